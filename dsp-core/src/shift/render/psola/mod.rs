//! Time-domain pitch-synchronous overlap-add, TD-PSOLA (Moulines and Charpentier, 1990), as a stream.
//!
//! The input is marked once in each glottal cycle. Each voice lays grains of two cycles, centred on those marks,
//! at its own pitch, and resampling a grain moves its formants. Departures from the paper:
//!
//! - A grain is read while it plays, so only its centre need lie in the past, and marks beyond the input's end are
//!   predicted. The same engine therefore runs at any latency.
//! - Sound with no single pitch is not cut into cycles, but played through and spliced when it must be.
//! - The grains' level, and where the latency allows it their spectral envelope, are made the input's.

mod cycles;
mod envelope;
mod envelope_gains;
mod grain;
mod level;
mod limiter;
mod offset;
mod scheduler;
mod span;
mod splicer;
mod voice;

use std::collections::VecDeque;

use super::resampler::MARGIN;
use super::{Made, Renderer, Timing, bus_of};
use crate::Error;
use crate::analysis::VoiceRange;
use crate::error::MAX_CHANNELS;
use crate::fft::fast_len;
use crate::history::History;
use crate::math::peak;
use crate::sanitize::flush;
use crate::shift::analyse::Sung;
use crate::shift::analyse::marker::Marker;
use crate::shift::analyse::onsets::OnsetDetector;
use crate::shift::decide::{Outlook, Reach, Targets, Timed, VOICES};
use cycles::Cycles;
use envelope::EnvelopeFilter;
use offset::OffsetMeter;
use span::Span;
use voice::{Voice, Workspace};

/// The engine works in cells of a sixteenth of its latency, within these limits. The least is 32 samples at 48 kHz.
const CELL_S: (f32, f32) = (0.000_667, 0.003);
/// How far behind its place a grain can read. Only extreme stretches of low notes come near it.
const MEMORY_S: f32 = 0.25;
/// The least latency of which the envelope filter may take its share.
const MIN_FILTERED_LATENCY_S: f32 = 0.08;
/// The least time between the input and the grains while the pitch is only corrected, and while it is shifted.
/// Where the latency is shorter, the voices come later than it says. Each millisecond less leaves more of the
/// period to prediction, and its errors are heard as roughness.
const MIN_TUNING_DELAY_S: f32 = 0.0047;
const MIN_SHIFTING_DELAY_S: f32 = 0.006;
/// The step of the onset detector, 8 samples at 48 kHz, and the rise in power that counts: 7 dB.
const ONSET_STEP_S: f32 = 1.0 / 6000.0;
const ONSET_POWER_RATIO: f32 = 5.0;
/// How long an attack is remembered. No splice goes back further.
const ONSET_MEMORY_S: f32 = 0.05;
/// The time constant of the input's peak, in which it falls by under 1 dB over the longest latency.
const PEAK_HOLD_S: f32 = 1.0;
/// And the inverse of the least.
pub const MAX_TIME_RATIO: usize = 10;

pub struct Psola {
    /// Output samples for each input sample.
    time_ratio: f64,
    /// How far the input is ahead of the grains, and the grains of the output. Together they are the latency.
    grain_latency: usize,
    filter_latency: usize,
    /// How much later than the latency the voices come, in input samples.
    extra_delay: usize,
    reach: Reach,
    memory: usize,
    sample_rate: f32,
    cell: usize,
    input: History,
    /// The output length of the cell that is filling, and of the full ones that have yet to be played.
    cell_duration: f64,
    durations: VecDeque<f64>,
    marker: Marker,
    offset: OffsetMeter,
    peak: f32,
    onsets: OnsetDetector,
    /// How far the onset detector has got.
    scanned: i64,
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
        let cell = ((CELL_S.0 * sample_rate) as usize).max(1);
        (4 * cell).max((MARGIN + 2 * cell).next_multiple_of(cell))
    }

    pub fn new(sample_rate: f32, channels: usize, latency: usize, stretches: bool) -> Result<Self, Error> {
        let [shortest, longest] = [CELL_S.0, CELL_S.1].map(|s| ((s * sample_rate) as usize).max(1));
        let wanted = (latency / 16).clamp(shortest, longest);
        let is_filtered = latency as f32 >= MIN_FILTERED_LATENCY_S * sample_rate;
        let suits =
            |cell: usize| latency.is_multiple_of(cell) && (!is_filtered || fast_len(cell as f32) == cell);
        let cell = (1..=wanted).rfind(|&cell| suits(cell)).unwrap_or(1);
        let filter_latency = if is_filtered { EnvelopeFilter::latency(sample_rate, cell) } else { 0 };
        let grain_latency = latency - filter_latency;
        let memory = (MEMORY_S * sample_rate) as usize;
        let max_time_ratio = if stretches { MAX_TIME_RATIO } else { 1 };
        let max_output = max_time_ratio * cell + 2;
        Ok(Self {
            time_ratio: 1.0,
            grain_latency,
            filter_latency,
            extra_delay: 0,
            reach: Reach::None,
            memory,
            sample_rate,
            cell,
            input: History::new(channels, latency + memory),
            cell_duration: 0.0,
            durations: VecDeque::with_capacity(latency / cell + 1),
            marker: Marker::new(sample_rate, channels, grain_latency, cell)?,
            offset: OffsetMeter::new(sample_rate),
            onsets: OnsetDetector::new(sample_rate, (ONSET_STEP_S * sample_rate).round().max(1.0) as usize),
            scanned: 0,
            peak: 0.0,
            cycles: Cycles::new(sample_rate, grain_latency),
            position: 0,
            time: 0.0,
            voices: (0..VOICES)
                .map(|index| {
                    Voice::new(index, sample_rate, channels, max_time_ratio, max_output, filter_latency)
                })
                .collect(),
            workspace: Workspace::new(sample_rate, channels, max_output, filter_latency),
            output: vec![vec![0.0; max_output]; channels],
        })
    }

    fn has_whole_cell(&self) -> bool {
        self.input.end() % self.cell as i64 == 0
    }

    /// Fills `output` for `duration` from the present position, and returns the number of samples.
    fn play(&mut self, duration: f64, time_ratio: f64) -> usize {
        self.offset.catch_up(&self.input, self.position);
        // Sound that passes unchanged keeps its offset, as taking it out and adding it back would round.
        let is_still = |voice: usize| {
            let shift = self.cycles.at(self.position as f64, voice).shift;
            shift.gains == [0.0; 2] || (shift.pitch, shift.formants) == (1.0, 1.0)
        };
        let is_wire = self.reach == Reach::None && time_ratio == 1.0 && (0..VOICES).all(is_still);
        let span = Span {
            input: &self.input,
            matcher: &self.marker.matcher,
            cycles: &self.cycles,
            offsets: if is_wire { &[0.0; MAX_CHANNELS] } else { &self.offset.offsets },
            peak: self.peak,
            onsets: &self.onsets.pending,
            position: (self.position - self.extra_delay as i64) as f64,
            start: self.time,
            end: self.time + duration,
            time_ratio,
            lookahead: (self.grain_latency + self.extra_delay - self.cell - MARGIN) as f64,
            memory: (self.memory - self.extra_delay) as f64,
        };
        let len = span.len();
        self.output.iter_mut().for_each(|channel| channel[..len].fill(0.0));
        for (index, voice) in self.voices.iter_mut().enumerate() {
            voice.add_to(&span, &mut self.workspace, bus_of(index, self.input.channels(), &mut self.output));
        }
        // What comes out before the envelope filter has filled is from before the stream.
        let early = (self.filter_latency as f64 - self.time.ceil()).clamp(0.0, len as f64) as usize;
        if early > 0 {
            self.output.iter_mut().for_each(|channel| channel.copy_within(early..len, 0));
        }
        self.time += duration;
        len - early
    }
}

impl Renderer for Psola {
    fn timing(&self) -> Timing {
        let (output_delay, cell) = (self.filter_latency, self.cell);
        Timing {
            latency: self.grain_latency + output_delay,
            output_delay,
            memory: 2 * self.memory,
            hop: cell,
            cell,
        }
    }

    fn input(&self) -> &History {
        &self.input
    }

    fn separate_voices(&mut self) {
        self.output.resize(VOICES * self.input.channels(), self.output[0].clone());
    }

    fn prepare(&mut self, outlook: Outlook) {
        self.reach = outlook.reach;
        let min_delay_s = match outlook.reach {
            Reach::None => 0.0,
            Reach::Correction => MIN_TUNING_DELAY_S,
            Reach::Shift => MIN_SHIFTING_DELAY_S,
        };
        self.extra_delay = ((min_delay_s * self.sample_rate) as usize).saturating_sub(self.grain_latency);
    }

    fn set_time_ratio(&mut self, ratio: f64) {
        self.time_ratio = ratio;
    }

    fn room(&self) -> usize {
        let until_due = (self.position + self.grain_latency as i64 - self.input.end()) as usize;
        until_due.min(self.cell - (self.input.end() % self.cell as i64) as usize)
    }

    fn write(&mut self, len: usize, fill: &mut dyn FnMut(usize, &mut [f32]), _: &mut Timed<Targets>) {
        self.input.append(len, fill);
        while self.scanned + self.onsets.cell as i64 <= self.input.end() {
            self.onsets.scan(&self.input, self.scanned, ONSET_POWER_RATIO);
            self.scanned += self.onsets.cell as i64;
        }
        // Sample by sample, so that rounding does not depend on the block size.
        (0..len).for_each(|_| self.cell_duration += self.time_ratio);
        if self.has_whole_cell() {
            self.durations.push_back(std::mem::take(&mut self.cell_duration));
            let newest =
                |channel| peak(self.input.read(channel, self.input.end() - self.cell as i64, self.cell));
            let held = flush(self.peak * (1.0 - self.cell as f32 / (PEAK_HOLD_S * self.sample_rate)));
            self.peak = (0..self.input.channels()).map(newest).fold(held, f32::max);
        }
    }

    /// It marks at least all that is about to be played.
    fn mark_cycles(&mut self, range: VoiceRange, decide: &mut dyn FnMut(Sung) -> Targets) {
        if !self.has_whole_cell() {
            return;
        }
        let played =
            (self.input.end() - (self.grain_latency + self.extra_delay - self.cell) as i64).max(0) as f64;
        self.marker.listen(&self.input, range);
        while let Some(mark) = self.marker.next_mark(played) {
            self.cycles.push(mark);
        }
        self.cycles.find_shifts(played, decide);
    }

    fn emit(&mut self, _: &mut Timed<Targets>) -> Option<Made<'_>> {
        if self.room() > 0 {
            return None;
        }
        let duration = self.durations.pop_front()?;
        let len = self.play(duration, duration / self.cell as f64);
        self.position += self.cell as i64;
        self.cycles.forget_before(self.position as f64 - f64::from(MIN_SHIFTING_DELAY_S * self.sample_rate));
        self.onsets
            .pending
            .pop_front_if(|onset| *onset < self.position - (ONSET_MEMORY_S * self.sample_rate) as i64);
        Some((&self.output, len))
    }

    fn hold(&mut self, _: &mut Timed<Targets>) -> Made<'_> {
        /// Stands for infinity, and keeps the times of positions precise.
        const FROZEN_TIME_RATIO: f64 = 1e4;
        let len = self.play(self.cell as f64, FROZEN_TIME_RATIO);
        (&self.output, len)
    }

    fn apply_now(&mut self, targets: Option<&Targets>) {
        self.durations.iter_mut().for_each(|duration| *duration = self.time_ratio * self.cell as f64);
        targets.into_iter().for_each(|targets| self.cycles.overwrite_shifts(targets));
    }

    fn reset(&mut self) {
        self.input.reset();
        self.cell_duration = 0.0;
        self.durations.clear();
        self.marker.reset();
        self.offset.reset();
        self.onsets.reset();
        (self.scanned, self.peak) = (0, 0.0);
        self.cycles.reset();
        self.position = 0;
        self.time = 0.0;
        self.voices.iter_mut().for_each(Voice::reset);
    }
}
