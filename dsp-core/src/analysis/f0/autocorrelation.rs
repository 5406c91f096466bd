//! The generalised autocorrelation (Tolonen and Karjalainen, 2000): the inverse transform of a power of the magnitude
//! spectrum. It is divided by the window's own, as Boersma (1993) does for the ordinary one.
//!
//! Departure: with little lookahead the window is asymmetric, so that it weighs the newest input most.

use std::f32::consts::PI;

use realfft::num_complex::Complex32;

use super::bands::{Band, Bands};
use super::correlation::vertex;
use crate::decimator::DECIMATOR_PASSBAND;
use crate::fft::{RealFft, fast_len};
use crate::math::fast::{self, vectorised};
use crate::math::{lerp, peak, smoothstep};
use crate::stft::leaning_window;

/// A Hann window that holds fewer periods than this does not resolve the harmonics.
pub const MIN_PERIODS: f32 = 2.7;
/// Of the magnitudes. By trial, 1 fails in noise, and 2 is the ordinary autocorrelation, which one formant can rule.
const EXPONENT: f32 = 1.5;
/// The corners of a first-order band-pass, which keeps rumble and hiss from deciding. Chosen by trial.
const EMPHASIS_HZ: (f32, f32) = (400.0, 1500.0);
/// The share of the band above which the emphasis fades to nothing.
const FADE_FROM: f32 = 0.7;
/// The transform's length over the window's.
const ZERO_PADDING: f32 = 4.0 / 3.0;
/// The least share of the window that lies after its peak. Chosen by trial.
const MIN_FALL: f32 = 0.2;
/// The most by which a lag is scaled up for the window's taper.
const MAX_TAPER_GAIN: f32 = 3.3;
/// Lower peaks are not listed. Higher ones, which an onset can cause, are limited.
const HEIGHTS: (f32, f32) = (0.02, 1.1);
/// A peak within this share of a period stands for that period.
pub const TOLERANCE: f32 = 0.05;

#[derive(Clone, Copy)]
pub struct LagPeak {
    pub period_s: f32,
    /// About 1 for a periodic sound.
    pub height: f32,
    /// The height of the highest peak at about half this period or less, or 0.
    pub shorter_height: f32,
}

pub struct Autocorrelation {
    window: Vec<f32>,
    /// Samples of the window after its peak.
    fall: usize,
    /// Of the forward transform and the inverse.
    pub fft_lengths: [usize; 2],
    bin_hz: f32,
    lags_per_s: f32,
    emphasis: Vec<f32>,
    /// With the exponent and the emphasis.
    spectrum: Vec<f32>,
    spectrum_peak: f32,
    taper_gains: Vec<f32>,
    values: Vec<f32>,
    /// By rising period.
    pub peaks: Vec<LagPeak>,
}

impl Autocorrelation {
    /// For the band under `top_hz`. `lookahead` is in samples.
    pub fn new(sample_rate: f32, window_s: f32, top_hz: f32, lookahead: usize) -> Self {
        let len = (window_s * sample_rate) as usize;
        let fall = lookahead.clamp((MIN_FALL * len as f32) as usize, len / 2);
        let fft_len = 2 * fast_len(0.5 * ZERO_PADDING * len as f32);
        let bin_hz = sample_rate / fft_len as f32;
        let top_hz = top_hz.min(DECIMATOR_PASSBAND * 0.5 * sample_rate);
        let bins = (top_hz / bin_hz) as usize;
        // Parabolic interpolation needs three lags to a period of the highest frequency.
        let inverse_len = (3 * bins).next_power_of_two();
        let lags_per_s = bin_hz * inverse_len as f32;
        let lags = ((1.0 + 2.0 * TOLERANCE) * window_s / MIN_PERIODS * lags_per_s) as usize + 2;
        let emphasis = |bin: usize| {
            let hertz = bin as f32 * bin_hz;
            let band_pass = hertz / hertz.hypot(EMPHASIS_HZ.0) * EMPHASIS_HZ.1 / hertz.hypot(EMPHASIS_HZ.1);
            band_pass * smoothstep(top_hz, FADE_FROM * top_hz, hertz)
        };
        // Exact for an exponent of 1, and within a few percent of Boersma's formula for 2.
        let taper = |lag: usize| (PI * lag as f32 / (window_s * lags_per_s)).cos().abs().powf(2.0 / EXPONENT);
        Self {
            window: leaning_window(len - fall, fall),
            fall,
            fft_lengths: [fft_len, inverse_len],
            bin_hz,
            lags_per_s,
            emphasis: (0..bins).map(emphasis).collect(),
            spectrum: vec![0.0; bins],
            spectrum_peak: 0.0,
            taper_gains: (0..lags).map(|lag| taper(lag).recip().min(MAX_TAPER_GAIN)).collect(),
            values: vec![0.0; lags],
            peaks: Vec::with_capacity(lags),
        }
    }

    pub fn update(&mut self, bands: &Bands, moment: i64, fft: &mut RealFft) {
        let frame = bands.until(Band::Wide, moment + self.fall as i64, self.window.len());
        fft.set_len(self.fft_lengths[0]);
        fast::multiply(frame, &self.window, &mut fft.time);
        fft.time[self.window.len()..].fill(0.0);
        fft.forward();
        fft.set_len(self.fft_lengths[1]);
        self.spectrum_peak = compress(&mut fft.bins, &self.emphasis, &mut self.spectrum);
        fft.inverse();
        normalise(&fft.time, &self.taper_gains, &mut self.values);
        self.pick_peaks();
    }

    fn pick_peaks(&mut self) {
        self.peaks.clear();
        let mut shorter = 0;
        let mut shorter_height = 0.0;
        for (lag, near) in (1..).zip(self.values.windows(3)) {
            if near[1] > fast::max(near[0], HEIGHTS.0) && near[1] >= near[2] {
                let (offset, height) = vertex([near[0], near[1], near[2]]);
                let period_s = (lag as f32 + offset) / self.lags_per_s;
                while let Some(peak) = self.peaks.get(shorter).filter(|peak| is_shorter(peak, period_s)) {
                    shorter_height = fast::max(shorter_height, peak.height);
                    shorter += 1;
                }
                self.peaks.push(LagPeak { period_s, height: fast::min(height, HEIGHTS.1), shorter_height });
            }
        }
    }

    /// The highest peak near a period. Failing that, the value at the period.
    pub fn near(&self, period_s: f32) -> LagPeak {
        let value = self.values.get((period_s * self.lags_per_s + 0.5) as usize).copied().unwrap_or(0.0);
        let mut best = LagPeak { period_s, height: fast::clamp(value, -0.5, HEIGHTS.1), shorter_height: 0.0 };
        let mut shorter_height = 0.0;
        for peak in self.peaks.iter().take_while(|peak| peak.period_s < (1.0 + TOLERANCE) * period_s) {
            if is_shorter(peak, period_s) {
                shorter_height = fast::max(shorter_height, peak.height);
            } else if peak.period_s > (1.0 - TOLERANCE) * period_s && peak.height >= best.height {
                best = *peak;
            }
        }
        LagPeak { shorter_height, ..best }
    }

    /// The square root of the spectrum over its peak.
    pub fn loudness_at(&self, hertz: f32) -> f32 {
        let place = hertz / self.bin_hz;
        let bin = place as usize;
        let value =
            self.spectrum.get(bin..bin + 2).map_or(0.0, |near| lerp(near[0], near[1], place - bin as f32));
        (value / (self.spectrum_peak + f32::MIN_POSITIVE)).sqrt()
    }
}

/// Half the period, with room for error, but not two thirds of it.
fn is_shorter(peak: &LagPeak, period_s: f32) -> bool {
    peak.period_s < 0.6 * period_s
}

vectorised!(
    /// Fills `spectrum` from `bins`, and replaces them with it. Returns its peak.
    fn compress(bins: &mut [Complex32], emphasis: &[f32], spectrum: &mut [f32]) -> f32 {
        bins[spectrum.len()..].fill(Complex32::ZERO);
        for ((value, bin), gain) in spectrum.iter_mut().zip(bins).zip(emphasis) {
            // To the power of `EXPONENT`.
            let magnitude = bin.norm_sqr().sqrt();
            *value = magnitude * magnitude.sqrt() * gain;
            *bin = Complex32::new(*value, 0.0);
        }
        peak(spectrum)
    }

    fn normalise(raw: &[f32], gains: &[f32], values: &mut [f32]) {
        let scale = 1.0 / fast::max(raw[0], 1e-20);
        for (value, (raw, gain)) in values.iter_mut().zip(raw.iter().zip(gains)) {
            *value = raw * scale * gain;
        }
    }
);
