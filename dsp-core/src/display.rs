//! What Sidelobe's own editors and command need to see of the processors. It is no part of the public
//! API, and can change in any release.

use crate::KeySet;
pub use crate::Pitches;
pub use crate::envelope::bands::{BANDS as ENVELOPE_BANDS, centres_hz as envelope_hz};
pub use crate::fft::RealFft;
pub use crate::math::catmull_rom as spline;
pub use crate::notes::HeldKeys;
pub use crate::scale::ScaleNotes;
use crate::shift::Tuning;
pub use crate::splitter::responses::Responses;
use crate::vocoder::Vocoder;
pub use crate::vocoder::{FrozenVowel, GateReading};

/// The envelope that the vocoder is impressing, as power for each hertz at [`envelope_hz`].
pub fn voice_envelope(vocoder: &Vocoder) -> [f32; ENVELOPE_BANDS] {
    vocoder.envelope()
}

/// The voice's level and the threshold, at the vocoder's gate.
pub fn voice_gate(vocoder: &Vocoder) -> GateReading {
    vocoder.gate_reading()
}

/// What the vocoder's Freeze holds, if it is on and has caught a sound.
pub fn frozen_vowel(vocoder: &Vocoder) -> Option<FrozenVowel> {
    vocoder.frozen_vowel()
}

/// Gives Freeze, if it is on, a vowel to hold, or has it wait for the next.
pub fn set_frozen_vowel(vocoder: &mut Vocoder, vowel: Option<&FrozenVowel>) {
    vocoder.set_frozen_vowel(vowel);
}

pub fn scale_notes(tuning: &Tuning) -> ScaleNotes {
    tuning.scale_notes()
}

/// Key `n` is bit `n`.
pub fn key_bits(keys: KeySet) -> u128 {
    keys.0
}

pub fn keys_from_bits(bits: u128) -> KeySet {
    KeySet(bits)
}
