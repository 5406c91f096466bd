//! Pitch shifting and time stretching, on one engine.
//!
//! Each hop makes a short grain of the input in which every spectral peak has been turned to carry on from
//! the last grain. The grains are cross-faded at a new spacing, which stretches, and resampled, which shifts.

mod analysis;
mod corrector;
mod engine;
mod formants;
mod onsets;
mod pairs;
mod params;
mod partials;
#[allow(missing_docs, reason = "shown to the editors alone")]
pub(crate) mod preview;
mod regions;
mod resampler;
mod retune;
mod rotation;
mod shifter;
mod sizes;
mod splice;
mod steering;
mod stretcher;
mod timeline;
mod tuning;
mod voice;
mod votes;

pub use params::{Harmony, ShiftParams, Transposition};
pub use shifter::Shifter;
pub use stretcher::Stretcher;
pub use tuning::{CorrectTo, HarmonyMode, Tuning};

/// How a [`Stretcher`] makes its grains.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Phases locked to the peaks, at two resolutions, with attacks kept whole. The best for nearly all sound.
    Locked,
    /// The textbook phase vocoder, which continues each bin by itself. Smeared and reverberant.
    Plain,
    /// SOLA-FS: pieces of the waveform, joined where they match. Good on one voice, and cannot move formants.
    Sola,
}
