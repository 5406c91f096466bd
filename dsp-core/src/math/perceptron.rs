//! A soft mask from a few features of each bin: one layer of rectified units, and a logistic output.

use std::f32::consts::LOG2_E;

use super::fast::{self, vectorised};

/// The bins that are worked on together. Features come in whole groups.
pub const LANES: usize = 16;

pub struct Unit<const FEATURES: usize> {
    pub bias: f32,
    pub output: f32,
    pub weights: [f32; FEATURES],
}

pub struct Perceptron<const FEATURES: usize> {
    pub bias: f32,
    pub units: &'static [Unit<FEATURES>],
}

vectorised!(
    /// `offset` is added to the log odds.
    pub fn apply<const FEATURES: usize>(
        perceptron: &Perceptron<FEATURES>,
        features: &[Vec<f32>; FEATURES],
        offset: f32,
        mask: &mut [f32],
    ) {
        for (group, mask) in mask.chunks_mut(LANES).enumerate() {
            let mut inputs = [[0.0; LANES]; FEATURES];
            for (input, feature) in inputs.iter_mut().zip(features) {
                *input = feature.as_chunks().0[group];
            }
            let mut odds = [perceptron.bias + offset; LANES];
            for unit in perceptron.units {
                let mut sums = [unit.bias; LANES];
                for (input, weight) in inputs.iter().zip(&unit.weights) {
                    (0..LANES).for_each(|lane| sums[lane] += weight * input[lane]);
                }
                (0..LANES).for_each(|lane| odds[lane] += unit.output * fast::max(sums[lane], 0.0));
            }
            for odds in &mut odds {
                *odds = 1.0 / (1.0 + fast::exp2(-LOG2_E * fast::clamp(*odds, -20.0, 20.0)));
            }
            mask.copy_from_slice(&odds[..mask.len()]);
        }
    }
);
