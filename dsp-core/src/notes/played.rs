//! A copy of the held keys with their tuning and volume, small enough to queue with the audio.

use super::{HeldKeys, KeySet};

/// As many as MPE has channels. Further keys are played plainly.
const MOST_EXPRESSIONS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub struct PlayedKey {
    pub key: u8,
    /// From its note expression and its MPE channel's wheel. A wheel for all notes does not count.
    pub bend_semitones: f32,
    /// An amplitude.
    pub volume: f32,
}

#[derive(Clone, Copy, PartialEq)]
pub struct PlayedKeys {
    keys: KeySet,
    expressions: [Option<PlayedKey>; MOST_EXPRESSIONS],
}

impl PlayedKeys {
    /// From low to high.
    pub fn iter(&self) -> impl Iterator<Item = PlayedKey> {
        self.keys.iter().map(|key| {
            let expressed = self.expressions.into_iter().map_while(|it| it).find(|played| played.key == key);
            expressed.unwrap_or(PlayedKey { key, bend_semitones: 0.0, volume: 1.0 })
        })
    }
}

impl From<KeySet> for PlayedKeys {
    fn from(keys: KeySet) -> Self {
        Self { keys, expressions: [None; MOST_EXPRESSIONS] }
    }
}

impl HeldKeys {
    /// Of several notes on one key, the newest counts. `assumes_mpe` is as in [`assume_mpe`](Self::assume_mpe).
    pub(crate) fn played(&mut self, assumes_mpe: bool) -> PlayedKeys {
        self.assume_mpe(assumes_mpe);
        let mut played = PlayedKeys::from(self.sounding());
        for (slot, note) in played.expressions.iter_mut().zip(self.notes().iter().rev()) {
            let bend_semitones = note.tuning_semitones + self.channels.member_bend(note.channel);
            *slot = Some(PlayedKey { key: note.key, bend_semitones, volume: note.volume });
        }
        played
    }
}
