//! The marked cycles around what is being played, each with the shift that every voice gives it.

use std::collections::VecDeque;

use super::marker::{MAX_PERIOD_S, MIN_PERIOD_S, Mark, Sound};
use crate::notes::HeldKeys;
use crate::shift::Transposition;
use crate::shift::retune::Retuner;
use crate::shift::timeline::VOICES;
use crate::{KeySet, Limits, NoteEvent};

/// How many past cycles are kept, for grains that must be taken from before their place.
const PAST_CYCLES: usize = 4;

#[derive(Clone, Copy)]
pub struct Cycle {
    pub mark: Mark,
    pub voices: [Shift; VOICES],
    pub humanize: f32,
}

#[derive(Clone, Copy)]
pub struct Shift {
    /// The ratios of the output's pitch and formants to the input's.
    pub pitch: f64,
    pub formants: f64,
    /// Left and right.
    pub gains: [f32; 2],
}

pub struct Cycles {
    sample_rate: f32,
    channels: usize,
    keys: HeldKeys,
    /// Settings and keys, each from its position on, that the marks have yet to pass.
    settings: VecDeque<(i64, Transposition, KeySet)>,
    retuner: Retuner,
    list: VecDeque<Cycle>,
}

impl Cycles {
    pub fn new(sample_rate: f32, channels: usize, latency: usize, cell: usize) -> Self {
        let seconds = latency as f32 / sample_rate + 2.0 * MAX_PERIOD_S;
        Self {
            sample_rate,
            channels,
            keys: HeldKeys::default(),
            settings: VecDeque::with_capacity(latency / cell + 2),
            retuner: Retuner::new(),
            list: VecDeque::with_capacity((seconds / MIN_PERIOD_S) as usize + PAST_CYCLES),
        }
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.keys.note(event);
    }

    /// Has `settings`, and the keys that are held, apply to the cycles from `position` on.
    pub fn set_from(&mut self, position: i64, settings: &Transposition) {
        let keys = self.keys.sounding();
        if self.settings.back().is_none_or(|last| last.1 != *settings || last.2 != keys) {
            if self.settings.len() == self.settings.capacity() {
                self.settings.pop_front();
            }
            self.settings.push_back((position, *settings, keys));
        }
    }

    /// Adds the cycle that ends at `mark`.
    pub fn push(&mut self, mark: &Mark) {
        while self.settings.get(1).is_some_and(|next| next.0 as f64 <= mark.position - 0.5 * mark.length) {
            self.settings.pop_front();
        }
        let Some((_, settings, keys)) = self.settings.front() else { return };
        let hertz = (mark.sound == Sound::Voiced).then(|| self.sample_rate / mark.period as f32);
        let mut retuned = *settings;
        if settings.follows_pitch() {
            retuned = self.retuner.retune(settings, *keys, hertz, mark.length as f32 / self.sample_rate);
            if hertz.is_none() {
                retuned.semitones = settings.semitones;
            }
        } else {
            self.retuner = Retuner::new();
        }
        let controls = retuned.controls(self.channels);
        let voices = controls.voices.map(|voice| {
            let formant_octaves =
                controls.formant_octaves + if controls.keep_formants { 0.0 } else { voice.octaves };
            Shift {
                pitch: voice.octaves.exp2().into(),
                formants: formant_octaves.exp2().into(),
                gains: voice.gains,
            }
        });
        if self.list.len() == self.list.capacity() {
            self.list.pop_front();
        }
        self.list.push_back(Cycle { mark: *mark, voices, humanize: Limits::UNIT.clamp(settings.humanize) });
    }

    /// Has `settings` apply to the cycles that are already here too, unless they need each cycle's history.
    pub fn overwrite(&mut self, settings: &Transposition) {
        if settings.follows_pitch() || self.settings.back().is_none_or(|last| last.1 == *settings) {
            return;
        }
        self.settings.clear();
        self.set_from(i64::MIN, settings);
        for _ in 0..self.list.len() {
            if let Some(cycle) = self.list.pop_front() {
                self.push(&cycle.mark);
            }
        }
    }

    pub fn forget_before(&mut self, position: f64) {
        while self.list.get(PAST_CYCLES).is_some_and(|cycle| cycle.mark.position <= position) {
            self.list.pop_front();
        }
    }

    pub fn reset(&mut self) {
        self.keys = HeldKeys::default();
        self.settings.clear();
        self.retuner = Retuner::new();
        self.list.clear();
    }

    /// The index of the cycle that `position` lies in, for [`get`](Self::get).
    pub fn index_at(&self, position: f64) -> usize {
        let index = self.list.partition_point(|cycle| cycle.mark.position <= position);
        match self.list.back() {
            Some(last) if index == self.list.len() => {
                index + ((position - last.mark.position) / last.mark.period) as usize
            }
            _ => index,
        }
    }

    /// A cycle beyond the last mark repeats the last cycle. The marker is always ahead of the playing, so there is one.
    pub fn get(&self, index: usize) -> Cycle {
        let last = self.list.len() - 1;
        let mut cycle = self.list[index.min(last)];
        if index > last {
            cycle.mark.position += (index - last) as f64 * cycle.mark.period;
            cycle.mark.length = cycle.mark.period;
        }
        cycle
    }

    pub fn at(&self, position: f64) -> Cycle {
        self.get(self.index_at(position))
    }

    /// The cycles of `voice`'s output for each sample of a voiced cycle.
    pub fn frequency(&self, index: usize, voice: usize) -> f64 {
        let own = |cycle: &Cycle| cycle.voices[voice].pitch / cycle.mark.length;
        let cycle = self.get(index);
        let depth = ((cycle.voices[voice].pitch - 1.0).abs() * 5.0).min(1.0) * 0.0;
        if depth == 0.0 || index == 0 || index + 1 >= self.list.len() {
            return own(&cycle);
        }
        let [before, after] = [self.list[index - 1], self.list[index + 1]];
        if [before, after]
            .iter()
            .any(|other| other.mark.sound != Sound::Voiced || (own(other) / own(&cycle) - 1.0).abs() > 0.2)
        {
            return own(&cycle);
        }
        own(&cycle) + depth * (own(&before) + own(&after) - 2.0 * own(&cycle))
    }
}
