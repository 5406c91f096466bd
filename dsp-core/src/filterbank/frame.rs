//! What analysis and synthesis share: each band's decimation and bins, and the layout of a frame.

use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection, FftPlanner};

use super::linkwitz_riley::stop_band_ratio;
use super::{Band, BankConfig};
use crate::Error;
use crate::error::require;

/// Synthesis must separate a band from its images. Its filter may be this many times the band filter's
/// length, which sets the least guard band.
const MAX_INTERPOLATOR_LENGTH_RATIO: f64 = 16.0;

/// A Linkwitz-Riley band never ends. Downsampling drops it from where it is this far down.
const STOP_BAND_DB: f64 = 120.0;

/// The stretch of spectrum that a band's inverse FFT covers: pass-band, transitions and guard band.
#[derive(Clone, Copy)]
pub struct IfftBand {
    /// In cycles a sample.
    pub centre: f64,
    /// The width that the band and its transitions leave free, in cycles a sample.
    pub guard: f64,
    /// Its width is one part in this many of the spectrum.
    pub decimation: usize,
}

pub fn ifft_bands(config: &BankConfig, bands: &[Band]) -> Result<Vec<IfftBand>, Error> {
    config.check(bands)?;
    let transition = config.transition();
    // The valid part of a frame must hold a few samples of every band.
    let max_decimation = 1 << ((config.fft_len - config.taps) / 4).max(1).ilog2();
    let ifft_band = |band: &Band| {
        let high = band.high * config.slope.order().map_or(1.0, |order| stop_band_ratio(STOP_BAND_DB, order));
        let low = if band.mirrored { -high } else { band.low };
        let occupied = high - low + 2.0 * transition;
        let alias_free_decimation =
            (1.0 / (occupied + 2.0 * transition / MAX_INTERPOLATOR_LENGTH_RATIO)) as usize;
        let decimation =
            if config.downsample { max_decimation.min(1 << alias_free_decimation.max(1).ilog2()) } else { 1 };
        IfftBand { centre: 0.5 * (low + high), guard: 1.0 / decimation as f64 - occupied, decimation }
    };
    Ok(bands.iter().map(ifft_band).collect())
}

/// An overlap-save frame. Circular convolution aliases `margin` samples at each end, and `hop` are valid.
#[derive(Clone, Copy)]
pub struct Frame {
    pub len: usize,
    pub margin: usize,
    pub hop: usize,
}

impl Frame {
    pub fn new(len: usize, taps: usize, ifft_bands: &[IfftBand]) -> Result<Self, Error> {
        let step = ifft_bands.iter().map(|band| band.decimation).fold(1, usize::max);
        let margin = (taps / 2).next_multiple_of(step);
        require(2 * margin < len, "the FFT is too short for the filter")?;
        Ok(Self { len, margin, hop: len - 2 * margin })
    }
}

/// One band's bins, and the small transform between them and its samples.
pub struct Channel {
    pub decimation: usize,
    /// Its first bin, and its gain at each from there on, wrapping round.
    first_bin: usize,
    gains: Vec<f32>,
    fft: Arc<dyn Fft<f32>>,
    pub buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Channel {
    pub fn new(
        ifft_band: &IfftBand,
        response: &[f32],
        direction: FftDirection,
        planner: &mut FftPlanner<f32>,
    ) -> Self {
        let len = response.len();
        let size = len / ifft_band.decimation;
        // An interpolator's transitions straddle the ends of the IFFT band, so it spans more bins.
        let span = if direction == FftDirection::Forward { len.min(2 * size) } else { size };
        let first_bin = ((ifft_band.centre * len as f64 - 0.5 * span as f64).ceil() as isize)
            .rem_euclid(len as isize) as usize;
        let fft = planner.plan_fft(size, direction);
        Self {
            decimation: ifft_band.decimation,
            first_bin,
            gains: (0..span).map(|offset| response[(first_bin + offset) % len]).collect(),
            buffer: vec![Complex32::ZERO; size],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
        }
    }

    pub fn transform(&mut self) {
        self.fft.process_with_scratch(&mut self.buffer, &mut self.scratch);
    }

    /// Filters the band out of `spectrum`. Folding the bins into the buffer is what downsamples it.
    pub fn fold(&mut self, spectrum: &[Complex32]) {
        let spectrum_mask = spectrum.len() - 1;
        let buffer_mask = self.buffer.len() - 1;
        for (bin, gain) in (self.first_bin..).zip(&self.gains) {
            self.buffer[bin & buffer_mask] = spectrum[bin & spectrum_mask] * gain;
        }
    }

    /// Adds the band to `spectrum`, back in its place.
    pub fn unfold(&self, spectrum: &mut [Complex32]) {
        let spectrum_mask = spectrum.len() - 1;
        let buffer_mask = self.buffer.len() - 1;
        for (bin, gain) in (self.first_bin..).zip(&self.gains) {
            spectrum[bin & spectrum_mask] += self.buffer[bin & buffer_mask] * gain;
        }
    }
}
