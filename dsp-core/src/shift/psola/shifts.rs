//! From the settings, the keys and each cycle's pitch to the shift that every voice gives that cycle.

use std::collections::VecDeque;

use super::marker::{Mark, Sound};
use crate::NoteEvent;
use crate::notes::{HeldKeys, PlayedKeys};
use crate::shift::Transposition;
use crate::shift::retune::Retuner;
use crate::shift::timeline::VOICES;

#[derive(Clone, Copy, Default)]
pub struct Shift {
    /// The ratios of the output's pitch and formants to the input's.
    pub pitch: f64,
    pub formants: f64,
    /// Left and right.
    pub gains: [f32; 2],
    pub humanize: f32,
}

pub struct Shifts {
    sample_rate: f32,
    channels: usize,
    keys: HeldKeys,
    /// Settings and keys, each from its position on, that the cycles have yet to pass.
    settings: VecDeque<(i64, Transposition, PlayedKeys)>,
    retuner: Retuner,
}

impl Shifts {
    /// The cycles lag at most `cells` behind the input.
    pub fn new(sample_rate: f32, channels: usize, cells: usize) -> Self {
        Self {
            sample_rate,
            channels,
            keys: HeldKeys::default(),
            settings: VecDeque::with_capacity(cells + 2),
            retuner: Retuner::new(),
        }
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.keys.note(event);
    }

    /// Has `settings`, and the keys that are held, apply to the cycles from `position` on.
    pub fn set_from(&mut self, position: i64, settings: &Transposition) {
        let keys = self.keys.played(settings.tuning.mpe);
        if self.settings.back().is_none_or(|last| last.1 != *settings || last.2 != keys) {
            if self.settings.len() == self.settings.capacity() {
                self.settings.pop_front();
            }
            self.settings.push_back((position, *settings, keys));
        }
    }

    /// Has `settings` apply to all cycles, unless they need each cycle's history. Returns whether that is a change.
    pub fn overwrite(&mut self, settings: &Transposition) -> bool {
        let is_change =
            !settings.follows_pitch() && self.settings.back().is_some_and(|last| last.1 != *settings);
        if is_change {
            self.settings.clear();
            self.set_from(i64::MIN, settings);
        }
        is_change
    }

    /// For the next cycle, which ends at `mark`. `coming_period` is that a little later in the same note.
    pub fn next(&mut self, mark: &Mark, coming_period: f64) -> [Shift; VOICES] {
        while self.settings.get(1).is_some_and(|next| next.0 as f64 <= mark.position - 0.5 * mark.length) {
            self.settings.pop_front();
        }
        let Some((_, settings, keys)) = self.settings.front() else { return Default::default() };
        let mut retuned = *settings;
        if settings.follows_pitch() {
            let hertz = |period: f64| (mark.sound == Sound::Voiced).then(|| self.sample_rate / period as f32);
            let step_s = mark.length as f32 / self.sample_rate;
            self.retuner.anticipate(settings, hertz(coming_period), step_s);
            retuned = self.retuner.retune(settings, keys, hertz(mark.period), step_s);
            if mark.sound != Sound::Voiced {
                retuned.semitones = settings.semitones;
            }
        } else {
            self.retuner = Retuner::new();
        }
        let controls = retuned.controls(self.channels);
        controls.voices.map(|voice| {
            let carried_octaves = if controls.keep_formants { 0.0 } else { voice.octaves };
            Shift {
                pitch: voice.octaves.exp2().into(),
                formants: (controls.formant_octaves + carried_octaves).exp2().into(),
                gains: voice.gains,
                humanize: controls.humanize,
            }
        })
    }

    pub fn reset(&mut self) {
        self.keys = HeldKeys::default();
        self.settings.clear();
        self.retuner = Retuner::new();
    }
}
