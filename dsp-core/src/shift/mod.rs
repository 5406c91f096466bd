//! Pitch shifting and time stretching.
//!
//! The main engine is a phase vocoder with identity phase locking, two resolutions and transient preservation. It
//! stretches, and a resampler turns that into a shift. `engine.rs` has the block diagram.

mod analysis;
mod any_engine;
mod close_pairs;
mod corrector;
mod engine;
mod extrapolation;
mod formant_gains;
mod formants;
mod frame_placement;
mod frames;
mod glide_detector;
mod glides;
mod grains;
mod humanizer;
mod looping;
mod low_band;
mod medium_frame;
mod note_choice;
mod onsets;
mod params;
mod partial_rotation;
mod partials;
mod phase_locking;
mod player;
#[allow(missing_docs, reason = "shown to the editors alone")]
pub(crate) mod preview;
mod progress;
mod psola;
mod region_rotation;
mod regions;
mod resampler;
mod resolution;
mod retune;
mod shifter;
mod sizes;
mod sola;
mod stationarity;
mod stretcher;
mod synthesis;
mod timeline;
mod tuning;
mod window;

pub use frames::{Input, Output};
pub use looping::close_loop;
pub use params::{Harmony, ShiftParams, Transposition};
pub use player::Player;
pub use shifter::Shifter;
pub use stretcher::Stretcher;
pub use tuning::{CorrectTo, HarmonyMode, Tuning};

/// How a [`Stretcher`] makes its grains.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Phases locked to the peaks, at two resolutions, with attacks kept whole. The best for nearly all sound.
    #[default]
    Locked,
    /// The textbook phase vocoder, which continues each bin by itself. Smeared and reverberant.
    Plain,
    /// SOLA-FS: pieces of the waveform, joined where they match. Good on one voice, and cannot move formants.
    Sola,
    /// Pitch-synchronous overlap-add, which keeps the shape of each glottal pulse. The best for one dry voice.
    Voice,
}
