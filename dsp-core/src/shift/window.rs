//! The short frame's window.

/// A Hann window whose time axis is warped smoothly until `lookahead` samples lie after the peak. Two joined
/// halves would have a kink, whose side lobes pass for peaks.
pub fn skewed_hann(len: usize, lookahead: usize) -> Vec<f32> {
    let skew = (len - lookahead) as f64 / lookahead as f64;
    let warped = |n: usize| n as f64 / (n as f64 + skew * (len - n) as f64);
    (0..len).map(|n| (std::f64::consts::PI * warped(n)).sin().powi(2) as f32).collect()
}
