//! The synthesis bank: band-pass interpolation of each band by overlap-save, summed in one inverse FFT.

use rustfft::num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::design::{half_window, response};
use super::frame::{Channel, Frame, ifft_bands};
use super::{Band, BankConfig};
use crate::Error;
use crate::fft::{ComplexFft, PlainFft};
use crate::math::silence;
use crate::sanitize::sanitize;

/// Puts the bands of a [`Bank`](super::Bank) back together, to about the depth of its stop-band.
///
/// Each downsampled band is interpolated by a filter whose transitions lie in the guard band that its
/// decimation leaves. The narrower that is, the longer the filter and the [`delay`](Self::delay).
pub struct Synthesis {
    frame: Frame,
    histories: Vec<Vec<Complex32>>,
    channels: Vec<Channel>,
    fft: ComplexFft,
}

impl Synthesis {
    /// Takes the same arguments as the bank did.
    pub fn new(config: &BankConfig, bands: &[Band]) -> Result<Self, Error> {
        let ifft_bands = ifft_bands(config, bands)?;
        let downsampled = ifft_bands.iter().filter(|ifft_band| ifft_band.decimation > 1);
        let min_guard = downsampled.fold(1.0, |least: f64, ifft_band| least.min(ifft_band.guard));
        let taps =
            (config.taps as f64 * (2.0 * config.transition() / min_guard).max(1.0)).ceil() as usize | 1;
        let frame = Frame::new((2 * taps).next_power_of_two().max(config.fft_len), taps, &ifft_bands)?;

        let window = half_window(config.window, taps);
        let mut fft = PlainFft::new(frame.len);
        let mut planner = FftPlanner::new();
        let mut channels = Vec::new();
        for ifft_band in &ifft_bands {
            let width = 1.0 / ifft_band.decimation as f64;
            let passed = Band::complex(ifft_band.centre - 0.5 * width, ifft_band.centre + 0.5 * width);
            let mut gains = response(&window, &passed, &mut fft);
            gains.iter_mut().for_each(|gain| *gain *= ifft_band.decimation as f32);
            channels.push(Channel::new(ifft_band, &gains, FftDirection::Forward, &mut planner));
        }
        let histories = channels.iter().map(|channel| channel.buffer.clone()).collect();
        Ok(Self { frame, histories, channels, fft: ComplexFft::new(frame.len) })
    }

    /// How late the output is behind the bands, in its own samples. The bank's delay comes on top.
    pub fn delay(&self) -> usize {
        self.frame.margin
    }

    /// The length of a block. A band gives this many samples, divided by its decimation.
    pub fn block_len(&self) -> usize {
        self.frame.hop
    }

    /// Has `fill` put the next samples of each band in place, and returns the next block of their sum.
    pub fn next_block(&mut self, mut fill: impl FnMut(usize, &mut [Complex32])) -> &[Complex32] {
        self.fft.buffer.fill(Complex32::ZERO);
        for (index, (channel, history)) in self.channels.iter_mut().zip(&mut self.histories).enumerate() {
            let hop = self.frame.hop / channel.decimation;
            let len = history.len();
            history.copy_within(hop.., 0);
            fill(index, &mut history[len - hop..]);
            for (slot, sample) in channel.buffer.iter_mut().zip(history) {
                *slot = Complex32::new(sanitize(sample.re), sanitize(sample.im));
            }
            channel.transform();
            channel.unfold(&mut self.fft.buffer);
        }
        self.fft.inverse();
        &self.fft.buffer[self.frame.margin..][..self.frame.hop]
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        silence(&mut self.histories);
    }
}
