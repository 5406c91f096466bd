//! How stationary the peaks around each bin of the long frame have lately been.
//!
//! A peak's sinusoidality is its normalised correlation with the window's main lobe, the "sinusoidal likeness
//! measure" of Rodet (1997). Our departure is to average that over neighbouring peaks and over time: two steady
//! partials that nearly coincide look unsteady by themselves, and a vibrato looks steady at its turning points.
//!
//! The constants are a measured balance: more partials make chords cleaner, and smear drums and speech.

use realfft::num_complex::Complex32;

use super::regions::{Region, Spectra};
use crate::math::fast::{self, vectorised};
use crate::math::{pole_step, smoothstep};
use crate::sanitize::flush;

/// A peak's score rises from 0 to 1 as the share of its power that a steady sine explains crosses this range.
const SINUSOIDALITY_RANGE: (f32, f32) = (0.9, 0.99);
/// A peak's weight in the average is its power to this exponent, so that quiet peaks count too.
const WEIGHT_EXPONENT: f32 = 0.25;
/// That weight falls by this factor with each bin of distance: to 1/e in about 270 Hz.
const DECAY_PER_BIN: f32 = 0.975;
/// Where the window's end is predicted, it does so in about 125 Hz. The thresholds are lower there, and a wider
/// average would pass clicks.
const PREDICTED_DECAY_PER_BIN: f32 = 0.94;
/// Each bin also counts this share of the greatest weight as unsteady. Otherwise an empty band would take its score
/// from distant notes, and a click entering the window there would be heard early.
const FLOOR_SHARE: f32 = 0.055;
/// The time constant of the average: half a cycle of vibrato. Any longer, and speech is taken for steady.
const SMOOTHING_S: f32 = 0.1;
/// A peak whose frequency is further than this from its centre bin is no steady sine.
const MAX_OFFSET_BINS: f32 = 0.9;
/// The bins of a Hann window's main lobe.
const LOBE_BINS: usize = 5;
/// The peaks that are scored together, one in each SIMD lane.
const BATCH: usize = 16;

/// A weighted mean's two sums: of weight times score, and of weight.
type Sums = [f32; 2];

pub struct Stationarity {
    /// For each bin, over frequency and time.
    smoothed: Vec<Sums>,
    /// This frame's, at the peaks' centres.
    scores: Vec<Sums>,
    /// The recursive filter's upward pass, and beside it the downward pass in reverse order.
    passes: Vec<[f32; 4]>,
    decay_per_bin: f32,
    weight_floor: f32,
}

impl Stationarity {
    pub fn new(bins: usize, is_predicted: bool) -> Self {
        Self {
            smoothed: vec![[0.0; 2]; bins],
            scores: vec![[0.0; 2]; bins],
            passes: vec![[0.0; 4]; bins],
            decay_per_bin: if is_predicted { PREDICTED_DECAY_PER_BIN } else { DECAY_PER_BIN },
            weight_floor: 0.0,
        }
    }

    /// Takes in a frame. The regions whose centres are `known_steady` get a score of 1.
    pub fn update(
        &mut self,
        spectra: &Spectra,
        regions: &[Region],
        known_steady: impl Iterator<Item = usize>,
        hop_s: f32,
    ) {
        self.scores.fill([0.0; 2]);
        score_peaks(spectra, regions, &mut self.scores);
        known_steady.for_each(|centre| self.scores[centre][0] = self.scores[centre][1]);
        smooth(
            &self.scores,
            self.decay_per_bin,
            pole_step(hop_s, SMOOTHING_S),
            &mut self.passes,
            &mut self.smoothed,
        );
        // The weights are smooth enough to be sampled.
        self.weight_floor =
            FLOOR_SHARE * self.smoothed.iter().step_by(8).map(|sums| sums[1]).fold(0.0, f32::max);
    }

    /// Whether the mean score around `bin` is over `threshold`.
    pub fn exceeds(&self, bin: usize, threshold: f32) -> bool {
        let [weighted_score, weight] = self.smoothed[bin];
        weighted_score > threshold * (weight + self.weight_floor)
    }

    pub fn reset(&mut self) {
        self.smoothed.fill([0.0; 2]);
        self.weight_floor = 0.0;
    }
}

/// The Hann window's main lobe for peaks that lie `offsets` from their centre bins, and its squared norm.
///
/// The lobe is sin(πd) / (d - d³) at a distance of d bins. The sine is common to all five bins but for its sign, and
/// can be left out so long as d is not whole.
#[inline(always)]
fn main_lobes(offsets: &[f32; BATCH]) -> ([[f32; BATCH]; LOBE_BINS], [f32; BATCH]) {
    let mut lobes = [[0.0; BATCH]; LOBE_BINS];
    let mut norms = [0.0; BATCH];
    for (bin, lobe) in lobes.iter_mut().enumerate() {
        for peak in 0..BATCH {
            let offset = fast::clamp(offsets[peak], -MAX_OFFSET_BINS, MAX_OFFSET_BINS);
            let distance = bin as f32 - 2.0 - if offset.abs() < 1e-3 { 1e-3 } else { offset };
            lobe[peak] = [1.0, -1.0][bin % 2] / (distance - distance * distance * distance);
            norms[peak] += lobe[peak] * lobe[peak];
        }
    }
    (lobes, norms)
}

vectorised!(
    fn score_peaks(spectra: &Spectra, regions: &[Region], scores: &mut [Sums]) {
        for regions in regions.chunks(BATCH) {
            let [mut offsets, mut powers, mut correlations, mut lobe_powers] = [[0.0; BATCH]; 4];
            for (peak, region) in regions.iter().enumerate() {
                offsets[peak] = region.frequency - region.centre as i32 as f32;
                powers[peak] = region.power;
            }
            let (lobes, norms) = main_lobes(&offsets);
            for (peak, region) in regions.iter().enumerate() {
                let first = region.centre.wrapping_sub(LOBE_BINS / 2);
                let Some(near) = spectra.power.get(first..).and_then(<[_]>::first_chunk::<LOBE_BINS>) else {
                    continue;
                };
                lobe_powers[peak] = near.iter().sum();
                for bins in spectra.current.iter().map(|bins| &bins[first..first + LOBE_BINS]) {
                    let mut correlation = Complex32::ZERO;
                    for bin in 0..LOBE_BINS {
                        correlation += bins[bin] * lobes[bin][peak];
                    }
                    correlations[peak] += correlation.norm_sqr();
                }
            }
            let [mut weighted, mut weights] = [[0.0; BATCH]; 2];
            for peak in 0..BATCH {
                let sinusoidality =
                    correlations[peak] / (lobe_powers[peak] * norms[peak] + f32::MIN_POSITIVE);
                let score = smoothstep(SINUSOIDALITY_RANGE.0, SINUSOIDALITY_RANGE.1, sinusoidality);
                weights[peak] = fast::exp2(WEIGHT_EXPONENT * fast::log2(powers[peak]));
                weighted[peak] =
                    if offsets[peak].abs() > MAX_OFFSET_BINS { 0.0 } else { weights[peak] * score };
            }
            for (peak, region) in regions.iter().enumerate() {
                scores[region.centre] = [weighted[peak], weights[peak]];
            }
        }
    }

    /// A two-sided exponential filter over the bins, and then a one-pole filter over time.
    fn smooth(scores: &[Sums], decay: f32, time_step: f32, passes: &mut [[f32; 4]], smoothed: &mut [Sums]) {
        let mut state = [0.0; 4];
        for (pass, (low, high)) in passes.iter_mut().zip(scores.iter().zip(scores.iter().rev())) {
            let inputs = [low[0], low[1], high[0], high[1]];
            (0..4).for_each(|lane| state[lane] = decay * state[lane] + inputs[lane]);
            *pass = state;
        }
        for ((sums, own), (upward, downward)) in
            smoothed.iter_mut().zip(scores).zip(passes.iter().zip(passes.iter().rev()))
        {
            for side in 0..2 {
                // Both passes have counted the bin's own score.
                let spread = upward[side] + (downward[2 + side] - own[side]);
                sums[side] = flush(sums[side] * (1.0 - time_step)) + time_step * spread;
            }
        }
    }
);

#[cfg(test)]
mod tests {
    use super::super::regions::Workspace;
    use super::*;
    use crate::fft::RealFft;
    use crate::stft::{Window, frame_into};

    #[test]
    fn a_sine_scores_as_steady_and_its_weight_fades_with_distance() {
        let mut fft = RealFft::new(256);
        let mut spectra = Spectra::new(129, 1);
        let mut stationarity = Stationarity::new(129, false);
        let wave = |n: usize| (std::f32::consts::TAU * 40.3 * n as f32 / 256.0).cos();
        frame_into(&mut fft.time, &(0..256).map(wave).collect::<Vec<_>>(), &Window::Hann.centred(256), 128);
        fft.forward();
        spectra.current[0] = fft.bins;
        spectra.find_regions(0.0, true, 129, &mut Workspace::new(129));
        let peak = spectra.regions().find(|region| region.centre == 40).unwrap();
        for (frequency, wanted) in [(40.3, 1.0), (39.7, 0.0)] {
            stationarity.update(&spectra, &[Region { frequency, ..peak }], [].into_iter(), f32::INFINITY);
            for (bin, [steady, all]) in stationarity.smoothed.iter().enumerate() {
                let plain = peak.power.powf(WEIGHT_EXPONENT) * DECAY_PER_BIN.powi(bin.abs_diff(40) as i32);
                assert!((all / plain - 1.0).abs() < 1e-4 && (steady / all - wanted).abs() < 1e-4, "{bin}");
            }
            assert_eq!([40, 128].map(|bin| stationarity.exceeds(bin, 0.7)), [wanted == 1.0, false]);
        }
    }
}
