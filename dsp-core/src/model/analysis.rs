//! From a sound to its model.

use super::tracking::{self, Resolution};
use super::{Channel, Envelope, Model, Point, additive, noise, rotate_stereo, sparse};
use crate::error::{check_format, require};
use crate::layers::LayersParams;
use crate::layers::separator::Separator;
use crate::math::{db_to_gain, dot};
use crate::sanitize::sanitize;
use crate::{Error, Limits};

/// First what holds still under a long window, which tells a chord's notes apart. Then, in what that leaves,
/// whatever a short one can follow.
const RESOLUTIONS: [Resolution; 2] = [
    Resolution { deviation_s: 0.024, hop_s: 0.012, shortest_s: 0.16, most_glide: 0.15 },
    Resolution { deviation_s: 0.006, hop_s: 0.003, shortest_s: 0.03, most_glide: 4.0 },
];
/// Noise levels and transientness are kept within a quarter (2 dB), as they are rough by nature.
const ROUGH_TOLERANCE: f32 = 0.25;
const TRANSIENTNESS_STEP_S: f32 = 0.003;
/// A stretch of the transient layer is kept as a waveform if it reaches this share of the sound's power.
const LEAST_TRANSIENTNESS: f32 = 0.02;
/// It then lasts while the layer stays above this share.
const FADED_TRANSIENTNESS: f32 = 1e-5;

/// How a [`Model`] is made.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ModelConfig {
    /// As in [`LayersParams`].
    pub strictness: f32,
    /// As in [`LayersParams`].
    pub sensitivity: f32,
    /// How far a partial's lines may lie from what was measured, in amplitude and phase together. Its
    /// frequency may be off by 8 cents for each decibel of this.
    pub tolerance_db: f32,
}

impl ModelConfig {
    /// The range of [`tolerance_db`](Self::tolerance_db).
    pub const TOLERANCE_DB: Limits = Limits::new(0.0, 6.0);
}

impl Default for ModelConfig {
    fn default() -> Self {
        let LayersParams { strictness, sensitivity, .. } = LayersParams::default();
        Self { strictness, sensitivity, tolerance_db: 0.25 }
    }
}

impl Model {
    /// Takes 1 to 8 channels of equal length apart.
    pub fn analyze(sample_rate: f32, channels: &[Vec<f32>], config: &ModelConfig) -> Result<Self, Error> {
        check_format(sample_rate, channels.len())?;
        let frames = channels[0].len();
        require(channels.iter().all(|channel| channel.len() == frames), "the channels must be equally long")?;
        let mut input: Vec<Vec<f32>> =
            channels.iter().map(|channel| channel.iter().map(|&x| sanitize(x)).collect()).collect();
        rotate_stereo(&mut input, 0.5);
        let [sines, _] = separate(sample_rate, &input, config);
        let (mut residual, mut model) = (input.clone(), Self { sample_rate, frames, channels: Vec::new() });
        for (rest, sines) in residual.iter_mut().zip(&sines) {
            model.channels.push(Channel {
                partials: take_partials(sample_rate, rest, sines, config)?,
                ..Channel::default()
            });
        }
        // Transients are looked for only now, or they would take the quick turns of a voice from its partials.
        let [_, sudden] = separate(sample_rate, &residual, config);
        for ((channel, whole), (rest, sudden)) in
            model.channels.iter_mut().zip(&input).zip(residual.iter_mut().zip(&sudden))
        {
            channel.describe_rest(sample_rate, whole, rest, sudden);
        }
        Ok(model)
    }
}

/// The sines and the transients, aligned with the input.
fn separate(sample_rate: f32, input: &[Vec<f32>], config: &ModelConfig) -> [Vec<Vec<f32>>; 2] {
    let (mut separator, frames) = (Separator::new(sample_rate, input.len()), input[0].len());
    let mut layers = [0, 1].map(|_| vec![Vec::new(); input.len()]);
    for start in (0..frames + separator.latency).step_by(separator.hop) {
        let padded = |channel: &Vec<f32>| {
            channel.iter().skip(start).copied().chain(std::iter::repeat(0.0)).take(separator.hop).collect()
        };
        separator.process(
            &input.iter().map(padded).collect::<Vec<_>>(),
            config.strictness,
            config.sensitivity,
        );
        layers
            .iter_mut()
            .flatten()
            .zip(separator.layers.iter().flatten())
            .for_each(|(whole, hop)| whole.extend(hop));
    }
    for channel in layers.iter_mut().flatten() {
        channel.drain(..separator.latency);
        channel.truncate(frames);
    }
    layers
}

/// Subtracts from `rest` the partials that it returns, in order of their births.
fn take_partials(
    sample_rate: f32,
    rest: &mut [f32],
    sines: &[f32],
    config: &ModelConfig,
) -> Result<Vec<Vec<Point>>, Error> {
    let (mut partials, tolerance) =
        (Vec::new(), db_to_gain(ModelConfig::TOLERANCE_DB.clamp(config.tolerance_db)) - 1.0);
    for resolution in &RESOLUTIONS {
        let found = tracking::partials(rest, sines, sample_rate, resolution)?;
        let mut sound = vec![0.0; rest.len()];
        additive::oscillators(&found, true, sample_rate, &mut sound);
        rest.iter_mut().zip(&sound).for_each(|(rest, sample)| *rest -= sample);
        partials.extend(found.iter().map(|points| sparse::partial(points, tolerance)));
    }
    partials.sort_by(|a, b| a[0].time_s.total_cmp(&b[0].time_s));
    Ok(partials)
}

impl Channel {
    /// Fills in the transients and the noise. `sudden` is the transient layer of `rest`.
    fn describe_rest(&mut self, sample_rate: f32, whole: &[f32], rest: &mut [f32], sudden: &[f32]) {
        let step = (TRANSIENTNESS_STEP_S * sample_rate).ceil() as usize;
        let shares = transientness(whole, sudden, step);
        self.transients = waveforms(sudden, &shares, step);
        for (start, waveform) in &self.transients {
            rest[*start..].iter_mut().zip(waveform).for_each(|(rest, sample)| *rest -= sample);
        }
        let times = (0..).map(|index| (f64::from(index) + 0.5) * step as f64 / f64::from(sample_rate));
        self.transientness = sparse::envelope(&times.zip(shares).collect::<Envelope>(), ROUGH_TOLERANCE);

        // An offset is no noise, and would come back as rumble.
        let offset = rest.iter().map(|&x| f64::from(x)).sum::<f64>() / rest.len() as f64;
        rest.iter_mut().for_each(|sample| *sample -= offset as f32);
        self.noise = noise::analyze(rest, sample_rate, ROUGH_TOLERANCE);
    }
}

fn transientness(whole: &[f32], sudden: &[f32], step: usize) -> Vec<f32> {
    let share = |(whole, sudden): (&[f32], &[f32])| {
        let rest: f32 = whole.iter().zip(sudden).map(|(whole, sudden)| (whole - sudden).powi(2)).sum();
        dot(sudden, sudden) / (dot(sudden, sudden) + rest + f32::MIN_POSITIVE)
    };
    whole.chunks(step).zip(sudden.chunks(step)).map(share).collect()
}

fn waveforms(sudden: &[f32], shares: &[f32], step: usize) -> Vec<(usize, Vec<f32>)> {
    let (mut kept, mut start) = (Vec::new(), 0);
    for run in shares.chunk_by(|a, b| (*a > FADED_TRANSIENTNESS) == (*b > FADED_TRANSIENTNESS)) {
        let end = sudden.len().min(start + run.len() * step);
        if run.iter().any(|&share| share > LEAST_TRANSIENTNESS) {
            kept.push((start, sudden[start..end].to_vec()));
        }
        start = end;
    }
    kept
}
