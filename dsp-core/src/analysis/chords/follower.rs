//! The chord that is being played: the end of the best path so far.

use super::Chord;
use super::chroma::{Chromagram, HOP_S};
use super::templates::{Paths, chord_of};
use crate::Error;

/// A balance between a quick answer and a steady one.
const FRAME_S: f32 = 0.12;
const HOLD_S: f32 = 0.14;
const CHANGE_COST: f32 = 0.22;

pub struct ChordFollower {
    chromagram: Chromagram,
    paths: Paths,
}

impl ChordFollower {
    /// About how long after a change it is recognised.
    pub const DELAY_S: f32 = 0.1;

    /// The time between frames.
    pub const HOP_S: f32 = HOP_S;

    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        Ok(Self { chromagram: Chromagram::new(sample_rate, FRAME_S, HOLD_S)?, paths: Paths::new() })
    }

    /// How many samples complete the next frame.
    pub fn room(&self) -> usize {
        self.chromagram.frames.room()
    }

    /// Takes `len` samples of each channel, from 1 to [`room`](Self::room). If they complete a frame that has a chord,
    /// returns that with its tuning, in semitones from A4 at 440 Hz.
    pub fn write<'a>(
        &mut self,
        channels: impl Iterator<Item = &'a [f32]>,
        len: usize,
    ) -> Option<(Chord, f32)> {
        let chroma = self.chromagram.write(channels, len)?;
        self.paths.advance(&chroma, CHANGE_COST);
        Some((chord_of(self.paths.best)?, self.chromagram.tuning))
    }

    pub fn reset(&mut self) {
        self.chromagram.reset();
        self.paths = Paths::new();
    }
}
