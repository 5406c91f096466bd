//! The soft mask for sines: bins that stand above the noise floor and persist over time.
//!
//! Median filtering (FitzGerald 2010) looks along a constant frequency, and so loses a vibrato's upper
//! harmonics. Here power is averaged along several chirp rates, and the best one counts. It is compared with
//! a noise floor, and a harmonic comb adds the partials that lie too close to show that floor.

use super::harmonic_comb::HarmonicComb;
use super::noise_floor::NoiseFloor;
use super::warp::{CHUNK_BINS, Warp};
use crate::math::fast::{self, vectorised};
use crate::math::lerp;

/// Frames that the mask sees on either side of the current one. The outermost barely overlap it.
pub const CONTEXT_FRAMES: usize = 3;
/// The relative changes of frequency per hop that are tried, besides zero. The steepest is that of a vibrato
/// of a semitone either way.
const CHIRP_RATES: [f32; 6] = [0.008, -0.008, 0.016, -0.016, 0.026, -0.026];
/// The indices of all frames but the current one.
const NEIGHBOURS: [usize; 2 * CONTEXT_FRAMES] = [0, 1, 2, 4, 5, 6];
/// Between close partials the valleys hold window leakage, not noise. So the floor is halved beside a peak
/// with this power over it (16 dB), and lowered further beside a higher one. Chosen by trial.
const LEAKAGE_POWER_RATIO: f32 = 40.0;
/// 400 Hz. Below it noise is often as dense as the partials, and the floor is left alone.
const LEAKAGE_FIRST_BIN: usize = 21;
/// The power over the floor at which the mask is half open, at medium strictness. White noise then loses 1%.
const THRESHOLD_POWER_RATIO: f32 = 4.0;
/// Strictness scales the threshold by this power of two, from end to end.
const STRICTNESS_RANGE_LOG2: f32 = 4.0;
/// The current frame's extra weight against the five-frame mean along the chirp. Chosen by trial.
const CURRENT_FRAME_WEIGHT: f32 = 0.2;
/// A sine's power is at most this many times that in the louder outermost frame. Chosen by trial.
const MAX_DECAY_POWER_RATIO: f32 = 3.5;
/// Keeps a strong neighbouring frame from opening the mask on a weak bin. Chosen by trial.
const MAX_SMOOTHED_POWER_RATIO: f32 = 3.0;

pub struct SineMask {
    floor: NoiseFloor,
    comb: HarmonicComb,
    warps: [[Warp; NEIGHBOURS.len()]; CHIRP_RATES.len()],
    warped: [Vec<f32>; NEIGHBOURS.len()],
    /// The sum of the four inner neighbours' powers, at the chirp rate that makes it greatest.
    inner_power: Vec<f32>,
    /// The greatest power in either outermost frame, at any chirp rate.
    outer_power: Vec<f32>,
}

impl SineMask {
    pub fn new(bins: usize) -> Self {
        let warp =
            |rate: f32, frame: usize| Warp::new(bins, 1.0 + rate * (frame as f32 - CONTEXT_FRAMES as f32));
        Self {
            floor: NoiseFloor::new(bins),
            comb: HarmonicComb::new(bins),
            warps: CHIRP_RATES.map(|rate| NEIGHBOURS.map(|frame| warp(rate, frame))),
            warped: NEIGHBOURS.map(|_| vec![0.0; bins + CHUNK_BINS]),
            inner_power: vec![0.0; bins],
            outer_power: vec![0.0; bins],
        }
    }

    /// How far beyond the last bin the steepest chirp reads.
    pub fn padding_bins(bins: usize) -> usize {
        (bins as f32 * CHIRP_RATES[CHIRP_RATES.len() - 1].abs() * CONTEXT_FRAMES as f32) as usize
            + CHUNK_BINS
            + 1
    }

    /// Computes the mask for the middle frame of `spectrogram`. `strictness` runs from 0 to 1.
    pub fn compute(&mut self, spectrogram: &[Vec<f32>], strictness: f32, mask: &mut [f32]) {
        let power = &spectrogram[CONTEXT_FRAMES];
        let bins = mask.len();
        self.floor.estimate(
            [CONTEXT_FRAMES - 1, CONTEXT_FRAMES, CONTEXT_FRAMES + 1].map(|frame| &spectrogram[frame][..bins]),
        );
        discount_leakage(power, &mut self.floor.powers[..bins]);
        self.comb.compute(&power[..bins], strictness);
        self.search_chirp_rates(spectrogram);
        let threshold = THRESHOLD_POWER_RATIO * fast::exp2(STRICTNESS_RANGE_LOG2 * (strictness - 0.5));
        soft_mask(
            [power, &self.floor.powers, &self.inner_power, &self.outer_power, &self.comb.mask],
            threshold,
            mask,
        );
    }

    fn search_chirp_rates(&mut self, spectrogram: &[Vec<f32>]) {
        self.inner_power.fill(0.0);
        self.outer_power.fill(0.0);
        keep_maxima(
            NEIGHBOURS.map(|frame| &spectrogram[frame][..]),
            &mut self.inner_power,
            &mut self.outer_power,
        );
        for warps in &self.warps {
            for ((warp, warped), frame) in warps.iter().zip(&mut self.warped).zip(NEIGHBOURS) {
                warp.apply(&spectrogram[frame], warped);
            }
            keep_maxima(
                self.warped.each_ref().map(Vec::as_slice),
                &mut self.inner_power,
                &mut self.outer_power,
            );
        }
    }
}

vectorised!(
    /// Lowers the floor within two bins of a high peak. `power` must be two bins longer than `floors`.
    fn discount_leakage(power: &[f32], floors: &mut [f32]) {
        let Some(floors) = floors.get_mut(LEAKAGE_FIRST_BIN..) else { return };
        for (floor, &[a, b, c, d, e]) in floors.iter_mut().zip(power[LEAKAGE_FIRST_BIN - 2..].array_windows())
        {
            let peak = fast::max(fast::max(fast::max(a, b), fast::max(c, d)), e);
            *floor /= 1.0 + peak / (LEAKAGE_POWER_RATIO * *floor + f32::MIN_POSITIVE);
        }
    }

    fn keep_maxima(frames: [&[f32]; NEIGHBOURS.len()], inner_power: &mut [f32], outer_power: &mut [f32]) {
        let [first, a, b, c, d, last] = frames;
        for (inner, ((a, b), (c, d))) in inner_power.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
            *inner = fast::max(*inner, (a + b) + (c + d));
        }
        for (outer, (&first, &last)) in outer_power.iter_mut().zip(first.iter().zip(last)) {
            *outer = fast::max(*outer, fast::max(first, last));
        }
    }

    /// A fourth-order sigmoid of the signal-to-noise ratio, times a Wiener gain, cut back where power decays.
    fn soft_mask([powers, floors, inner, outer, comb_mask]: [&[f32]; 5], threshold: f32, mask: &mut [f32]) {
        let inputs = powers.iter().zip(floors).zip(inner.iter().zip(outer)).zip(comb_mask);
        for (gain, (((&power, floor), (inner, outer)), &comb_gain)) in mask.iter_mut().zip(inputs) {
            let floor = floor + f32::MIN_POSITIVE;
            let decay_limit = MAX_DECAY_POWER_RATIO * outer;
            let smoothed = lerp(0.2 * (inner + power), power, CURRENT_FRAME_WEIGHT);
            let steady = fast::min(smoothed, fast::min(MAX_SMOOTHED_POWER_RATIO * power, decay_limit));
            // The cap keeps the fourth power finite.
            let ratio = fast::min(steady / (threshold * floor), 1e4);
            let odds = (ratio * ratio) * (ratio * ratio);
            let peak_gain = odds / (1.0 + odds) * (1.0 - floor / fast::max(steady, floor));
            let is_candidate = (power >= 0.5 * floor) | (comb_gain > 0.0);
            *gain = if is_candidate {
                fast::max(peak_gain, comb_gain) * fast::min(decay_limit / power, 1.0)
            } else {
                0.0
            };
        }
    }
);
