//! The window length that resolves two sinusoids, and the zero-padding that bounds the bias of quadratic
//! interpolation (Abe and Smith, 2004; Smith, *Spectral Audio Signal Processing*).
//!
//! Departure: both are found numerically from the window's transform, not from tables, so they hold for any window.

use std::f64::consts::TAU;

use super::peaks::parabola_vertex;
use crate::stft::Window;

/// The window length, in samples, at which the transform is evaluated. Longer windows have the same shape in bins.
const MODEL_LEN: usize = 512;
/// The resolution and the end of the search for nulls and side lobes.
const STEP_BINS: f64 = 0.005;
const MAX_BINS: f64 = 64.0;
/// The ratio between successive zero-padding factors that are tried, and the last of them.
const PADDING_STEP: f64 = 1.005;
const MAX_PADDING: f64 = 64.0;

/// How far apart two peaks must lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separation {
    /// Their main lobes do not overlap: Smith's K.
    MainLobes,
    /// Each lies on the other's first side lobe, where the slope is zero and does not pull it: Smith's K*.
    FirstSideLobe,
}

/// The window's transform, as a function of the distance in bins.
fn transform(window: Window) -> impl Fn(f64) -> f64 {
    // The midpoints of a finer window, so that the ends carry no extra weight.
    let points: Vec<f64> =
        window.symmetric(2 * MODEL_LEN + 1).into_iter().skip(MODEL_LEN + 1).step_by(2).collect();
    move |bins| {
        points
            .iter()
            .zip(0..)
            .map(|(w, n)| w * (TAU * bins * (f64::from(n) + 0.5) / MODEL_LEN as f64).cos())
            .sum()
    }
}

/// The separation in bins of a transform without zero-padding.
pub fn separation_bins(window: Window, separation: Separation) -> f64 {
    let gain = transform(window);
    let turning_point = |mut bins: f64, rising: bool| {
        while bins < MAX_BINS && (gain(bins + STEP_BINS).abs() > gain(bins).abs()) == rising {
            bins += STEP_BINS;
        }
        bins
    };
    let first_null = turning_point(0.0, false);
    match separation {
        Separation::MainLobes => 2.0 * first_null,
        Separation::FirstSideLobe => turning_point(first_null, true),
    }
}

/// The samples needed to resolve peaks that are `spacing` apart, in cycles a sample.
pub fn frame_len_to_resolve(window: Window, separation: Separation, spacing: f64) -> usize {
    (separation_bins(window, separation) / spacing).ceil() as usize
}

/// The least ratio of transform length to window length, up to 64, at which parabolic interpolation errs by
/// no more than `bias`. That is in bins of the window: 0.001 is a thousandth of the sample rate over its length.
pub fn least_zero_padding(window: Window, bias: f64) -> f64 {
    let gain = transform(window);
    let worst_bias = |padding: f64| {
        let error = |offset: f64| {
            let levels = [-1.0, 0.0, 1.0].map(|bin| gain((bin - offset) / padding).abs().ln());
            (parabola_vertex(levels).0 - offset).abs() / padding
        };
        (1..50).map(|step| error(f64::from(step) / 100.0)).fold(0.0, f64::max)
    };
    let paddings = std::iter::successors(Some(1.0), |padding| Some(padding * PADDING_STEP));
    paddings
        .take_while(|&padding| padding < MAX_PADDING)
        .find(|&padding| worst_bias(padding) <= bias)
        .unwrap_or(MAX_PADDING)
}
