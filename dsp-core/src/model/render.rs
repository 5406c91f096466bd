//! Resynthesis of a model, with time scaling, transposition and gains.

use super::time_map::TimeMap;
use super::transients::Transient;
use super::{Channel, Model, Point, additive, memory, noise_synthesis, rotate_stereo, sinusoid};
use crate::error::{check_format, require};
use crate::math::{db_to_gain, smoothstep};
use crate::shift::{Stretcher, Transposition};
use crate::{Error, Limits};

/// Over all channels: 2 GB.
const MAX_SAMPLES: f64 = (1u64 << 29) as f64;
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
        let mut output = memory::silence(self.channels.len(), frames as usize)?;
        let transients = Transient::all_of(&self.channels);
        let time_map =
            TimeMap::new(&self.channels, &transients, rate, self.frames as f64 / rate, transform.time_ratio);
        let frequency_ratio = (Transposition::SEMITONES.clamp(transform.semitones) / 12.0).exp2();
        let [_, transient_gain, noise_gain] = transform.gains_db.map(clamped_gain);
        self.add_partials(transform, &time_map, frequency_ratio, &mut output);
        noise_synthesis::add(self, &time_map, frequency_ratio, noise_gain, &mut output);
        transients.iter().for_each(|it| it.add_to(&mut output, &time_map, rate, transient_gain));
        rotate_stereo(&mut output, 1.0);
        Ok(output)
    }

    /// Fails if the model is damaged, as one read from a file can be.
    pub fn check(&self) -> Result<(), Error> {
        check_format(self.sample_rate, self.channels.len())?;
        let end_s = self.frames as f64 / f64::from(self.sample_rate);
        self.noise_pans.iter().try_for_each(|pans| check_envelope(pans, end_s))?;
        self.channels.iter().try_for_each(|channel| channel.check(end_s))
    }

    /// Fails if memory is nearly used up. A reader of models calls it now and then, as a failed allocation aborts.
    pub fn check_memory() -> Result<(), Error> {
        memory::check_headroom()
    }

    fn add_partials(
        &self,
        transform: &Transform,
        time_map: &TimeMap,
        frequency_ratio: f32,
        output: &mut [Vec<f32>],
    ) {
        let lines = sinusoid::lines(&self.channels);
        let source =
            transform.source.map(|it| (sinusoid::harmonics_of(&lines, it.hertz), clamped_gain(it.gain_db)));
        let is_moved = transform.time_ratio != 1.0 || frequency_ratio != 1.0;
        let transformed = |index: usize, sinusoid: &[sinusoid::Line<'_>], points: &[Point]| {
            let source_gain =
                source.as_ref().filter(|(is_harmonic, _)| is_harmonic[index]).map_or(1.0, |it| it.1);
            let gain = source_gain * clamped_gain(transform.gains_db[0]);
            let mut points: Vec<_> =
                points.iter().map(|point| self.transformed(point, time_map, frequency_ratio, gain)).collect();
            if is_moved {
                sinusoid::integrate_phase(sinusoid, &mut points);
            }
            points
        };
        for (channel, output) in output.iter_mut().enumerate() {
            let partials = sinusoid::sinusoids(&lines).enumerate().flat_map(|(index, sinusoid)| {
                let own = sinusoid.iter().filter(|line| line.0 == channel);
                own.map(move |line| transformed(index, sinusoid, line.1))
            });
            match transform.synthesis {
                Synthesis::Oscillators => {
                    partials
                        .for_each(|partial| additive::oscillator(&partial, 1.0, self.sample_rate, output));
                }
                Synthesis::InverseFft => additive::inverse_fft(partials, self.sample_rate, output),
            }
        }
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
        let point_is_sane = |p: &Point| {
            is_within(p.time_s, end_s)
                && p.hertz > 0.0
                && [p.hertz, p.amplitude, p.phase].into_iter().all(is_sane)
        };
        for partial in &self.partials {
            require(partial.is_sorted_by(|a, b| a.time_s + 1e-6 < b.time_s), "a partial's times must rise")?;
            require(partial.iter().all(point_is_sane), "a partial has a value out of range")?;
        }
        self.noise.iter().chain([&self.transientness]).try_for_each(|it| check_envelope(it, end_s))?;
        require(
            self.transients.iter().flat_map(|it| &it.1).all(|&x| is_sane(x)),
            "a transient has a value out of range",
        )
    }
}

fn check_envelope(envelope: &[(f64, f32)], end_s: f64) -> Result<(), Error> {
    require(envelope.is_sorted_by(|a, b| a.0 < b.0), "an envelope's times must rise")?;
    require(
        envelope.iter().all(|&(time_s, value)| is_within(time_s, end_s) && is_sane(value)),
        "an envelope has a value out of range",
    )
}

/// Wide enough for any sound, and narrow enough that nothing overflows.
fn is_sane(value: f32) -> bool {
    value.abs() <= 1e6
}

fn is_within(time_s: f64, end_s: f64) -> bool {
    (-1.0..end_s + 1.0).contains(&time_s)
}

fn clamped_gain(db: f32) -> f32 {
    db_to_gain(Transform::GAIN_DB.clamp(db))
}
