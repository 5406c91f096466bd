//! From the host's note events to dsp-core's, and the notes that a host has been sent.

use dsp_core::display::keys_from_bits;
use dsp_core::{NoteAddress, NoteEvent as Note};
use nice_plug::midi::{Channel, Key, NoteEvent, VoiceID};

pub const CONTROL_CHANGE: u8 = 0xb0;
pub const PROGRAM_CHANGE: u8 = 0xc0;
pub const PITCH_BEND: u8 = 0xe0;

/// The bytes of a controller, a program change or the pitch wheel.
pub fn channel_message(event: NoteEvent<()>) -> Option<[u8; 3]> {
    Some(match event {
        NoteEvent::MidiPitchBend { channel, value, .. } => {
            let position = (value * 16383.0).round().min(16383.0) as u16;
            [PITCH_BEND | channel, position as u8 & 0x7f, (position >> 7) as u8]
        }
        // Just under a half, so that 0.5, which VST3 reports for an untouched pedal, is "up".
        NoteEvent::MidiCC { channel, cc, value, .. } => {
            [CONTROL_CHANGE | channel, cc, (value * 127.0 + 0.49).min(127.0) as u8]
        }
        NoteEvent::MidiProgramChange { channel, program, .. } => [PROGRAM_CHANGE | channel, program, 0],
        _ => return None,
    })
}

/// A note-on is one at any velocity, as in CLAP. Where zero means a note-off, it has been made one already.
pub fn translate(event: NoteEvent<()>) -> Option<Note> {
    Some(match event {
        NoteEvent::NoteOn { voice_id, channel, key, velocity, .. } => {
            let NoteAddress { channel, key, id } = address(voice_id, channel, key);
            let channel = channel.unwrap_or(0);
            let key = key.filter(|&key| key < 128)?;
            id.map_or(Note::On { channel, key, velocity }, |id| Note::OnWithId { channel, key, velocity, id })
        }
        NoteEvent::NoteOff { voice_id, channel, key, .. } => Note::Release(address(voice_id, channel, key)),
        NoteEvent::Choke { voice_id, channel, key, .. } => Note::Choke(address(voice_id, channel, key)),
        NoteEvent::PolyTuning { voice_id, channel, key, tuning, .. } => {
            Note::Tuning { notes: address(voice_id, channel, key), semitones: tuning }
        }
        NoteEvent::PolyVolume { voice_id, channel, key, gain, .. } => {
            Note::Volume { notes: address(voice_id, channel, key), gain }
        }
        _ => return None,
    })
}

fn address(voice_id: VoiceID, channel: Channel, key: Key) -> NoteAddress {
    let id = if let VoiceID::ID(id) = voice_id { Some(id as u32) } else { None };
    NoteAddress { channel: channel.number(), key: key.number(), id }
}

/// The keys that are down at the MIDI output.
#[derive(Default)]
pub struct SentKeys {
    /// For each channel, key `n` is bit `n`.
    down: [u128; 16],
    /// Whether the processor has forgotten them, as after a reset or a panic.
    pub are_orphaned: bool,
}

impl SentKeys {
    pub fn note(&mut self, note: Note) {
        match note {
            Note::On { channel, key, .. } => self.down[usize::from(channel & 15)] |= 1 << (key & 127),
            Note::Off { channel, key } => self.down[usize::from(channel & 15)] &= !(1 << (key & 127)),
            _ => {}
        }
    }

    /// Gives `send` a note-off for each key that would hang.
    pub fn end_orphans(&mut self, mut send: impl FnMut(Note)) {
        if std::mem::take(&mut self.are_orphaned) {
            for (channel, keys) in (0..).zip(std::mem::take(&mut self.down)).filter(|it| it.1 != 0) {
                keys_from_bits(keys).iter().for_each(|key| send(Note::Off { channel, key }));
            }
        }
    }
}
