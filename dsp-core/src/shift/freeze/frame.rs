//! The frame that is held: its analysis, and its noise.

use realfft::num_complex::Complex32;

use super::tones::{MAX_TONES, STEP, Tones};
use crate::fft::RealFft;
use crate::history::History;
use crate::math::{fast, silence, sum};
use crate::noise::Noise;
use crate::shift::tonality::{LOBE_BINS, Tonality};
use crate::stft::{Window, frame_into};

/// Frequencies are measured from the advance of the phase over this share of a frame.
pub const ADVANCE_SHARE: usize = 16;
/// A tone that is 70 dB under the whole is left to the noise.
const LEAST_TONE_POWER: f32 = 1e-7;
/// The noise's power is averaged over this many bins either side.
const SMOOTHING_BINS: usize = 6;

/// One length of frame, and the noise that is made of it.
pub struct Frame {
    pub window: Vec<f32>,
    fft: RealFft,
    /// Each channel's spectrum, which becomes that of its noise.
    spectra: Vec<Vec<Complex32>>,
    pub power: Vec<f32>,
    /// The sum over the channels of each bin, times the conjugate of a little earlier.
    advances: Vec<Complex32>,
    pub tonality: Tonality,
    pub noise: Noise,
    /// Each channel's two overlapping frames of noise, and the place in the first half.
    overlapped: Vec<Vec<f32>>,
    position: usize,
}

impl Frame {
    pub fn new(sample_rate: f32, len: usize, channels: usize) -> Self {
        let bins = len / 2 + 1;
        Self {
            window: Window::Hann.centred(len),
            fft: RealFft::new(len),
            spectra: vec![vec![Complex32::ZERO; bins]; channels],
            power: vec![0.0; bins],
            advances: vec![Complex32::ZERO; bins],
            tonality: Tonality::new(bins, sample_rate / len as f32),
            noise: Noise::new(len as u32),
            overlapped: vec![vec![0.0; len]; channels],
            position: 0,
        }
    }

    /// Analyses the newest input. Returns the width over which its spectrum is spread, in cycles a sample.
    pub fn measure(&mut self, input: &History) -> f32 {
        let len = self.window.len();
        self.advances.fill(Complex32::ZERO);
        for (channel, spectrum) in self.spectra.iter_mut().enumerate() {
            for age in [0, len / ADVANCE_SHARE] {
                frame_into(
                    &mut self.fft.time,
                    input.read(channel, input.end() - (len + age) as i64, len),
                    &self.window,
                    len / 2,
                );
                self.fft.forward();
                if age == 0 {
                    spectrum.copy_from_slice(&self.fft.bins);
                }
            }
            for (advance, (now, before)) in self.advances.iter_mut().zip(spectrum.iter().zip(&self.fft.bins))
            {
                *advance += now * before.conj();
            }
        }
        fast::powers(&self.spectra, 1.0, &mut self.power);
        self.tonality.measure(&self.power);
        let harmonics = &self.power[..self.tonality.harmonic_bins()];
        let magnitudes: f32 = harmonics.iter().map(|power| power.sqrt()).sum();
        magnitudes.powi(2) / ((sum(harmonics) + f32::MIN_POSITIVE) * len as f32)
    }

    /// Moves the tones to `tones`, from the lowest up, and leaves the noise.
    pub fn split(&mut self, tones: &mut Tones, is_voice: bool) {
        let len = self.window.len();
        let harmonics = if is_voice { self.tonality.harmonic_bins() } else { 0 };
        let least = LEAST_TONE_POWER * sum(&self.power);
        let power = &self.power;
        tones.count = 0;
        let mut taken = 0;
        for bin in LOBE_BINS..power.len() - LOBE_BINS {
            let is_tone = bin < harmonics
                || self.tonality.shares[bin] > 0.5 && power[bin] > 4.0 * self.tonality.floors[bin];
            let is_peak = power[bin] > power[bin - 1].max(least) && power[bin] >= power[bin + 1];
            if !(is_tone && is_peak) || bin < taken || tones.count == MAX_TONES {
                continue;
            }
            let low = (taken..bin).rev().take_while(|&far| power[far] < power[far + 1]).count();
            let high = (bin + 1..power.len()).take_while(|&far| power[far] < power[far - 1]).count();
            let lobe = bin - low..bin + high + 1;
            let age = (len / ADVANCE_SHARE) as f32;
            let advance = self.advances[bin];
            let frequency = bin as f32 / len as f32
                + fast::wrap(fast::turns(advance.re, advance.im) - bin as f32 * age / len as f32) / age;
            // By Parseval's theorem under a Hann window, and in phase with the input at the frame's end.
            let gain = (32.0 / 3.0 * sum(&power[lobe.clone()]) / power[bin]).sqrt() / len as f32;
            let start = gain * fast::phasor(fast::wrap(0.5 * frequency * len as f32));
            tones.add(frequency, self.spectra.iter().map(|spectrum| start * spectrum[bin]));
            self.spectra.iter_mut().for_each(|spectrum| spectrum[lobe.clone()].fill(Complex32::ZERO));
            taken = lobe.end;
        }
        self.smooth_noise();
        silence(&mut self.overlapped);
        self.next_noise_frame();
        self.position = len / 2;
    }

    /// One frame's own ripple would be heard as a chord. The phases stay, for the relation between the channels.
    fn smooth_noise(&mut self) {
        let scale = (8.0f32 / 3.0).sqrt() / self.window.len() as f32;
        for spectrum in &mut self.spectra {
            spectrum[..LOBE_BINS].fill(Complex32::ZERO);
            self.power.iter_mut().zip(&*spectrum).for_each(|(power, bin)| *power = bin.norm_sqr());
            for (index, bin) in spectrum.iter_mut().enumerate().filter(|(index, _)| self.power[*index] > 0.0)
            {
                let near = &self.power
                    [index.saturating_sub(SMOOTHING_BINS)..self.power.len().min(index + SMOOTHING_BINS + 1)];
                let mean = sum(near) / near.iter().filter(|&&power| power > 0.0).count() as f32;
                *bin = *bin / self.power[index].sqrt() * (scale * mean.sqrt());
            }
        }
    }

    /// Frames overlap by half under the root of a Hann window, which keeps the power of unrelated ones.
    fn next_noise_frame(&mut self) {
        let half = self.window.len() / 2;
        self.advances.fill_with(|| fast::phasor(0.5 * self.noise.next()));
        for (overlapped, spectrum) in self.overlapped.iter_mut().zip(&self.spectra) {
            overlapped.copy_within(half.., 0);
            overlapped[half..].fill(0.0);
            fast::products(spectrum, &self.advances, &mut self.fft.bins);
            self.fft.inverse();
            for (sum, (sample, weight)) in overlapped.iter_mut().zip(self.fft.time.iter().zip(&self.window)) {
                *sum += sample * weight.sqrt();
            }
        }
        self.position = 0;
    }

    pub fn add_noise(&mut self, made: &mut [[f32; STEP]]) {
        for n in 0..STEP {
            if self.position == self.window.len() / 2 {
                self.next_noise_frame();
            }
            made.iter_mut().zip(&self.overlapped).for_each(|(made, noise)| made[n] += noise[self.position]);
            self.position += 1;
        }
    }
}
