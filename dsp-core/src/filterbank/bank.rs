//! The analysis bank of Smith's "Audio FFT Filter Banks" (2009): one forward FFT, and a small inverse FFT for
//! each band. It uses overlap-save where the paper uses overlap-add, so each band's samples come out finished.

use rustfft::num_complex::Complex32;
use rustfft::{FftDirection, FftPlanner};

use super::design::{half_window, response};
use super::frame::{Channel, Frame, ifft_bands};
use super::{Band, BankConfig, linkwitz_riley};
use crate::Error;
use crate::fft::{ComplexFft, PlainFft, RealFft};
use crate::sanitize::sanitize;

/// Splits a real or complex stream into bands, at the full rate or downsampled.
///
/// Sample `m` of a band stands for sample `m × decimation - delay` of the input. Downsampling does not move
/// a band to 0 Hz: it keeps every so many samples of the full-rate band.
pub struct Bank {
    frame: Frame,
    history: Vec<Complex32>,
    filled: usize,
    fft: ComplexFft,
    channels: Vec<Channel>,
}

impl Bank {
    /// Fails if the configuration or a band contradicts itself.
    pub fn new(config: &BankConfig, bands: &[Band]) -> Result<Self, Error> {
        let ifft_bands = ifft_bands(config, bands)?;
        let frame = Frame::new(config.fft_len, config.taps, &ifft_bands)?;
        let window = half_window(config.window, config.taps);
        let mut fft = PlainFft::new(frame.len);
        let mut real_fft = RealFft::new(frame.len);
        let mut planner = FftPlanner::new();
        let channel = |(band, ifft_band)| {
            let gains = match config.slope.order() {
                Some(order) => linkwitz_riley::response(band, order, config.taps, &mut real_fft),
                None => response(&window, band, &mut fft),
            };
            Channel::new(ifft_band, &gains, FftDirection::Inverse, &mut planner)
        };
        Ok(Self {
            frame,
            history: vec![Complex32::ZERO; frame.len],
            filled: 0,
            fft: ComplexFft::new(frame.len),
            channels: bands.iter().zip(&ifft_bands).map(channel).collect(),
        })
    }

    /// For each band, how many input samples go to one of its own. Its inverse transform is that many
    /// times shorter than the bank's.
    pub fn decimations(&self) -> impl Iterator<Item = usize> {
        self.channels.iter().map(|channel| channel.decimation)
    }

    /// How late the bands are, in input samples.
    pub fn delay(&self) -> usize {
        self.frame.margin
    }

    /// Takes a block of any length. Whenever a frame is full, `emit` gets each band's number and new samples.
    pub fn process<Sample: Copy + Into<Complex32>>(
        &mut self,
        mut input: &[Sample],
        mut emit: impl FnMut(usize, &[Complex32]),
    ) {
        let Frame { len, margin, hop } = self.frame;
        while !input.is_empty() {
            let (part, rest) = input.split_at(input.len().min(hop - self.filled));
            for (slot, sample) in self.history[len - hop + self.filled..].iter_mut().zip(part) {
                let sample: Complex32 = (*sample).into();
                *slot = Complex32::new(sanitize(sample.re), sanitize(sample.im));
            }
            input = rest;
            self.filled = (self.filled + part.len()) % hop;
            if self.filled == 0 {
                self.fft.buffer.copy_from_slice(&self.history);
                self.fft.forward();
                self.history.copy_within(hop.., 0);
                for (index, channel) in self.channels.iter_mut().enumerate() {
                    channel.fold(&self.fft.buffer);
                    channel.transform();
                    emit(index, &channel.buffer[margin / channel.decimation..][..hop / channel.decimation]);
                }
            }
        }
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        self.history.fill(Complex32::ZERO);
        self.filled = 0;
    }
}
