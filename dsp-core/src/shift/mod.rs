//! Pitch shifting and time stretching.
//!
//! Three stages do the work, each in a folder: `analyse` says what is sung, `decide` turns that and the settings into
//! targets for each voice, and `render` makes the sound. [`Shifter`], [`Stretcher`] and [`Player`] sit on top.

pub(crate) mod analyse;
mod band;
pub(crate) mod decide;
mod freeze;
mod looping;
pub(crate) mod note_plan;
mod params;
mod pipeline;
mod player;
pub(crate) mod render;
mod shifter;
mod stretcher;
mod tonality;
mod tuning;

#[doc(hidden)]
pub use looping::change_turns;
pub use looping::close_loop;
pub use note_plan::{KnownNote, NoteEdit, NotePlan};
pub use params::{Harmony, ShiftParams, Transposition};
pub use player::{Input, Output, Player};
pub use shifter::Shifter;
pub use stretcher::Stretcher;
pub use tuning::{CorrectTo, HarmonyMode, Style, Tuning};

/// How a [`Stretcher`] makes its grains.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Phases locked to the peaks, at up to three resolutions, with attacks kept whole. The best for nearly all sound.
    #[default]
    Locked,
    /// The textbook phase vocoder, which continues each bin by itself. Smeared and reverberant.
    Plain,
    /// SOLA-FS: pieces of the waveform, joined where they match. Good on one voice, and cannot move formants.
    Sola,
    /// Pitch-synchronous overlap-add, which keeps the shape of each glottal pulse. The best for one dry voice.
    Voice,
}
