//! What Freeze holds, in a form that a plugin can store. It means the same at any sample rate.

use super::{Carrier, Vocoder};
use crate::envelope::bands::Bands;

/// Far above any sound, and low enough that no sum overflows.
const MAX_VALUE: f32 = 1e5;
/// The limiter then holds a damaged vowel to the level of the loudest voice.
const FULL_SCALE: f32 = 1.0;

/// It is no part of the public API.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "shown to the plugins alone")]
pub struct FrozenVowel {
    /// The amplitude of each band, for the left and the right.
    pub amplitudes: [Bands; 2],
    /// What the limiter remembers of the voice: its greatest power, and the square of its greatest peak.
    pub loudness: [f32; 2],
    /// The key that Follow Voice plays.
    pub key: Option<f32>,
}

impl Vocoder {
    /// `None` unless Freeze is on and has caught a sound.
    pub(crate) fn frozen_vowel(&self) -> Option<FrozenVowel> {
        let amplitudes = self.sides.frozen(&self.params)?;
        let key = self.followed_key.filter(|_| self.params.carrier == Carrier::Follow);
        Some(FrozenVowel { amplitudes, loudness: self.limiter.loudness(), key })
    }

    /// Does nothing unless Freeze is on. With `None`, it waits for the next sound.
    pub(crate) fn set_frozen_vowel(&mut self, vowel: Option<&FrozenVowel>) {
        if !self.params.freeze {
            return;
        }
        let sane = |value: f32| if value > 0.0 { value.min(MAX_VALUE) } else { 0.0 };
        self.sides.freeze_at(vowel.map(|it| it.amplitudes.map(|side| side.map(sane))));
        let Some(vowel) = vowel else { return };
        self.limiter.set_loudness(vowel.loudness.map(|it| sane(it).min(FULL_SCALE)));
        if let Some(key) = vowel.key {
            self.follow(sane(key).min(127.0));
        }
    }
}
