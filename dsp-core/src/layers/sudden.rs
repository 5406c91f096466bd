//! Decides which bins hold transients: those far above the level shortly before and shortly after.

use crate::math::fast::{self, vectorised};
use crate::math::{SlidingSum, smoothstep};

/// Frames either way: 53 ms.
pub const REACH: usize = 20;
/// The background is taken from the furthest of them, beyond 32 ms, where a click has died away.
const BACKGROUND_FRAMES: usize = 9;
/// A transient is broad, so powers are summed over this many bins (750 Hz) either side.
const SPREAD: usize = 8;
/// The rise in power from which a burst starts to count, at medium sensitivity. At twice that it counts
/// fully.
const THRESHOLD: f32 = 2.3;

/// Each three are for before, now and after.
pub struct Sudden {
    /// With a bin of silence at either end.
    levels: [Vec<f32>; 3],
    broad: [Vec<f32>; 3],
    spread: SlidingSum,
}

impl Sudden {
    pub fn new(bins: usize) -> Self {
        let [levels, broad] = [bins + 2, bins].map(|len| std::array::from_fn(|_| vec![0.0; len]));
        Self { levels, broad, spread: SlidingSum::new(bins, SPREAD) }
    }

    /// `sensitivity` runs from 0 to 1.
    pub fn decide(&mut self, powers: &[Vec<f32>], sensitivity: f32, mask: &mut [f32]) {
        let times = [
            &powers[..BACKGROUND_FRAMES],
            &powers[REACH..=REACH],
            &powers[powers.len() - BACKGROUND_FRAMES..],
        ];
        for ((levels, broad), frames) in self.levels.iter_mut().zip(&mut self.broad).zip(times) {
            mean(frames, &mut levels[1..=mask.len()]);
            self.spread.apply(&levels[1..=mask.len()], broad);
        }
        shares(
            &self.levels,
            &self.broad,
            1.0 + (THRESHOLD - 1.0) * fast::exp2(5.0 * (0.5 - sensitivity)),
            mask,
        );
    }
}

vectorised!(
    fn mean(frames: &[Vec<f32>], means: &mut [f32]) {
        let Ok(frames) = <&[_; BACKGROUND_FRAMES]>::try_from(frames) else {
            return means.copy_from_slice(&frames[0]);
        };
        let frames = frames.each_ref().map(|frame| &frame[..means.len()]);
        for (bin, mean) in means.iter_mut().enumerate() {
            *mean = frames.iter().map(|frame| frame[bin]).sum::<f32>() * (1.0 / BACKGROUND_FRAMES as f32);
        }
    }

    fn shares(levels: &[Vec<f32>; 3], broad: &[Vec<f32>; 3], threshold: f32, mask: &mut [f32]) {
        let len = mask.len();
        let levels = [&levels[0][..len + 2], &levels[1][..len + 2], &levels[2][..len + 2]];
        let broad = [&broad[0][..len], &broad[1][..len], &broad[2][..len]];
        for (bin, share) in mask.iter_mut().enumerate() {
            let near = |time: usize| levels[time][bin] + levels[time][bin + 1] + levels[time][bin + 2];
            let rise = broad[1][bin] / (fast::max(broad[0][bin], broad[2][bin]) + f32::MIN_POSITIVE);
            let own = 1.0 - fast::min(fast::max(near(0), near(2)) / near(1), 1.0);
            *share = smoothstep(threshold, 2.0 * threshold, rise) * own;
        }
    }
);
