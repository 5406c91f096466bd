//! How long a window must be, and how much zero-padding it needs. All is worked out from the window's own
//! transform, so it holds for any shape.

use std::f64::consts::TAU;

use super::peaks::vertex;
use crate::stft::Window;

/// Long enough to stand for any length.
const MODEL_LEN: usize = 512;
const STEP_BINS: f64 = 0.005;
const WIDEST_BINS: f64 = 64.0;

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
        while bins < WIDEST_BINS && (gain(bins + STEP_BINS).abs() > gain(bins).abs()) == rising {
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
    let worst = |padding: f64| {
        let error = |offset: f64| {
            let levels = [-1.0, 0.0, 1.0].map(|bin| gain((bin - offset) / padding).abs().ln());
            (vertex(levels).0 - offset).abs() / padding
        };
        (1..50).map(|step| error(f64::from(step) / 100.0)).fold(0.0, f64::max)
    };
    let paddings = std::iter::successors(Some(1.0), |padding| Some(padding * 1.005));
    paddings
        .take_while(|&padding| padding < WIDEST_BINS)
        .find(|&padding| worst(padding) <= bias)
        .unwrap_or(WIDEST_BINS)
}
