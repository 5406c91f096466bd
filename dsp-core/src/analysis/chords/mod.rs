//! Chord recognition by templates on a pitch-class profile (Fujishima, 1999), smoothed by a hidden Markov model with one
//! cost for every change (Cho and Bello, 2014). Nothing is trained.
//!
//! Departures: the profile is made of prominent spectral peaks less the harmonics of lower ones, and it holds each note
//! for a moment, as a picked chord needs. The constants are rounded from a search on guitars, pianos, an accordion,
//! chorales, drums and synthetic chords.

mod chroma;
mod finder;
mod follower;
mod keys;
mod templates;

use std::fmt;

pub use finder::{ChordFinder, ChordSpan};
pub(crate) use follower::ChordFollower;
pub(crate) use keys::KeyChords;

/// The qualities that are recognised.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "these are their usual names")]
pub enum ChordKind {
    Major,
    Minor,
    Seventh,
    MajorSeventh,
    MinorSeventh,
    SuspendedFourth,
    SuspendedSecond,
    Diminished,
    Power,
}

impl ChordKind {
    /// In semitones above the root, from the root up.
    pub fn intervals(self) -> &'static [u8] {
        match self {
            Self::Major => &[0, 4, 7],
            Self::Minor => &[0, 3, 7],
            Self::Seventh => &[0, 4, 7, 10],
            Self::MajorSeventh => &[0, 4, 7, 11],
            Self::MinorSeventh => &[0, 3, 7, 10],
            Self::SuspendedFourth => &[0, 5, 7],
            Self::SuspendedSecond => &[0, 2, 7],
            Self::Diminished => &[0, 3, 6],
            Self::Power => &[0, 7],
        }
    }

    /// In Harte's notation, and on a lead sheet.
    fn names(self) -> [&'static str; 2] {
        match self {
            Self::Major => ["maj", ""],
            Self::Minor => ["min", "m"],
            Self::Seventh => ["7", "7"],
            Self::MajorSeventh => ["maj7", "maj7"],
            Self::MinorSeventh => ["min7", "m7"],
            Self::SuspendedFourth => ["sus4", "sus4"],
            Self::SuspendedSecond => ["sus2", "sus2"],
            Self::Diminished => ["dim", "dim"],
            Self::Power => ["5", "5"],
        }
    }
}

/// A chord in any voicing. It prints in Harte's notation, as `F#:min7`, and with `{:#}` as on a lead sheet: `F#m7`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chord {
    /// In semitones above C.
    pub root: u8,
    /// Its quality.
    pub kind: ChordKind,
}

impl Chord {
    /// In semitones above C, from the root up.
    pub fn notes(self) -> impl Iterator<Item = usize> + Clone {
        self.kind
            .intervals()
            .iter()
            .map(move |&interval| (usize::from(self.root) + usize::from(interval)) % 12)
    }

    pub(crate) fn has(self, note: usize) -> bool {
        self.notes().any(|own| own == note)
    }
}

impl fmt::Display for Chord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const ROOTS: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
        let (root, [harte, symbol]) = (ROOTS[usize::from(self.root % 12)], self.kind.names());
        if f.alternate() { write!(f, "{root}{symbol}") } else { write!(f, "{root}:{harte}") }
    }
}
