//! The second stage: from what is sung, the settings and the keys to a stream of targets. Scales, correction, harmony
//! and Humanize are here and nowhere else. It touches no audio.
//!
//! This is also the one place where settings wait for the input that they came with.

mod humanize;
mod natural;
mod note_choice;
mod predictor;
mod retune;
mod targets;
#[cfg(test)]
mod tests;
mod voicing;

pub use humanize::Wander;
pub use retune::{Retuner, corrected_key, key_offset};
use targets::fixed_targets;
pub use targets::{Outlook, Reach, Target, Targets, Timed, VOICES};

use super::Transposition;
use super::analyse::backing::Backing;
use super::analyse::{Source, Sung};
use crate::math::db_to_gain;
use crate::notes::{HeldKeys, PlayedKeys};
use crate::{KeySet, NoteEvent, Pitches};

/// More than the notes, and than the changes of the backing or the gate, that fit into a latency.
const MAX_DOUBTS: usize = 8;
const MAX_CHANGES: usize = 32;
/// A closed gate leaves the voices running 60 dB down, so that they are back at once.
const GATED_GAIN: f32 = 0.001;

pub struct Decider {
    channels: usize,
    /// As they are at the input's end, and whether they or the keys have changed since they were stamped.
    pub settings: Transposition,
    keys: HeldKeys,
    is_changed: bool,
    has_begun: bool,
    /// Where the last change begins, and the span that counts as that one.
    stamped: i64,
    change_step: i64,
    /// The settings and keys that the analysis has yet to pass.
    waiting: Timed<(Transposition, PlayedKeys)>,
    /// Whether the known notes have turned out not to be those of the sound, and are ignored.
    pub doubts: Timed<bool>,
    pub backing: Timed<Option<Backing>>,
    /// Whether the gate has found no singer.
    pub is_bleed: Timed<bool>,
    retuner: Retuner,
    pub targets: Timed<Targets>,
}

impl Decider {
    /// The renderer is at most `latency` samples behind the input's end. Changes within `change_step` are made one.
    pub fn new(channels: usize, latency: usize, change_step: usize) -> Self {
        let max_changes = latency / change_step + 1;
        let settings = Transposition::default();
        Self {
            channels,
            settings,
            keys: HeldKeys::default(),
            is_changed: true,
            has_begun: false,
            stamped: i64::MIN,
            change_step: change_step as i64,
            waiting: Timed::new(max_changes, (settings, KeySet::default().into())),
            doubts: Timed::new(MAX_DOUBTS, false),
            backing: Timed::new(MAX_CHANGES, None),
            is_bleed: Timed::new(MAX_CHANGES, false),
            retuner: Retuner::new(),
            targets: Timed::new(2 * max_changes, fixed_targets(&settings, channels)),
        }
    }

    pub fn set(&mut self, settings: &Transposition) {
        self.is_changed |= *settings != self.settings;
        self.settings = *settings;
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.keys.note(event);
        self.is_changed = true;
    }

    /// Has the present settings and keys apply to the input from `position` on.
    #[inline]
    pub fn stamp(&mut self, position: i64) {
        if !std::mem::take(&mut self.is_changed) {
            return;
        }
        if !std::mem::replace(&mut self.has_begun, true) {
            return self.restart();
        }
        if position >= self.stamped + self.change_step {
            self.stamped = position;
        }
        // While the targets follow the pitch, each change comes with the next that is heard.
        if !(self.settings.follows_pitch() && self.waiting.last().0.follows_pitch()) {
            self.targets.insert(self.stamped, fixed_targets(&self.settings, self.channels));
        }
        self.waiting.insert(self.stamped, (self.settings, self.keys.played(self.settings.tuning.mpe)));
    }

    /// Has the present settings apply to all the input that is still to be rendered, unless they follow its pitch.
    /// Returns whether they do apply.
    pub fn apply_now(&mut self) -> bool {
        let applies = !self.settings.follows_pitch();
        if applies {
            self.restart();
        }
        applies
    }

    /// Adds the targets for a stretch of the input, if they depend on its pitch. Returns the pitches that result.
    pub fn hear(&mut self, sung: &Sung) -> Pitches {
        let (settings, keys) = self.waiting.at(sung.position);
        let (follows_pitch, mut settings) = (settings.follows_pitch(), *settings);
        settings.tuning.known.take_if(|_| *self.doubts.at(sung.position));
        let own_scale = settings.tuning.scale;
        self.retuner.backing = self.backing.at(sung.position).filter(|_| settings.tuning.follows_backing);
        let backing =
            self.retuner.backing.inspect(|backing| voicing::adopt_key(&mut settings.tuning, backing));
        let (mut retuned, settings) = (settings, &settings);
        if !follows_pitch {
            self.retuner = Retuner::new();
        } else if let Source::Cycle { coming_hertz } = sung.source {
            self.retuner.anticipate(settings, coming_hertz, sung.step_s);
            retuned = self.retuner.retune(settings, keys, sung.hertz, sung.step_s);
            // A cycle's voicing is exact, so the correction need not linger.
            retuned.semitones = if sung.hertz.is_some() { retuned.semitones } else { settings.semitones };
        } else {
            retuned = self.retuner.retune(settings, keys, sung.hertz, sung.step_s);
        }
        let mut targets = fixed_targets(&retuned, self.channels);
        if self.retuner.natural.gain_db != 0.0 {
            let gain = db_to_gain(self.retuner.natural.gain_db);
            targets.iter_mut().for_each(|target| target.gains = target.gains.map(|side| gain * side));
        }
        let is_gated = settings.gates_bleed && *self.is_bleed.at(sung.position);
        let first_gated = if is_gated { usize::from(settings.semitones == 0.0) } else { VOICES };
        targets[first_gated..].iter_mut().for_each(|it| it.gains = it.gains.map(|side| GATED_GAIN * side));
        if follows_pitch {
            let reach = if let Source::Frame { reach } = sung.source { reach } else { 0 };
            self.targets.insert(sung.position - reach, targets);
        }
        let input = sung.hertz.map(|hertz| own_scale.key_of(hertz));
        // A lead that is turned off still has its notes.
        let sounds = |voice: usize| voice == 0 || voice < first_gated && targets[voice].is_on();
        let pitch =
            |voice: usize| input.filter(|_| sounds(voice)).map(|key| key + 12.0 * targets[voice].octaves);
        Pitches { input, voices: std::array::from_fn(pitch), chord: backing.map(|backing| backing.chord) }
    }

    /// Takes the pitch at the input's end, long before that is heard.
    pub fn look_ahead(&mut self, sung: &Sung) {
        self.retuner.look_ahead(sung.hertz, sung.step_s);
    }

    /// Forgets the notes that have been sung.
    pub fn forget_pitch(&mut self) {
        self.retuner = Retuner::new();
    }

    /// Forgets the keys too, and keeps the settings.
    pub fn reset(&mut self) {
        self.forget_pitch();
        self.keys = HeldKeys::default();
        self.doubts.restart(false);
        self.backing.restart(None);
        self.is_bleed.restart(false);
        (self.is_changed, self.has_begun) = (true, false);
    }

    fn restart(&mut self) {
        self.stamped = i64::MIN;
        self.waiting.restart((self.settings, self.keys.played(self.settings.tuning.mpe)));
        self.targets.restart(fixed_targets(&self.settings, self.channels));
    }
}
