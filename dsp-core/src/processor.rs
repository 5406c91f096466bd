use crate::{Buffers, NoteEvent};

/// Which engine a processor runs. Each has its own constant latency.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The best sound.
    Studio,
    /// A latency short enough to perform through.
    Live,
    /// The pitch shifter's causal engine for one voice, quick enough for a singer to monitor through. The other
    /// processors treat it as [`Live`](Self::Live).
    VoiceLive,
}

/// The two designs that every processor with a [`Mode`] has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Latency {
    Studio,
    Live,
}

impl From<Mode> for Latency {
    fn from(mode: Mode) -> Self {
        if mode == Mode::Studio { Self::Studio } else { Self::Live }
    }
}

/// A real-time processor. Only construction allocates or fails; no method here allocates, locks,
/// logs or panics.
///
/// - The output does not depend on how the input is cut into blocks.
/// - Sizes are set in seconds and hertz, so it sounds the same from 8 to 384 kHz.
/// - Silence in gives silence out. NaN or infinite input counts as silence.
pub trait Processor {
    /// The controls, in physical units.
    type Params;

    /// Moves to new settings without a click, clamping them to their limits. Before the first sample,
    /// and after [`reset`](Self::reset), they apply at once.
    fn set_params(&mut self, params: &Self::Params);

    /// Takes an event that is due at the next sample. Cut the block at an event to place it exactly.
    fn note(&mut self, _event: NoteEvent) {}

    /// Processes a block of any length, in place.
    fn process(&mut self, buffers: Buffers<'_, '_>);

    /// The exact delay from input to output, in samples. It never changes.
    fn latency(&self) -> usize;

    /// How many samples the output can go on for after the input falls silent, latency included, at the
    /// present settings. `None` if it can go on for ever.
    fn tail(&self) -> Option<usize>;

    /// Forgets all audio and notes, and keeps the settings.
    fn reset(&mut self);
}
