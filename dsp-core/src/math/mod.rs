//! Arithmetic that keeps no state between blocks.

pub mod fast;
mod moving_means;
mod normal_equations;
pub mod perceptron;
mod scalar;
mod slices;
mod sliding_sum;

pub use moving_means::MovingMeans;
pub use normal_equations::solve_normal_equations;
pub use scalar::{catmull_rom, db_to_gain, lerp, logistic, pan_gains, pole_step, sinc, smoothstep};
pub use slices::{around, dot, mean_square, peak, peak_of, silence, slide, sum, wide_dot};
pub use sliding_sum::SlidingSum;
