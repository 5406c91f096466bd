//! Loops: the input goes round and round through an engine, and one turn comes out that follows on from its own end.

use anyhow::{Result, ensure};
use dsp_core::shift::close_loop;

use crate::stream::{Replay, write_whole};
use crate::{Bus, Input, Output, Point, read_whole};

/// In the input's turn or the output's, over all channels: nearly 6 minutes of stereo at 48 kHz. Several turns are
/// held in memory.
const MAX_SAMPLES: usize = 1 << 25;
/// The input that an engine takes to settle, and more than any looks ahead.
const MARGIN_S: f64 = 0.5;
/// What `close_loop` needs after that.
const TURNS: f64 = 3.5;

/// One turn of the input, with the output's channels.
pub struct Turn {
    channels: Bus,
    sample_rate: f32,
}

impl Turn {
    pub fn read(sample_rate: f32, channels: usize, input: &mut dyn Input) -> Result<Self> {
        let mut turn = Self { channels: vec![Vec::new(); channels], sample_rate };
        read_whole(input, &mut turn.channels, MAX_SAMPLES / channels)?;
        turn.check_length(turn.frames())?;
        Ok(turn)
    }

    pub fn frames(&self) -> u64 {
        self.channels[0].len() as u64
    }

    /// `cues` in every turn. Those beyond its end come at its end, so that no key stays held.
    pub fn recurring<C: Copy>(&self, cues: &[Point<C>]) -> impl Iterator<Item = Point<C>> {
        let starts = (0..self.played_frames() as u64).step_by(self.frames() as usize);
        starts.flat_map(move |start| {
            cues.iter().map(move |&(frame, cue)| (start + frame.min(self.frames()), cue))
        })
    }

    /// Writes one turn of `len` frames. `play` makes a bus of such turns of an input with many.
    pub fn write_closed(
        &self,
        len: u64,
        output: &mut dyn Output,
        play: impl FnOnce(&mut dyn Input, &mut Bus) -> Result<()>,
    ) -> Result<()> {
        self.check_length(len)?;
        if len == 0 {
            return Ok(());
        }
        let mut turns = vec![Vec::new(); self.channels.len()];
        play(&mut Replay::new(&self.channels, self.played_frames()), &mut turns)?;
        turns.iter_mut().for_each(|channel| channel.resize(self.whole_turns() as usize * len as usize, 0.0));
        write_whole(close_loop(self.sample_rate, &turns, len as usize)?, 1.0, output)
    }

    fn check_length(&self, frames: u64) -> Result<()> {
        let most = MAX_SAMPLES / self.channels.len();
        ensure!(
            frames <= most as u64,
            "in a loop, a turn can be at most {} s long",
            most / self.sample_rate as usize
        );
        Ok(())
    }

    /// A margin, in turns.
    fn margin_turns(&self) -> f64 {
        MARGIN_S * f64::from(self.sample_rate) / self.frames().max(1) as f64
    }

    /// Enough to cover a margin and those needed.
    fn whole_turns(&self) -> f64 {
        (TURNS + self.margin_turns()).ceil()
    }

    /// The whole turns, and then another margin.
    fn played_frames(&self) -> usize {
        ((self.whole_turns() + self.margin_turns()) * self.frames() as f64) as usize
    }
}
