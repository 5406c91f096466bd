//! Note events, sets of keys, and which keys are held.

mod channels;
mod held;
mod played;

pub(crate) use channels::Channels;
use channels::{DATA_ENTRY, NRPN_LOW, RPN_HIGH};
pub use held::HeldKeys;
pub(crate) use held::Note;
pub(crate) use played::PlayedKeys;

/// What a keyboard sends. Channels count from 0 to 15, and key 60 is middle C.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described above and with their variants")]
pub enum NoteEvent {
    /// A key goes down, with a velocity from 0 to 1.
    On { channel: u8, key: u8, velocity: f32 },
    /// A key comes up. If it was struck again while it was down, this ends the oldest of its notes.
    Off { channel: u8, key: u8 },
    /// The pitch wheel moves, between -1 and 1.
    PitchBend { channel: u8, amount: f32 },
    /// The sustain pedal moves.
    Sustain { channel: u8, down: bool },
    /// Every key comes up. The pedal still holds its notes.
    AllNotesOff { channel: u8 },
    /// Every note stops without its release.
    AllSoundOff { channel: u8 },
    /// The pedal comes up and the wheel centres.
    ResetControllers { channel: u8 },
    /// Like `On`, with an ID by which later events can address the note.
    OnWithId { channel: u8, key: u8, velocity: f32, id: u32 },
    /// Keys come up. With both a channel and a key, only the oldest note at the address ends.
    Release(NoteAddress),
    /// Notes stop without their release, whatever the pedal does.
    Choke(NoteAddress),
    /// Notes are set this far from their keys, up to 120 semitones either way.
    Tuning { notes: NoteAddress, semitones: f32 },
    /// Notes are set to an amplitude from 0 to 4. They start at 1.
    Volume { notes: NoteAddress, gain: f32 },
    /// One of MIDI's controllers 6 and 98 to 101, which set a wheel's range and MPE's zones.
    Parameter { channel: u8, controller: u8, value: u8 },
}

/// Picks notes. `None` matches any, so the default is every note.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct NoteAddress {
    /// From 0 to 15.
    pub channel: Option<u8>,
    /// 60 is middle C.
    pub key: Option<u8>,
    /// As given by [`NoteEvent::OnWithId`].
    pub id: Option<u32>,
}

impl NoteEvent {
    /// The meaning of a MIDI 1.0 channel message, if it has one here.
    pub fn from_midi([status, first, second]: [u8; 3]) -> Option<Self> {
        const WHEEL_CENTRE: f32 = 8192.0;
        let channel = status & 0x0f;
        Some(match (status >> 4, first & 0x7f, second & 0x7f) {
            (0x8, key, _) | (0x9, key, 0) => Self::Off { channel, key },
            (0x9, key, velocity) => Self::On { channel, key, velocity: f32::from(velocity) / 127.0 },
            (0xb, 64, value) => Self::Sustain { channel, down: value >= 64 },
            (0xb, controller @ (DATA_ENTRY | NRPN_LOW..=RPN_HIGH), value) => {
                Self::Parameter { channel, controller, value }
            }
            (0xb, 120, _) => Self::AllSoundOff { channel },
            (0xb, 121, _) => Self::ResetControllers { channel },
            // The four mode messages after "all notes off" imply it.
            (0xb, 123..=127, _) => Self::AllNotesOff { channel },
            (0xe, low, high) => {
                let position = f32::from(high) * 128.0 + f32::from(low);
                Self::PitchBend { channel, amount: position / WHEEL_CENTRE - 1.0 }
            }
            _ => return None,
        })
    }
}

/// A set of MIDI keys, such as a chord. Collect one from key numbers; those above 127 are left out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct KeySet(pub(crate) u128);

impl KeySet {
    /// Whether `key` is in the set.
    pub fn contains(self, key: u8) -> bool {
        key < 128 && self.0 >> key & 1 == 1
    }

    /// From low to high.
    pub fn iter(self) -> impl Iterator<Item = u8> {
        (0..128).filter(move |&key| self.contains(key))
    }
}

impl FromIterator<u8> for KeySet {
    fn from_iter<I: IntoIterator<Item = u8>>(keys: I) -> Self {
        Self(keys.into_iter().filter(|&key| key < 128).fold(0, |bits, key| bits | 1 << key))
    }
}
