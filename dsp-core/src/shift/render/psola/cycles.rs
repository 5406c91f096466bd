//! The marked cycles around what is being played, each with the shift that every voice gives it.

use std::collections::VecDeque;

use crate::shift::analyse::marker::{Mark, Sound};
use crate::shift::analyse::proposer::{MAX_PERIOD_S, MIN_PERIOD_S, are_near};
use crate::shift::analyse::{Source, Sung};
use crate::shift::decide::{Target, Targets, VOICES};

/// How many past cycles are kept, for grains that must be taken from before their place.
const PAST_CYCLES: usize = 4;
/// How far ahead the choice of the note looks, if the marks reach so far.
const ANTICIPATION_S: f32 = 0.04;
/// Lowering a voice stretches its jitter while its formants ring as before, which makes it rougher. So each
/// neighbour has this share in a lowered cycle's pitch, unless it differs by more than the next.
const SMOOTHING_SHARE: f64 = 0.33;
const MAX_JITTER: f64 = 0.2;
/// Smoothing and blending are in full force from this far below a ratio of 1: about four semitones.
const FULL_LOWERING: f64 = 0.2;

/// Pitch marks before and after the nearest, each with its share in a grain.
pub type Neighbours = [Option<(f64, f32)>; 2];

/// A [`Target`], with the ratios of the output's pitch and formants to the input's.
#[derive(Clone, Copy)]
pub struct Shift {
    pub pitch: f64,
    pub formants: f64,
    pub gains: [f32; 2],
    pub wander: f32,
}

impl From<Target> for Shift {
    fn from(Target { octaves, formant_octaves, keeps_formants, gains, wander }: Target) -> Self {
        let carried_octaves = if keeps_formants { 0.0 } else { octaves };
        Self {
            pitch: octaves.exp2().into(),
            formants: (formant_octaves + carried_octaves).exp2().into(),
            gains,
            wander,
        }
    }
}

/// What one voice makes of one cycle.
#[derive(Clone, Copy)]
pub struct Cycle {
    pub mark: Mark,
    pub shift: Shift,
}

impl Cycle {
    /// From 0, if the pitch is not lowered, to 1.
    pub fn lowering(&self) -> f64 {
        ((1.0 - self.shift.pitch) / FULL_LOWERING).clamp(0.0, 1.0)
    }

    /// In cycles of the output for each sample.
    fn frequency(&self) -> f64 {
        self.shift.pitch / self.mark.length
    }
}

/// The marker is always ahead of the playing, so there is a mark and a shift by the time that one is asked for.
pub struct Cycles {
    sample_rate: f32,
    anticipation: f64,
    marks: VecDeque<Mark>,
    /// For the first of those. The others wait for the pitch that follows them.
    shifts: VecDeque<[Shift; VOICES]>,
}

impl Cycles {
    pub fn new(sample_rate: f32, latency: usize) -> Self {
        let seconds = latency as f32 / sample_rate + 3.0 * MAX_PERIOD_S;
        let capacity = (seconds / MIN_PERIOD_S) as usize + PAST_CYCLES;
        Self {
            sample_rate,
            anticipation: f64::from(ANTICIPATION_S * sample_rate),
            marks: VecDeque::with_capacity(capacity),
            shifts: VecDeque::with_capacity(capacity),
        }
    }

    /// Adds the cycle that ends at `mark`.
    pub fn push(&mut self, mark: Mark) {
        if self.marks.len() == self.marks.capacity().min(self.shifts.capacity()) {
            self.forget_first();
        }
        self.marks.push_back(mark);
    }

    /// Finds the shifts of the cycles that playing up to `played` needs, and of those whose future is known.
    pub fn find_shifts(&mut self, played: f64, decide: &mut dyn FnMut(Sung) -> Targets) {
        while let Some((mark, newest)) = self.marks.get(self.shifts.len()).zip(self.marks.back()) {
            let is_needed = mark.position - mark.length <= played + mark.period;
            let horizon = mark.position + self.anticipation;
            if !is_needed && newest.position < horizon {
                return;
            }
            let mut coming_period = mark.period;
            for later in self.marks.range(self.shifts.len()..) {
                if later.sound != Sound::Voiced
                    || later.position > horizon
                    || !are_near(later.period, coming_period)
                {
                    break;
                }
                coming_period = later.period;
            }
            let hertz = |period: f64| {
                (mark.sound == Sound::Voiced)
                    .then(|| self.sample_rate / (period * (1.0 + mark.stretch)) as f32)
            };
            let targets = decide(Sung {
                position: (mark.position - 0.5 * mark.length).floor() as i64,
                step_s: mark.length as f32 / self.sample_rate,
                hertz: hertz(mark.period),
                source: Source::Cycle { coming_hertz: hertz(coming_period) },
            });
            self.shifts.push_back(targets.map(Shift::from));
        }
    }

    pub fn overwrite_shifts(&mut self, targets: &Targets) {
        let shifts = targets.map(Shift::from);
        self.shifts.iter_mut().for_each(|found| *found = shifts);
    }

    pub fn forget_before(&mut self, position: f64) {
        while self.marks.get(PAST_CYCLES).is_some_and(|mark| mark.position <= position) {
            self.forget_first();
        }
    }

    pub fn reset(&mut self) {
        self.marks.clear();
        self.shifts.clear();
    }

    /// The index of the cycle that `position` lies in.
    pub fn index_at(&self, position: f64) -> usize {
        let index = self.marks.partition_point(|mark| mark.position <= position);
        let beyond = self.marks.back().map_or(0.0, |last| (position - last.position) / last.period);
        index + beyond as usize
    }

    /// Beyond the last mark, its cycle repeats.
    pub fn mark(&self, index: usize) -> Mark {
        self.marks.get(index).copied().unwrap_or_else(|| {
            let last = self.marks[self.marks.len() - 1];
            let position = last.position + (index + 1 - self.marks.len()) as f64 * last.period;
            Mark { position, length: last.period, ..last }
        })
    }

    pub fn get(&self, index: usize, voice: usize) -> Cycle {
        Cycle { mark: self.mark(index), shift: self.shifts[index.min(self.shifts.len() - 1)][voice] }
    }

    pub fn at(&self, position: f64, voice: usize) -> Cycle {
        self.get(self.index_at(position), voice)
    }

    /// The cycles of `voice`'s output for each sample of a voiced cycle.
    pub fn frequency(&self, index: usize, voice: usize) -> f64 {
        let cycle = self.get(index, voice);
        let own = cycle.frequency();
        if cycle.lowering() == 0.0 {
            return own;
        }
        let known = [index.wrapping_sub(1), index + 1]
            .into_iter()
            .filter(|&other| other.max(index) < self.marks.len());
        let neighbours =
            known.map(|index| self.get(index, voice)).filter(|other| other.mark.sound == Sound::Voiced);
        let jitter =
            neighbours.map(|other| other.frequency() - own).filter(|jitter| jitter.abs() < MAX_JITTER * own);
        own + cycle.lowering() * SMOOTHING_SHARE * jitter.sum::<f64>()
    }

    /// The pitch mark nearest to `position`, which is in a note, and its neighbours in a blend that passes from one
    /// mark to the next in `blend_periods`. None lies after `latest`.
    pub fn marks_around(&self, position: f64, latest: f64, blend_periods: f64) -> (f64, Neighbours) {
        let pitch_mark = |index: Option<usize>| {
            Some(self.mark(index?)).filter(|mark| mark.sound == Sound::Voiced).map(|mark| mark.position)
        };
        let mut index = self.index_at(position);
        let mut mark = self.mark(index);
        while let Some(before) = pitch_mark(index.checked_sub(1))
            && (mark.position > latest || position - before < mark.position - position)
        {
            index -= 1;
            mark = self.mark(index);
        }
        if mark.position > latest {
            return (
                mark.position - ((mark.position - latest) / mark.period).ceil() * mark.period,
                [None; 2],
            );
        }
        if blend_periods == 0.0 {
            return (mark.position, [None; 2]);
        }
        let weight = |at: f64| (0.5 + (0.5 - (at - position).abs() / mark.period) / blend_periods).min(1.0);
        let neighbours = [index.checked_sub(1), Some(index + 1)]
            .map(|index| pitch_mark(index).filter(|&at| at <= latest && weight(at) > 0.0));
        let total =
            weight(mark.position).max(0.5) + neighbours.into_iter().flatten().map(weight).sum::<f64>();
        (mark.position, neighbours.map(|at| at.map(|at| (at, (weight(at) / total) as f32))))
    }

    fn forget_first(&mut self) {
        self.marks.pop_front();
        self.shifts.pop_front();
    }
}
