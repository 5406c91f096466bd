//! The short frame's window, and the change from a longer window to a shorter one.

use crate::math::fast;

/// A Hann window whose time axis is warped smoothly until `lookahead` samples lie after the peak. Two joined
/// halves would have a kink, whose side lobes pass for peaks.
pub fn skewed_hann(len: usize, lookahead: usize) -> Vec<f32> {
    let skew = (len - lookahead) as f64 / lookahead as f64;
    let warped = |n: usize| n as f64 / (n as f64 + skew * (len - n) as f64);
    (0..len).map(|n| (std::f64::consts::PI * warped(n)).sin().powi(2) as f32).collect()
}

/// Turns a zero-phase frame into one with a shorter window about the same centre.
pub struct Rewindow {
    /// The shorter window over the longer one, with a gain.
    ratios: Vec<f32>,
    lookahead: usize,
}

impl Rewindow {
    /// `long` has its peak in its middle, and `short` has `lookahead` samples after its own.
    pub fn new(long: &[f32], short: &[f32], lookahead: usize, gain: f32) -> Self {
        let under = &long[long.len() / 2 + lookahead - short.len()..];
        Self { ratios: short.iter().zip(under).map(|(short, long)| gain * short / long).collect(), lookahead }
    }

    pub fn apply(&self, long: &[f32], short: &mut [f32]) {
        let (before_centre, from_centre) = self.ratios.split_at(self.ratios.len() - self.lookahead);
        let (start, end) = short.split_at_mut(self.lookahead);
        fast::multiply(long, from_centre, start);
        fast::multiply(&long[long.len() - before_centre.len()..], before_centre, end);
    }
}
