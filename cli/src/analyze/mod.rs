//! `sidelobe analyze`

mod chord_chart;
mod chords;
mod common;
mod envelope;
mod estimator;
mod f0;
mod frames;
mod key;
mod notes;
mod partials;
mod peaks;
mod piano_roll;
mod plot;
mod table;

use anyhow::Result;
use clap::Subcommand;

use common::Common;

pub const EXAMPLES: &str = "Examples:
  sidelobe analyze f0 voice.wav --plot pitch.png > pitch.csv
  sidelobe analyze notes voice.wav --midi-to melody.mid > notes.csv
  sidelobe analyze key song.mp3
  sidelobe analyze chords guitar.wav --plot chords.png
  sidelobe analyze peaks bell.wav --at 0.5 --resolution 8 --refine
  sidelobe analyze envelope voice.wav --at 1.2 --method lpc --json";

#[derive(Subcommand)]
pub enum Analyze {
    /// The pitch every 5 ms: time_s, f0_hz (empty when unvoiced), confidence
    F0(f0::Pitch),
    /// The notes of one voice or instrument: onset_s, offset_s, midi and more, which `tune --notes-from` reads
    Notes(notes::Notes),
    /// The likeliest keys: key, scale, confidence, reference_hz
    Key(key::FindKey),
    /// The chords of an instrument or a mix: start_s, end_s, chord (as in C:maj, F#:min7, or N for none)
    Chords(Common),
    /// Sinusoids: time_s, frequency_hz, amplitude_db, phase_rad, chirp_hz_per_s
    Peaks(peaks::Peaks),
    /// The spectral envelope: time_s, frequency_hz, level_db
    Envelope(envelope::Envelope),
    /// The corners of each partial's lines: partial, time_s, frequency_hz, amplitude, phase_rad
    Partials(Common),
}

impl Analyze {
    pub fn run(&self) -> Result<()> {
        match self {
            Self::F0(job) => job.run(),
            Self::Notes(job) => job.run(),
            Self::Key(job) => job.run(),
            Self::Chords(common) => chords::run(common),
            Self::Partials(common) => partials::run(common),
            Self::Peaks(job) => job.run(),
            Self::Envelope(job) => job.run(),
        }
    }
}
