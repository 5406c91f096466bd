//! The filter that gives a voice the input's spectral envelope: the ratio of their power spectra, each smoothed over
//! the harmonics.

use super::cycles::Cycle;
use crate::math::fast::{self, vectorised};
use crate::math::{dot, lerp, smoothstep, sum};
use crate::shift::analyse::marker::Sound;

/// 12 dB either way.
const MAX_POWER_GAIN: f32 = 16.0;
/// The filter fades in over this distance between the shifts of the pitch and of the formants.
const DEPTH_SEMITONES: (f32, f32) = (0.5, 2.0);
/// Pitches are in bins of 47 Hz. Under these, a frame's spectrum depends on where the pulses fall in it, and the
/// filter would flutter. Between the first two, it comes to be averaged with the last two frames'. Between the
/// second two, the filter fades out.
const AVERAGING_BINS: (f32, f32) = (2.4, 3.6);
const FADING_BINS: (f32, f32) = (1.1, 1.7);
/// A low voice's fundamental comes from the shape of the glottal pulse, which follows the pitch, and not from a
/// formant. So it keeps its power, with a gain of at most 9 dB. This ends between these pitches.
const MAX_FUNDAMENTAL_GAIN: f32 = 8.0;
const LOW_VOICE_BINS: (f32, f32) = (7.0, 10.0);

/// One voice's power spectra, and the input's, in this frame and the two before.
pub struct PowerFrames {
    input: [Vec<f32>; 3],
    voice: [Vec<f32>; 3],
    /// How many of those have been measured.
    count: usize,
}

impl PowerFrames {
    pub fn new(bins: usize) -> Self {
        let zeros = || [0; 3].map(|_| vec![0.0; bins]);
        Self { input: zeros(), voice: zeros(), count: 0 }
    }

    /// Where to put the next frame's: the input's and the voice's, at any scales.
    pub fn next(&mut self) -> [&mut [f32]; 2] {
        self.count = (self.count + 1).min(self.input.len());
        [&mut self.input, &mut self.voice].map(|frames| {
            frames.rotate_right(1);
            &mut frames[0][..]
        })
    }

    pub fn forget(&mut self) {
        self.count = 0;
    }
}

/// It keeps nothing from one call to the next, so the voices use it in turn.
pub struct EnvelopeGains {
    wanted: Vec<f32>,
    got: Vec<f32>,
    unsmoothed: Vec<f32>,
    sums: Vec<f64>,
    gains: Vec<f32>,
}

impl EnvelopeGains {
    pub fn new(bins: usize) -> Self {
        let [wanted, got, unsmoothed, gains] = [0; 4].map(|_| vec![0.0; bins]);
        Self { wanted, got, unsmoothed, sums: vec![0.0; bins + 1], gains }
    }

    /// How much of the filter `cycle` gets, from 0 to 1.
    pub fn depth(&self, cycle: &Cycle) -> f32 {
        let [old, new] = self.spacings(cycle);
        let reshaping = smoothstep(DEPTH_SEMITONES.0, DEPTH_SEMITONES.1, 12.0 * (new / old).log2().abs());
        f32::from(cycle.mark.sound == Sound::Voiced)
            * reshaping
            * smoothstep(FADING_BINS.0, FADING_BINS.1, old.min(new))
    }

    /// The filter for the newest of the `frames`, less 1.
    pub fn find(&mut self, frames: &PowerFrames, cycle: &Cycle) -> &[f32] {
        let [old_spacing, spacing] = self.spacings(cycle);
        let averaging = 1.0 - smoothstep(AVERAGING_BINS.0, AVERAGING_BINS.1, old_spacing.min(spacing));
        average_frames(&frames.input[..frames.count], averaging, &mut self.got);
        stretch(&self.got, cycle.shift.formants as f32, &mut self.wanted);
        average_frames(&frames.voice[..frames.count], averaging, &mut self.unsmoothed);
        self.got.copy_from_slice(&self.unsmoothed);

        let power = sum(&self.got);
        let scale = power / (sum(&self.wanted) + 1e-20);
        let floor = 1e-10 * power + 1e-30;
        let ratio = |wanted: f32, got: f32| (scale * wanted + floor) / (got + floor);
        let fundamental_gain =
            ratio(fundamental_power(&self.wanted, old_spacing), fundamental_power(&self.got, spacing));

        // A moving average as wide as the harmonics' spacing leaves no ripple, and each spectrum has its own spacing.
        for width in [old_spacing, spacing] {
            moving_average(&mut self.wanted, width.into(), &mut self.sums);
            moving_average(&mut self.got, width.into(), &mut self.sums);
        }
        // These are gains of power until the last step.
        for (gain, (&wanted, &got)) in self.gains.iter_mut().zip(self.wanted.iter().zip(&self.got)) {
            *gain = fast::clamp(ratio(wanted, got), 1.0 / MAX_POWER_GAIN, MAX_POWER_GAIN);
        }
        self.set_fundamental(fundamental_gain, old_spacing, spacing);

        // The level is left as it is, for it includes the voice's own gain.
        let level = (power + 1e-30) / (dot(&self.unsmoothed, &self.gains) + 1e-30);
        let depth = self.depth(cycle);
        self.gains.iter_mut().for_each(|gain| *gain = depth * ((level * *gain).sqrt() - 1.0));
        &self.gains
    }

    /// Of the harmonics, in bins: the input's, once its formants have moved, and the voice's.
    fn spacings(&self, cycle: &Cycle) -> [f32; 2] {
        let frame = 2 * (self.gains.len() - 1);
        [cycle.shift.formants, cycle.shift.pitch]
            .map(|ratio| (ratio * frame as f64 / cycle.mark.period) as f32)
    }

    fn set_fundamental(&mut self, wanted_gain: f32, old_spacing: f32, spacing: f32) {
        // Under the fundamental there is no envelope to measure.
        let lowest = (old_spacing.max(spacing) as usize).min(self.gains.len() - 1);
        let held = self.gains[lowest];
        self.gains[..lowest].fill(held);
        let lowness = 1.0 - smoothstep(LOW_VOICE_BINS.0, LOW_VOICE_BINS.1, old_spacing);
        let boost = (wanted_gain / held).clamp(1.0, MAX_FUNDAMENTAL_GAIN).powf(lowness);
        self.gains
            .iter_mut()
            .zip(fundamental_weights(spacing))
            .for_each(|(gain, weight)| *gain *= lerp(1.0, boost, weight));
    }
}

/// From the first of `frames` alone, at an `amount` of 0, to weights of 1, 2 and 1.
fn average_frames(frames: &[Vec<f32>], amount: f32, mean: &mut [f32]) {
    let share = 0.5 * amount;
    let weights = [(1.0 - share).powi(2), 2.0 * share * (1.0 - share), share.powi(2)];
    mean.fill(0.0);
    for (frame, weight) in frames.iter().zip(weights) {
        mean.iter_mut().zip(frame).for_each(|(sum, power)| *sum += weight * power);
    }
}

/// Moves a spectrum up by `ratio`.
fn stretch(powers: &[f32], ratio: f32, stretched: &mut [f32]) {
    if ratio == 1.0 {
        return stretched.copy_from_slice(powers);
    }
    let last = powers.len() - 1;
    for (bin, power) in stretched.iter_mut().enumerate() {
        let from = (bin as f32 / ratio).min(last as f32);
        let below = from as usize;
        *power = lerp(powers[below], powers[(below + 1).min(last)], from - below as f32);
    }
}

/// How much of each bin belongs to the fundamental, for harmonics `spacing` bins apart.
fn fundamental_weights(spacing: f32) -> impl Iterator<Item = f32> {
    (0..=(2.0 * spacing) as usize).map(move |bin| 1.0 - smoothstep(1.2 * spacing, 1.8 * spacing, bin as f32))
}

fn fundamental_power(powers: &[f32], spacing: f32) -> f32 {
    powers.iter().zip(fundamental_weights(spacing)).map(|(power, weight)| power * weight).sum()
}

vectorised!(
    /// Over a fractional `width`, with zeros beyond the ends. `sums` is work space, one longer than `values`.
    fn moving_average(values: &mut [f32], width: f64, sums: &mut [f64]) {
        let (width, len) = (width.max(1.0), values.len());
        let mut total = 0.0;
        for (sum, &value) in sums[1..].iter_mut().zip(&*values) {
            total += f64::from(value);
            *sum = total;
        }
        let [upper, lower] =
            [0.5 + 0.5 * width, 0.5 - 0.5 * width].map(|edge| (edge.floor() as isize, edge - edge.floor()));
        let between = |[here, next]: [f64; 2], fraction: f64| here + fraction * (next - here);
        let mean = |high, low| ((between(high, upper.1) - between(low, lower.1)).max(0.0) / width) as f32;
        let inner = (-lower.0 as usize).min(len)..len.saturating_sub(upper.0 as usize);
        let highs = sums.get((upper.0 - lower.0) as usize..).unwrap_or_default().array_windows();
        for (value, (high, low)) in values[inner.start..].iter_mut().zip(highs.zip(sums.array_windows())) {
            *value = mean(*high, *low);
        }
        for index in (0..inner.start).chain(inner.end.max(inner.start)..len) {
            let at = |whole: isize| {
                [0, 1].map(|step| sums[(index as isize + whole + step).clamp(0, len as isize) as usize])
            };
            values[index] = mean(at(upper.0), at(lower.0));
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_moving_average_weighs_each_value_by_its_overlap() {
        let values: Vec<f32> = sidelobe_signals::noise(1, 40).iter().map(|it| it.abs()).collect();
        for width in [1.0, 2.0, 3.0, 6.4, 39.5, 100.0] {
            let mut means = values.clone();
            moving_average(&mut means, width.into(), &mut [0.0; 41]);
            for (index, mean) in means.into_iter().enumerate() {
                let overlap =
                    |other: usize| (0.5 * width + 0.5 - index.abs_diff(other) as f32).clamp(0.0, 1.0);
                let plain = (0..40).map(|other| overlap(other) * values[other]).sum::<f32>() / width;
                assert!((mean - plain).abs() < 1e-6, "{width} {index}");
            }
        }
    }
}
