//! A windowed piece of the input, which is read and resampled while it plays.

use std::sync::LazyLock;

use super::span::Span;
use crate::error::MAX_CHANNELS;
use crate::math::fast::{self, vectorised};
use crate::shift::resampler::{KERNEL, Kernel, MARGIN, resample};

/// Reading faster than the input's rate would alias. These kernels' cutoffs fall by half an octave each.
static LOW_PASS_KERNELS: LazyLock<Vec<Kernel>> =
    LazyLock::new(|| (1..=4).map(|step| Kernel::new((-0.5 * step as f32).exp2())).collect());
/// Up to this rate, aliases stay in the top tenth of the band.
const MAX_UNFILTERED_RATE: f64 = 1.1;

/// One side of a grain's window.
#[derive(Clone, Copy)]
pub struct Fade {
    /// In output samples.
    pub len: f64,
    /// With the grain on the other side of the fade. At 1 the window is Hann's, whose halves sum to 1, and at 0 its
    /// square root, whose powers do.
    pub correlation: f32,
}

#[derive(Clone, Copy)]
pub struct Grain {
    /// The output time of the window's peak.
    pub centre: f64,
    /// The input position that is read then.
    pub source: f64,
    /// A second position, and its share of the grain.
    pub blend: Option<(f64, f32)>,
    /// Input samples for each output sample.
    pub rate: f64,
    pub rise: Fade,
    pub fall: Fade,
    pub gain: f32,
    /// Subtracted from each channel before it is windowed.
    pub offsets: [f32; MAX_CHANNELS],
}

pub struct GrainPlayer {
    window: Vec<f32>,
    positions: Vec<f64>,
    resampled: [Vec<f32>; 2],
}

impl GrainPlayer {
    pub fn new(max_output: usize) -> Self {
        LazyLock::force(&KERNEL);
        LazyLock::force(&LOW_PASS_KERNELS);
        Self {
            window: vec![0.0; max_output],
            positions: vec![0.0; max_output],
            resampled: [0, 1].map(|_| vec![0.0; max_output]),
        }
    }

    /// Adds the part of `grain` that lies in `span` to `output`.
    pub fn add(&mut self, grain: &Grain, span: &Span<'_>, output: &mut [Vec<f32>]) {
        let first = (grain.centre - grain.rise.len).max(span.start).ceil();
        let len = ((grain.centre + grain.fall.len).min(span.end).ceil() - first) as usize;
        if len == 0 {
            return;
        }
        let skipped = (first - span.start.ceil()) as usize;
        fill_window(grain, (first - grain.centre) as f32, &mut self.window[..len]);
        let share = grain.blend.map_or(0.0, |blend| blend.1);
        for (source, share) in [(grain.source, 1.0 - share)].into_iter().chain(grain.blend) {
            let start = source + grain.rate * (first - grain.centre);
            let count = (grain.rate * (len - 1) as f64) as usize + 2 * MARGIN;
            // The scheduler keeps reads within the input, unless the time ratio has jumped under a grain.
            let from = (start.floor() as i64 - MARGIN as i64 + 1).min(span.input.end() - count as i64);
            if (from as f64) < span.position - span.memory {
                continue;
            }
            let offset = start - start.floor() + (MARGIN - 1) as f64;
            (0..len).for_each(|n| self.positions[n] = offset + grain.rate * n as f64);
            for (pair, outputs) in output.chunks_mut(2).enumerate() {
                let read = |side: usize| span.input.read(2 * pair + side, from, count);
                let [left, right] = &mut self.resampled;
                if outputs.len() == 2 {
                    resample(kernel(grain.rate), [read(0), read(1)], &self.positions[..len], [left, right]);
                } else {
                    resample(kernel(grain.rate), [read(0)], &self.positions[..len], [left]);
                }
                for (side, output) in outputs.iter_mut().enumerate() {
                    let offset = grain.offsets[2 * pair + side];
                    add_windowed(
                        &self.resampled[side],
                        offset,
                        &self.window[..len],
                        share,
                        &mut output[skipped..],
                    );
                }
            }
        }
    }
}

fn kernel(rate: f64) -> &'static Kernel {
    if rate <= MAX_UNFILTERED_RATE {
        return &KERNEL;
    }
    // Up to this, a rate is served by a cutoff that is higher than it needs by no more than that tenth.
    let steps = (2.0 * (rate / MAX_UNFILTERED_RATE).log2()).ceil() as usize;
    &LOW_PASS_KERNELS[steps.clamp(1, LOW_PASS_KERNELS.len()) - 1]
}

vectorised!(
    /// `first` is the time of the first sample, from the grain's centre.
    fn fill_window(grain: &Grain, first: f32, window: &mut [f32]) {
        let [rise, fall] = [grain.rise, grain.fall].map(|fade| (0.25 / fade.len as f32, fade.correlation));
        for (n, weight) in window.iter_mut().enumerate() {
            let time = first + n as i32 as f32;
            let (turns_per_sample, correlation) = if time < 0.0 { rise } else { fall };
            let cosine = fast::phasor(time * turns_per_sample).re;
            *weight = grain.gain * cosine * (1.0 + correlation * (cosine - 1.0));
        }
    }

    fn add_windowed(samples: &[f32], offset: f32, window: &[f32], gain: f32, sums: &mut [f32]) {
        for (sum, (sample, weight)) in sums.iter_mut().zip(samples.iter().zip(window)) {
            *sum += (sample - offset) * weight * gain;
        }
    }
);
