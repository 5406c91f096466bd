//! What Sidelobe's own editors and command need to see of the processors. It is no part of the public
//! API, and can change in any release.

pub use crate::Pitches;
pub use crate::analysis::notes::measure_note;
pub use crate::envelope::bands::{BANDS as ENVELOPE_BANDS, centres_hz as envelope_hz};
pub use crate::fft::RealFft;
pub use crate::math::catmull_rom as spline;
pub use crate::notes::HeldKeys;
pub use crate::scale::ScaleNotes;
pub use crate::shift::decide::{corrected_key, key_offset};
pub use crate::shift::note_plan::note_at;
use crate::shift::{KnownNote, NoteEdit, Shifter, Tuning};
pub use crate::splitter::responses::Responses;
use crate::vocoder::Vocoder;
pub use crate::vocoder::{FrozenVowel, GateReading};
use crate::{Buffers, KeySet, Scale};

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

/// A moment of a note, or between notes, that [`doubt_known`] may yet overrule.
pub fn provisional(edit: Option<NoteEdit>, time_s: f64) -> KnownNote {
    let known = edit.map_or_else(KnownNote::default, |edit| KnownNote::new(edit, time_s));
    KnownNote { is_provisional: true, ..known }
}

/// The newest pitch of a shifter's input, once: its age in samples, and its MIDI key. It comes some 60 ms before that
/// sound is decided, at the studio latency alone, and only while the notes are [`provisional`].
pub fn take_pitch_ahead(shifter: &mut Shifter) -> Option<(i64, Option<f32>)> {
    shifter.take_pitch_ahead().map(|(age, hertz)| (age, hertz.map(|hertz| Scale::default().key_of(hertz))))
}

/// Has a shifter ignore the known notes, or obey them again, from so many samples back in its input.
pub fn doubt_known(shifter: &mut Shifter, age: i64, is_doubted: bool) {
    shifter.doubt_known(age, is_doubted);
}

pub fn read_main(buffers: &Buffers<'_, '_>, channel: usize, into: &mut [f32]) {
    buffers.read_main(channel, into);
}

/// Key `n` is bit `n`.
pub fn key_bits(keys: KeySet) -> u128 {
    keys.0
}

pub fn keys_from_bits(bits: u128) -> KeySet {
    KeySet(bits)
}
