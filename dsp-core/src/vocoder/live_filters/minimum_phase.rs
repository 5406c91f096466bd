//! Minimum-phase reconstruction: the phase for a set of gains is the Hilbert transform of their logarithms
//! (Oppenheim and Schafer, 1975). The textbook folds the real cepstrum, with two transforms of full length.
//!
//! The logarithms are symmetric, so we use transforms of half that length. The even bins go in as the
//! symmetric part of a signal, and the differences of the odd bins as its antisymmetric part. Dividing its
//! spectrum by a sine undoes the differences, and integrates the rest. What comes back has the even bins'
//! phases as its antisymmetric part, and the odd bins' as the differences of its symmetric part.

use std::f64::consts::{LN_2, PI, TAU};

use realfft::num_complex::Complex32;

use crate::fft::RealFft;
use crate::math::fast::{self, vectorised};

pub struct MinimumPhase {
    fft: RealFft,
    /// The reciprocal of that sine, scaled so that log2 gains give phases in turns.
    weights: Vec<f32>,
    /// For each bin and one beyond: first its logarithm, and then its phase.
    values: Vec<f32>,
    /// The inverse transform's output, reversed in time.
    mirrored: Vec<f32>,
}

impl MinimumPhase {
    /// For a transform of `len` samples, which is a multiple of four.
    pub fn new(len: usize) -> Self {
        let weight =
            |bin: usize| LN_2 / TAU / (2.0 * len as f64 * (2.0 * PI * bin as f64 / len as f64).sin());
        Self {
            fft: RealFft::new(len / 2),
            weights: (0..=len / 4).map(|bin| if bin == 0 { 0.0 } else { weight(bin) as f32 }).collect(),
            values: vec![0.0; len / 2 + 2],
            mirrored: vec![0.0; len / 4 + 1],
        }
    }

    /// Writes the minimum-phase frequency response whose magnitudes are `gains`.
    pub fn response(&mut self, gains: &[f32], response: &mut [Complex32]) {
        pack(gains, &mut self.values, &mut self.fft.time);
        self.fft.forward();
        weigh(&mut self.fft.bins, &self.weights);
        self.fft.inverse();
        unpack(&self.fft.time, &mut self.mirrored, &mut self.values);
        from_polar(gains, &self.values, response);
    }
}

vectorised!(
    fn pack(gains: &[f32], logarithms: &mut [f32], signal: &mut [f32]) {
        let len = signal.len();
        logarithms.iter_mut().zip(gains).for_each(|(logarithm, &gain)| *logarithm = fast::log2(gain));
        logarithms[len + 1] = logarithms[len - 1];
        signal[0] = logarithms[0];
        let pairs = || logarithms.as_chunks::<2>().0.iter().zip(logarithms[2..].as_chunks::<2>().0);
        for (value, ([_, below], [own, above])) in signal[1..].iter_mut().zip(pairs()) {
            *value = own + (above - below);
        }
        for (value, ([_, below], [own, above])) in signal.iter_mut().rev().zip(pairs()) {
            *value = own - (above - below);
        }
    }

    fn weigh(bins: &mut [Complex32], weights: &[f32]) {
        bins.iter_mut().zip(weights).for_each(|(bin, weight)| *bin *= weight);
    }

    fn unpack(signal: &[f32], mirrored: &mut [f32], phases: &mut [f32]) {
        mirrored[0] = signal[0];
        mirrored[1..].iter_mut().zip(signal.iter().rev()).for_each(|(copy, value)| *copy = *value);
        let ends = signal.array_windows().zip(mirrored.array_windows());
        for (pair, ([own, next], [mirror, next_mirror])) in phases.as_chunks_mut::<2>().0.iter_mut().zip(ends)
        {
            *pair = [own - mirror, (next - own) + (next_mirror - mirror)];
        }
        phases[signal.len()] = 0.0;
    }

    fn from_polar(gains: &[f32], phases: &[f32], bins: &mut [Complex32]) {
        for (bin, (gain, &turns)) in bins.iter_mut().zip(gains.iter().zip(phases)) {
            *bin = fast::phasor(turns) * gain;
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_known_minimum_phase_filter_from_its_gains() {
        for len in [160, 1024, 8192] {
            let exact = |bin: usize| {
                let delay = Complex32::cis(-std::f32::consts::TAU * bin as f32 / len as f32);
                30.0 * (1.0 + 0.7 * delay) / (1.0 - 1.2 * delay + 0.64 * delay * delay)
            };
            let gains: Vec<_> = (0..=len / 2).map(|bin| exact(bin).norm()).collect();
            let mut response = vec![Complex32::ZERO; gains.len()];
            MinimumPhase::new(len).response(&gains, &mut response);
            let errors = response.iter().enumerate().map(|(bin, found)| (found / exact(bin) - 1.0).norm());
            let worst = errors.fold(0.0, f32::max);
            assert!(worst < 2e-7 * len as f32, "{len}: {worst}");
        }
    }
}
