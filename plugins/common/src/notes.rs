//! From the host's note events to dsp-core's.

use dsp_core::{NoteAddress, NoteEvent as Note};
use nice_plug::midi::{Channel, Key, NoteEvent, VoiceID};

const CONTROL_CHANGE: u8 = 0xb0;
const PITCH_BEND: u8 = 0xe0;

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
        NoteEvent::MidiPitchBend { channel, value, .. } => {
            let position = (value * 16383.0).round().min(16383.0) as u16;
            Note::from_midi([PITCH_BEND | channel, position as u8, (position >> 7) as u8])?
        }
        NoteEvent::MidiCC { channel, cc, value, .. } => {
            // Just under a half, so that 0.5, which VST3 reports for an untouched pedal, is "up".
            Note::from_midi([CONTROL_CHANGE | channel, cc, (value * 127.0 + 0.49).min(127.0) as u8])?
        }
        _ => return None,
    })
}

fn address(voice_id: VoiceID, channel: Channel, key: Key) -> NoteAddress {
    let id = if let VoiceID::ID(id) = voice_id { Some(id as u32) } else { None };
    NoteAddress { channel: channel.number(), key: key.number(), id }
}
