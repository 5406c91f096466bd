//! Extrapolation by linear prediction, with Burg's method, as in Kauppinen and Roth (2002, "Audio signal
//! extrapolation: theory and applications").
//!
//! The live mode cannot wait for the later half of the long window, so it predicts that half from the past. What is
//! predicted only serves to tell partials apart: they are subtracted from the real input, and the residual has the
//! rest. Our departure: a little white noise is added before the fit. Without it, a clean chord gives coefficients
//! too large for single precision.

use std::ops::Range;

use crate::history::Channels;
use crate::math::fast::{self, vectorised};
use crate::math::{dot, peak, sum};
use crate::noise::Noise;

/// The predictor spans this share of the samples that it is fitted to: 32 ms, or 192 coefficients. Two thirds of that
/// costs a chord 1 dB, and a third more gains it nothing.
const ORDER_SHARE: f32 = 0.25;
/// The noise's peak over the sound's RMS level: the noise is 45 dB down.
const NOISE_LEVEL: f32 = 0.01;
/// No predicted sample is larger than this many times the peak of the known ones.
const MAX_GROWTH: f32 = 2.0;
/// The SIMD lanes of a sum, and the samples that are predicted together.
const LANES: usize = 16;

pub struct Extrapolator {
    /// The prediction error filter A(z), from its leading 1 on.
    filter: Vec<f32>,
    /// The start of the impulse response of 1 / A(z), after as many zeros.
    response: [f32; 2 * LANES],
    /// The lattice's forward and backward errors, for each channel.
    errors: Vec<[Vec<f32>; 2]>,
    noise: Vec<f32>,
    reversed: Vec<f32>,
    samples: Vec<f32>,
}

impl Extrapolator {
    /// For fits to `len` samples, and results as long.
    pub fn new(len: usize, channels: usize) -> Self {
        let order = ((ORDER_SHARE * len as f32) as usize).next_multiple_of(4);
        let mut noise = Noise::new(0);
        Self {
            filter: vec![0.0; order + 1],
            response: [0.0; 2 * LANES],
            errors: vec![[vec![0.0; len], vec![0.0; len]]; channels],
            noise: (0..len).map(|_| NOISE_LEVEL * noise.next()).collect(),
            reversed: vec![0.0; order + 1],
            samples: vec![0.0; len + LANES],
        }
    }

    /// Fits one predictor to all channels of the input before `end`, so that they keep their relation.
    pub fn fit(&mut self, input: Channels<'_>, end: i64) {
        self.begin_fit(input, end);
        self.finish_fit();
    }

    /// The first half of [`fit`](Self::fit)'s work. Nothing can be predicted until the second is done.
    pub fn begin_fit(&mut self, input: Channels<'_>, end: i64) {
        let len = self.noise.len();
        let channel = |index: usize| input.read(index, end - len as i64, len);
        let energy: f32 = (0..input.channels()).map(|index| dot(channel(index), channel(index))).sum();
        let gain = 1.0 / (energy / (len * input.channels()) as f32 + f32::MIN_POSITIVE).sqrt();
        for (index, [forward, backward]) in self.errors.iter_mut().enumerate() {
            for (error, (sample, noise)) in forward.iter_mut().zip(channel(index).iter().zip(&self.noise)) {
                *error = gain * sample + noise;
            }
            backward.copy_from_slice(forward);
        }
        self.filter.fill(0.0);
        self.filter[0] = 1.0;
        burg(1..self.filter.len() / 2, &mut self.errors, &mut self.filter, &mut self.reversed);
    }

    pub fn finish_fit(&mut self) {
        burg(
            self.filter.len() / 2..self.filter.len(),
            &mut self.errors,
            &mut self.filter,
            &mut self.reversed,
        );
        for n in LANES..2 * LANES {
            let feedback = self.filter[1..].iter().zip(self.response[..n].iter().rev()).map(|(a, x)| a * x);
            self.response[n] = f32::from(n == LANES) - feedback.sum::<f32>();
        }
    }

    /// `known`, which is at least half of the length, and then what is predicted to follow it.
    pub fn extended(&mut self, known: &[f32]) -> &[f32] {
        self.samples[..known.len()].copy_from_slice(known);
        self.samples[known.len()..].fill(0.0);
        predict(&self.filter, &self.response, known.len(), MAX_GROWTH * peak(known), &mut self.samples);
        &self.samples[..self.noise.len()]
    }
}

vectorised!(
    /// Each stage's reflection coefficient minimises the sum of its forward and backward errors.
    fn burg(stages: Range<usize>, errors: &mut [[Vec<f32>; 2]], filter: &mut [f32], reversed: &mut [f32]) {
        for stage in stages {
            let [mut products, mut energies] = [[0.0f32; LANES]; 2];
            for [forward, backward] in errors.iter() {
                // A few of the oldest samples are left out, to fill whole vectors.
                let backward = backward[..forward.len() - stage].as_rchunks::<LANES>().1;
                for (f, b) in forward[stage..].as_rchunks::<LANES>().1.iter().zip(backward) {
                    for lane in 0..LANES {
                        products[lane] += f[lane] * b[lane];
                        energies[lane] += f[lane] * f[lane] + b[lane] * b[lane];
                    }
                }
            }
            let reflection = -2.0 * sum(&products) / (sum(&energies) + f32::MIN_POSITIVE);
            for [forward, backward] in errors.iter_mut() {
                for (f, b) in forward[stage..].iter_mut().zip(backward) {
                    let previous = *f;
                    *f += reflection * *b;
                    *b += reflection * previous;
                }
            }
            // Levinson's step.
            for (mirror, coefficient) in reversed.iter_mut().zip(filter[..=stage].iter().rev()) {
                *mirror = *coefficient;
            }
            for (coefficient, mirror) in filter[..=stage].iter_mut().zip(&*reversed) {
                *coefficient += reflection * mirror;
            }
        }
    }

    /// Fills the zeros after the `known` samples, a vector at a time: first with what the samples before the vector
    /// predict, and then that is run through 1 / A(z), for what its own samples add.
    fn predict(filter: &[f32], response: &[f32; 2 * LANES], known: usize, limit: f32, samples: &mut [f32]) {
        let order = filter.len() - 1;
        for start in (known..samples.len() - LANES).step_by(LANES) {
            // Four sums, as each must wait for its last addition.
            let mut sums = [[0.0f32; LANES]; 4];
            let past = samples[start - order..].array_windows::<{ LANES + 3 }>().step_by(4);
            for (coefficients, past) in filter[1..].as_chunks::<4>().0.iter().rev().zip(past) {
                for (tap, sum) in sums.iter_mut().enumerate() {
                    for lane in 0..LANES {
                        sum[lane] -= coefficients[3 - tap] * past[tap + lane];
                    }
                }
            }
            let drive: [f32; LANES] =
                std::array::from_fn(|n| (sums[0][n] + sums[1][n]) + (sums[2][n] + sums[3][n]));
            let mut predicted = [0.0f32; LANES];
            for (delay, drive) in drive.into_iter().enumerate() {
                for lane in 0..LANES {
                    predicted[lane] += drive * response[LANES - delay + lane];
                }
            }
            for (sample, predicted) in samples[start..].iter_mut().zip(predicted) {
                *sample = fast::clamp(predicted, -limit, limit);
            }
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::history::History;

    #[test]
    fn a_chord_is_continued_as_the_plain_recursion_continues_it() {
        let chord =
            |n: usize| [0.11, 0.165, 0.26, 1.3].iter().map(|step| (step * n as f32).sin()).sum::<f32>();
        let mut input = History::new(1, 768);
        input.append(768, |_, samples| (0..768).for_each(|n| samples[n] = chord(n)));
        let mut extrapolator = Extrapolator::new(768, 1);
        extrapolator.fit(input.part(&(0..1)), 768);
        let mut plain = input.read(0, 300, 468).to_vec();
        while plain.len() < 768 {
            plain.push(
                -extrapolator.filter[1..].iter().zip(plain.iter().rev()).map(|(a, x)| a * x).sum::<f32>(),
            );
        }
        let predicted = &extrapolator.extended(&plain[..468])[468..];
        let truth: Vec<f32> = (768..1068).map(chord).collect();
        let errors = [&plain[468..], &truth].map(|wanted| sidelobe_signals::error_db(predicted, wanted));
        assert!(errors[0] < -70.0 && errors[1] < -20.0, "{errors:?} dB");
    }
}
