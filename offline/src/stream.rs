//! Where audio comes from and goes to, in blocks or as a whole.

use std::ops::Range;

use anyhow::Result;
use dsp_core::Error;

/// Large enough to hide the cost of a call, small enough to stay in the cache.
pub const BLOCK_FRAMES: usize = 4096;

/// The samples of each channel.
pub type Bus = Vec<Vec<f32>>;

pub trait Input {
    /// Fills every channel of `block`, with silence after the end, and returns how many frames came before that.
    fn read(&mut self, block: &mut [Vec<f32>]) -> Result<usize>;
}

pub trait Output {
    fn channels(&self) -> usize;

    fn write(&mut self, channels: &[Vec<f32>], span: Range<usize>) -> Result<()>;
}

impl Output for Bus {
    fn channels(&self) -> usize {
        self.len()
    }

    fn write(&mut self, channels: &[Vec<f32>], span: Range<usize>) -> Result<()> {
        for (all, new) in self.iter_mut().zip(channels) {
            all.try_reserve(span.len()).map_err(|_| Error::OutOfMemory)?;
            all.extend(&new[span.clone()]);
        }
        Ok(())
    }
}

/// `len` frames of a recording in memory, which starts again whenever it ends.
pub(crate) struct Replay<'a> {
    recording: &'a Bus,
    left: Range<usize>,
}

impl<'a> Replay<'a> {
    pub fn new(recording: &'a Bus, len: usize) -> Self {
        Self { recording, left: 0..len }
    }
}

impl Input for Replay<'_> {
    fn read(&mut self, block: &mut [Vec<f32>]) -> Result<usize> {
        let frames = block[0].len().min(self.left.len());
        for (samples, channel) in block.iter_mut().zip(self.recording) {
            let from_here =
                channel[self.left.start % channel.len().max(1)..].iter().chain(channel.iter().cycle());
            samples.iter_mut().zip(from_here.take(frames)).for_each(|(sample, x)| *sample = *x);
            samples[frames..].fill(0.0);
        }
        self.left.start += frames;
        Ok(frames)
    }
}

/// For a pass that needs the whole recording. It appends to `whole`, and stops once that is longer than `most`.
pub fn read_whole(input: &mut dyn Input, whole: &mut Bus, most: usize) -> Result<()> {
    let mut block = vec![vec![0.0; BLOCK_FRAMES]; whole.len()];
    while whole[0].len() <= most
        && let frames @ 1.. = input.read(&mut block)?
    {
        whole.write(&block, 0..frames)?;
    }
    Ok(())
}

pub(crate) fn write_whole(mut whole: Bus, gain: f32, output: &mut dyn Output) -> Result<()> {
    whole.iter_mut().flatten().for_each(|sample| *sample *= gain);
    let frames = whole[0].len();
    (0..frames)
        .step_by(BLOCK_FRAMES)
        .try_for_each(|start| output.write(&whole, start..frames.min(start + BLOCK_FRAMES)))
}
