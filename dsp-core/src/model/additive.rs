//! Additive synthesis, by an oscillator bank (McAulay and Quatieri 1986) or by the inverse FFT (Rodet and
//! Depalle 1992).

use std::f64::consts::TAU;

use realfft::num_complex::Complex32;

use super::Point;
use super::trajectory::Segment;
use crate::fft::{RealFft, fast_len};
use crate::math::fast::{self, vectorised};
use crate::math::lerp;
use crate::stft::Window;

/// 128 samples at 48 kHz. Each frame holds its frequencies constant for two hops.
const HOP_S: f32 = 128.0 / 48_000.0;
/// The Blackman-Harris window's main lobe, either side, beyond which it is 92 dB down.
const LOBE_RADIUS_BINS: usize = 4;
/// The resolution of the table of that lobe.
const LOBE_STEPS_PER_BIN: usize = 64;

/// The samples from `0..len`, at `rate`, that lie within a segment.
fn within(segment: &Segment, rate: f64, len: usize) -> std::ops::Range<usize> {
    let index = |time_s: f64| ((time_s * rate).ceil() as usize).min(len);
    index(segment.start_s)..index(segment.end_s)
}

/// Adds a partial, times `gain`. Exact, and the cost of a bank of them grows with their number.
pub fn oscillator(partial: &[Point], gain: f32, sample_rate: f32, output: &mut [f32]) {
    for segment in partial.windows(2).map(|pair| Segment::new(&pair[0], &pair[1])) {
        let span = within(&segment, sample_rate.into(), output.len());
        oscillate(&segment, gain, span.start as f64, 1.0 / f64::from(sample_rate), &mut output[span]);
    }
}

vectorised!(
    fn oscillate(segment: &Segment, gain: f32, first: f64, step_s: f64, output: &mut [f32]) {
        /// 1.5 × 2⁵²: adding it rounds to a whole number.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        for (n, sample) in output.iter_mut().enumerate() {
            let time_s = (first + f64::from(n as i32)) * step_s;
            let turns = segment.turns(time_s);
            *sample += gain
                * segment.amplitude(time_s)
                * fast::phasor((turns - ((turns + ROUNDER) - ROUNDER)) as f32).re;
        }
    }
);

/// Adds each partial's main lobe to a spectrum, so that one inverse transform a hop serves them all.
/// They come in order of their births.
pub fn inverse_fft(partials: impl Iterator<Item = Vec<Point>>, sample_rate: f32, output: &mut [f32]) {
    let hop = fast_len(HOP_S * sample_rate).max(LOBE_RADIUS_BINS);
    let len = 4 * hop;
    let frame_rate = f64::from(sample_rate) / hop as f64;
    let window = Window::BlackmanHarris.centred(len);
    let lobe = main_lobe(&window);
    let mut fft = RealFft::new(len);

    let mut unborn = partials.peekable();
    let mut sounding = Vec::<Vec<Point>>::new();
    for frame in 0..=output.len().div_ceil(hop) {
        let time_s = frame as f64 / frame_rate;
        sounding.extend(std::iter::from_fn(|| unborn.next_if(|partial| partial[0].time_s <= time_s)));
        sounding.retain(|partial| partial[partial.len() - 1].time_s > time_s);
        fft.bins.fill(Complex32::ZERO);
        for point in sounding.iter().filter_map(|partial| Point::on(partial, time_s)) {
            let centre = (point.hertz / sample_rate).clamp(0.0, 0.5) * len as f32;
            add_lobe(&lobe, centre, fast::phasor(point.phase / TAU as f32) * point.amplitude, &mut fft.bins);
        }
        fft.inverse();
        overlap_add(&fft.time, &window, frame * hop, hop, output);
    }
}

/// The window's transform from its centre outwards, scaled for a cosine of amplitude 1.
fn main_lobe(window: &[f32]) -> Vec<f32> {
    let len = window.len() as f64;
    let lobe_at = |step: usize| {
        let term = |(n, w): (usize, &f32)| {
            f64::from(*w) * (TAU * step as f64 / LOBE_STEPS_PER_BIN as f64 * (n as f64 / len - 0.5)).cos()
        };
        (0.5 * window.iter().enumerate().map(term).sum::<f64>() / len) as f32
    };
    (0..=LOBE_RADIUS_BINS * LOBE_STEPS_PER_BIN + 1).map(lobe_at).collect()
}

/// Adds the lobe, times `value`, around the fractional bin `centre`.
fn add_lobe(lobe: &[f32], centre: f32, value: Complex32, bins: &mut [Complex32]) {
    let nyquist = bins.len() as isize - 1;
    for bin in
        (centre - LOBE_RADIUS_BINS as f32).ceil() as isize..=(centre + LOBE_RADIUS_BINS as f32) as isize
    {
        let position = (bin as f32 - centre).abs() * LOBE_STEPS_PER_BIN as f32;
        let part = value * lerp(lobe[position as usize], lobe[position as usize + 1], position.fract());
        if (0..=nyquist).contains(&bin) {
            bins[bin as usize] += part;
        }
        // At either end of the spectrum, the lobe of the negative frequency folds in.
        if !(1..nyquist).contains(&bin) {
            bins[bin.abs().min((2 * nyquist - bin).abs()) as usize] += part.conj();
        }
    }
}

/// Adds a zero-phase frame around sample `centre`. The window is divided out and a triangle applied, which
/// interpolates amplitudes linearly.
fn overlap_add(frame: &[f32], window: &[f32], centre: usize, hop: usize, output: &mut [f32]) {
    let len = frame.len() as isize;
    for offset in 1 - hop as isize..hop as isize {
        if let Some(sample) = centre.checked_add_signed(offset).and_then(|n| output.get_mut(n)) {
            let weight = (1.0 - offset.abs() as f32 / hop as f32) / window[(len / 2 + offset) as usize];
            *sample += weight * frame[offset.rem_euclid(len) as usize];
        }
    }
}
