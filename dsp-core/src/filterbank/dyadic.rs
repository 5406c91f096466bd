//! The critically sampled dyadic bank of Smith's "Audio FFT Filter Banks" (2009): an inverse FFT of each octave's bins.

use std::f64::consts::PI;
use std::ops::Range;

use rustfft::num_complex::{Complex32, Complex64};

use crate::Error;
use crate::error::require;
use crate::fft::ComplexFft;
use crate::sanitize::sanitize;

/// The critically sampled octave bank: a frame becomes as many numbers as it had, and comes back exactly.
///
/// Frames do not overlap. The bands alias heavily, and that cancels only while they are left unchanged, so
/// this suits coding and analysis more than effects.
pub struct DyadicBank {
    fft: ComplexFft,
    band_ffts: Vec<ComplexFft>,
    /// For real input: the complex exponential that moves the spectrum by half a bin.
    rotation: Vec<Complex32>,
    coefficients: Vec<Complex32>,
}

impl DyadicBank {
    /// For complex frames of `frame_len` samples, a power of two from 2 to 2^23.
    pub fn complex(frame_len: usize) -> Result<Self, Error> {
        Self::new(frame_len, false)
    }

    /// For real frames, which give half as many complex numbers. Moved by half a bin, a real spectrum has no
    /// bin at 0 Hz or at half the sample rate, and so its positive half divides into octaves.
    pub fn real(frame_len: usize) -> Result<Self, Error> {
        Self::new(frame_len, true)
    }

    /// Where each band's samples lie among the coefficients, from low to high: 1, 1, 2, 4 and so on.
    pub fn bands(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        spans(self.coefficients.len())
    }

    /// Splits a frame, which is cut or padded to length. The coefficients may be changed in place.
    pub fn analyze<Sample: Copy + Into<Complex32>>(&mut self, frame: &[Sample]) -> &mut [Complex32] {
        let samples = frame.iter().map(|&sample| sample.into()).chain(std::iter::repeat(Complex32::ZERO));
        for ((slot, sample), phasor) in self.fft.buffer.iter_mut().zip(samples).zip(&self.rotation) {
            *slot = Complex32::new(sanitize(sample.re), sanitize(sample.im)) * phasor;
        }
        self.fft.forward();
        let scale = 1.0 / self.fft.buffer.len() as f32;
        for (span, fft) in self.bands().zip(&mut self.band_ffts) {
            fft.buffer.copy_from_slice(&self.fft.buffer[span.clone()]);
            fft.inverse();
            self.coefficients[span]
                .iter_mut()
                .zip(fft.buffer.iter())
                .for_each(|(slot, sample)| *slot = sample * scale);
        }
        &mut self.coefficients
    }

    /// The frame that `coefficients` stand for, with any that are missing taken as zero.
    pub fn synthesize(&mut self, coefficients: &[Complex32]) -> &[Complex32] {
        for (span, fft) in self.bands().zip(&mut self.band_ffts) {
            let scale = 1.0 / span.len() as f32;
            for (slot, index) in fft.buffer.iter_mut().zip(span.clone()) {
                *slot = coefficients.get(index).map_or(Complex32::ZERO, |sample| sample * scale);
            }
            fft.forward();
            self.fft.buffer[span].copy_from_slice(&fft.buffer);
        }
        let (positive, negative) = self.fft.buffer.split_at_mut(self.coefficients.len());
        negative.iter_mut().rev().zip(positive).for_each(|(mirror, bin)| *mirror = bin.conj());
        self.fft.inverse();
        self.fft.buffer.iter_mut().zip(&self.rotation).for_each(|(sample, phasor)| *sample *= phasor.conj());
        &self.fft.buffer
    }

    fn new(len: usize, real: bool) -> Result<Self, Error> {
        require(
            len.is_power_of_two() && (2..=1 << 23).contains(&len),
            "a frame must be a power of two from 2 to 2^23",
        )?;
        let (count, angle) = if real { (len / 2, -PI / len as f64) } else { (len, 0.0) };
        let phasor = |n: usize| Complex64::cis(angle * n as f64);
        Ok(Self {
            fft: ComplexFft::new(len),
            band_ffts: spans(count).map(|span| ComplexFft::new(span.len())).collect(),
            rotation: (0..len)
                .map(phasor)
                .map(|phasor| Complex32::new(phasor.re as f32, phasor.im as f32))
                .collect(),
            coefficients: vec![Complex32::ZERO; count],
        })
    }
}

fn spans(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..=count.ilog2()).map(|octave| (1 << octave) / 2..1 << octave)
}
