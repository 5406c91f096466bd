//! One inverse transform of the linear-phase engine: a weighted sum of bands, and its block of sound.

use realfft::num_complex::Complex32;

use super::edges::Edges;
use super::params::BANDS;
use crate::fft::RealFft;
use crate::math::{fast, lerp, silence, smoothstep};

/// The gain of each band, on the left and on the right.
pub type Weights = [[f32; BANDS]; 2];
pub const SILENT: Weights = [[0.0; BANDS]; 2];

/// A frame's spectra, and where in the frame the finished block lies.
pub struct Frame<'a> {
    /// Empty if the input is silent.
    pub spectra: &'a [Vec<Complex32>],
    pub block_start: usize,
}

pub struct OutputFilter {
    /// `None` until the first block, which needs no fade.
    weights: Option<Weights>,
    /// Left and right, or one for all channels, and whether each passes anything.
    responses: Vec<(Vec<f32>, bool)>,
    /// The one that is being heard, and the one that is being made.
    pub block: Vec<Vec<f32>>,
    pub next: Vec<Vec<f32>>,
}

impl OutputFilter {
    pub fn new(channels: usize, sides: usize, block_len: usize, bins: usize) -> Self {
        let responses = vec![(vec![0.0; bins], false); sides];
        let block = vec![vec![0.0; block_len]; channels];
        Self { weights: None, responses, next: block.clone(), block }
    }

    /// Costs an inverse transform for each channel that passes anything, and one more while it changes.
    pub fn run(
        &mut self,
        frame: &Frame<'_>,
        weights: &Weights,
        edges: &Edges,
        edges_moved: bool,
        fft: &mut RealFft,
    ) {
        let before = self.weights.replace(*weights);
        if before.is_some() {
            self.filter(frame, fft, |_, _, new| new);
        }
        if before.as_ref() != Some(weights) || edges_moved {
            for ((response, passes), gains) in self.responses.iter_mut().zip(weights) {
                *passes = edges.mix(gains, response);
            }
            let fade_len = if before.is_some() { self.block[0].len() as f32 } else { f32::MIN_POSITIVE };
            self.filter(frame, fft, |n, old, new| lerp(old, new, smoothstep(0.0, fade_len, (n + 1) as f32)));
        }
    }

    /// For an output that nobody listens to. It fades in when it is next run.
    pub fn rest(&mut self) {
        if self.weights.replace(SILENT) != Some(SILENT) {
            self.responses.iter_mut().for_each(|(_, passes)| *passes = false);
            silence(&mut self.block);
            silence(&mut self.next);
        }
    }

    pub fn swap_blocks(&mut self) {
        std::mem::swap(&mut self.block, &mut self.next);
    }

    pub fn reset(&mut self) {
        self.weights = None;
        silence(&mut self.block);
        silence(&mut self.next);
    }

    /// `blend` makes each sample from its number, what is in the block, and what the filter gives.
    fn filter(&mut self, frame: &Frame<'_>, fft: &mut RealFft, blend: impl Fn(i32, f32, f32) -> f32) {
        for (channel, block) in self.next.iter_mut().enumerate() {
            let (response, passes) = &self.responses[channel % self.responses.len()];
            if let Some(spectrum) = frame.spectra.get(channel).filter(|_| *passes) {
                fast::scaled(spectrum, response, &mut fft.bins);
                fft.inverse();
            } else {
                fft.time[frame.block_start..][..block.len()].fill(0.0);
            }
            for (n, (sample, new)) in block.iter_mut().zip(&fft.time[frame.block_start..]).enumerate() {
                *sample = blend(n as i32, *sample, *new);
            }
        }
    }
}
