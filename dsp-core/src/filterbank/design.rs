//! FIR design by the window method: the ideal impulse response, times a window.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

pub(crate) use super::bands::cycles;
use super::{Band, Slope};
use crate::Error;
use crate::error::{check_format, require};
use crate::fft::{PlainFft, RealFft, fast_len};
use crate::stft::Window;

const MAX_FFT_LEN: usize = 1 << 23;
/// 1024 samples at 48 kHz. The splitter sets its filter, FFT and latency as multiples of this.
const BASE_BLOCK_S: f32 = 1024.0 / 48_000.0;
/// 213 ms, which resolves the third-octaves down to about 150 Hz.
pub(crate) const FILTER_BLOCKS: usize = 10;

pub(crate) fn base_block_len(sample_rate: f32) -> usize {
    fast_len(BASE_BLOCK_S * sample_rate)
}

/// The filters and the transform of a bank.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BankConfig {
    /// Its side lobes set the stop-band, and its main lobe the transitions.
    pub window: Window,
    /// The filters' length, which must be odd.
    pub taps: usize,
    /// A power of two, greater than `taps`.
    pub fft_len: usize,
    /// Whether each band comes out at the lowest rate that holds it with its transitions.
    pub downsample: bool,
    /// The window shapes the brick wall alone. The other slopes are for real bands.
    pub slope: Slope,
}

impl BankConfig {
    /// A full-rate bank with a 100 dB Dolph-Chebyshev window.
    pub fn new(taps: usize, fft_len: usize) -> Self {
        let window = Window::DolphChebyshev { attenuation_db: 100.0 };
        Self { window, taps, fft_len, downsample: false, slope: Slope::BrickWall }
    }

    /// The splitter's filters: about 213 ms long, with transitions that reach 18 Hz either side of an edge.
    pub fn for_rate(sample_rate: f32) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        let taps = FILTER_BLOCKS * base_block_len(sample_rate) - 1;
        Ok(Self::new(taps, (2 * taps).next_power_of_two()))
    }

    /// How many bins a brick wall's transition reaches beyond a pass-band.
    pub fn transition_bins(&self) -> usize {
        (self.transition() * self.fft_len as f64).ceil() as usize
    }

    pub(super) fn check(&self, bands: &[Band]) -> Result<(), Error> {
        require(self.taps % 2 == 1, "the filter length must be odd")?;
        let fits = self.fft_len.is_power_of_two()
            && (self.taps.saturating_add(1)..=MAX_FFT_LEN).contains(&self.fft_len);
        require(fits, "the FFT length must be a power of two from the filter length to 2^23")?;
        require(
            self.slope == Slope::BrickWall || bands.iter().all(|band| band.mirrored),
            "complex bands must have the brick-wall slope",
        )?;
        let valid = |band: &Band| match band.mirrored {
            true => 0.0 <= band.low && band.low <= band.high && band.high <= 0.5,
            false => band.low.abs() <= 2.0 && (0.0..=1.0).contains(&(band.high - band.low)),
        };
        require(
            !bands.is_empty() && bands.iter().all(valid),
            "there must be bands, each with its edges in order",
        )
    }

    /// Half the window's main lobe, in cycles a sample: up to where its transform stops falling.
    pub(super) fn transition(&self) -> f64 {
        const STEPS_PER_BIN: f64 = 32.0;
        let half = half_window(self.window, self.taps.min(MAX_FFT_LEN));
        let step = 1.0 / (STEPS_PER_BIN * self.taps as f64);
        let gain = |cycles: f64| {
            let phasors =
                std::iter::successors(Some(Complex64::ONE), |now| Some(now * Complex64::cis(TAU * cycles)));
            (2.0 * half.iter().zip(phasors).map(|(w, phasor)| w * phasor.re).sum::<f64>() - half[0]).abs()
        };
        let mut cycles = 0.0;
        let mut last = f64::INFINITY;
        while let Some(lower) = Some(gain(cycles)).filter(|&now| now < last && cycles < 0.5) {
            cycles += step;
            last = lower;
        }
        cycles - step
    }
}

/// The window's second half, scaled to 1 at the centre so that bands which tile the spectrum sum to an impulse.
pub(crate) fn half_window(window: Window, taps: usize) -> Vec<f64> {
    let points = window.symmetric(taps | 1);
    points[taps / 2..].iter().map(|w| w / points[taps / 2]).collect()
}

/// Leaves in `fft.bins` the zero-phase response of a lowpass, scaled to undo a transform pair's gain.
pub(crate) fn lowpass(half_window: &[f64], edge: f64, fft: &mut RealFft) {
    let len = fft.time.len();
    let step = Complex64::cis(TAU * edge);
    let mut phasor = Complex64::ONE;
    fft.time.fill(0.0);
    fft.time[0] = (2.0 * edge / len as f64) as f32;
    for (n, w) in half_window.iter().enumerate().skip(1) {
        phasor *= step;
        fft.time[n] = (w * phasor.im / (PI * (n * len) as f64)) as f32;
        fft.time[len - n] = fft.time[n];
    }
    fft.forward();
}

/// The zero-phase response of a band at every bin, scaled likewise. Allocates.
pub(super) fn response(half_window: &[f64], band: &Band, fft: &mut PlainFft<f64>) -> Vec<f32> {
    let len = fft.time.len();
    let centre = 0.5 * (band.low + band.high);
    let width = band.high - band.low;
    fft.time.fill(0.0);
    fft.time[0] = width;
    // The taps are conjugate about the centre, so their real and imaginary parts fit in one real sequence,
    // as its even and its odd part.
    for (n, w) in half_window.iter().enumerate().skip(1) {
        let tap = Complex64::from_polar(
            w * (PI * width * n as f64).sin() / (PI * n as f64),
            TAU * centre * n as f64,
        );
        fft.time[n] = tap.re + tap.im;
        fft.time[len - n] = tap.re - tap.im;
    }
    fft.forward();
    let at = |bin: usize| if bin <= len / 2 { fft.bins[bin] } else { fft.bins[len - bin].conj() };
    let gain = |bin: Complex64| if band.mirrored { 2.0 * bin.re } else { bin.re - bin.im };
    (0..len).map(|bin| (gain(at(bin)) / len as f64) as f32).collect()
}
