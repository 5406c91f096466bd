//! A DC blocker, so that an input's offset is not taken for a voice or a note. The recursion is unrolled by
//! look-ahead, which leaves the response that of a plain one-pole highpass.

use std::f32::consts::TAU;

use crate::math::pole_step;
use crate::sanitize::flush;

/// Two octaves under the lowest voice.
const CUTOFF_HZ: f32 = 15.0;
/// The state is updated once in this many samples, which shortens the chain of dependent operations.
const STRIDE: usize = 4;

/// A one-pole highpass.
#[derive(Clone)]
pub struct DcBlocker {
    step: f32,
    offset: f32,
}

impl DcBlocker {
    pub fn new(sample_rate: f32) -> Self {
        Self { step: TAU * CUTOFF_HZ / sample_rate, offset: 0.0 }
    }

    /// For a cutoff that need not be far under the sample rate.
    pub fn with_cutoff(sample_rate: f32, cutoff_hz: f32) -> Self {
        Self { step: pole_step(1.0 / sample_rate, 1.0 / (TAU * cutoff_hz)), offset: 0.0 }
    }

    pub fn process(&mut self, block: &mut [f32]) {
        let (strides, rest) = block.as_chunks_mut::<STRIDE>();
        let offset = strides.iter_mut().fold(self.offset, |offset, stride| self.remove(offset, stride));
        self.offset = flush(self.remove(offset, rest));
    }

    pub fn reset(&mut self) {
        self.offset = 0.0;
    }

    /// Subtracts the running offset from `samples`, and returns the offset after them. That is the sum of the
    /// lowpass's zero-state response and of the decayed `offset`.
    #[inline(always)]
    fn remove(&self, offset: f32, samples: &mut [f32]) -> f32 {
        let mut zero_state = 0.0;
        let mut decay = 1.0;
        for sample in samples {
            let next = zero_state * (1.0 - self.step) + self.step * *sample;
            *sample -= zero_state + decay * offset;
            zero_state = next;
            decay *= 1.0 - self.step;
        }
        zero_state + decay * offset
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_one_pole() {
        let input: Vec<f32> = sidelobe_signals::noise(1, 4000).iter().map(|x| x + 0.3).collect();
        let mut filter = DcBlocker::new(8000.0);
        let mut output = input.clone();
        let mut offset = 0.0;
        output.chunks_mut(27).for_each(|block| filter.process(block));
        for (x, y) in input.iter().zip(output) {
            assert!((x - offset - y).abs() < 1e-5);
            offset += filter.step * (x - offset);
        }
    }
}
