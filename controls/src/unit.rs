//! The units of the controls that take a number.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    /// Stored with 1 for the whole, and shown and typed in percent.
    Share,
    /// Stored from -1, left, to 1, right, and shown and typed in percent.
    Pan,
    Decibels,
    Semitones,
    Cents,
    Hertz,
    Milliseconds,
}

impl Unit {
    /// What follows a value that is shown, with its space if it takes one.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Share => "%",
            Self::Pan => "",
            Self::Decibels => " dB",
            Self::Semitones => " st",
            Self::Cents => " ct",
            Self::Hertz => " Hz",
            Self::Milliseconds => " ms",
        }
    }

    /// What stands for a flag's value in `--help`.
    pub fn placeholder(self) -> &'static str {
        match self {
            Self::Share | Self::Pan => "PERCENT",
            Self::Decibels => "DB",
            Self::Semitones => "SEMITONES",
            Self::Cents => "CENTS",
            Self::Hertz => "HERTZ",
            Self::Milliseconds => "MS",
        }
    }

    /// The shown value over the stored one.
    pub fn shown_per_stored(self) -> f32 {
        if matches!(self, Self::Share | Self::Pan) { 100.0 } else { 1.0 }
    }

    pub(crate) fn usual_decimals(self) -> usize {
        if matches!(self, Self::Share | Self::Pan | Self::Hertz) { 0 } else { 1 }
    }

    /// Frequencies are nearly logarithmic, and times give most of the travel to the short end.
    pub(crate) fn usual_taper(self) -> f32 {
        match self {
            Self::Hertz => 0.2,
            Self::Milliseconds => 0.25,
            _ => 1.0,
        }
    }
}
