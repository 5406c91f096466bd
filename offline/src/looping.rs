//! Loops: the input goes round and round through an engine, and one turn comes out that follows on from its own end.

use std::ops::Range;

use anyhow::{Result, ensure};
use dsp_core::shift::{change_turns, close_loop};

use crate::stream::{Replay, write_whole};
use crate::{Bus, Input, Output, Point, read_whole};

/// In the input's turn or the output's, over all channels: nearly 6 minutes of stereo at 48 kHz. A turn of each is
/// held in memory.
const MAX_SAMPLES: usize = 1 << 25;
/// The input that an engine takes to settle, and more than any looks ahead.
const MARGIN_S: f64 = 0.5;
/// What `close_loop` needs after that.
const TURNS: f64 = 3.5;
/// In a long turn, the engine gets this long to settle, and the change-over as long again.
const SEAM_S: f64 = 10.0;

/// Keeps the first frames that it is given.
pub struct Head {
    channels: Bus,
    most: usize,
}

impl Output for Head {
    fn channels(&self) -> usize {
        self.channels.len()
    }

    fn write(&mut self, channels: &[Vec<f32>], span: Range<usize>) -> Result<()> {
        let room = self.most - self.channels[0].len();
        self.channels.write(channels, span.start..span.end.min(span.start + room))
    }
}

/// One turn of the input, with the output's channels.
pub struct Turn {
    channels: Bus,
    sample_rate: f32,
}

impl Turn {
    pub fn read(sample_rate: f32, channels: usize, input: &mut dyn Input) -> Result<Self> {
        let mut turn = Self { channels: vec![Vec::new(); channels], sample_rate };
        read_whole(input, &mut turn.channels, MAX_SAMPLES / channels)?;
        turn.check_length("input", turn.frames())?;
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

    /// Writes one turn of `len` frames. `play` makes such turns of an input with many.
    pub fn write_closed(
        &self,
        len: u64,
        output: &mut dyn Output,
        play: impl FnOnce(&mut dyn Input, &mut Head) -> Result<()>,
    ) -> Result<()> {
        self.check_length("output", len)?;
        if len == 0 {
            return Ok(());
        }
        let (len, seam) = (len as usize, (SEAM_S * f64::from(self.sample_rate)) as usize);
        let settled = seam.max((self.margin_turns() * len as f64) as usize);
        let is_long = len >= settled + 2 * seam;
        let most = if is_long { len + settled + seam } else { self.whole_turns() as usize * len };
        let mut head = Head { channels: vec![Vec::new(); self.channels.len()], most };
        play(&mut Replay::new(&self.channels, self.played_frames()), &mut head)?;
        let mut turns = head.channels;
        turns.iter_mut().for_each(|channel| channel.resize(most, 0.0));
        if !is_long {
            return write_whole(close_loop(self.sample_rate, &turns, len)?, 1.0, output);
        }
        // The first turn, with its unsettled start taken from the second, which follows on from its end.
        let part =
            |start: usize| turns.iter().map(|channel| &channel[start..start + seam]).collect::<Vec<_>>();
        let changed = change_turns(self.sample_rate, &part(settled), &part(len + settled))?;
        for (channel, changed) in turns.iter_mut().zip(changed) {
            channel.copy_within(len..len + settled, 0);
            channel[settled..settled + seam].copy_from_slice(&changed);
            channel.truncate(len);
        }
        write_whole(turns, 1.0, output)
    }

    fn check_length(&self, side: &str, frames: u64) -> Result<()> {
        let most = MAX_SAMPLES / self.channels.len();
        ensure!(
            frames <= most as u64,
            "in a loop, a turn can be at most {} s long, and the {side}'s is longer",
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
