//! The first stage: what is sung. It knows neither the settings nor a renderer.
//!
//! There are two sources of one kind of result. `frames` gives the pitch every 5 ms. `marker` measures each glottal
//! cycle, which PSOLA needs anyway, and which at a short latency finds a note sooner.

pub mod backing;
mod frames;
pub mod marker;
pub mod matcher;
pub mod onsets;
mod periodicity;
mod polyphony;
pub mod proposer;

pub use frames::FramePitch;

/// The pitch and voicing of a short stretch of the input. Positions count input samples.
#[derive(Debug, Clone, Copy)]
pub struct Sung {
    /// The moment that it describes.
    pub position: i64,
    /// The time since the last.
    pub step_s: f32,
    /// `None` if the sound is unvoiced.
    pub hertz: Option<f32>,
    pub source: Source,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    /// A frame, which also stands for this many samples before its moment.
    Frame { reach: i64 },
    /// One cycle, with the pitch some tens of milliseconds later in the same note.
    Cycle { coming_hertz: Option<f32> },
}
