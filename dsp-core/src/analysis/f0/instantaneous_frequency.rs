//! Refines a fundamental from the instantaneous frequencies of its harmonics (Abe, Kobayashi and Imai, 1995),
//! which come from frequency reassignment with the window's derivative (Auger and Flandrin, 1995).
//!
//! Departures: the Hann window spans a whole number of periods, the noise at each harmonic is read halfway to its
//! neighbours, and the harmonics are combined by iteratively reweighted least squares. If they rise as a stiff string's do
//! (Fletcher, 1964), the pitch is that of the fundamental, by which a player tunes.

use std::f32::consts::PI;

use realfft::num_complex::Complex32;

use crate::analysis::voice_range::MIN_HZ;
use crate::decimator::DECIMATOR_PASSBAND;
use crate::fft::RealFft;
use crate::history::History;
use crate::math::fast::{self, vectorised};
use crate::math::{lerp, smoothstep};

/// A Hann window of whole periods has a null on each neighbouring harmonic, and with four also halfway between.
pub const MIN_PERIODS: f32 = 4.0;
/// High notes get more periods, to average out noise: the first length with no lookahead, and up to the second.
const MIN_WINDOW_S: (f32, f32) = (0.01, 0.02);
/// The least length of the transform over the window's, so that a bin lies near each harmonic and each null.
const ZERO_PADDING: f32 = 3.0;
/// The same for the longest window, which bounds the cost of an estimate.
const LONGEST_ZERO_PADDING: f32 = 1.5;
/// A candidate can lie this far under the lowest pitch, as a ratio.
const PITCH_MARGIN: f32 = 1.1;
const MAX_HARMONICS: usize = 30;
/// The least relative deviation granted to a harmonic (3.5 cents), so that the strongest do not decide alone.
const MIN_DEVIATION: f32 = 0.002;
/// A harmonic further than this share of the fundamental from its place is another harmonic, or noise.
const MAX_MISTUNING: f32 = 0.4;
/// As a ratio of powers: 6 dB. Only the power beyond it counts, as noise alone often gets a little further.
const MIN_SNR: f32 = 4.0;
/// From a harmonic to the window's first side lobe, in bins of the window.
const SIDE_LOBE_BINS: f32 = 2.5;
/// A harmonic's residual, times this, adds to its deviation. Chosen by trial.
const OUTLIER_PENALTY: f32 = 4.0;
const REWEIGHTINGS: usize = 3;
/// A string's stiffness is fitted to the harmonics up to this, which cannot be mistaken for their neighbours, if there are
/// at least as many as the next.
const MAX_STIFF_HARMONIC: f32 = 14.0;
const MIN_STIFF_HARMONICS: usize = 5;
/// It comes to be believed between these values of Student's t. A voice's harmonics stray at random.
const STIFFNESS_T: (f32, f32) = (5.0, 10.0);

/// One harmonic's estimate of the fundamental's relative error.
#[derive(Clone, Copy, Default)]
struct HarmonicEstimate {
    number: f32,
    error: f32,
    variance: f32,
}

#[derive(Clone, Copy)]
pub struct Refined {
    pub hertz: f32,
    /// How far the window's centre lies before the moment that was asked for.
    pub age_s: f32,
    /// From 0 to 1: the belief that the partials are a stiff string's.
    pub stiffness: f32,
}

pub struct Refiner {
    sample_rate: f32,
    min_window_s: f32,
    /// The work space: the frame under the window's derivative, and the spectrum of the windowed frame.
    derivative: Vec<f32>,
    windowed: Vec<Complex32>,
}

/// Of the frame under the window, and under the window's derivative.
struct Spectra<'a> {
    windowed: &'a [Complex32],
    derivative: &'a [Complex32],
}

impl Refiner {
    pub fn new(sample_rate: f32, lookahead_s: f32) -> Self {
        let min_window_s = (2.0 * lookahead_s).clamp(MIN_WINDOW_S.0, MIN_WINDOW_S.1);
        let mut refiner = Self { sample_rate, min_window_s, derivative: Vec::new(), windowed: Vec::new() };
        refiner.derivative = vec![0.0; refiner.max_frame_len()];
        refiner.windowed = vec![Complex32::ZERO; refiner.fft_len(refiner.max_frame_len()) / 2 + 1];
        refiner
    }

    pub fn max_frame_len(&self) -> usize {
        (PITCH_MARGIN * MIN_PERIODS / MIN_HZ * self.sample_rate) as usize | 1
    }

    /// Those that `refine` needs. Each is twice the one before, as a short window in a long transform would waste time.
    pub fn fft_lengths(&self) -> impl Iterator<Item = usize> + use<> {
        (self.fft_len(0).ilog2()..=self.fft_len(self.max_frame_len()).ilog2()).map(|bits| 1 << bits)
    }

    fn fft_len(&self, frame_len: usize) -> usize {
        let padded = ZERO_PADDING * (frame_len as f32).max(self.min_window_s * self.sample_rate);
        (padded.min(LONGEST_ZERO_PADDING * self.max_frame_len() as f32) as usize).next_power_of_two()
    }

    /// The fundamental near `hertz`, on a window as nearly centred on `moment` as the input allows.
    pub fn refine(&mut self, input: &History, moment: i64, hertz: f32, fft: &mut RealFft) -> Refined {
        let window_len = (self.min_window_s * hertz).ceil().max(MIN_PERIODS) * self.sample_rate / hertz;
        let len = (window_len as usize | 1).min(self.max_frame_len());
        let centred_start = moment - len as i64 / 2;
        let start = centred_start.min(input.end() - len as i64);
        let (sample_rate, fft_len) = (self.sample_rate, self.fft_len(len));
        fft.set_len(fft_len);
        let spectra = self.transform(input.read(0, start, len), window_len, fft);

        let bin_hz = sample_rate / fft_len as f32;
        let harmonics = (DECIMATOR_PASSBAND * 0.5 * sample_rate / hertz) as usize;
        let mut estimates = [HarmonicEstimate::default(); MAX_HARMONICS];
        let mut count = 0;
        for number in 1..=harmonics.min(MAX_HARMONICS) {
            if let Some(estimate) = spectra.measure(hertz, number as f32, bin_hz, sample_rate / window_len) {
                estimates[count] = estimate;
                count += 1;
            }
        }
        let estimates = &estimates[..count];
        let (fundamental, belief) = fit_stiff_string(estimates);
        Refined {
            hertz: hertz * (1.0 + lerp(robust_mean(estimates), fundamental, belief)),
            age_s: (centred_start - start) as f32 / self.sample_rate,
            stiffness: belief,
        }
    }

    fn transform<'a>(&'a mut self, frame: &[f32], window_len: f32, fft: &'a mut RealFft) -> Spectra<'a> {
        let derivative = &mut self.derivative[..frame.len()];
        apply_windows(frame, window_len, &mut fft.time, derivative);
        fft.time[frame.len()..].fill(0.0);
        fft.forward();
        let windowed = &mut self.windowed[..fft.bins.len()];
        windowed.copy_from_slice(&fft.bins);
        fft.time[..frame.len()].copy_from_slice(derivative);
        fft.time[frame.len()..].fill(0.0);
        fft.forward();
        Spectra { windowed, derivative: &fft.bins }
    }
}

impl Spectra<'_> {
    /// `resolution_hz` is the reciprocal of the window's duration.
    fn measure(&self, hertz: f32, number: f32, bin_hz: f32, resolution_hz: f32) -> Option<HarmonicEstimate> {
        let at = |bins: &[Complex32], number: f32| {
            bins[((number * hertz / bin_hz + 0.5) as usize).min(bins.len() - 1)]
        };
        let bin = at(self.windowed, number);
        let power = bin.norm_sqr() + f32::MIN_POSITIVE;
        let beside = |distance: f32| {
            0.5 * (at(self.windowed, number - distance).norm_sqr()
                + at(self.windowed, number + distance).norm_sqr())
        };
        // A window of many periods leaves room for a second reading of the noise.
        let side_lobe = SIDE_LOBE_BINS * resolution_hz / hertz;
        let noise = if side_lobe < 0.36 { 0.5 * (beside(0.5) + beside(side_lobe)) } else { beside(0.5) };
        let reassigned_hz = fast::round(number * hertz / bin_hz) * bin_hz
            + resolution_hz * (at(self.derivative, number) * bin.conj()).im / power;
        let error = reassigned_hz / (number * hertz) - 1.0;
        let deviation = resolution_hz / (number * hertz * PI.sqrt());
        let variance = deviation * deviation * noise / (power - MIN_SNR * noise) + MIN_DEVIATION.powi(2);
        ((error * number).abs() < MAX_MISTUNING && power > MIN_SNR * noise).then_some(HarmonicEstimate {
            number,
            error,
            variance,
        })
    }
}

/// Outliers count less, because in a glide a harmonic near a formant lags by that formant's group delay.
fn robust_mean(estimates: &[HarmonicEstimate]) -> f32 {
    let mut mean = 0.0;
    for round in 0..=REWEIGHTINGS {
        let mut sum = 0.0;
        let mut total_weight = f32::MIN_POSITIVE;
        for HarmonicEstimate { error, variance, .. } in estimates {
            let penalty = if round == 0 { 0.0 } else { (OUTLIER_PENALTY * (error - mean)).powi(2) };
            sum += error / (variance + penalty);
            total_weight += 1.0 / (variance + penalty);
        }
        mean = sum / total_weight;
    }
    mean
}

/// Regresses the errors on the squares of the numbers. Returns the fundamental's, and how well that fits, from 0 to 1.
fn fit_stiff_string(estimates: &[HarmonicEstimate]) -> (f32, f32) {
    let low = &estimates[..estimates.partition_point(|it| it.number <= MAX_STIFF_HARMONIC)];
    if low.len() < MIN_STIFF_HARMONICS {
        return (0.0, 0.0);
    }
    let total_weight: f32 = low.iter().map(|it| 1.0 / it.variance).sum();
    let mean = |term: &dyn Fn(f32, f32) -> f32| {
        low.iter().map(|it| term(it.number * it.number, it.error) / it.variance).sum::<f32>() / total_weight
    };
    let (mean_square, mean_error) = (mean(&|square, _| square), mean(&|_, error| error));
    let spread = mean(&|square, _| (square - mean_square).powi(2));
    let slope = mean(&|square, error| (square - mean_square) * (error - mean_error)) / spread;
    let residual = mean(&|square, error| (error - mean_error - slope * (square - mean_square)).powi(2));
    let t = slope * ((low.len() - 2) as f32 * spread / (residual + 1e-14)).sqrt();
    if t > STIFFNESS_T.0 {
        (mean_error + slope * (1.0 - mean_square), smoothstep(STIFFNESS_T.0, STIFFNESS_T.1, t))
    } else {
        (0.0, 0.0)
    }
}

vectorised!(
    /// A Hann window of `window_len`, and its derivative, both centred on the frame.
    fn apply_windows(frame: &[f32], window_len: f32, windowed: &mut [f32], derivative: &mut [f32]) {
        let middle = (frame.len() / 2) as i32;
        for (n, (sample, (windowed, derivative))) in
            frame.iter().zip(windowed.iter_mut().zip(derivative)).enumerate()
        {
            let phasor = fast::phasor(fast::clamp((n as i32 - middle) as f32 / window_len, -0.5, 0.5));
            *windowed = sample * (1.0 + phasor.re);
            *derivative = sample * phasor.im;
        }
    }
);
