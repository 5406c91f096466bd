//! Decides which bins hold transients: those far above the level shortly before and shortly after.

use crate::util::{around, fast, smoothstep};

/// Frames either way: 53 ms.
pub const REACH: usize = 20;
/// The background is taken from the furthest of them, beyond 32 ms, where a click has died away.
const BACKGROUND_FRAMES: usize = 9;
/// A transient is broad, so powers are summed over this many bins (750 Hz) either side.
const SPREAD: usize = 8;
/// The rise in power from which a burst starts to count, at medium sensitivity. At twice that it counts fully.
const THRESHOLD: f32 = 2.3;

pub struct Sudden {
    /// Before, now and after.
    levels: Vec<[f32; 3]>,
}

impl Sudden {
    pub fn new(bins: usize) -> Self {
        Self { levels: vec![[0.0; 3]; bins] }
    }

    /// `sensitivity` runs from 0 to 1.
    pub fn decide(&mut self, powers: &[Vec<f32>], sensitivity: f32, mask: &mut [f32]) {
        let (before, after) = (&powers[..BACKGROUND_FRAMES], &powers[powers.len() - BACKGROUND_FRAMES..]);
        for (bin, levels) in self.levels.iter_mut().enumerate() {
            let mean = |frames: &[Vec<f32>]| {
                frames.iter().map(|frame| frame[bin]).sum::<f32>() / BACKGROUND_FRAMES as f32
            };
            *levels = [mean(before), powers[REACH][bin], mean(after)];
        }
        let threshold = 1.0 + (THRESHOLD - 1.0) * fast::exp2(5.0 * (0.5 - sensitivity));
        for (bin, share) in mask.iter_mut().enumerate() {
            let rise = |spread: usize| {
                let near = around(&self.levels, bin, spread);
                let [before, now, after] = near
                    .iter()
                    .fold([0.0; 3], |sum, levels| [0, 1, 2].map(|index| sum[index] + levels[index]));
                now / (before.max(after) + f32::MIN_POSITIVE)
            };
            let sureness = smoothstep(threshold, 2.0 * threshold, rise(SPREAD));
            *share = if sureness > 0.0 { sureness * (1.0 - 1.0 / rise(1).max(1.0)) } else { 0.0 };
        }
    }
}
