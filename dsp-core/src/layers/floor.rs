//! The noise floor of a spectrum. A low percentile over frequency finds the valleys between partials, however
//! these move.

use crate::math::fast::{self, vectorised};
use crate::math::lerp;

/// The floor is measured at every so many bins, over this many either side.
const STEP: usize = 8;
const REACH: usize = 16;
/// It is the 20th percentile, which is this one counted from the lowest, times what makes that the mean of
/// plain noise.
const RANK: usize = 7;
const BIAS: f32 = 2.6;
/// The windows that are sorted together.
const BATCH: usize = 16;

pub struct Floor {
    /// For each bin, and a few beyond.
    pub levels: Vec<f32>,
    /// Every `STEP`th bin from each of the first few, so that neighbouring windows lie side by side.
    strands: [Vec<f32>; STEP],
    local: Vec<f32>,
    lows: Vec<f32>,
    windows: usize,
}

impl Floor {
    pub fn new(bins: usize) -> Self {
        let windows = bins.saturating_sub(2 * REACH + 1) / STEP + 1;
        let columns = windows.next_multiple_of(BATCH) + 2 * REACH / STEP + 1;
        Self {
            levels: vec![0.0; bins.next_multiple_of(STEP)],
            strands: std::array::from_fn(|_| vec![0.0; columns]),
            local: vec![f32::MAX; STEP * columns],
            lows: vec![0.0; windows.next_multiple_of(BATCH)],
            windows,
        }
    }

    /// From the mean of three frames.
    pub fn measure(&mut self, frames: [&[f32]; 3]) {
        deal(frames, &mut self.local, &mut self.strands);
        select(&self.strands, &mut self.lows);
        join(&self.lows[..self.windows], &mut self.levels);
    }
}

vectorised!(
    fn deal([before, now, after]: [&[f32]; 3], local: &mut [f32], strands: &mut [Vec<f32>; STEP]) {
        for (local, (now, (before, after))) in local.iter_mut().zip(now.iter().zip(before.iter().zip(after)))
        {
            *local = (before + now + after) * (BIAS / 3.0);
        }
        for (first, strand) in strands.iter_mut().enumerate() {
            strand.iter_mut().zip(local.as_chunks::<STEP>().0).for_each(|(slot, bins)| *slot = bins[first]);
        }
    }

    /// Passes each value down a row of the lowest so far, with no branch.
    fn select(strands: &[Vec<f32>; STEP], lows: &mut [f32]) {
        for (batch, lows) in lows.as_chunks_mut::<BATCH>().0.iter_mut().enumerate() {
            let mut lowest = [[f32::MAX; BATCH]; RANK];
            for offset in 0..=2 * REACH {
                let mut passed = [0.0; BATCH];
                passed.copy_from_slice(&strands[offset % STEP][batch * BATCH + offset / STEP..][..BATCH]);
                for kept in &mut lowest {
                    for lane in 0..BATCH {
                        (kept[lane], passed[lane]) =
                            (fast::min(kept[lane], passed[lane]), fast::max(kept[lane], passed[lane]));
                    }
                }
            }
            *lows = lowest[RANK - 1];
        }
    }

    /// Near the ends, the nearest whole window stands in.
    fn join(lows: &[f32], levels: &mut [f32]) {
        let at = |step: usize| lows[step.saturating_sub(REACH / STEP).min(lows.len() - 1)];
        for (step, levels) in levels.as_chunks_mut::<STEP>().0.iter_mut().enumerate() {
            let (from, to) = (at(step), at(step + 1));
            (0..STEP).for_each(|bin| levels[bin] = lerp(from, to, bin as f32 / STEP as f32));
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_percentile_that_sorting_gives() {
        for bins in [31, 33, 211, 1281] {
            let (power, mut floor): (Vec<_>, _) =
                (sidelobe_signals::noise(1, bins).iter().map(|x| x * x).collect(), Floor::new(bins));
            floor.measure([&power; 3]);
            for bin in (0..bins).step_by(STEP).filter(|bin| bin + REACH < bins) {
                let mut near: Vec<_> =
                    power.iter().skip(bin.saturating_sub(REACH)).take(2 * REACH + 1).collect();
                near.sort_by(|a, b| a.total_cmp(b));
                assert!((floor.levels[bin] / (BIAS * near[RANK - 1]) - 1.0).abs() < 1e-5, "{bin} of {bins}");
            }
        }
    }
}
