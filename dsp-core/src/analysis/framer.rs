//! Cuts a stream into overlapping frames.

use crate::Error;
use crate::error::require;
use crate::sanitize::sanitize;

/// Cuts a stream into overlapping frames. The first is centred on the stream's first sample.
pub struct Framer {
    frame: Vec<f32>,
    hop: usize,
    /// Samples still needed for the next frame.
    missing: usize,
    /// The position of the next frame's centre.
    centre: u64,
}

impl Framer {
    /// Both lengths are in samples, from 1 to 2^22.
    pub fn new(frame_len: usize, hop: usize) -> Result<Self, Error> {
        require(
            [frame_len, hop].iter().all(|len| (1..=1 << 22).contains(len)),
            "a frame and a hop must be from 1 to 2^22",
        )?;
        Ok(Self { frame: vec![0.0; frame_len], hop, missing: frame_len.div_ceil(2), centre: 0 })
    }

    /// Takes a block of any length, and gives `emit` the position of each new frame's centre, and the frame.
    pub fn process(&mut self, mut samples: &[f32], mut emit: impl FnMut(u64, &[f32])) {
        while !samples.is_empty() {
            let (part, rest) = samples.split_at(samples.len().min(self.missing));
            let len = self.frame.len();
            self.missing -= part.len();
            let slots = self.frame[..len.saturating_sub(self.missing)].iter_mut().rev();
            slots.zip(part.iter().rev()).for_each(|(slot, &sample)| *slot = sanitize(sample));
            samples = rest;
            if self.missing == 0 {
                emit(self.centre, &self.frame);
                self.frame.copy_within(self.hop.min(len).., 0);
                self.missing = self.hop;
                self.centre += self.hop as u64;
            }
        }
    }
}
