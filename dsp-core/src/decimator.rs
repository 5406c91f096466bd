//! Decimation by a whole factor, through a Kaiser-windowed sinc low-pass filter.

use crate::history::History;
use crate::math::fast::vectorised;
use crate::math::{dot, sinc};
use crate::stft::Window;

/// Slow samples on either side of the centre of the filter in front of a slow stream.
pub const DECIMATOR_HALF_LENGTH: usize = 12;
/// The share of a slow stream's band that its filter leaves flat and free of aliases.
pub const DECIMATOR_PASSBAND: f32 = 0.82;
/// Kaiser's beta for 80 dB.
const DECIMATOR_BETA: f64 = 7.9;

/// The low band of the input, one sample for every `step`, with no delay in its positions.
pub struct Decimator {
    pub history: History,
    taps: Vec<f32>,
    step: usize,
}

impl Decimator {
    pub fn new(step: usize, channels: usize, kept: usize) -> Self {
        let half = DECIMATOR_HALF_LENGTH * step;
        let window = Window::Kaiser { beta: DECIMATOR_BETA }.centred(2 * half);
        let tap = |(n, w): (usize, &f32)| w * sinc((n as f32 - half as f32) / step as f32) / step as f32;
        let taps = window.iter().enumerate().map(tap).collect();
        Self { history: History::new(channels, kept), taps, step }
    }

    /// How far the input must have got for slow sample `position` to be known.
    pub fn input_needed(&self, position: i64) -> i64 {
        (position + DECIMATOR_HALF_LENGTH as i64) * self.step as i64
    }

    pub fn catch_up(&mut self, input: &History) {
        let (next, step) = (self.history.end(), self.step as i64);
        let count = (input.end() / step - DECIMATOR_HALF_LENGTH as i64 + 1 - next).max(0) as usize;
        if count > 0 {
            let (from, len) =
                ((next - DECIMATOR_HALF_LENGTH as i64) * step, (count - 1) * self.step + self.taps.len());
            self.history.append(count, |channel, slow| {
                decimate(input.read(channel, from, len), &self.taps, self.step, slow)
            });
        }
    }
}

vectorised!(
    fn decimate(input: &[f32], taps: &[f32], step: usize, output: &mut [f32]) {
        for (index, sample) in output.iter_mut().enumerate() {
            *sample = dot(&input[index * step..], taps);
        }
    }
);
