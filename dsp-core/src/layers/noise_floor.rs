//! The noise floor of a spectrum, by a rank-order filter over frequency. A low percentile finds the valleys
//! between partials, however these move.

use crate::math::fast::{self, vectorised};
use crate::math::lerp;

/// The percentile is taken at every so many bins, and interpolated between them.
const STRIDE_BINS: usize = 8;
/// Its window takes 300 Hz on either side.
const RADIUS_BINS: usize = 16;
/// The 20th percentile of the window's 33 values is the seventh lowest.
const RANK: usize = 7;
/// The mean power of white noise, over that percentile of it.
const BIAS_CORRECTION: f32 = 2.6;
/// Windows that are sorted side by side: one AVX-512 register.
const LANES: usize = 16;

pub struct NoiseFloor {
    /// The floor at each bin, padded to a multiple of the stride.
    pub powers: Vec<f32>,
    /// `smoothed`, de-interleaved by the stride, so that neighbouring windows lie side by side.
    phases: [Vec<f32>; STRIDE_BINS],
    smoothed: Vec<f32>,
    percentiles: Vec<f32>,
    windows: usize,
}

impl NoiseFloor {
    pub fn new(bins: usize) -> Self {
        let windows = bins.saturating_sub(2 * RADIUS_BINS + 1) / STRIDE_BINS + 1;
        let columns = windows.next_multiple_of(LANES) + 2 * RADIUS_BINS / STRIDE_BINS + 1;
        Self {
            powers: vec![0.0; bins.next_multiple_of(STRIDE_BINS)],
            phases: std::array::from_fn(|_| vec![0.0; columns]),
            smoothed: vec![f32::MAX; STRIDE_BINS * columns],
            percentiles: vec![0.0; windows.next_multiple_of(LANES)],
            windows,
        }
    }

    /// Updates `powers` from the mean of three consecutive power spectra.
    pub fn estimate(&mut self, frames: [&[f32]; 3]) {
        smooth_and_deinterleave(frames, &mut self.smoothed, &mut self.phases);
        select_percentiles(&self.phases, &mut self.percentiles);
        interpolate(&self.percentiles[..self.windows], &mut self.powers);
    }
}

vectorised!(
    fn smooth_and_deinterleave(
        [before, now, after]: [&[f32]; 3],
        smoothed: &mut [f32],
        phases: &mut [Vec<f32>; STRIDE_BINS],
    ) {
        for (smoothed, (now, (before, after))) in
            smoothed.iter_mut().zip(now.iter().zip(before.iter().zip(after)))
        {
            *smoothed = (before + now + after) * (BIAS_CORRECTION / 3.0);
        }
        for (first, phase) in phases.iter_mut().enumerate() {
            phase
                .iter_mut()
                .zip(smoothed.as_chunks::<STRIDE_BINS>().0)
                .for_each(|(slot, bins)| *slot = bins[first]);
        }
    }

    /// A branch-free insertion sort that keeps only the lowest `RANK` values of each window.
    fn select_percentiles(phases: &[Vec<f32>; STRIDE_BINS], percentiles: &mut [f32]) {
        for (group, percentiles) in percentiles.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut lowest = [[f32::MAX; LANES]; RANK];
            for offset in 0..=2 * RADIUS_BINS {
                let mut passed = [0.0; LANES];
                passed.copy_from_slice(
                    &phases[offset % STRIDE_BINS][group * LANES + offset / STRIDE_BINS..][..LANES],
                );
                for kept in &mut lowest {
                    for lane in 0..LANES {
                        let lower = fast::min(kept[lane], passed[lane]);
                        passed[lane] = fast::max(kept[lane], passed[lane]);
                        kept[lane] = lower;
                    }
                }
            }
            *percentiles = lowest[RANK - 1];
        }
    }

    /// Near the ends, the nearest whole window stands in.
    fn interpolate(percentiles: &[f32], powers: &mut [f32]) {
        let at = |step: usize| {
            percentiles[step.saturating_sub(RADIUS_BINS / STRIDE_BINS).min(percentiles.len() - 1)]
        };
        for (step, powers) in powers.as_chunks_mut::<STRIDE_BINS>().0.iter_mut().enumerate() {
            let from = at(step);
            let to = at(step + 1);
            (0..STRIDE_BINS).for_each(|bin| powers[bin] = lerp(from, to, bin as f32 / STRIDE_BINS as f32));
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_percentile_that_sorting_gives() {
        for bins in [31, 33, 211, 1281] {
            let power: Vec<_> = sidelobe_signals::noise(1, bins).iter().map(|x| x * x).collect();
            let mut floor = NoiseFloor::new(bins);
            floor.estimate([&power; 3]);
            for bin in (0..bins).step_by(STRIDE_BINS).filter(|bin| bin + RADIUS_BINS < bins) {
                let mut near: Vec<_> =
                    power.iter().skip(bin.saturating_sub(RADIUS_BINS)).take(2 * RADIUS_BINS + 1).collect();
                near.sort_by(|a, b| a.total_cmp(b));
                assert!(
                    (floor.powers[bin] / (BIAS_CORRECTION * near[RANK - 1]) - 1.0).abs() < 1e-5,
                    "{bin} of {bins}"
                );
            }
        }
    }
}
