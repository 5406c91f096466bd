//! Zero-phase FIR lowpasses with the magnitude of a Linkwitz-Riley filter (Linkwitz 1976), 1 / (1 + (f / edge)^order).
//!
//! The magnitude is the analogue one, without the bilinear transform's warping. A band is the difference of two
//! lowpasses. That equals the highpass of its lower edge times the lowpass of its upper edge, times the constant
//! 1 - (lower / upper)^order, which makes any number of bands sum to exactly 1.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use super::Band;
use crate::fft::RealFft;
use crate::math::fast::{self, vectorised};

/// An impulse response that is too long is cut by a Tukey window, which is flat over this share of its length.
/// More would follow the magnitude more closely near a low edge, and leak more far from it.
const WINDOW_FLAT_SHARE: f64 = 0.5;
/// One that has decayed by this much (122 dB) where the window starts to fall needs no window.
const NEGLIGIBLE_NEPERS: f64 = 14.0;
/// 240 dB. Bounds the powers of the frequency, which would otherwise become denormal or infinite.
const MAX_ATTENUATION: f32 = 1e12;

/// The angles of a Butterworth filter's poles from the imaginary axis, one for each conjugate pair or real pole.
/// Their sines are the damping ratios, and the least comes first.
pub(crate) fn pole_angles(order: usize) -> impl Iterator<Item = f64> {
    (0..order.div_ceil(4)).map(move |pair| PI * (2 * pair + 1) as f64 / order as f64)
}

/// The lowpass's gain at `ratio` times the frequency of its edge.
#[inline(always)]
pub(crate) fn magnitude(ratio: f32, order: usize) -> f32 {
    let mut power = ratio;
    for squaring in 1..=4 {
        let squared = fast::clamp(power * power, 1.0 / MAX_ATTENUATION, MAX_ATTENUATION);
        power = if order >> squaring > 0 { squared } else { power };
    }
    1.0 / (1.0 + power)
}

/// The ratio to the edge's frequency at which the lowpass is `attenuation_db` down.
pub(super) fn stop_band_ratio(attenuation_db: f64, order: usize) -> f64 {
    10f64.powf(attenuation_db / (20 * order) as f64)
}

/// Writes a lowpass's gain at each bin of `fft`, scaled to undo a transform pair's gain. `edge` is in cycles a
/// sample, and the filter has `half_len` taps from its centre outwards.
pub(crate) fn lowpass(edge: f64, order: usize, half_len: usize, fft: &mut RealFft, response: &mut [f32]) {
    let len = fft.time.len();
    let unity = 1.0 / len as f32;
    let nepers_per_sample = TAU * edge * (PI / order as f64).sin();
    if edge <= 0.0 {
        response.fill(0.0);
    } else if edge >= 0.5 {
        response.fill(unity);
    } else if nepers_per_sample * WINDOW_FLAT_SHARE * half_len as f64 > NEGLIGIBLE_NEPERS {
        sample_magnitude((edge * len as f64) as f32, order, unity, response);
    } else {
        windowed_taps(edge, order, half_len, &mut fft.time);
        fft.forward();
        // With a gain of exactly 1 at 0 Hz, the bands above block it.
        let scale = unity / fft.bins[0].re;
        response.iter_mut().zip(&fft.bins).for_each(|(gain, bin)| *gain = scale * bin.re);
    }
}

/// The response of a real band at every bin, the negative frequencies included. Allocates.
pub(super) fn response(band: &Band, order: usize, taps: usize, fft: &mut RealFft) -> Vec<f32> {
    let [low, high] = [band.low, band.high].map(|edge| {
        let mut response = vec![0.0; fft.bins.len()];
        lowpass(edge, order, taps.div_ceil(2), fft, &mut response);
        response
    });
    let len = fft.time.len();
    (0..len).map(|bin| bin.min(len - bin)).map(|bin| high[bin] - low[bin]).collect()
}

vectorised!(
    fn sample_magnitude(edge_bins: f32, order: usize, scale: f32, response: &mut [f32]) {
        for (bin, gain) in response.iter_mut().enumerate() {
            *gain = scale * magnitude(bin as i32 as f32 / edge_bins, order);
        }
    }
);

/// The analogue impulse response, unscaled, with its centre at index 0: a damped sinusoid for each pair of poles.
/// Sampling it aliases too little to matter at the low edges that need it.
fn windowed_taps(edge: f64, order: usize, half_len: usize, taps: &mut [f32]) {
    let mut phasors = [Complex64::ZERO; 4];
    let mut steps = [Complex64::ZERO; 4];
    for (index, angle) in pole_angles(order).enumerate() {
        phasors[index] = Complex64::cis(angle);
        steps[index] = (Complex64::I * Complex64::cis(angle) * TAU * edge).exp();
    }
    let flat_len = (WINDOW_FLAT_SHARE * half_len as f64) as usize;
    let taper_step = Complex64::cis(PI / (half_len - flat_len) as f64);
    let mut taper = Complex64::ONE;
    let len = taps.len();
    taps.fill(0.0);
    for n in 0..half_len {
        if n > flat_len {
            taper *= taper_step;
        }
        taps[n] = ((1.0 + taper.re) * phasors.iter().map(|phasor| phasor.im).sum::<f64>()) as f32;
        taps[if n == 0 { 0 } else { len - n }] = taps[n];
        phasors.iter_mut().zip(steps).for_each(|(phasor, step)| *phasor *= step);
    }
}
