//! Frequency warping by a first-order allpass (Oppenheim, Johnson and Steiglitz, 1971).

use std::f64::consts::FRAC_2_PI;

/// The allpass coefficient whose frequency warping best fits the Bark scale (Smith and Abel, 1999).
pub fn bark_warp(sample_rate: f64) -> f64 {
    1.0674 * (FRAC_2_PI * (0.06583 * sample_rate / 1000.0).atan()).sqrt() - 0.1916
}

/// Where a first-order allpass moves `omega`, in radians a sample. The negated coefficient moves it back.
pub(super) fn warped(omega: f64, coefficient: f64) -> f64 {
    omega + 2.0 * (coefficient * omega.sin()).atan2(1.0 - coefficient * omega.cos())
}
