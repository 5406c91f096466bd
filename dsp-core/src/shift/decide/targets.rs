//! What each voice should do, and from when on. This is all that a renderer knows of the settings.

use std::collections::VecDeque;

use crate::Limits;
use crate::math::{db_to_gain, pan_gains};
use crate::shift::{CorrectTo, Harmony, HarmonyMode, Transposition};

/// The lead and four harmonies.
pub const VOICES: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Target {
    /// The shift in pitch.
    pub octaves: f32,
    /// The shift of the formants, and whether that is from the input's or from where the pitch would carry them.
    pub formant_octaves: f32,
    pub keeps_formants: bool,
    /// Left and right. Zero on both switches the voice off.
    pub gains: [f32; 2],
    /// The share of its [`Wander`](super::Wander) by which the voice is delayed.
    pub wander: f32,
}

impl Target {
    pub fn is_on(&self) -> bool {
        self.gains != [0.0; 2]
    }
}

/// The lead first.
pub type Targets = [Target; VOICES];

/// The targets of settings whose shifts are taken as they stand.
pub fn fixed_targets(settings: &Transposition, channels: usize) -> Targets {
    let semitones = Transposition::SEMITONES.clamp(settings.semitones);
    let formant_semitones = Transposition::FORMANT_SEMITONES.clamp(settings.formant_semitones);
    let lead_db = Transposition::LEAD_DB.clamp(settings.lead_db);
    let lead = Target {
        octaves: semitones / 12.0,
        formant_octaves: formant_semitones / 12.0,
        keeps_formants: settings.keep_formants,
        gains: [f32::from(lead_db > Transposition::LEAD_DB.min) * db_to_gain(lead_db); 2],
        wander: Limits::UNIT.clamp(settings.humanize),
    };
    let mut targets = [lead; VOICES];
    for (target, harmony) in targets[1..].iter_mut().zip(&settings.harmonies) {
        let gain = f32::from(harmony.on) * db_to_gain(Harmony::LEVEL_DB.clamp(harmony.level_db));
        target.octaves = Transposition::SEMITONES.clamp(semitones + harmony.semitones) / 12.0;
        let offset = Transposition::FORMANT_SEMITONES.clamp(harmony.formant_semitones);
        target.formant_octaves = Transposition::FORMANT_SEMITONES.clamp(formant_semitones + offset) / 12.0;
        target.gains = pan_gains(if channels == 2 { harmony.pan } else { 0.0 }).map(|side| gain * side);
    }
    targets
}

/// What a renderer must know while the input is written, before its targets are due.
#[derive(Clone, Copy, Default)]
pub struct Outlook {
    /// How readily a rise in level is kept whole as an attack, from 0 to 1.
    pub sharpness: f32,
    pub reach: Reach,
}

/// How far the voices may move.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Reach {
    #[default]
    None,
    Correction,
    Shift,
}

impl Outlook {
    pub fn of(settings: &Transposition) -> Self {
        let [lead, harmonies @ ..] = fixed_targets(settings, 1);
        let is_shifted = lead.octaves != 0.0
            || lead.formant_octaves != 0.0
            || settings.tuning.harmony_mode_in_force() == HarmonyMode::Chord
            || harmonies.iter().any(Target::is_on);
        let reach = match settings.tuning.correct_to {
            _ if is_shifted => Reach::Shift,
            CorrectTo::Nothing if settings.tuning.vibrato == 1.0 && settings.tuning.known.is_none() => {
                Reach::None
            }
            _ => Reach::Correction,
        };
        Self { sharpness: Limits::UNIT.clamp(settings.sharpness), reach }
    }
}

/// Values that each hold from an input position on. It never allocates: when it is full, the oldest goes.
pub struct Timed<T>(VecDeque<(i64, T)>);

impl<T> Timed<T> {
    /// `first` holds from before the stream.
    pub fn new(capacity: usize, first: T) -> Self {
        let mut timed = Self(VecDeque::with_capacity(capacity + 2));
        timed.restart(first);
        timed
    }

    pub fn restart(&mut self, first: T) {
        self.0.clear();
        self.0.push_back((i64::MIN, first));
    }

    /// Replaces a value at the same position.
    pub fn insert(&mut self, position: i64, value: T) {
        if self.0.len() == self.0.capacity() {
            self.0.pop_front();
        }
        match self.0.binary_search_by_key(&position, |it| it.0) {
            Ok(index) => self.0[index].1 = value,
            Err(index) => self.0.insert(index, (position, value)),
        }
    }

    /// Replaces all from a position on.
    pub fn replace_from(&mut self, position: i64, value: T) {
        self.0.truncate(self.0.partition_point(|it| it.0 < position));
        self.insert(position, value);
    }

    /// The value in force at a position. Those before it are forgotten.
    #[inline(always)]
    pub fn at(&mut self, position: i64) -> &T {
        while self.0.get(1).is_some_and(|next| next.0 <= position) {
            self.0.pop_front();
        }
        &self.0[0].1
    }

    /// The position of the value after the one that [`at`](Self::at) gave last.
    pub fn next_change(&self) -> i64 {
        self.0.get(1).map_or(i64::MAX, |next| next.0)
    }

    pub fn last(&self) -> &T {
        &self.0[self.0.len() - 1].1
    }
}
