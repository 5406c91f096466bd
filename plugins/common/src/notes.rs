//! From the host's note events to dsp-core's.

use std::ops::RangeInclusive;

use dsp_core::NoteEvent as Note;
use nice_plug::midi::{Channel, Key, NoteEvent, VoiceID};

const CONTROL_CHANGE: u8 = 0xb0;
const PITCH_BEND: u8 = 0xe0;

pub struct NoteTranslator {
    /// By channel and key, as a host may end a note by its ID alone.
    voice_ids: Vec<[VoiceID; 128]>,
}

impl NoteTranslator {
    pub fn new() -> Self {
        Self { voice_ids: vec![[VoiceID::Wildcard; 128]; 16] }
    }

    pub fn translate(&mut self, event: NoteEvent<()>, mut send: impl FnMut(Note)) {
        match event {
            NoteEvent::NoteOn { channel, key: Key::Number(key @ 0..128), velocity, voice_id, .. } => {
                let channel = channel.number().unwrap_or(0) & 0x0f;
                self.voice_ids[usize::from(channel)][usize::from(key)] = voice_id;
                // Some hosts pass on MIDI's habit of ending a note with a velocity of zero.
                send(if velocity > 0.0 {
                    Note::On { channel, key, velocity }
                } else {
                    Note::Off { channel, key }
                });
            }
            NoteEvent::Choke { channel, key: Key::Wildcard, voice_id: VoiceID::Wildcard, .. } => {
                channels(channel).for_each(|channel| send(Note::AllSoundOff { channel }));
            }
            NoteEvent::NoteOff { channel, key, voice_id, .. }
            | NoteEvent::Choke { channel, key, voice_id, .. } => {
                let any_id = voice_id.is_wildcard() || !key.is_wildcard();
                for channel in channels(channel) {
                    let ids = &self.voice_ids[usize::from(channel)];
                    let keys = matching(key.number(), 127)
                        .filter(|&key| any_id || ids[usize::from(key)] == voice_id);
                    keys.for_each(|key| send(Note::Off { channel, key }));
                }
            }
            NoteEvent::MidiPitchBend { channel, value, .. } => {
                let position = (value * 16383.0).round().min(16383.0) as u16;
                Note::from_midi([PITCH_BEND | channel, position as u8, (position >> 7) as u8]).map(send);
            }
            NoteEvent::MidiCC { channel, cc, value, .. } => {
                // Just under a half, so that 0.5, which VST3 reports for an untouched pedal, is "up".
                Note::from_midi([CONTROL_CHANGE | channel, cc, (value * 127.0 + 0.49).min(127.0) as u8])
                    .map(send);
            }
            _ => {}
        }
    }
}

fn channels(channel: Channel) -> RangeInclusive<u8> {
    matching(channel.number(), 15)
}

fn matching(number: Option<u8>, highest: u8) -> RangeInclusive<u8> {
    number.unwrap_or(0)..=number.unwrap_or(highest).min(highest)
}
