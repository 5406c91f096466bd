//! The pitches that a tracker searches.

use std::ops::RangeInclusive;

/// The lowest and the highest pitch of any range: about E1, a bass guitar's lowest note, and B6.
pub(super) const MIN_HZ: f32 = 40.0;
pub(super) const MAX_HZ: f32 = 2000.0;

/// What is sung or played. A narrower range rules out octave errors, and a higher one needs shorter windows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum VoiceRange {
    /// Any voice or instrument: 40 to 2000 Hz.
    #[default]
    Auto,
    /// 60 to 440 Hz.
    Bass,
    /// 75 to 560 Hz.
    Baritone,
    /// 95 to 740 Hz.
    Tenor,
    /// 125 to 990 Hz.
    Alto,
    /// 185 to 1500 Hz.
    Soprano,
    /// 40 to 2000 Hz. A note counts as pitched however far it has decayed.
    Instrument,
}

impl VoiceRange {
    /// The pitches that are searched. A voice's are its classical compass, and about five semitones either side.
    pub fn hertz(self) -> RangeInclusive<f32> {
        match self {
            Self::Auto | Self::Instrument => MIN_HZ..=MAX_HZ,
            Self::Bass => 60.0..=440.0,
            Self::Baritone => 75.0..=560.0,
            Self::Tenor => 95.0..=740.0,
            Self::Alto => 125.0..=990.0,
            Self::Soprano => 185.0..=1500.0,
        }
    }

    /// Whether the tracker halves its shortest windows. Otherwise they would take a low voice's formant for a pitch.
    pub(super) fn is_high(self) -> bool {
        matches!(self, Self::Alto | Self::Soprano)
    }
}
