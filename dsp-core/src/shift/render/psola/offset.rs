//! The input's offset (DC), which the grains leave out and each voice adds back. Their gains, gaps and equal-power
//! fades would otherwise make a buzz of it.
//!
//! It is the mean under a Hann window, so that it is exactly 0 soon after the input is.

use std::collections::VecDeque;

use crate::error::MAX_CHANNELS;
use crate::history::History;
use crate::math::{dot, sum};
use crate::stft::Window;

/// A note at 80 Hz leaks into the mean at under -60 dB.
const WINDOW_S: f32 = 0.1;
/// The mean is renewed this often.
const STEP_S: f32 = 0.003;

/// For each channel.
pub type Offsets = [f32; MAX_CHANNELS];

pub struct OffsetMeter {
    step: usize,
    /// Rises from 0 to 1 over a step. Each sum is under a triangle of two steps: under a rectangle, a partial near a
    /// multiple of the steps' rate would alias into the mean.
    ramp: Vec<f32>,
    rising: Offsets,
    /// Sums to one over the step.
    window: Vec<f32>,
    /// Each step's sums, with the newest last, and where that step ended.
    sums: VecDeque<Offsets>,
    position: i64,
    pub offsets: Offsets,
}

impl OffsetMeter {
    pub fn new(sample_rate: f32) -> Self {
        let step = ((STEP_S * sample_rate) as usize).max(1);
        let mut window = Window::Hann.centred((WINDOW_S / STEP_S) as usize);
        let total = sum(&window) * step as f32;
        window.iter_mut().for_each(|weight| *weight /= total);
        Self {
            step,
            ramp: (0..step).map(|n| n as f32 / step as f32).collect(),
            rising: [0.0; MAX_CHANNELS],
            sums: vec![[0.0; MAX_CHANNELS]; window.len()].into(),
            window,
            position: 0,
            offsets: [0.0; MAX_CHANNELS],
        }
    }

    pub fn catch_up(&mut self, input: &History, position: i64) {
        while self.position + self.step as i64 <= position {
            let mut sums = std::mem::take(&mut self.rising);
            for (channel, (total, rising)) in
                sums.iter_mut().zip(&mut self.rising).enumerate().take(input.channels())
            {
                let samples = input.read(channel, self.position, self.step);
                *rising = dot(samples, &self.ramp);
                *total += sum(samples) - *rising;
            }
            self.sums.pop_front();
            self.sums.push_back(sums);
            self.position += self.step as i64;
            self.offsets = [0.0; MAX_CHANNELS];
            for (sums, weight) in self.sums.iter().zip(&self.window) {
                self.offsets.iter_mut().zip(sums).for_each(|(offset, sum)| *offset += weight * sum);
            }
        }
    }

    pub fn reset(&mut self) {
        self.sums.iter_mut().for_each(|sums| sums.fill(0.0));
        (self.position, self.rising, self.offsets) = Default::default();
    }
}
