//! Note events, sets of keys, and which keys are held.

/// What a keyboard sends. Channels count from 0 to 15, and key 60 is middle C.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described above and with their variants")]
pub enum NoteEvent {
    /// A key goes down, with a velocity from 0 to 1.
    On { channel: u8, key: u8, velocity: f32 },
    /// A key comes up.
    Off { channel: u8, key: u8 },
    /// The pitch wheel moves, between -1 and 1.
    PitchBend { channel: u8, amount: f32 },
    /// The sustain pedal moves.
    Sustain { channel: u8, down: bool },
    /// Every key and the pedal come up.
    AllNotesOff { channel: u8 },
    /// Every note stops without its release.
    AllSoundOff { channel: u8 },
    /// The pedal comes up and the wheel centres.
    ResetControllers { channel: u8 },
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

/// The keys that are down or held by a pedal, on any channel.
#[derive(Default)]
pub struct HeldKeys {
    channels: [Keyboard; 16],
}

/// One channel. Key `n` is bit `n`.
#[derive(Default)]
struct Keyboard {
    down: u128,
    sounding: u128,
    pedal: bool,
}

#[allow(missing_docs, reason = "shown to the editors alone")]
impl HeldKeys {
    pub fn note(&mut self, event: NoteEvent) {
        use NoteEvent::*;
        let (On { channel, .. }
        | Off { channel, .. }
        | PitchBend { channel, .. }
        | Sustain { channel, .. }
        | AllNotesOff { channel }
        | AllSoundOff { channel }
        | ResetControllers { channel }) = event;
        let keyboard = &mut self.channels[usize::from(channel & 0x0f)];
        match event {
            On { key, .. } => keyboard.down |= 1 << key.min(127),
            Off { key, .. } => keyboard.down &= !(1 << key.min(127)),
            Sustain { down, .. } => keyboard.pedal = down,
            ResetControllers { .. } => keyboard.pedal = false,
            AllNotesOff { .. } | AllSoundOff { .. } => *keyboard = Keyboard::default(),
            PitchBend { .. } => {}
        }
        keyboard.sounding = keyboard.down | if keyboard.pedal { keyboard.sounding } else { 0 };
    }

    pub fn sounding(&self) -> KeySet {
        KeySet(self.channels.iter().fold(0, |keys, keyboard| keys | keyboard.sounding))
    }
}
