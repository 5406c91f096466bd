//! A block's automation and notes, and the notes that go back to the host.

use clap_sys::events::*;
use nice_plug::midi::NoteEvent;

use super::transport;
use crate::guard::{Cue, Driver, note_address, wheel_bytes};
use crate::notes::PITCH_BEND;

/// # Safety
/// `list` is null or the host's, for as long as the result is used.
pub unsafe fn read(list: *const clap_input_events, driver: &Driver) -> impl Iterator<Item = (usize, Cue)> {
    // SAFETY: by the contract above.
    let (count, get) = unsafe {
        let table = list.as_ref();
        (table.and_then(|it| it.size).map_or(0, |size| size(list)), table.and_then(|it| it.get))
    };
    // SAFETY: the index is below the count, and the host's event is as large as its type says.
    (0..count).filter_map(move |index| unsafe {
        let event = get?(list, index);
        let header = event.as_ref().filter(|header| header.space_id == CLAP_CORE_EVENT_SPACE_ID)?;
        Some((header.time as usize, cue(event, driver)?))
    })
}

/// # Safety
/// `event` is a whole event of CLAP's core.
unsafe fn cue(event: *const clap_event_header, driver: &Driver) -> Option<Cue> {
    // SAFETY: each cast is to the structure that the type names.
    unsafe {
        // To a CLAP host, a stepped parameter runs from 0 to its number of steps.
        let steps = |number: u32| Some(driver.control(number)?.param().steps().unwrap_or(1) as f64);
        Some(match (*event).type_ {
            CLAP_EVENT_PARAM_VALUE => {
                let event = &*event.cast::<clap_event_param_value>();
                Cue::Value(event.param_id, event.value / steps(event.param_id)?)
            }
            CLAP_EVENT_PARAM_MOD => {
                let event = &*event.cast::<clap_event_param_mod>();
                Cue::Modulation(event.param_id, event.amount / steps(event.param_id)?)
            }
            CLAP_EVENT_TRANSPORT => Cue::Transport(transport::read(&*event.cast(), driver.sample_rate())),
            CLAP_EVENT_MIDI => {
                Cue::Note(NoteEvent::from_midi(0, &(*event.cast::<clap_event_midi>()).data).ok()?)
            }
            kind @ (CLAP_EVENT_NOTE_ON | CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE) => {
                let note = &*event.cast::<clap_event_note>();
                let (voice_id, channel, key) = note_address(note.note_id, note.channel, note.key);
                let timing = 0;
                let velocity = note.velocity as f32;
                Cue::Note(match kind {
                    CLAP_EVENT_NOTE_ON => NoteEvent::NoteOn { timing, voice_id, channel, key, velocity },
                    CLAP_EVENT_NOTE_OFF => NoteEvent::NoteOff { timing, voice_id, channel, key, velocity },
                    _ => NoteEvent::Choke { timing, voice_id, channel, key },
                })
            }
            CLAP_EVENT_NOTE_EXPRESSION => {
                let event = &*event.cast::<clap_event_note_expression>();
                let (voice_id, channel, key) = note_address(event.note_id, event.channel, event.key);
                let timing = 0;
                let value = event.value as f32;
                Cue::Note(match event.expression_id {
                    CLAP_NOTE_EXPRESSION_TUNING => {
                        NoteEvent::PolyTuning { timing, voice_id, channel, key, tuning: value }
                    }
                    CLAP_NOTE_EXPRESSION_VOLUME => {
                        NoteEvent::PolyVolume { timing, voice_id, channel, key, gain: value }
                    }
                    _ => return None,
                })
            }
            _ => return None,
        })
    }
}

/// Sends a note-on, a note-off or a move of the pitch wheel.
///
/// # Safety
/// `list` is null or the host's.
pub unsafe fn write(list: *const clap_output_events, frame: usize, note: dsp_core::NoteEvent) {
    use dsp_core::NoteEvent::{Off, On, PitchBend};
    let header = |type_, size: usize| clap_event_header {
        size: size as u32,
        time: frame as u32,
        space_id: CLAP_CORE_EVENT_SPACE_ID,
        type_,
        flags: 0,
    };
    // SAFETY: by the contract above. Each event is a local that starts with its header.
    let push = |event: *const clap_event_header| unsafe { Some(list.as_ref()?.try_push?(list, event)) };
    let push_note = |type_, channel: u8, key: u8, velocity: f32| {
        let header = header(type_, size_of::<clap_event_note>());
        let (channel, key, velocity) = (channel.into(), key.into(), velocity.into());
        push(
            std::ptr::from_ref(&clap_event_note {
                header,
                note_id: -1,
                port_index: 0,
                channel,
                key,
                velocity,
            })
            .cast(),
        )
    };
    match note {
        On { channel, key, velocity } => push_note(CLAP_EVENT_NOTE_ON, channel, key, velocity),
        Off { channel, key } => push_note(CLAP_EVENT_NOTE_OFF, channel, key, 0.0),
        PitchBend { channel, amount } => {
            let header = header(CLAP_EVENT_MIDI, size_of::<clap_event_midi>());
            let [low, high] = wheel_bytes(amount);
            let data = [PITCH_BEND | channel, low, high];
            push(std::ptr::from_ref(&clap_event_midi { header, port_index: 0, data }).cast())
        }
        _ => None,
    };
}
