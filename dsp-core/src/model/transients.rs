//! Transients as waveforms, and the transientness that keeps attacks from being stretched (Levine and Smith 1998).
//! All channels keep the same stretches of waveform, so that a transient stays in its place between the speakers.

use super::time_map::TimeMap;
use super::{Channel, Envelope, Model, breakpoints, memory};
use crate::Error;
use crate::math::{around, dot, peak, smoothstep};

/// The relative error (2 dB) allowed in the transientness, which fluctuates anyway.
const TOLERANCE: f32 = 0.25;
const STEP_S: f32 = 0.003;
/// A stretch of the transient layer is kept as a waveform if it reaches this share (-17 dB) of the power.
const KEEP_THRESHOLD: f32 = 0.02;
/// The waveform extends both ways until the share falls below this (-50 dB).
const END_THRESHOLD: f32 = 1e-5;
/// A transient's onset is where it first reaches this share (-10 dB) of its peak.
const ONSET_SHARE: f32 = 0.3;
/// For a soft attack, the power is averaged over this many steps, 15 ms, which spans the period of a low note.
const RISE_AVERAGE_STEPS: usize = 5;
/// It is compared with its peak over these earlier steps, from 60 to 15 ms ago.
const RISE_LOOKBACK_STEPS: std::ops::Range<usize> = 5..20;
/// The share of new power counts from nothing, at a rise of 1 dB, to fully, at 4 dB.
const RISEN_SHARE_RANGE: (f32, f32) = (0.2, 0.6);
/// A rise that ends 60 dB under the loudest moment is not heard as an attack.
const RISE_POWER_FLOOR: f32 = 1e-6;

fn step_len(sample_rate: f32) -> usize {
    (STEP_S * sample_rate).ceil() as usize
}

/// The energy of all channels in each step.
pub fn energies(sound: &[Vec<f32>], sample_rate: f32) -> Vec<f32> {
    let step = step_len(sample_rate);
    let mut energies = vec![0.0; sound[0].len().div_ceil(step)];
    for channel in sound {
        energies.iter_mut().zip(channel.chunks(step)).for_each(|(sum, part)| *sum += dot(part, part));
    }
    energies
}

/// Moves the transients from `residual` to `model`. `layer` is the residual's transient layer, and `whole` has the
/// input's [`energies`].
pub fn extract(
    residual: &mut [Vec<f32>],
    layer: &[Vec<f32>],
    whole: &[f32],
    model: &mut Model,
) -> Result<(), Error> {
    let step = step_len(model.sample_rate);
    let share = |(part, whole): (f32, &f32)| part / whole.max(part).max(f32::MIN_POSITIVE);
    let shares: Vec<f32> = energies(layer, model.sample_rate).into_iter().zip(whole).map(share).collect();
    let mut start = 0;
    for run in shares.chunk_by(|a, b| (*a > END_THRESHOLD) == (*b > END_THRESHOLD)) {
        let span = start..model.frames.min(start + run.len() * step);
        start = span.end;
        if run.iter().any(|&share| share > KEEP_THRESHOLD) {
            for ((channel, residual), layer) in model.channels.iter_mut().zip(&mut *residual).zip(layer) {
                let waveform = memory::copy_of(&layer[span.clone()])?;
                residual[span.clone()].iter_mut().zip(&waveform).for_each(|(residual, x)| *residual -= x);
                channel.transients.push((span.start, waveform));
            }
        }
    }
    let times = (0..).map(|index| (f64::from(index) + 0.5) * step as f64 / f64::from(model.sample_rate));
    let shares = shares.iter().zip(risen_shares(whole)).map(|(share, risen)| share.max(risen));
    let transientness = breakpoints::envelope(&times.zip(shares).collect::<Envelope>(), TOLERANCE);
    model.channels.iter_mut().for_each(|channel| channel.transientness.clone_from(&transientness));
    Ok(())
}

/// For each step, how much of the power has just risen. The partials follow a soft attack, so it leaves nothing in the
/// transient layer, and is found by this.
fn risen_shares(energies: &[f32]) -> Vec<f32> {
    let average = |index: usize| {
        let near = around(energies, index, RISE_AVERAGE_STEPS / 2);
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

/// The waveforms of all channels that start at one frame.
pub struct Transient<'a> {
    start: usize,
    /// The samples before its onset.
    lead: usize,
    pub peak: f32,
    waveforms: Vec<(usize, &'a [f32])>,
}

impl<'a> Transient<'a> {
    pub fn all_of(channels: &'a [Channel]) -> Vec<Self> {
        let numbered = |(channel, it): (usize, &'a Channel)| {
            it.transients.iter().map(move |(start, x)| (*start, (channel, &x[..])))
        };
        let mut all: Vec<_> = channels.iter().enumerate().flat_map(numbered).collect();
        all.sort_by_key(|(start, _)| *start);
        let joined = |group: &[(usize, (usize, &'a [f32]))]| {
            let waveforms: Vec<_> = group.iter().map(|it| it.1).collect();
            let peak = waveforms.iter().fold(0.0, |most: f32, it| most.max(peak(it.1)));
            let leads =
                waveforms.iter().filter_map(|it| it.1.iter().position(|x| x.abs() >= ONSET_SHARE * peak));
            Self { start: group[0].0, lead: leads.min().unwrap_or(0), peak, waveforms }
        };
        all.chunk_by(|a, b| a.0 == b.0).map(joined).collect()
    }

    pub fn onset_s(&self, sample_rate: f64) -> f64 {
        (self.start as f64 + self.lead as f64) / sample_rate
    }

    /// Adds it, unstretched, so that its onset falls at the scaled time.
    pub fn add_to(&self, output: &mut [Vec<f32>], time_map: &TimeMap, sample_rate: f64, gain: f32) {
        let onset = (time_map.to_output(self.onset_s(sample_rate)) * sample_rate).round() as usize;
        for &(channel, waveform) in &self.waveforms {
            let slots = output[channel].iter_mut().skip(onset.saturating_sub(self.lead));
            let samples = waveform.iter().skip(self.lead.saturating_sub(onset));
            slots.zip(samples).for_each(|(slot, x)| *slot += gain * x);
        }
    }
}
