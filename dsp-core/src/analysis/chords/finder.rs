//! The chords of a whole recording.

use super::Chord;
use super::chroma::Chromagram;
use super::templates::{Paths, chord_of};
use crate::Error;

/// It resolves a semitone from 170 Hz up.
const FRAME_S: f32 = 0.2;
const HOLD_S: f32 = 0.23;
const CHANGE_COST: f32 = 2.5;
/// A change shows this long after it is played: about half a frame.
const DELAY_S: f64 = 0.09;

/// A chord, and how long it lasts.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ChordSpan {
    /// In seconds.
    pub start_s: f64,
    /// In seconds. The next span starts here.
    pub end_s: f64,
    /// `None` for silence, noise, drums and single notes.
    pub chord: Option<Chord>,
}

/// Finds the chords of an instrument or a mix. It keeps 6 MB for an hour, so it is not for the audio thread.
pub struct ChordFinder {
    sample_rate: f64,
    chromagram: Chromagram,
    paths: Paths,
    /// For each frame: the best state of the frame before, and the states whose paths came from there.
    steps: Vec<(usize, u128)>,
    len: u64,
}

impl ChordFinder {
    /// For one channel.
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        let chromagram = Chromagram::new(sample_rate, FRAME_S, HOLD_S)?;
        Ok(Self {
            sample_rate: sample_rate.into(),
            chromagram,
            paths: Paths::new(),
            steps: Vec::new(),
            len: 0,
        })
    }

    /// Takes a block of any length.
    pub fn process(&mut self, mut samples: &[f32]) {
        self.len += samples.len() as u64;
        while !samples.is_empty() {
            let (part, rest) = samples.split_at(samples.len().min(self.chromagram.frames.room()));
            if let Some(chroma) = self.chromagram.write([part].into_iter(), part.len()) {
                self.steps.push((self.paths.best, self.paths.advance(&chroma, CHANGE_COST)));
            }
            samples = rest;
        }
    }

    /// The chords of all that it has heard, in order and with no gaps.
    pub fn finish(self) -> Vec<ChordSpan> {
        let hop_s = self.chromagram.frames.hop as f64 / self.sample_rate;
        let (mut state, mut end_s) = (self.paths.best, self.len as f64 / self.sample_rate);
        let mut spans = Vec::new();
        for (frame, &(before, changes)) in self.steps.iter().enumerate().rev() {
            let start_s = (frame as f64 + 0.5) * hop_s - DELAY_S;
            if changes >> state & 1 == 1 && start_s > 0.0 {
                spans.push(ChordSpan { start_s, end_s, chord: chord_of(state) });
                (state, end_s) = (before, start_s);
            }
        }
        spans.extend((end_s > 0.0).then_some(ChordSpan { start_s: 0.0, end_s, chord: chord_of(state) }));
        spans.reverse();
        spans
    }
}
