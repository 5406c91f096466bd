//! The short-time spectrum of one of the gate's inputs.

use std::ops::Range;

use crate::Error;
use crate::analysis::decimated_frames::DecimatedFrames;
use crate::fft::{RealFft, fast_len};
use crate::math::{SlidingSum, dot, fast, sum};
use crate::stft::Window;

pub const HOP_S: f32 = 0.008;
/// Two periods of a bass's lowest note.
const FRAME_S: f32 = 0.032;
const LEAST_RATE: f32 = 11_000.0;
pub const BANDS: usize = 10;
const BAND_EDGES_HZ: [f32; BANDS + 1] =
    [60.0, 160.0, 280.0, 430.0, 630.0, 900.0, 1250.0, 1750.0, 2400.0, 3200.0, 3950.0];
/// The fine structure is the log spectrum less its mean within the first, over the band that follows.
const WHITENING_HZ: f32 = 150.0;
const FINE_HZ: Range<f32> = 120.0..3000.0;
/// -120 dBFS.
pub const SILENT_POWER: f32 = 1e-12;

pub struct Spectrum {
    pub frames: DecimatedFrames,
    pub window: Vec<f32>,
    pub bin_hz: f32,
    fft: RealFft,
    pub powers: Vec<f32>,
    pub bands: [f32; BANDS],
    /// It has a norm of 1, or is all zeros.
    pub fine: Vec<f32>,
    logs: Vec<f32>,
    means: SlidingSum,
}

impl Spectrum {
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        let frames = DecimatedFrames::new(sample_rate, LEAST_RATE, FRAME_S, HOP_S)?;
        // Twice the frame, so that the autocorrelation does not wrap.
        let fft = RealFft::new(2 * fast_len(frames.frame_len as f32));
        let bin_hz = frames.sample_rate / fft.time.len() as f32;
        let fine_len = ((FINE_HZ.end.min(0.5 * frames.sample_rate) - FINE_HZ.start) / bin_hz) as usize;
        Ok(Self {
            window: Window::Hann.centred(frames.frame_len),
            frames,
            bin_hz,
            powers: vec![0.0; fft.bins.len()],
            fft,
            bands: [0.0; BANDS],
            fine: vec![0.0; fine_len],
            logs: vec![0.0; fine_len],
            means: SlidingSum::new(fine_len, (WHITENING_HZ / bin_hz) as usize),
        })
    }

    /// Returns whether the part has completed a frame.
    pub fn write(&mut self, channels: &[Vec<f32>], part: Range<usize>) -> bool {
        let channels = channels.iter().map(|channel| &channel[part.clone()]);
        let Some(frame) = self.frames.write(channels, part.len()) else { return false };
        self.fft.time.fill(0.0);
        fast::multiply(frame, &self.window, &mut self.fft.time[..frame.len()]);
        self.fft.forward();
        let scale = (frame.len() as f32).powi(-2);
        self.powers.iter_mut().zip(&self.fft.bins).for_each(|(power, bin)| *power = scale * bin.norm_sqr());
        // At a low sample rate the top bands are empty.
        let edges = BAND_EDGES_HZ.map(|hertz| self.powers.len().min((hertz / self.bin_hz) as usize));
        self.bands =
            std::array::from_fn(|band| sum(&self.powers[edges[band]..edges[band + 1]]) + SILENT_POWER);
        self.whiten();
        true
    }

    pub fn reset(&mut self) {
        self.frames.reset();
    }

    fn whiten(&mut self) {
        let powers = &self.powers[(FINE_HZ.start / self.bin_hz) as usize..];
        let floor = 1e-7 * sum(&self.bands);
        self.logs.iter_mut().zip(powers).for_each(|(log, power)| *log = 1.0 + power / floor);
        fast::log2_each(&mut self.logs);
        self.means.apply(&self.logs, &mut self.fine);
        let (radius, last) = ((WHITENING_HZ / self.bin_hz) as usize, self.logs.len() - 1);
        for (bin, (fine, log)) in self.fine.iter_mut().zip(&self.logs).enumerate() {
            *fine = log - *fine / ((bin + radius).min(last) + 1 - bin.saturating_sub(radius)) as f32;
        }
        let scale = 1.0 / dot(&self.fine, &self.fine).sqrt().max(1.0);
        self.fine.iter_mut().for_each(|fine| *fine *= scale);
    }
}
