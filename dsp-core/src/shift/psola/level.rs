//! The gain that gives a train of grains the power of the cycle that they were cut from.
//!
//! Plain PSOLA changes the level by several dB, by the shift and by how the energy lies in the cycle. A window
//! shorter than two cycles also gives the grain a mean, which would come out as a thump.

use crate::error::MAX_CHANNELS;
use crate::history::History;
use crate::math::fast::{self, vectorised};
use crate::math::sum;

/// A nearly pure tone that goes up two octaves needs the most.
const GAIN_RANGE: (f32, f32) = (0.5, 4.0);
const PIECE: usize = 256;

#[derive(Clone, Copy)]
pub struct Level {
    pub gain: f32,
    /// The mean that the window adds to each channel.
    pub offsets: [f32; MAX_CHANNELS],
}

impl Level {
    pub const UNCHANGED: Self = Self { gain: 1.0, offsets: [0.0; MAX_CHANNELS] };

    /// For grains that reach `radius` either side of `mark` and are laid `spacing` apart, all in input samples. If the
    /// input does not reach that far yet, an earlier cycle stands in.
    pub fn of(input: &History, mark: f64, period: f64, radius: f64, spacing: f64) -> Self {
        let shortfall = mark + radius.max(period) + 2.0 - input.end() as f64;
        let mark = (mark - (shortfall / period).ceil().max(0.0) * period).round() as i64;
        let mut level = Self::UNCHANGED;
        let [mut wanted, mut got] = [0.0; 2];
        for channel in 0..input.channels() {
            let train = |radius: f64, spacing: f64, mean: Option<f32>| {
                let radius = (radius.round() as usize).max(1);
                let grain = input.read(channel, mark - radius as i64, 2 * radius);
                train_moments(grain, (spacing.round() as usize).max(radius), mean.unwrap_or(0.0))
            };
            let [own_mean, own_power] = train(period, period, None);
            level.offsets[channel] = train(radius, spacing, None)[0] - own_mean;
            wanted += own_power;
            got += train(radius, spacing, Some(level.offsets[channel]))[1];
        }
        level.gain = ((wanted + 1e-18) / (got + 1e-18)).sqrt().clamp(GAIN_RANGE.0, GAIN_RANGE.1);
        level
    }
}

vectorised!(
    /// The mean of `grain` under a Hann window, and the power of its repetition every `spacing` samples, which is at
    /// least half its length. `offset` is first subtracted.
    fn train_moments(grain: &[f32], spacing: usize, offset: f32) -> [f32; 2] {
        let step = 1.0 / grain.len() as f32;
        let [mut total, mut energy] = [0.0; 2];
        for start in (0..spacing.min(grain.len())).step_by(PIECE) {
            let mut train = [0.0; PIECE];
            let len = PIECE.min(spacing - start);
            for from in [start, start + spacing] {
                let part = grain.get(from..).unwrap_or_default();
                for (n, (slot, sample)) in train[..len].iter_mut().zip(part).enumerate() {
                    *slot +=
                        (sample - offset) * (0.5 - 0.5 * fast::phasor((from + n) as i32 as f32 * step).re);
                }
            }
            total += sum(&train[..len]);
            energy += crate::math::dot(&train[..len], &train[..len]);
        }
        [2.0 * total * step, energy / spacing as f32]
    }
);
