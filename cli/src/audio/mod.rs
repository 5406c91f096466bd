//! Streams of audio from and to files.

mod bytes;
mod chunks;
mod foreign;
mod looped;
mod metadata;
mod read;
mod resample;
mod write;

use anyhow::Result;
use clap::ValueEnum;
pub use looped::Looped;
pub use metadata::Metadata;
pub use read::Reader;
pub use resample::resampled;
use serde::{Deserialize, Serialize};
use sidelobe_offline::{BLOCK_FRAMES, Input};
pub use write::{Container, Writer};

const SAMPLE_RATES_HZ: std::ops::RangeInclusive<u32> = 8_000..=384_000;
const MAX_CHANNELS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum Encoding {
    #[value(name = "8")]
    #[serde(rename = "8")]
    Int8,
    #[value(name = "16")]
    #[serde(rename = "16")]
    Int16,
    #[value(name = "24")]
    #[serde(rename = "24")]
    Int24,
    #[value(name = "32")]
    #[serde(rename = "32")]
    Int32,
    #[value(name = "float")]
    #[serde(rename = "float")]
    Float32,
    #[value(name = "double")]
    #[serde(rename = "double")]
    Float64,
}

impl Encoding {
    /// The least that holds whole numbers of this depth.
    pub fn of_bits(bits: usize) -> Self {
        match bits {
            ..=8 => Self::Int8,
            9..=16 => Self::Int16,
            17..=24 => Self::Int24,
            25.. => Self::Int32,
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Int8 => 1,
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Int32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spec {
    pub sample_rate: u32,
    pub channels: usize,
    pub encoding: Encoding,
}

impl Spec {
    pub fn frame_bytes(self) -> usize {
        self.channels * self.encoding.bytes()
    }
}

/// Audio that arrives in pieces of its own choosing.
pub trait Source {
    fn spec(&self) -> Spec;

    /// Appends a piece to each channel, or returns `false` at the end.
    fn append(&mut self, channels: &mut [Vec<f32>]) -> Result<bool>;
}

/// A source, read in blocks of the caller's choosing.
pub struct Feed {
    source: Box<dyn Source>,
    queue: Vec<Vec<f32>>,
    ended: bool,
}

impl Feed {
    pub fn new(source: impl Source + 'static) -> Self {
        Self { queue: vec![Vec::new(); source.spec().channels], source: Box::new(source), ended: false }
    }
}

impl Input for Feed {
    /// Channels repeat to fill a wider block, and are averaged into a narrower one.
    fn read(&mut self, block: &mut [Vec<f32>]) -> Result<usize> {
        let wanted = block[0].len();
        while self.queue[0].len() < wanted && !self.ended {
            self.ended = !self.source.append(&mut self.queue)?;
        }
        let frames = wanted.min(self.queue[0].len());
        remix(&self.queue, block, frames);
        block.iter_mut().for_each(|samples| samples[frames..].fill(0.0));
        for channel in &mut self.queue {
            channel.drain(..frames);
        }
        Ok(frames)
    }
}

/// Copies the first `frames`. Channels repeat to fill a wider `to`, and are averaged into a narrower one.
fn remix(from: &[Vec<f32>], to: &mut [Vec<f32>], frames: usize) {
    let width = to.len();
    for (channel, samples) in to.iter_mut().enumerate() {
        let samples = &mut samples[..frames];
        samples.copy_from_slice(&from[channel % from.len()][..frames]);
        for (merged, other) in from[channel.min(from.len())..].iter().step_by(width).enumerate().skip(1) {
            samples.iter_mut().zip(other).for_each(|(mean, x)| *mean += (x - *mean) / (merged + 1) as f32);
        }
    }
}
