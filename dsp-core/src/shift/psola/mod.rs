//! Time-domain pitch-synchronous overlap-add, TD-PSOLA (Moulines and Charpentier, 1990), as a stream.
//!
//! The input is marked once in each glottal cycle. Each voice lays grains of two cycles, centred on those marks,
//! at its own pitch, and resampling a grain moves its formants. Departures from the paper:
//!
//! - A grain is read while it plays, so only its centre need lie in the past, and marks beyond the input's end are
//!   predicted. The same engine therefore runs at any latency.
//! - Sound with no single pitch is not cut into cycles, but played through and spliced when it must be.

mod cycles;
mod grain;
mod level;
mod marker;
mod matcher;
mod scheduler;
mod span;
mod voice;

use std::collections::VecDeque;

use super::Transposition;
use super::resampler::MARGIN;
use super::timeline::VOICES;
use crate::history::History;
use crate::{Error, NoteEvent};
use cycles::Cycles;
use marker::Marker;
use span::Span;
use voice::{Voice, Workspace};

/// The engine works in cells of a sixteenth of its latency, within these limits: 32 and 128 samples at 48 kHz.
const CELL_S: (f32, f32) = (1.0 / 1500.0, 1.0 / 375.0);
/// How far behind its place a grain can read. Only extreme stretches of low notes come near it.
const MEMORY_S: f32 = 0.25;
const MAX_TIME_RATIO: usize = 10;

pub struct Psola {
    /// Output samples for each input sample.
    pub time_ratio: f64,
    latency: usize,
    memory: usize,
    cell: usize,
    settings: Transposition,
    input: History,
    /// The output length of the cell that is filling, and of the full ones that have yet to be played.
    cell_duration: f64,
    durations: VecDeque<f64>,
    marker: Marker,
    cycles: Cycles,
    /// The start of the next cell to play, in the input and in the output.
    position: i64,
    time: f64,
    voices: Vec<Voice>,
    workspace: Workspace,
    output: Vec<Vec<f32>>,
}

impl Psola {
    /// The shortest latency: 128 samples at 48 kHz. It covers a cell and the interpolator at every rate.
    pub fn min_latency(sample_rate: f32) -> usize {
        let cell = ((CELL_S.0 * sample_rate + 0.01) as usize).max(1);
        (4 * cell).max((MARGIN + 2 * cell).next_multiple_of(cell))
    }

    pub fn new(sample_rate: f32, channels: usize, latency: usize) -> Result<Self, Error> {
        let [shortest, longest] = [CELL_S.0, CELL_S.1].map(|s| ((s * sample_rate + 0.01) as usize).max(1));
        let wanted = (latency / 16).clamp(shortest, longest);
        let cell = (1..=wanted).rfind(|&cell| latency.is_multiple_of(cell)).unwrap_or(1);
        let memory = (MEMORY_S * sample_rate) as usize;
        let max_output = MAX_TIME_RATIO * cell + 2;
        Ok(Self {
            time_ratio: 1.0,
            latency,
            memory,
            cell,
            settings: Transposition::default(),
            input: History::new(channels, latency + memory),
            cell_duration: 0.0,
            durations: VecDeque::with_capacity(latency / cell + 1),
            marker: Marker::new(sample_rate, channels, latency, cell)?,
            cycles: Cycles::new(sample_rate, channels, latency, cell),
            position: 0,
            time: 0.0,
            voices: (0..VOICES).map(|index| Voice::new(index, sample_rate, channels, max_output)).collect(),
            workspace: Workspace::new(channels, max_output),
            output: vec![vec![0.0; max_output]; channels],
        })
    }

    pub fn latency(&self) -> usize {
        self.latency
    }

    /// How long the output can outlast the input, beyond the latency.
    pub fn memory(&self) -> usize {
        2 * self.memory
    }

    /// The most that [`room`](Self::room) can be, and that [`emit`](Self::emit) gives at a time ratio of 1.
    pub fn cell(&self) -> usize {
        self.cell
    }

    pub fn set(&mut self, settings: &Transposition) {
        self.settings = *settings;
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.cycles.note(event);
    }

    /// How many samples `write` can take before `emit` is due.
    pub fn room(&self) -> usize {
        let until_due = (self.position + self.latency as i64 - self.input.end()) as usize;
        until_due.min(self.cell - (self.input.end() % self.cell as i64) as usize)
    }

    /// Takes `len` samples, at most [`room`](Self::room), which `fill` puts in place for each channel.
    pub fn write(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        let fills_cell = len > 0 && len == self.room();
        self.input.append(len, fill);
        // Sample by sample, so that rounding does not depend on the block size.
        (0..len).for_each(|_| self.cell_duration += self.time_ratio);
        if fills_cell {
            self.durations.push_back(std::mem::take(&mut self.cell_duration));
            self.cycles.set_from(self.input.end() - self.cell as i64, &self.settings);
            self.marker.listen(&self.input, self.settings.tuning.range);
            while let Some(mark) = self.marker.next_mark(self.input.end() - (self.latency - self.cell) as i64)
            {
                self.cycles.push(&mark);
            }
        }
    }

    /// If the input has got far enough, plays a cell and returns its channels and their length.
    pub fn emit(&mut self) -> Option<(&[Vec<f32>], usize)> {
        if self.room() > 0 {
            return None;
        }
        let duration = self.durations.pop_front()?;
        let len = self.play(duration, duration / self.cell as f64);
        self.position += self.cell as i64;
        self.cycles.forget_before(self.position as f64);
        Some((&self.output, len))
    }

    /// Emits a cell's length without moving on in the input.
    pub fn hold(&mut self) -> (&[Vec<f32>], usize) {
        /// Stands for infinity, and keeps the times of positions precise.
        const FROZEN_TIME_RATIO: f64 = 1e4;
        let len = self.play(self.cell as f64, FROZEN_TIME_RATIO);
        (&self.output, len)
    }

    /// Makes the time ratio and the settings hold for the input that is written and not yet emitted, too.
    pub fn apply_now(&mut self) {
        self.durations.iter_mut().for_each(|duration| *duration = self.time_ratio * self.cell as f64);
        self.cycles.overwrite(&self.settings);
    }

    /// Fills `output` for `duration` from the present position, and returns the number of samples.
    fn play(&mut self, duration: f64, time_ratio: f64) -> usize {
        let span = Span {
            input: &self.input,
            matcher: &self.marker.matcher,
            cycles: &self.cycles,
            position: self.position as f64,
            start: self.time,
            end: self.time + duration,
            time_ratio,
            lookahead: (self.latency - self.cell - MARGIN) as f64,
            memory: self.memory as f64,
        };
        let len = span.len();
        self.output.iter_mut().for_each(|channel| channel[..len].fill(0.0));
        for voice in &mut self.voices {
            voice.add_to(&span, &mut self.workspace, &mut self.output);
        }
        self.time += duration;
        len
    }

    pub fn reset(&mut self) {
        self.input.reset();
        self.cell_duration = 0.0;
        self.durations.clear();
        self.marker.reset();
        self.cycles.reset();
        self.position = 0;
        self.time = 0.0;
        self.voices.iter_mut().for_each(Voice::reset);
    }
}
