//! A microphone's offset is not voice, and must not hold the gate open.

use std::f32::consts::TAU;

use crate::sanitize::flush;

const CUTOFF_HZ: f32 = 15.0;
/// The offset is carried over this many samples at a step, so that they need not wait for each other.
const STRIDE: usize = 4;

/// A one-pole highpass.
#[derive(Clone)]
pub struct DcFilter {
    step: f32,
    offset: f32,
}

impl DcFilter {
    pub fn new(sample_rate: f32) -> Self {
        Self { step: TAU * CUTOFF_HZ / sample_rate, offset: 0.0 }
    }

    pub fn process(&mut self, block: &mut [f32]) {
        let (strides, rest) = block.as_chunks_mut::<STRIDE>();
        let offset = strides.iter_mut().fold(self.offset, |offset, stride| self.remove(offset, stride));
        self.offset = flush(self.remove(offset, rest));
    }

    pub fn reset(&mut self) {
        self.offset = 0.0;
    }

    /// Returns the offset after `samples`.
    #[inline(always)]
    fn remove(&self, offset: f32, samples: &mut [f32]) -> f32 {
        let (mut gathered, mut kept) = (0.0, 1.0);
        for sample in samples {
            let next = gathered * (1.0 - self.step) + self.step * *sample;
            *sample -= gathered + kept * offset;
            (gathered, kept) = (next, kept * (1.0 - self.step));
        }
        gathered + kept * offset
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_one_pole() {
        let input: Vec<f32> = sidelobe_signals::noise(1, 4000).iter().map(|x| x + 0.3).collect();
        let (mut filter, mut output, mut offset) = (DcFilter::new(8000.0), input.clone(), 0.0);
        output.chunks_mut(27).for_each(|block| filter.process(block));
        for (x, y) in input.iter().zip(output) {
            assert!((x - offset - y).abs() < 1e-5);
            offset += filter.step * (x - offset);
        }
    }
}
