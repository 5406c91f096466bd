//! A block's automation and notes.

use clap_sys::events::*;
use nice_plug::midi::NoteEvent;

use crate::guard::{Cue, Driver, note_address};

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
