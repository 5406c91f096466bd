//! The flags, the reading of the input and the scale of levels that all analyses share.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use sidelobe_offline::{BLOCK_FRAMES, Input};

use crate::audio::{Feed, Reader};

#[derive(Args)]
pub struct Common {
    /// Its channels are averaged
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Print a JSON array in place of CSV
    #[arg(long)]
    pub json: bool,
    /// Also draw a picture, as .png or .svg
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

/// Gives `take` the file in blocks of `channels` channels, and then at least `tail` frames of silence, until it
/// returns `false`. With each block comes the number of frames read from the file so far.
pub fn stream(
    reader: Reader,
    channels: usize,
    tail: usize,
    mut take: impl FnMut(&[Vec<f32>], u64) -> Result<bool>,
) -> Result<()> {
    let mut feed = Feed::new(reader.with_progress());
    let mut block = vec![vec![0.0; BLOCK_FRAMES]; channels];
    let mut frames_read = 0;
    let mut frames_given = 0;
    while frames_given <= frames_read + tail as u64 {
        frames_read += feed.read(&mut block)? as u64;
        frames_given += BLOCK_FRAMES as u64;
        if !take(&block, frames_read)? {
            break;
        }
    }
    Ok(())
}

/// As [`stream`], with the channels averaged.
pub fn stream_mono(
    reader: Reader,
    tail: usize,
    mut take: impl FnMut(&[f32], u64) -> Result<bool>,
) -> Result<()> {
    stream(reader, 1, tail, |block, frames_read| take(&block[0], frames_read))
}

/// An amplitude in decibels, with a floor at -200 dB.
pub fn decibels(amplitude: f32) -> f32 {
    20.0 * amplitude.max(1e-10).log10()
}
