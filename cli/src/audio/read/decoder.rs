//! What every format's decoder gives the reader.

use anyhow::{Result, ensure};

use super::trim::Trim;
use crate::audio::{Encoding, MAX_CHANNELS, Spec};

/// What a step of decoding has come to.
#[derive(Debug, PartialEq)]
pub enum Piece {
    More,
    /// More, which the header did not know of.
    BeyondStatedEnd,
    /// More, after this many frames that were lost to damage.
    AfterGap(u64),
    End,
    CutShort,
}

pub trait Decoder {
    /// The format at the start. Joined files may go on in another.
    fn spec(&self) -> Spec;

    /// Which of the decoded frames are the recording.
    fn trim(&self) -> Trim {
        Trim::default()
    }

    /// How long after the picture the sound starts, once some has been decoded.
    fn wait_s(&self) -> f64 {
        0.0
    }

    /// `block` comes empty, and may be left so.
    fn decode(&mut self, block: &mut Block) -> Result<Piece>;
}

#[derive(Default)]
pub struct Block {
    pub sample_rate: u32,
    pub channels: Vec<Vec<f32>>,
}

impl Block {
    /// Empties it for audio of this format.
    pub fn start(&mut self, sample_rate: u32, channels: usize) {
        self.sample_rate = sample_rate;
        self.channels.resize(channels, Vec::new());
        self.truncate(0);
    }

    pub fn frames(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    pub fn truncate(&mut self, frames: usize) {
        self.channels.iter_mut().for_each(|channel| channel.truncate(frames));
    }

    /// Takes up to `frames` off its start, and returns how many it took.
    pub fn skip(&mut self, frames: u64) -> u64 {
        let count = frames.min(self.frames() as u64);
        self.channels.iter_mut().for_each(|channel| drop(channel.drain(..count as usize)));
        count
    }
}

pub fn checked_spec(sample_rate: u32, channels: usize, encoding: Encoding) -> Result<Spec> {
    ensure!(
        (1..=MAX_CHANNELS).contains(&channels),
        "it has {channels} channels, outside 1 to {MAX_CHANNELS}"
    );
    ensure!(sample_rate > 0, "its sample rate is 0 Hz");
    Ok(Spec { sample_rate, channels, encoding })
}
