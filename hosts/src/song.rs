//! The transport that the hosts give a plugin.

/// A song in 3/4 at 90 quarter notes a minute.
#[derive(Debug, Clone, Copy)]
pub struct Song {
    pub is_playing: bool,
    /// In samples.
    pub position: i64,
}

impl Song {
    pub const START: Self = Self { is_playing: true, position: 0 };
    pub const TEMPO: f64 = 90.0;
    pub const QUARTERS_IN_A_BAR: u16 = 3;

    /// The position in seconds and in quarter notes, and the bar's start in quarter notes.
    pub(crate) fn times(self, sample_rate: f64) -> [f64; 3] {
        let seconds = self.position as f64 / sample_rate;
        let quarters = seconds * Self::TEMPO / 60.0;
        [seconds, quarters, quarters - quarters.rem_euclid(Self::QUARTERS_IN_A_BAR.into())]
    }
}

/// A note event that a plugin has sent, as MIDI.
pub(crate) fn note_bytes(is_on: bool, channel: i16, key: i16, velocity: f64) -> [u8; 3] {
    [if is_on { 0x90 } else { 0x80 } | channel as u8, key as u8, (127.0 * velocity).round() as u8]
}
