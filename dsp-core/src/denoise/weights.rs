//! Fitted to 35 recordings of singing, speech, guitars, basses, pianos and bands, under coloured noise and a room's, 10 to
//! 30 dB down. The loss was the squared error, and a tenth of that of the log powers. Bins counted only where the tracked
//! floor was within 5 dB of the truth.
#![allow(clippy::approx_constant, reason = "the weights are fitted")]

use crate::math::perceptron::{Perceptron, Unit};

#[rustfmt::skip]
pub const MASK: Perceptron<11> = Perceptron {
    bias: -0.756,
    units: &[
        Unit { bias: -0.16, output: 0.732, weights: [0.336, 0.637, 1.254, 0.098, 0.192, 1.657, -0.686, -2.081, 0.39, -0.606, 1.377] },
        Unit { bias: 0.203, output: 0.619, weights: [0.958, -0.664, -0.036, -0.241, 0.234, 0.986, -0.574, 0.113, -1.807, 0.724, -1.086] },
        Unit { bias: -1.209, output: 0.618, weights: [1.438, 0.251, 0.507, -0.128, -0.042, 0.792, 0.359, -0.189, 0.004, 0.087, -1.007] },
        Unit { bias: 0.596, output: 1.302, weights: [-3.022, 1.009, 1.363, 0.08, 0.221, 1.087, -0.592, -0.992, -0.04, 0.741, -0.222] },
        Unit { bias: 2.24, output: -2.195, weights: [0.092, 0.354, -1.913, 1.237, 0.231, -0.772, -1.376, -0.79, -4.338, 0.526, 1.035] },
        Unit { bias: 1.101, output: -0.868, weights: [0.352, -1.046, -2.815, -0.624, 0.588, -0.59, -0.886, 0.687, 0.947, 1.685, -2.296] },
        Unit { bias: -0.14, output: 0.663, weights: [0.365, -1.193, 0.218, -0.306, -0.883, 0.114, 0.925, -0.228, 0.301, 0.833, 0.127] },
        Unit { bias: 2.897, output: -0.941, weights: [0.129, -0.906, -0.104, -1.631, 0.492, -1.126, -0.664, -0.902, -0.257, 0.621, 0.141] },
    ],
};
