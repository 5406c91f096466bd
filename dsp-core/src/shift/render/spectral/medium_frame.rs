//! The studio mode's middle resolution, for all below 2.4 kHz that is not a steady partial.
//!
//! Played notes, drums and rooms have partials that are too close for the short window, and too brief for the long
//! one. The frame is taken from the decimated input, less the steady partials, and is used up to a valley near the
//! crossover, so that no peak is cut in two.

use realfft::num_complex::Complex32;

use super::partials::SteadyPartials;
use super::regions::Workspace;
use super::resolution::Resolution;
use super::window::Rewindow;
use crate::decimator::DECIMATOR_PASSBAND;
use crate::fft::RealFft;
use crate::history::Channels;
use crate::math::fast;
use crate::shift::render::overlap_add::sizes::Sizes;
use crate::stft::{Window, frame_into};

/// The crossover stays where it was within this many bins (60 Hz) under the decimator's passband, so that a peak
/// there does not change frames at every hop.
const CROSSOVER_RANGE_BINS: usize = 5;
/// Beyond the crossover, enough is analysed to end the last peak's region.
const MARGIN_BINS: usize = 8;

pub struct MediumFrame {
    pub resolution: Resolution,
    /// The regions below the crossover, and the bins that they cover.
    pub low_regions: usize,
    pub low_bins: usize,
    pub window: Vec<f32>,
    from_long: Rewindow,
    /// Each channel of the steady partials, in this window.
    steady: Vec<Vec<f32>>,
    fft: RealFft,
    cell: i64,
}

impl MediumFrame {
    /// `len` is in cells.
    pub fn new(len: usize, sizes: &Sizes, channels: usize, long_window: &[f32]) -> Self {
        let window = Window::Hann.centred(len);
        Self {
            resolution: Resolution::new(len * sizes.cell, len, channels),
            low_regions: 0,
            low_bins: 0,
            from_long: Rewindow::new(long_window, &window, len / 2, 1.0 / long_window.len() as f32),
            window,
            steady: vec![vec![0.0; len]; channels],
            fft: RealFft::new(len),
            cell: sizes.cell as i64,
        }
    }

    /// Analyses the frame at `centre`, which lies `hop` after the previous one. Both are in input samples.
    pub fn analyse(
        &mut self,
        decimated: Channels<'_>,
        centre: i64,
        hop: i64,
        partials: &mut SteadyPartials,
        work: &mut Workspace,
    ) {
        let len = self.window.len();
        self.resolution.spectra.begin_frame();
        for channel in 0..self.steady.len() {
            self.set_steady(channel, partials.frame(channel, None));
            let samples = decimated.read(channel, centre / self.cell - len as i64 / 2, len);
            frame_into(&mut self.fft.time, samples, &self.window, len / 2);
            self.fft
                .time
                .iter_mut()
                .zip(&self.steady[channel])
                .for_each(|(sample, steady)| *sample -= steady);
            self.fft.forward();
            std::mem::swap(&mut self.fft.bins, &mut self.resolution.spectra.current[channel]);
        }
        let top = (DECIMATOR_PASSBAND * (len / 2) as f32) as usize;
        self.resolution.find_regions(hop, top + MARGIN_BINS, Some(top + MARGIN_BINS), work);
        let crossover = self.low_bins.clamp(top - CROSSOVER_RANGE_BINS, top) as u32;
        let spectra = &self.resolution.spectra;
        self.low_regions =
            spectra.centres[..spectra.region_count].partition_point(|&centre| centre < crossover);
        self.low_bins = spectra.edges[self.low_regions] as usize;
    }

    /// Takes a channel's steady partials, if there are any, as a long frame.
    pub fn set_steady(&mut self, channel: usize, long_frame: Option<&[f32]>) {
        match long_frame {
            Some(frame) => self.from_long.apply(frame, &mut self.steady[channel]),
            None => self.steady[channel].fill(0.0),
        }
    }

    /// One channel as a zero-phase frame: the bins below the crossover, times any `factors`, and the steady partials.
    pub fn frame(&mut self, channel: usize, factors: Option<&[Complex32]>) -> &[f32] {
        let (low, high) = self.fft.bins.split_at_mut(self.low_bins);
        let bins = &self.resolution.spectra.current[channel][..self.low_bins];
        match factors {
            Some(factors) => fast::products(bins, factors, low),
            None => low.copy_from_slice(bins),
        }
        high.fill(Complex32::ZERO);
        self.fft.inverse();
        let gain = 1.0 / self.window.len() as f32;
        let samples = self.fft.time.iter_mut().zip(&self.steady[channel]);
        samples.for_each(|(sample, steady)| *sample = *sample * gain + steady);
        &self.fft.time
    }

    pub fn reset(&mut self) {
        self.resolution.reset();
        (self.low_regions, self.low_bins) = (0, 0);
    }
}
