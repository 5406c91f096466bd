//! Refines a fundamental from the instantaneous frequencies of its harmonics (Abe, Kobayashi and Imai, 1995),
//! which come from frequency reassignment with the window's derivative (Auger and Flandrin, 1995).
//!
//! Departures: the Hann window spans a whole number of periods, the noise at each harmonic is read halfway to its
//! neighbours, and the harmonics are combined by iteratively reweighted least squares.

use std::f32::consts::PI;

use realfft::num_complex::Complex32;

use crate::fft::{RealFft, fast_len};
use crate::math::{dot, fast};

/// A Hann window of whole periods has a null on each neighbouring harmonic, and with four also halfway between.
pub const MIN_PERIODS: f32 = 4.0;
/// High notes get more periods, to average out noise. Chosen by trial.
const MIN_WINDOW_S: f32 = 0.02;
const MAX_HARMONICS: usize = 30;
/// The least relative deviation granted to a harmonic (3.5 cents), so that the strongest do not decide alone.
const MIN_DEVIATION: f32 = 0.002;
/// A harmonic further than this share of the fundamental from its place is another harmonic, or noise.
const MAX_MISTUNING: f32 = 0.4;
/// As a ratio of powers: 3 dB.
const MIN_SNR: f32 = 2.0;
/// A harmonic's residual, times this, adds to its deviation. Chosen by trial.
const OUTLIER_PENALTY: f32 = 4.0;
const REWEIGHTINGS: usize = 3;

/// One harmonic's estimate of the fundamental's relative error.
#[derive(Clone, Copy, Default)]
struct HarmonicEstimate {
    error: f32,
    variance: f32,
}

pub struct Refiner {
    sample_rate: f32,
    /// The frame under the window, and under the window's derivative.
    windowed: RealFft,
    derivative: RealFft,
}

impl Refiner {
    pub fn new(sample_rate: f32, max_frame_len: usize) -> Self {
        let len = 2 * fast_len(0.85 * max_frame_len as f32).max(max_frame_len.div_ceil(2));
        Self { sample_rate, windowed: RealFft::new(len), derivative: RealFft::new(len) }
    }

    /// The window's length for a pitch, in samples.
    pub fn window_len(&self, hertz: f32) -> f32 {
        (MIN_WINDOW_S * hertz).ceil().max(MIN_PERIODS) * self.sample_rate / hertz
    }

    /// The fundamental near `hertz`, from the harmonics under `top_hz`. `frame` is of odd length, and covers the window.
    pub fn refine(&mut self, frame: &[f32], hertz: f32, top_hz: f32) -> f32 {
        self.transform(frame, self.window_len(hertz));
        let mut estimates = [HarmonicEstimate::default(); MAX_HARMONICS];
        let mut count = 0;
        let numbers = (1..=MAX_HARMONICS).map(|number| number as f32);
        for number in numbers.take_while(|number| number * hertz < top_hz) {
            if let Some(estimate) = self.measure_harmonic(hertz, number) {
                estimates[count] = estimate;
                count += 1;
            }
        }
        hertz * (1.0 + robust_mean(&estimates[..count]))
    }

    fn transform(&mut self, frame: &[f32], window_len: f32) {
        let middle = (frame.len() / 2) as i32;
        self.windowed.time.fill(0.0);
        self.derivative.time.fill(0.0);
        let slots = self.windowed.time.iter_mut().zip(self.derivative.time.iter_mut());
        for (n, (x, (windowed, derivative))) in frame.iter().zip(slots).enumerate() {
            let phasor = fast::phasor(((n as i32 - middle) as f32 / window_len).clamp(-0.5, 0.5));
            *windowed = x * (1.0 + phasor.re);
            *derivative = x * phasor.im;
        }
        self.windowed.forward();
        self.derivative.forward();
    }

    fn measure_harmonic(&self, hertz: f32, number: f32) -> Option<HarmonicEstimate> {
        let bin_hz = self.sample_rate / self.windowed.time.len() as f32;
        let resolution_hz = self.sample_rate / self.window_len(hertz);
        let at = |bins: &[Complex32], number: f32| {
            bins[((number * hertz / bin_hz + 0.5) as usize).min(bins.len() - 1)]
        };
        let bin = at(&self.windowed.bins, number);
        let power = bin.norm_sqr() + f32::MIN_POSITIVE;
        let noise = 0.5
            * (at(&self.windowed.bins, number - 0.5).norm_sqr()
                + at(&self.windowed.bins, number + 0.5).norm_sqr());
        let reassigned_hz = fast::round(number * hertz / bin_hz) * bin_hz
            + resolution_hz * (at(&self.derivative.bins, number) * bin.conj()).im / power;
        let error = reassigned_hz / (number * hertz) - 1.0;
        let deviation = resolution_hz / (number * hertz * PI.sqrt());
        let variance = deviation * deviation * noise / power + MIN_DEVIATION.powi(2);
        ((error * number).abs() < MAX_MISTUNING && power > MIN_SNR * noise)
            .then_some(HarmonicEstimate { error, variance })
    }
}

/// Outliers count less, because in a glide a harmonic near a formant lags by that formant's group delay.
fn robust_mean(estimates: &[HarmonicEstimate]) -> f32 {
    let mut mean = 0.0;
    for round in 0..=REWEIGHTINGS {
        let mut sum = 0.0;
        let mut total_weight = f32::MIN_POSITIVE;
        for HarmonicEstimate { error, variance } in estimates {
            let penalty = if round == 0 { 0.0 } else { (OUTLIER_PENALTY * (error - mean)).powi(2) };
            sum += error / (variance + penalty);
            total_weight += 1.0 / (variance + penalty);
        }
        mean = sum / total_weight;
    }
    mean
}

/// The normalised cross-correlation of `frame` with itself one `period` later, at the better of the two nearest lags.
pub fn periodicity(frame: &[f32], period: f32) -> f32 {
    let at = |lag: usize| {
        let early = &frame[..frame.len().saturating_sub(lag)];
        let late = &frame[lag.min(frame.len())..];
        dot(early, late) / (dot(early, early).sqrt() * dot(late, late).sqrt() + f32::MIN_POSITIVE)
    };
    at(period as usize).max(at(period as usize + 1))
}
