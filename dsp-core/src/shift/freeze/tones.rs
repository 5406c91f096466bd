//! The held sound's tones.

use realfft::num_complex::Complex32;

use crate::error::MAX_CHANNELS;
use crate::math::dot;
use crate::math::fast::vectorised;

pub const MAX_TONES: usize = 128;
/// The oscillators' amplitudes are set right again after this many samples.
pub const STEP: usize = 64;

/// An oscillator bank. Each channel has its own complex amplitudes, which hold its level and its phase.
pub struct Tones {
    pub count: usize,
    /// Real and imaginary parts.
    phasors: [[f32; MAX_TONES]; 2],
    turns: [[f32; MAX_TONES]; 2],
    amplitudes: Vec<[[f32; MAX_TONES]; 2]>,
}

impl Tones {
    pub fn new(channels: usize) -> Self {
        let zeros = [[0.0; MAX_TONES]; 2];
        Self { count: 0, phasors: zeros, turns: zeros, amplitudes: vec![zeros; channels] }
    }

    /// `frequency` is in cycles a sample. There must be room.
    pub fn add(&mut self, frequency: f32, amplitudes: impl Iterator<Item = Complex32>) {
        let index = self.count;
        for ([real, imaginary], amplitude) in self.amplitudes.iter_mut().zip(amplitudes) {
            (real[index], imaginary[index]) = (amplitude.re, amplitude.im);
        }
        (self.turns[1][index], self.turns[0][index]) = (std::f32::consts::TAU * frequency).sin_cos();
        (self.phasors[0][index], self.phasors[1][index]) = (1.0, 0.0);
        self.count += 1;
    }

    pub fn play(&mut self, made: &mut [[f32; STEP]]) {
        let mut samples = [0.0; MAX_CHANNELS];
        for n in 0..STEP {
            step_oscillators(self, &mut samples);
            made.iter_mut().zip(samples).for_each(|(made, sample)| made[n] = sample);
        }
        let [real, imaginary] = &mut self.phasors;
        for (re, im) in real.iter_mut().zip(imaginary).take(self.count) {
            let correction = 1.5 - 0.5 * (*re * *re + *im * *im);
            (*re, *im) = (*re * correction, *im * correction);
        }
    }
}

vectorised!(
    fn step_oscillators(tones: &mut Tones, samples: &mut [f32]) {
        let [real, imaginary] = tones.phasors.each_mut().map(|parts| &mut parts[..tones.count]);
        for (sample, [in_phase, quadrature]) in samples.iter_mut().zip(&tones.amplitudes) {
            *sample = dot(real, &in_phase[..tones.count]) - dot(imaginary, &quadrature[..tones.count]);
        }
        let [cosines, sines] = &tones.turns;
        for ((re, im), (cosine, sine)) in real.iter_mut().zip(imaginary).zip(cosines.iter().zip(sines)) {
            (*re, *im) = (*re * cosine - *im * sine, *re * sine + *im * cosine);
        }
    }
);
