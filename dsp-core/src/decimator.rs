//! Decimation by a whole factor, through a Kaiser-windowed sinc low-pass filter.

use crate::history::History;
use crate::math::fast::vectorised;
use crate::math::{dot, sinc, sum};
use crate::stft::Window;

/// The anti-alias filter's length on either side of its centre, in output samples.
pub const DECIMATOR_HALF_LENGTH: usize = 12;
/// The share of the output's band that is flat and free of aliases.
pub const DECIMATOR_PASSBAND: f32 = 0.82;
/// Kaiser's beta for 80 dB.
const DECIMATOR_BETA: f64 = 7.9;

/// Keeps one sample in `step`. Output sample `n` lines up with input sample `n * step`.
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

    /// How far the input must have got for output sample `position` to be known.
    pub fn input_needed(&self, position: i64) -> i64 {
        (position + DECIMATOR_HALF_LENGTH as i64) * self.step as i64
    }

    /// Appends every output sample that `input` now determines.
    pub fn catch_up(&mut self, input: &History) {
        let next = self.history.end();
        let step = self.step as i64;
        let count = (input.end() / step - DECIMATOR_HALF_LENGTH as i64 + 1 - next).max(0) as usize;
        if count > 0 {
            let from = (next - DECIMATOR_HALF_LENGTH as i64) * step;
            let len = (count - 1) * self.step + self.taps.len();
            self.history.append(count, |channel, output| {
                decimate(input.read(channel, from, len), &self.taps, self.step, output)
            });
        }
    }
}

vectorised!(
    fn decimate(input: &[f32], taps: &[f32], step: usize, output: &mut [f32]) {
        // A sum waits for its last addition, so several are kept going at once.
        const TOGETHER: usize = 4;
        let (batches, rest) = output.as_chunks_mut::<TOGETHER>();
        for (batch, samples) in batches.iter_mut().enumerate() {
            *samples = filtered(&input[batch * TOGETHER * step..], taps, step);
        }
        for (index, sample) in (TOGETHER * batches.len()..).zip(rest) {
            [*sample] = filtered(&input[index * step..], taps, step);
        }
    }
);

/// The first `COUNT` output samples. Each adds up in the same order whatever the count, so that the block size
/// changes no bit.
#[inline(always)]
fn filtered<const COUNT: usize>(input: &[f32], taps: &[f32], step: usize) -> [f32; COUNT] {
    const LANES: usize = 16;
    let (tap_groups, last_taps) = taps.as_chunks::<LANES>();
    let mut sums = [[0.0; LANES]; COUNT];
    let inputs: [&[f32]; COUNT] = std::array::from_fn(|n| &input[n * step..][..taps.len()]);
    let groups = inputs.map(|input| &input.as_chunks::<LANES>().0[..tap_groups.len()]);
    for (group, taps) in tap_groups.iter().enumerate() {
        for n in 0..COUNT {
            for lane in 0..LANES {
                sums[n][lane] += groups[n][group][lane] * taps[lane];
            }
        }
    }
    let mut samples = [0.0; COUNT];
    for n in 0..COUNT {
        samples[n] = sum(&sums[n]);
        if !last_taps.is_empty() {
            samples[n] += dot(&inputs[n][LANES * tap_groups.len()..], last_taps);
        }
    }
    samples
}
