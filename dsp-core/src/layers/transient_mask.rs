//! The soft mask for transients: bins whose power is far above the background before and after them.
//!
//! Median filtering (FitzGerald 2010) compares a bin's neighbours in frequency with its neighbours in time.
//! Here a broadband sum is compared with the same sum in distant frames, so that steady noise, which is just
//! as broad, does not pass.

use crate::math::fast::{self, vectorised};
use crate::math::{SlidingSum, smoothstep};

/// Frames that the mask sees on either side of the current one: 53 ms.
pub const CONTEXT_FRAMES: usize = 20;
/// The background is the mean of this many of the outermost frames: beyond 32 ms, where a click has died away.
const BACKGROUND_FRAMES: usize = 9;
/// A transient is broadband, so powers are summed over 750 Hz on either side of a bin.
const BROADBAND_RADIUS_BINS: usize = 8;
/// The power over the background at which the mask starts to open, at medium sensitivity. At twice this it
/// is fully open. Chosen by trial.
const THRESHOLD_POWER_RATIO: f32 = 2.3;
/// Sensitivity scales the threshold's excess over 1 by this power of two, from end to end.
const SENSITIVITY_RANGE_LOG2: f32 = 5.0;

/// Indices into the arrays of three.
const BEFORE: usize = 0;
const NOW: usize = 1;
const AFTER: usize = 2;

pub struct TransientMask {
    /// Padded with a zero at either end.
    powers: [Vec<f32>; 3],
    broadband_powers: [Vec<f32>; 3],
    broadband_sum: SlidingSum,
}

impl TransientMask {
    pub fn new(bins: usize) -> Self {
        Self {
            powers: std::array::from_fn(|_| vec![0.0; bins + 2]),
            broadband_powers: std::array::from_fn(|_| vec![0.0; bins]),
            broadband_sum: SlidingSum::new(bins, BROADBAND_RADIUS_BINS),
        }
    }

    /// Computes the mask for the middle frame of `spectrogram`. `sensitivity` runs from 0 to 1.
    pub fn compute(&mut self, spectrogram: &[Vec<f32>], sensitivity: f32, mask: &mut [f32]) {
        let spans = [
            &spectrogram[..BACKGROUND_FRAMES],
            &spectrogram[CONTEXT_FRAMES..=CONTEXT_FRAMES],
            &spectrogram[spectrogram.len() - BACKGROUND_FRAMES..],
        ];
        for ((powers, broadband), frames) in self.powers.iter_mut().zip(&mut self.broadband_powers).zip(spans)
        {
            mean_over_frames(frames, &mut powers[1..=mask.len()]);
            self.broadband_sum.apply(&powers[1..=mask.len()], broadband);
        }
        let threshold =
            1.0 + (THRESHOLD_POWER_RATIO - 1.0) * fast::exp2(SENSITIVITY_RANGE_LOG2 * (0.5 - sensitivity));
        soft_mask(&self.powers, &self.broadband_powers, threshold, mask);
    }
}

vectorised!(
    /// Takes one frame, or `BACKGROUND_FRAMES`: a count that is known at compile time vectorises.
    fn mean_over_frames(frames: &[Vec<f32>], means: &mut [f32]) {
        let Ok(frames) = <&[_; BACKGROUND_FRAMES]>::try_from(frames) else {
            return means.copy_from_slice(&frames[0]);
        };
        let frames = frames.each_ref().map(|frame| &frame[..means.len()]);
        for (bin, mean) in means.iter_mut().enumerate() {
            *mean = frames.iter().map(|frame| frame[bin]).sum::<f32>() * (1.0 / BACKGROUND_FRAMES as f32);
        }
    }

    /// A broadband gate, times the gain of a power subtraction that leaves each bin's background behind.
    fn soft_mask(powers: &[Vec<f32>; 3], broadband: &[Vec<f32>; 3], threshold: f32, mask: &mut [f32]) {
        let len = mask.len();
        let powers = [&powers[BEFORE][..len + 2], &powers[NOW][..len + 2], &powers[AFTER][..len + 2]];
        let broadband = [&broadband[BEFORE][..len], &broadband[NOW][..len], &broadband[AFTER][..len]];
        for (bin, gain) in mask.iter_mut().enumerate() {
            let local = |time: usize| powers[time][bin] + powers[time][bin + 1] + powers[time][bin + 2];
            let background = fast::max(broadband[BEFORE][bin], broadband[AFTER][bin]);
            let rise = broadband[NOW][bin] / (background + f32::MIN_POSITIVE);
            let subtraction_gain = 1.0 - fast::min(fast::max(local(BEFORE), local(AFTER)) / local(NOW), 1.0);
            *gain = smoothstep(threshold, 2.0 * threshold, rise) * subtraction_gain;
        }
    }
);
