//! `--loop`: plays the input round and round through an engine, and writes one turn that follows on from its own end.

use anyhow::{Result, ensure};
use dsp_core::model::{Model, ModelConfig, Transform};
use dsp_core::shift::{ShiftParams, Shifter, Stretcher, Transposition, close_loop};
use dsp_core::{Buffers, Processor};

use super::time::whole;
use crate::audio::{BLOCK_FRAMES, Feed, Reader, Spec, Writer};
use crate::render::{Cue, StretchCue};

/// In the input's turn or the output's, over all channels: nearly 6 minutes of stereo at 48 kHz. Several turns are
/// held in memory.
const MAX_SAMPLES: usize = 1 << 25;
/// The input that an engine takes to settle, and more than any looks ahead.
const MARGIN_S: f64 = 0.5;
/// What `close_loop` needs after that.
const TURNS: f64 = 3.5;

/// One turn of the input, with the output's channels.
pub struct Turn {
    channels: Vec<Vec<f32>>,
    sample_rate: f32,
}

impl Turn {
    pub fn read(reader: Reader, spec: Spec) -> Result<Self> {
        let mut turn =
            Self { channels: vec![Vec::new(); spec.channels], sample_rate: spec.sample_rate as f32 };
        let mut feed = Feed::new(reader);
        let mut block = vec![vec![0.0; BLOCK_FRAMES]; spec.channels];
        while let frames @ 1.. = feed.read(&mut block)? {
            turn.channels
                .iter_mut()
                .zip(&block)
                .for_each(|(channel, block)| channel.extend(&block[..frames]));
            turn.check_length(turn.frames())?;
        }
        Ok(turn)
    }

    /// `shifter` has `params`, and each turn starts with them.
    pub fn shift(
        &self,
        shifter: &mut Shifter,
        params: &ShiftParams,
        cues: &[(u64, Cue<ShiftParams>)],
        output: &mut Writer,
    ) -> Result<()> {
        let restart = [(0, Cue::Params(*params))];
        let cues: Vec<_> = restart.iter().chain(cues).collect();
        let mut turns = self.repeated();
        self.play(&mut turns, &cues, |block, cue| {
            shifter.process(block);
            match cue {
                Some(Cue::Note(event)) => shifter.note(*event),
                Some(Cue::Params(params)) => shifter.set_params(params),
                None => {}
            }
        });
        turns.iter_mut().for_each(|channel| drop(channel.drain(..shifter.latency().min(channel.len()))));
        self.write(turns, self.frames(), 1.0, output)
    }

    /// `stretcher` has `transposition`, and each turn starts with it.
    pub fn stretch(
        &self,
        stretcher: &mut Stretcher,
        transposition: &Transposition,
        mut cues: Vec<(u64, StretchCue)>,
        gain: f32,
        length_for: impl Fn(u64) -> u64,
        output: &mut Writer,
    ) -> Result<()> {
        let len = length_for(self.frames() as u64) as usize;
        self.check_length(len)?;
        let ratios = cues.iter_mut().filter(|(_, cue)| matches!(cue, StretchCue::Ratio(_)));
        if let [(_, only)] = &mut ratios.collect::<Vec<_>>()[..] {
            // The length is rounded, and every turn must have it.
            *only = StretchCue::Ratio(len as f64 / self.frames() as f64);
        }
        cues.insert(0, (0, StretchCue::Transposition(*transposition)));
        let mut turns = vec![Vec::new(); self.channels.len()];
        self.play(&mut self.repeated(), &cues.iter().collect::<Vec<_>>(), |block, cue| {
            stretcher.process(&block, |channel, samples| turns[channel].extend_from_slice(samples));
            match cue {
                Some(StretchCue::Note(event)) => stretcher.note(*event),
                Some(StretchCue::Ratio(ratio)) => stretcher.set_time_ratio(*ratio),
                Some(StretchCue::Transposition(transposition)) => stretcher.set_transposition(transposition),
                None => {}
            }
        });
        self.write(turns, len, gain, output)
    }

    pub fn resynthesise(&self, mut transform: Transform, gain: f32, output: &mut Writer) -> Result<()> {
        let len = whole(self.frames() as f64 * transform.time_ratio) as usize;
        self.check_length(len)?;
        if len == 0 {
            return Ok(());
        }
        let ratio = len as f64 / self.frames() as f64;
        transform.time_ratio =
            ratio.clamp(Stretcher::TIME_RATIO.min.into(), Stretcher::TIME_RATIO.max.into());
        let turns = Model::analyze(self.sample_rate, &self.repeated(), &ModelConfig::default())?
            .render(&transform)?;
        self.write(turns, len, gain, output)
    }

    fn frames(&self) -> usize {
        self.channels[0].len()
    }

    fn check_length(&self, frames: usize) -> Result<()> {
        let most = MAX_SAMPLES / self.channels.len();
        ensure!(
            frames <= most,
            "with --loop, a turn can be at most {} s long",
            most / self.sample_rate as usize
        );
        Ok(())
    }

    /// A margin, in turns.
    fn margin_turns(&self) -> f64 {
        MARGIN_S * f64::from(self.sample_rate) / self.frames().max(1) as f64
    }

    /// Whole turns that cover a margin and those needed, and then another margin.
    fn repeated(&self) -> Vec<Vec<f32>> {
        let turns = (TURNS + self.margin_turns()).ceil() + self.margin_turns();
        let len = (turns * self.frames() as f64) as usize;
        self.channels.iter().map(|channel| channel.iter().cycle().take(len).copied().collect()).collect()
    }

    /// Gives `process` the blocks of `input`, each with the cue that follows it. Cues recur in every turn, and those
    /// beyond its end come at its end, so that no key stays held.
    fn play<C>(
        &self,
        input: &mut [Vec<f32>],
        cues: &[&(u64, C)],
        mut process: impl FnMut(Buffers<'_, '_>, Option<&C>),
    ) {
        let mut channels: Vec<&mut [f32]> = input.iter_mut().map(Vec::as_mut_slice).collect();
        let mut buffers = Buffers::new(&mut channels);
        let mut done = 0;
        for start in (0..buffers.len()).step_by(self.frames().max(1)) {
            for (frame, cue) in cues {
                let position = start + (*frame).min(self.frames() as u64) as usize;
                process(buffers.slice(done..position), Some(cue));
                done = position;
            }
        }
        process(buffers.slice(done..usize::MAX), None);
    }

    /// Writes one turn of `len` frames, made from the output for `repeated`.
    fn write(&self, mut turns: Vec<Vec<f32>>, len: usize, gain: f32, output: &mut Writer) -> Result<()> {
        let valid = (TURNS + self.margin_turns()).ceil() as usize * len;
        turns.iter_mut().for_each(|channel| channel.resize(valid, 0.0));
        let mut turn = close_loop(self.sample_rate, &turns, len)?;
        turn.iter_mut().flatten().for_each(|sample| *sample *= gain);
        (0..len)
            .step_by(BLOCK_FRAMES)
            .try_for_each(|start| output.write(&turn, start..len.min(start + BLOCK_FRAMES)))
    }
}
