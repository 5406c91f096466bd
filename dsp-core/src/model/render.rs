//! Resynthesis of a model, with time scaling, transposition and gains.

use super::noise::{self, Playback};
use super::time_map::{TimeMap, onset_of};
use super::{Channel, Model, Point, additive, rotate_stereo};
use crate::error::{check_format, require};
use crate::math::{db_to_gain, smoothstep};
use crate::shift::{Stretcher, Transposition};
use crate::{Error, Limits};

/// Over all channels: 2 GB.
const MAX_SAMPLES: f64 = (1u64 << 29) as f64;
/// A partial within a semitone of the given pitch is taken for the source's fundamental.
const FUNDAMENTAL_TOLERANCE_RATIO: f32 = 0.06;
/// A harmonic lies within 15 cents of its place.
const HARMONIC_TOLERANCE_RATIO: f32 = 0.0087;
/// Partials fade out from this share of the sample rate to one half, so that none aliases.
const ANTI_ALIAS_START: f32 = 0.48;

/// How partials are turned into sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Synthesis {
    /// An oscillator for each: exact.
    Oscillators,
    /// One inverse transform every 2.7 ms for all: an approximation.
    InverseFft,
}

/// One note in a mix, picked out by its pitch.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct HarmonicSource {
    /// Its fundamental, within a semitone. A vibrato is followed.
    pub hertz: f32,
    /// The gain for its partials. Those that it shares with other notes get it too.
    pub gain_db: f32,
}

impl HarmonicSource {
    /// See the fields.
    pub fn new(hertz: f32, gain_db: f32) -> Self {
        Self { hertz, gain_db }
    }
}

/// What is changed in rendering a [`Model`]. With no change of time or pitch, the partials' phases match the
/// original's.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Transform {
    /// From 0.1 to 10. Transients move, and keep their length. Softer attacks are stretched less than the rest.
    pub time_ratio: f64,
    /// Moves the partials and the noise, by up to 24.
    pub semitones: f32,
    /// For the sines, the transients and the noise, up to 24. Negative infinity leaves a layer out.
    pub gains_db: [f32; 3],
    /// A note to make louder or quieter.
    pub source: Option<HarmonicSource>,
    /// How the partials are rendered.
    pub synthesis: Synthesis,
}

impl Transform {
    /// The range of the gains.
    pub const GAIN_DB: Limits = Limits::new(f32::NEG_INFINITY, 24.0);
}

impl Default for Transform {
    fn default() -> Self {
        Self {
            time_ratio: 1.0,
            semitones: 0.0,
            gains_db: [0.0; 3],
            source: None,
            synthesis: Synthesis::Oscillators,
        }
    }
}

impl Model {
    /// The channels, `round(time_ratio × frames)` long. Fails if the model is damaged or the result is too
    /// long to hold.
    pub fn render(&self, transform: &Transform) -> Result<Vec<Vec<f32>>, Error> {
        self.check()?;
        let ratios = Stretcher::TIME_RATIO;
        require(
            (ratios.min..=ratios.max).contains(&(transform.time_ratio as f32)),
            "the time ratio must be from 0.1 to 10",
        )?;
        let frames = (self.frames as f64 * transform.time_ratio).round_ties_even();
        require(
            frames * self.channels.len() as f64 <= MAX_SAMPLES,
            "the result would have over 2^29 samples",
        )?;
        let rate = f64::from(self.sample_rate);
        let time_map = TimeMap::new(&self.channels, rate, self.frames as f64 / rate, transform.time_ratio);
        let render =
            |(channel, stream)| self.render_channel(channel, stream, frames as usize, &time_map, transform);
        let mut output: Vec<_> = self.channels.iter().zip(0..).map(render).collect();
        rotate_stereo(&mut output, 1.0);
        Ok(output)
    }

    /// Fails if the model is damaged, as one read from a file can be.
    pub fn check(&self) -> Result<(), Error> {
        check_format(self.sample_rate, self.channels.len())?;
        let end_s = self.frames as f64 / f64::from(self.sample_rate);
        self.channels.iter().try_for_each(|channel| channel.check(end_s))
    }

    fn render_channel(
        &self,
        channel: &Channel,
        stream: u32,
        frames: usize,
        time_map: &TimeMap,
        transform: &Transform,
    ) -> Vec<f32> {
        let frequency_ratio = (Transposition::SEMITONES.clamp(transform.semitones) / 12.0).exp2();
        let [sine_gain, transient_gain, noise_gain] = transform.gains_db.map(clamped_gain);
        let mut output = vec![0.0; frames];

        let gains = partial_gains(&channel.partials, sine_gain, transform.source);
        let transformed = |(partial, gain): (&Vec<Point>, f32)| {
            partial.iter().map(|point| self.transformed(point, time_map, frequency_ratio, gain)).collect()
        };
        let partials: Vec<Vec<Point>> = channel.partials.iter().zip(gains).map(transformed).collect();
        let add_partials = match transform.synthesis {
            Synthesis::Oscillators => additive::oscillators,
            Synthesis::InverseFft => additive::inverse_fft,
        };
        add_partials(
            &partials,
            transform.time_ratio == 1.0 && frequency_ratio == 1.0,
            self.sample_rate,
            &mut output,
        );

        let playback = Playback { time_map, frequency_ratio, gain: noise_gain, stream };
        noise::synthesize(&channel.noise, self.sample_rate, &playback, &mut output);
        add_transients(&channel.transients, time_map, self.sample_rate.into(), transient_gain, &mut output);
        output
    }

    fn transformed(&self, point: &Point, time_map: &TimeMap, frequency_ratio: f32, gain: f32) -> Point {
        let hertz = point.hertz * frequency_ratio;
        let anti_alias = smoothstep(0.5 * self.sample_rate, ANTI_ALIAS_START * self.sample_rate, hertz);
        Point {
            time_s: time_map.to_output(point.time_s),
            hertz,
            amplitude: point.amplitude * gain * anti_alias,
            ..*point
        }
    }
}

impl Channel {
    fn check(&self, end_s: f64) -> Result<(), Error> {
        // Wide enough for any sound, and narrow enough that nothing overflows.
        let sane = |value: f32| value.abs() <= 1e6;
        let within = |time_s: f64| (-1.0..end_s + 1.0).contains(&time_s);
        let point_is_sane = |p: &Point| {
            within(p.time_s) && p.hertz > 0.0 && [p.hertz, p.amplitude, p.phase].into_iter().all(sane)
        };
        for partial in &self.partials {
            require(partial.is_sorted_by(|a, b| a.time_s + 1e-6 < b.time_s), "a partial's times must rise")?;
            require(partial.iter().all(point_is_sane), "a partial has a value out of range")?;
        }
        for envelope in self.noise.iter().chain([&self.transientness]) {
            require(envelope.is_sorted_by(|a, b| a.0 < b.0), "an envelope's times must rise")?;
            require(
                envelope.iter().all(|&(time_s, value)| within(time_s) && sane(value)),
                "an envelope has a value out of range",
            )?;
        }
        require(
            self.transients.iter().flat_map(|it| &it.1).all(|&x| sane(x)),
            "a transient has a value out of range",
        )
    }
}

fn clamped_gain(db: f32) -> f32 {
    db_to_gain(Transform::GAIN_DB.clamp(db))
}

fn partial_gains(partials: &[Vec<Point>], sine_gain: f32, source: Option<HarmonicSource>) -> Vec<f32> {
    let Some(source) = source else { return vec![sine_gain; partials.len()] };
    let gain = |is_harmonic: bool| sine_gain * if is_harmonic { clamped_gain(source.gain_db) } else { 1.0 };
    harmonics_of(partials, source.hertz).into_iter().map(gain).collect()
}

/// Moves each waveform, unstretched, so that its onset falls at the scaled time.
fn add_transients(
    transients: &[(usize, Vec<f32>)],
    time_map: &TimeMap,
    rate: f64,
    gain: f32,
    output: &mut [f32],
) {
    for (start, waveform) in transients {
        let lead = onset_of(waveform);
        let onset = (time_map.to_output((*start as f64 + lead as f64) / rate) * rate).round() as usize;
        let slots = output.iter_mut().skip(onset.saturating_sub(lead));
        slots.zip(&waveform[lead.saturating_sub(onset)..]).for_each(|(sample, x)| *sample += gain * x);
    }
}

/// For each partial: whether most of its power lies on multiples of the fundamental near `hertz`.
fn harmonics_of(partials: &[Vec<Point>], hertz: f32) -> Vec<bool> {
    let near = |point: &Point| (point.hertz / hertz - 1.0).abs() < FUNDAMENTAL_TOLERANCE_RATIO;
    let fundamentals: Vec<_> = partials.iter().filter(|partial| partial.iter().any(near)).collect();
    let fundamental_at = |time_s: f64| {
        let sounding = fundamentals.iter().filter_map(|partial| Point::on(partial, time_s)).filter(near);
        sounding.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude)).map_or(hertz, |point| point.hertz)
    };
    let signed_energy = |pair: &[Point]| {
        let Some(point) = Point::on(pair, 0.5 * (pair[0].time_s + pair[1].time_s)) else { return 0.0 };
        let number = point.hertz / fundamental_at(point.time_s);
        let on_comb = (number / number.round().max(1.0) - 1.0).abs() < HARMONIC_TOLERANCE_RATIO;
        f64::from(point.amplitude.powi(2))
            * (pair[1].time_s - pair[0].time_s)
            * if on_comb { 1.0 } else { -1.0 }
    };
    partials.iter().map(|partial| partial.windows(2).map(signed_energy).sum::<f64>() > 0.0).collect()
}
