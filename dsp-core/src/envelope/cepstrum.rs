//! Cepstral smoothing, and the true envelope that iterates it (Imai and Abe, 1979; Röbel and Rodet, 2005).
//! The plain iteration is used, without the later paper's step-size control.

use crate::Error;
use crate::error::require;
use crate::fft::RealFft;
use crate::math::fast;

/// The lowpass window on the cepstrum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lifter {
    /// Keeps everything below the cut-off: the most detail, with some ripple.
    Rectangular,
    /// Falls to zero at the cut-off: smoother.
    Hann,
}

/// Smooths a spectrum given in decibels, or any other logarithm, from 0 Hz to half the sample rate.
/// Levels must be finite, so put a floor under the spectrum first.
///
/// The cut-off is in samples. Set it below the period of a pitched sound for [`smooth`](Self::smooth),
/// and at most at half the period for [`true_envelope`](Self::true_envelope).
pub struct Cepstrum {
    fft: RealFft,
    /// The spectrum whose true envelope is being found.
    original: Vec<f32>,
}

impl Cepstrum {
    /// For spectra of `bins` points, from 2 to 2^21 + 1. Other lengths are cut, or padded with their
    /// last level.
    pub fn new(bins: usize) -> Result<Self, Error> {
        require((2..=(1 << 21) + 1).contains(&bins), "a spectrum must have from 2 to 2^21 + 1 bins")?;
        Ok(Self { fft: RealFft::new(2 * (bins - 1)), original: vec![0.0; bins] })
    }

    /// Replaces the levels with their local mean, which runs below the peaks of a pitched sound.
    pub fn smooth(&mut self, levels: &mut [f32], cutoff: usize, lifter: Lifter) {
        let (given, padding) = self.fft.bins.split_at_mut(levels.len().min(self.original.len()));
        given.iter_mut().zip(&*levels).for_each(|(bin, &level)| *bin = level.into());
        levels.last().into_iter().for_each(|&last| padding.fill(last.into()));
        self.fft.inverse();
        let len = self.fft.time.len();
        let cutoff = cutoff.min(len);
        let scale = 1.0 / len as f32;
        let kept = cutoff.min(len / 2);
        self.fft.time[kept + 1..(len - kept).max(kept + 1)].fill(0.0);
        self.fft.time[0] *= scale;
        for quefrency in 1..=kept {
            let weight = match lifter {
                Lifter::Rectangular if quefrency == cutoff => 0.5,
                Lifter::Rectangular => 1.0,
                Lifter::Hann => 0.5 + 0.5 * fast::phasor(0.5 * quefrency as f32 / cutoff as f32).re,
            };
            self.fft.time[quefrency] *= scale * weight;
            // The cepstrum of a real spectrum is even.
            self.fft.time[len - quefrency] = self.fft.time[quefrency];
        }
        self.fft.forward();
        levels.iter_mut().zip(&self.fft.bins).for_each(|(level, bin)| *level = bin.re);
    }

    /// Replaces the levels with a smooth curve through their peaks, by filling the valleys and smoothing
    /// again. Stops when no peak stands more than `tolerance` above the curve, or after `max_rounds`.
    pub fn true_envelope(&mut self, levels: &mut [f32], cutoff: usize, tolerance: f32, max_rounds: usize) {
        self.original.iter_mut().zip(&*levels).for_each(|(original, &level)| *original = level);
        for round in 1..=max_rounds {
            self.smooth(levels, cutoff, Lifter::Rectangular);
            let under_a_peak =
                self.original.iter().zip(&*levels).any(|(peak, level)| peak - level > tolerance);
            if !under_a_peak || round == max_rounds {
                break;
            }
            levels.iter_mut().zip(&self.original).for_each(|(level, &peak)| *level = level.max(peak));
        }
    }
}
