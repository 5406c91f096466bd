//! What analysis and synthesis share: how each band is enclosed, and how a frame is laid out.

use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftDirection, FftPlanner};

use super::{Band, BankConfig};
use crate::Error;
use crate::error::require;

/// Synthesis must separate a band from its images. Its filter may be this many times the band filter's
/// length, which sets how much room an enclosure must have to spare.
const LONGEST_INTERPOLATOR: f64 = 16.0;

/// The stretch of spectrum that holds a band with its transitions.
#[derive(Clone, Copy)]
pub struct Enclosure {
    /// In cycles a sample.
    pub centre: f64,
    pub spare: f64,
    /// The enclosure is one part in this many of the spectrum.
    pub decimation: usize,
}

pub fn enclosures(config: &BankConfig, bands: &[Band]) -> Result<Vec<Enclosure>, Error> {
    config.check(bands)?;
    let transition = config.transition();
    // The part of a frame that the filter leaves whole must hold a few samples of every band.
    let greatest = 1 << ((config.fft_len - config.taps) / 4).max(1).ilog2();
    let enclose = |band: &Band| {
        let (low, high) = (if band.mirrored { -band.high } else { band.low }, band.high);
        let occupied = high - low + 2.0 * transition;
        let most = (1.0 / (occupied + 2.0 * transition / LONGEST_INTERPOLATOR)) as usize;
        let decimation = if config.downsample { greatest.min(1 << most.max(1).ilog2()) } else { 1 };
        Enclosure { centre: 0.5 * (low + high), spare: 1.0 / decimation as f64 - occupied, decimation }
    };
    Ok(bands.iter().map(enclose).collect())
}

/// An overlap-save frame. A zero-phase filter spoils `margin` samples at each end, and leaves `hop`.
#[derive(Clone, Copy)]
pub struct Frame {
    pub len: usize,
    pub margin: usize,
    pub hop: usize,
}

impl Frame {
    pub fn new(len: usize, taps: usize, enclosures: &[Enclosure]) -> Result<Self, Error> {
        let step = enclosures.iter().fold(1, |most, enclosure| most.max(enclosure.decimation));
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
        enclosure: &Enclosure,
        response: &[f32],
        direction: FftDirection,
        planner: &mut FftPlanner<f32>,
    ) -> Self {
        let (len, size) = (response.len(), response.len() / enclosure.decimation);
        // An interpolator's transitions straddle the ends of the enclosure, so it reaches further.
        let reach = if direction == FftDirection::Forward { len.min(2 * size) } else { size };
        let first_bin = ((enclosure.centre * len as f64 - 0.5 * reach as f64).ceil() as isize)
            .rem_euclid(len as isize) as usize;
        let fft = planner.plan_fft(size, direction);
        Self {
            decimation: enclosure.decimation,
            first_bin,
            gains: (0..reach).map(|offset| response[(first_bin + offset) % len]).collect(),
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
        let (whole, part) = (spectrum.len() - 1, self.buffer.len() - 1);
        for (bin, gain) in (self.first_bin..).zip(&self.gains) {
            self.buffer[bin & part] = spectrum[bin & whole] * gain;
        }
    }

    /// Adds the band to `spectrum`, back in its place.
    pub fn unfold(&self, spectrum: &mut [Complex32]) {
        let (whole, part) = (spectrum.len() - 1, self.buffer.len() - 1);
        for (bin, gain) in (self.first_bin..).zip(&self.gains) {
            spectrum[bin & whole] += self.buffer[bin & part] * gain;
        }
    }
}
