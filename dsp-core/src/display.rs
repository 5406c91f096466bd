//! What Sidelobe's own editors and command need to see of the processors. It is no part of the public
//! API, and can change in any release.

pub use crate::envelope::bands::{BANDS as ENVELOPE_BANDS, centres_hz as envelope_hz};
pub use crate::fft::RealFft;
pub use crate::notes::HeldKeys;
pub use crate::shift::preview::{PitchPreview, Pitches};
pub use crate::splitter::responses::Responses;
use crate::vocoder::Vocoder;
use crate::{KeySet, Scale};

/// The envelope that the vocoder is impressing, as power for each hertz at [`envelope_hz`].
pub fn voice_envelope(vocoder: &Vocoder) -> [f32; ENVELOPE_BANDS] {
    vocoder.envelope()
}

pub fn scale_keys(scale: &Scale) -> KeySet {
    scale.keys().collect()
}

/// Key `n` is bit `n`.
pub fn key_bits(keys: KeySet) -> u128 {
    keys.0
}

pub fn keys_from_bits(bits: u128) -> KeySet {
    KeySet(bits)
}

/// Catmull and Rom's, at a share of the way from the second of four points to the third.
pub fn spline([a, b, c, d]: [f32; 4], share: f32) -> f32 {
    b + 0.5 * share * (c - a + share * (2.0 * a - 5.0 * b + 4.0 * c - d + share * (3.0 * (b - c) + d - a)))
}
