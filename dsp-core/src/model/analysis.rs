//! Analysis by subtraction, as in Serra and Smith (1990): partials are tracked, resynthesised with matched
//! phases and subtracted. Transients are then cut from the residual, and what remains is noise.
//!
//! Unlike theirs, it tracks at two resolutions, and keeps only tracks that the STN decomposition calls sines.

use super::tracking::{self, Resolution};
use super::{Channel, Envelope, Model, Point, additive, breakpoints, noise, rotate_stereo};
use crate::error::{check_format, require};
use crate::layers::LayersParams;
use crate::layers::separator::Separator;
use crate::math::{around, db_to_gain, dot, peak, smoothstep};
use crate::sanitize::sanitize;
use crate::{Error, Limits};

/// Two passes. A long window resolves a chord's steady partials; a short one then follows the fast ones in
/// the residual. Chosen by trial.
const RESOLUTIONS: [Resolution; 2] = [
    Resolution { deviation_s: 0.024, hop_s: 0.012, min_duration_s: 0.16, max_chirp: 0.15 },
    Resolution { deviation_s: 0.006, hop_s: 0.003, min_duration_s: 0.03, max_chirp: 4.0 },
];
/// The relative error (2 dB) allowed in the envelopes of noise and transientness, which fluctuate anyway.
const ENVELOPE_TOLERANCE: f32 = 0.25;
const TRANSIENTNESS_STEP_S: f32 = 0.003;
/// A stretch of the transient layer is kept as a waveform if it reaches this share (-17 dB) of the power.
const TRANSIENT_KEEP_THRESHOLD: f32 = 0.02;
/// The waveform extends both ways until the share falls below this (-50 dB).
const TRANSIENT_END_THRESHOLD: f32 = 1e-5;
/// For a soft attack, the power is averaged over this many steps, 15 ms, which spans the period of a low note.
const RISE_AVERAGE_STEPS: usize = 5;
/// It is compared with its peak over these earlier steps, from 60 to 15 ms ago.
const RISE_LOOKBACK_STEPS: std::ops::Range<usize> = 5..20;
/// The share of new power counts from nothing, at a rise of 1 dB, to fully, at 4 dB.
const RISEN_SHARE_RANGE: (f32, f32) = (0.2, 0.6);
/// A rise that ends 60 dB under the loudest moment is not heard as an attack.
const RISE_POWER_FLOOR: f32 = 1e-6;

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
    /// Analyses 1 to 8 channels of equal length.
    pub fn analyze(sample_rate: f32, channels: &[Vec<f32>], config: &ModelConfig) -> Result<Self, Error> {
        check_format(sample_rate, channels.len())?;
        let frames = channels[0].len();
        require(channels.iter().all(|channel| channel.len() == frames), "the channels must be equally long")?;
        let mut input: Vec<Vec<f32>> =
            channels.iter().map(|channel| channel.iter().map(|&x| sanitize(x)).collect()).collect();
        rotate_stereo(&mut input, 0.5);
        let [sines, _] = separate(sample_rate, &input, config);
        let mut residuals = input.clone();
        let mut model = Self { sample_rate, frames, channels: Vec::new() };
        for (residual, sines) in residuals.iter_mut().zip(&sines) {
            model.channels.push(Channel {
                partials: extract_partials(sample_rate, residual, sines, config)?,
                ..Channel::default()
            });
        }
        // Transients are sought in the residual: in the input, a voice's fast glides would count as such.
        let [_, transients] = separate(sample_rate, &residuals, config);
        for ((channel, whole), (residual, transients)) in
            model.channels.iter_mut().zip(&input).zip(residuals.iter_mut().zip(&transients))
        {
            channel.model_residual(sample_rate, whole, residual, transients);
        }
        Ok(model)
    }
}

/// The sines and the transients, aligned with the input.
fn separate(sample_rate: f32, input: &[Vec<f32>], config: &ModelConfig) -> [Vec<Vec<f32>>; 2] {
    let mut separator = Separator::new(sample_rate, input.len());
    let frames = input[0].len();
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

/// Subtracts from `residual` the partials that it returns, in order of their births.
fn extract_partials(
    sample_rate: f32,
    residual: &mut [f32],
    sines: &[f32],
    config: &ModelConfig,
) -> Result<Vec<Vec<Point>>, Error> {
    let tolerance = db_to_gain(ModelConfig::TOLERANCE_DB.clamp(config.tolerance_db)) - 1.0;
    let mut partials = Vec::new();
    for resolution in &RESOLUTIONS {
        let found = tracking::partials(residual, sines, sample_rate, resolution)?;
        let mut sound = vec![0.0; residual.len()];
        additive::oscillators(&found, true, sample_rate, &mut sound);
        residual.iter_mut().zip(&sound).for_each(|(residual, sample)| *residual -= sample);
        partials.extend(found.iter().map(|points| breakpoints::partial(points, tolerance)));
    }
    partials.sort_by(|a, b| a[0].time_s.total_cmp(&b[0].time_s));
    Ok(partials)
}

impl Channel {
    /// Fills in the transients and the noise. `transients` is the transient layer of `residual`.
    fn model_residual(&mut self, sample_rate: f32, whole: &[f32], residual: &mut [f32], transients: &[f32]) {
        let step = (TRANSIENTNESS_STEP_S * sample_rate).ceil() as usize;
        let shares = transientness(whole, transients, step);
        self.transients = waveforms(transients, &shares, step);
        for (start, waveform) in &self.transients {
            residual[*start..].iter_mut().zip(waveform).for_each(|(residual, sample)| *residual -= sample);
        }
        let times = (0..).map(|index| (f64::from(index) + 0.5) * step as f64 / f64::from(sample_rate));
        let shares = shares.iter().zip(risen_shares(whole, step)).map(|(share, risen)| share.max(risen));
        self.transientness =
            breakpoints::envelope(&times.zip(shares).collect::<Envelope>(), ENVELOPE_TOLERANCE);

        // DC would be resynthesised as rumble.
        let offset = residual.iter().map(|&x| f64::from(x)).sum::<f64>() / residual.len() as f64;
        residual.iter_mut().for_each(|sample| *sample -= offset as f32);
        self.noise = noise::analyze(residual, sample_rate, ENVELOPE_TOLERANCE);
    }
}

fn transientness(whole: &[f32], transients: &[f32], step: usize) -> Vec<f32> {
    let share = |(whole, transients): (&[f32], &[f32])| {
        let residual: f32 =
            whole.iter().zip(transients).map(|(whole, transients)| (whole - transients).powi(2)).sum();
        dot(transients, transients) / (dot(transients, transients) + residual + f32::MIN_POSITIVE)
    };
    whole.chunks(step).zip(transients.chunks(step)).map(share).collect()
}

/// For each step, how much of the power has just risen. The partials follow a soft attack, so it leaves nothing in the
/// transient layer, and is found by this.
fn risen_shares(whole: &[f32], step: usize) -> Vec<f32> {
    let energies: Vec<f32> = whole.chunks(step).map(|part| dot(part, part)).collect();
    let average = |index: usize| {
        let near = around(&energies, index, RISE_AVERAGE_STEPS / 2);
        near.iter().sum::<f32>() / near.len() as f32
    };
    let powers: Vec<f32> = (0..energies.len()).map(average).collect();
    let floor = RISE_POWER_FLOOR * peak(&powers) + f32::MIN_POSITIVE;
    let share = |(index, power): (usize, &f32)| {
        let [from, to] =
            [RISE_LOOKBACK_STEPS.end, RISE_LOOKBACK_STEPS.start].map(|back| index.saturating_sub(back));
        // What came before the sound's start is unknown, so its first step stands for that.
        let before = peak(&powers[from..=to]) + floor;
        smoothstep(RISEN_SHARE_RANGE.0, RISEN_SHARE_RANGE.1, 1.0 - before / (power + floor))
    };
    powers.iter().enumerate().map(share).collect()
}

fn waveforms(transients: &[f32], shares: &[f32], step: usize) -> Vec<(usize, Vec<f32>)> {
    let mut kept = Vec::new();
    let mut start = 0;
    for run in shares.chunk_by(|a, b| (*a > TRANSIENT_END_THRESHOLD) == (*b > TRANSIENT_END_THRESHOLD)) {
        let end = transients.len().min(start + run.len() * step);
        if run.iter().any(|&share| share > TRANSIENT_KEEP_THRESHOLD) {
            kept.push((start, transients[start..end].to_vec()));
        }
        start = end;
    }
    kept
}
