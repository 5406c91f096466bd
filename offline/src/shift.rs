//! Shifting and stretching: the choice of engine, and what it is told when.

use std::ops::Range;

use anyhow::Result;
use dsp_core::shift::{Method, NotePlan, ShiftParams, Shifter, Stretcher};
use dsp_core::{Buffers, Mode, NoteEvent, Processor};

use crate::looping::Turn;
use crate::{Bus, Cue, Input, Output, Point, Processors, Stage, TimeMap, amplitude, render};

pub struct Shift<'a> {
    pub sample_rate: f32,
    pub mode: Mode,
    pub params: ShiftParams,
    /// The shift in semitones, from each frame on.
    pub pitch_map: &'a [Point<f32>],
    /// The input's notes, if they are to be corrected as wholes. A loop takes none.
    pub plan: Option<&'a NotePlan>,
    /// The frame from which the sound is held. The stretcher cannot do that.
    pub freeze_at: Option<u64>,
    pub notes: &'a [Point<NoteEvent>],
    /// `None` keeps the time.
    pub time_map: Option<&'a TimeMap>,
    /// Whether the input is one turn of a loop, and so is the output.
    pub is_loop: bool,
}

impl Shift<'_> {
    /// The plugin's processor keeps the time and has two methods. The stretcher has no mix and no bypass.
    pub fn needs_stretcher(&self) -> bool {
        self.time_map.is_some() || !matches!(self.params.method, Method::Locked | Method::Voice)
    }

    /// Returns the input's length.
    pub fn render(&self, input: &mut dyn Input, output: &mut impl Output) -> Result<u64> {
        let channels = output.channels();
        let mut map = self.time_map.cloned().unwrap_or(TimeMap::constant(1.0));
        if !self.is_loop {
            return self.run(self.with_plan(self.cues(&map)), map, input, output);
        }
        let turn = Turn::read(self.sample_rate, channels, input)?;
        let len = map.place(turn.frames());
        turn.write_closed(len, output, |turns, made| {
            // The length is rounded, and every turn must have it.
            let mean = TimeMap::constant(len as f64 / turn.frames() as f64);
            if map.ratios().len() == 1 {
                map = mean.clone();
            }
            let cues = [vec![(0, Cue::Params(self.params))], self.cues(&map)].concat();
            self.run(turn.recurring(&cues), mean, turns, made).map(drop)
        })?;
        Ok(turn.frames())
    }

    fn cues(&self, map: &TimeMap) -> Vec<Point<Cue<ShiftParams>>> {
        let shifted = |&(frame, semitones): &Point<f32>| {
            let mut params = self.params;
            params.transposition.semitones = semitones;
            (frame, Cue::Params(params))
        };
        let mut cues: Vec<_> = self.pitch_map.iter().map(shifted).collect();
        cues.extend(self.notes.iter().map(|&(frame, note)| (frame, Cue::Note(note))));
        cues.extend(map.ratios().map(|(frame, ratio)| (frame, Cue::TimeRatio(ratio))));
        cues.sort_by_key(|&(frame, _)| frame);
        if let Some(start) = self.freeze_at {
            let index = cues.partition_point(|cue| cue.0 < start);
            let before = cues[..index].iter().rev().find(|cue| matches!(cue.1, Cue::Params(_)));
            cues.insert(index, (start, before.map_or(Cue::Params(self.params), |cue| cue.1)));
            for (_, cue) in &mut cues[index..] {
                if let Cue::Params(params) = cue {
                    params.freeze = true;
                }
            }
        }
        cues
    }

    /// Adds the plan's cues as they fall due, so that they take no memory.
    fn with_plan(&self, cues: Vec<Point<Cue<ShiftParams>>>) -> impl Iterator<Item = Point<Cue<ShiftParams>>> {
        let mut cues = cues.into_iter().peekable();
        let (mut params, mut frame) = (self.params, 0);
        std::iter::from_fn(move || {
            let Some(plan) = self.plan else { return cues.next() };
            cues.next_if(|cue| cue.0 < frame).or_else(|| {
                params.transposition.tuning.known = Some(plan.at(frame as f64 / f64::from(self.sample_rate)));
                let cue = (frame, Cue::Params(params));
                frame += (NotePlan::STEP_S * self.sample_rate) as u64;
                Some(cue)
            })
        })
    }

    /// Like [`render`](Self::render), with a backing on the sidechain. Before the mix, `outputs` may have one for each
    /// voice. It is for no loop, and for nothing that needs the stretcher.
    pub fn render_with_band(
        &self,
        input: &mut dyn Input,
        backing: Option<&mut dyn Input>,
        outputs: &mut [impl Output],
    ) -> Result<u64> {
        let (shifter, voices) =
            (Shifter::new(self.sample_rate, outputs[0].channels(), self.mode)?, outputs.len() - 1);
        let mut shifter = if voices > 0 { shifter.with_aux_outputs() } else { shifter };
        shifter.set_params(&self.params);
        let cues = self.with_plan(self.cues(&TimeMap::constant(1.0)));
        render(
            &mut Processors::with_aux_outputs(vec![shifter], voices, voices),
            input,
            backing,
            cues,
            outputs,
        )
    }

    /// `map` gives the output's length.
    fn run(
        &self,
        cues: impl IntoIterator<Item = Point<Cue<ShiftParams>>>,
        map: TimeMap,
        input: &mut dyn Input,
        output: &mut impl Output,
    ) -> Result<u64> {
        let Self { sample_rate, mode, params, .. } = *self;
        let channels = output.channels();
        let outputs = std::slice::from_mut(output);
        if self.needs_stretcher() {
            let mut stretcher = Stretcher::new(sample_rate, channels, mode, params.method)?;
            stretcher.set_transposition(&params.transposition);
            let gain = amplitude(params.output.gain_db);
            render(&mut Stretching { stretcher, map, gain }, input, None, cues, outputs)
        } else {
            let mut shifter = Shifter::new(sample_rate, channels, mode)?;
            shifter.set_params(&params);
            render(&mut Processors::one(shifter), input, None, cues, outputs)
        }
    }
}

struct Stretching {
    stretcher: Stretcher,
    map: TimeMap,
    gain: f32,
}

impl Stage for Stretching {
    type Params = ShiftParams;

    fn process(&mut self, main: &mut [&mut [f32]], _: &[&[f32]], made: &mut [Bus]) {
        let keep =
            |channel: usize, samples: &[f32]| made[0][channel].extend(samples.iter().map(|x| self.gain * x));
        self.stretcher.process(&Buffers::new(main), keep);
    }

    fn apply(&mut self, cue: Cue<ShiftParams>) {
        match cue {
            Cue::Note(event) => self.stretcher.note(event),
            Cue::Params(params) => self.stretcher.set_transposition(&params.transposition),
            Cue::TimeRatio(ratio) => self.stretcher.set_time_ratio(ratio),
        }
    }

    fn result(&self, _: usize, input_frames: u64) -> Range<u64> {
        0..self.map.place(input_frames)
    }
}
