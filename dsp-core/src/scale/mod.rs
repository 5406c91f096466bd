//! Musical scales, and which of their notes a singer means.

mod custom;
mod notes;
mod sung_note;

pub use custom::CustomScale;
pub use notes::ScaleNotes;
pub(crate) use notes::with_hysteresis;
pub(crate) use sung_note::SungNote;

use crate::Limits;

/// The steps of a scale.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "these are their usual names")]
pub enum ScaleKind {
    Chromatic,
    Major,
    Minor,
    HarmonicMinor,
    MelodicMinor,
    Dorian,
    Phrygian,
    Lydian,
    Mixolydian,
    MajorPentatonic,
    MinorPentatonic,
    Blues,
}

/// A key, in equal temperament.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Scale {
    /// In semitones above C.
    pub root: u8,
    /// Its steps.
    pub kind: ScaleKind,
    /// The pitch of A4.
    pub reference_hz: f32,
}

impl Scale {
    /// The range of [`reference_hz`](Self::reference_hz): a semitone either side of 440 Hz.
    pub const REFERENCE_HZ: Limits = Limits::new(415.0, 466.0);

    /// The fractional MIDI key of a frequency.
    pub(crate) fn key_of(&self, hertz: f32) -> f32 {
        69.0 + 12.0 * (hertz / Self::REFERENCE_HZ.clamp(self.reference_hz)).log2()
    }

    /// In semitones above the root.
    fn degrees(&self) -> &'static [f32] {
        match self.kind {
            ScaleKind::Chromatic => &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0],
            ScaleKind::Major => &[0.0, 2.0, 4.0, 5.0, 7.0, 9.0, 11.0],
            ScaleKind::Minor => &[0.0, 2.0, 3.0, 5.0, 7.0, 8.0, 10.0],
            ScaleKind::HarmonicMinor => &[0.0, 2.0, 3.0, 5.0, 7.0, 8.0, 11.0],
            ScaleKind::MelodicMinor => &[0.0, 2.0, 3.0, 5.0, 7.0, 9.0, 11.0],
            ScaleKind::Dorian => &[0.0, 2.0, 3.0, 5.0, 7.0, 9.0, 10.0],
            ScaleKind::Phrygian => &[0.0, 1.0, 3.0, 5.0, 7.0, 8.0, 10.0],
            ScaleKind::Lydian => &[0.0, 2.0, 4.0, 6.0, 7.0, 9.0, 11.0],
            ScaleKind::Mixolydian => &[0.0, 2.0, 4.0, 5.0, 7.0, 9.0, 10.0],
            ScaleKind::MajorPentatonic => &[0.0, 2.0, 4.0, 7.0, 9.0],
            ScaleKind::MinorPentatonic => &[0.0, 3.0, 5.0, 7.0, 10.0],
            ScaleKind::Blues => &[0.0, 3.0, 5.0, 6.0, 7.0, 10.0],
        }
    }
}

impl Default for Scale {
    fn default() -> Self {
        Self { root: 0, kind: ScaleKind::Chromatic, reference_hz: 440.0 }
    }
}
