//! A block's automation and notes, and the notes that go back to the host.

use clap_sys::events::*;
use nice_plug::midi::NoteEvent;

use super::transport;
use crate::controls::Control;
use crate::guard::{Cue, Driver, host_number, note_address, wheel_bytes};
use crate::notes::PITCH_BEND;

/// # Safety
/// `list` is null or the host's, for as long as the result is used.
pub unsafe fn read(list: *const clap_input_events, driver: &Driver) -> impl Iterator<Item = (usize, Cue)> {
    // SAFETY: by the contract above.
    unsafe { of_core(list).filter_map(|event| Some(((*event).time as usize, cue(event, driver)?))) }
}

/// # Safety
/// As for [`read`].
pub unsafe fn of_core(list: *const clap_input_events) -> impl Iterator<Item = *const clap_event_header> {
    // SAFETY: by the contract above.
    let (count, get) = unsafe {
        let table = list.as_ref();
        (table.and_then(|it| it.size).map_or(0, |size| size(list)), table.and_then(|it| it.get))
    };
    // SAFETY: the index is below the count, and the host's event is as large as its type says.
    (0..count).filter_map(move |index| unsafe {
        let event = get?(list, index);
        (event.as_ref()?.space_id == CLAP_CORE_EVENT_SPACE_ID).then_some(event)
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
    let on_or_off = |type_, channel: u8, key: u8, velocity: f32| {
        let header = header::<clap_event_note>(type_, frame);
        let (channel, key, velocity) = (channel.into(), key.into(), velocity.into());
        clap_event_note { header, note_id: -1, port_index: 0, channel, key, velocity }
    };
    // SAFETY: by the contract above.
    unsafe {
        match note {
            On { channel, key, velocity } => {
                push(list, &on_or_off(CLAP_EVENT_NOTE_ON, channel, key, velocity))
            }
            Off { channel, key } => push(list, &on_or_off(CLAP_EVENT_NOTE_OFF, channel, key, 0.0)),
            PitchBend { channel, amount } => {
                let header = header::<clap_event_midi>(CLAP_EVENT_MIDI, frame);
                let [low, high] = wheel_bytes(amount);
                push(
                    list,
                    &clap_event_midi { header, port_index: 0, data: [PITCH_BEND | channel, low, high] },
                );
            }
            _ => {}
        }
    }
}

/// Tells of a control that MIDI has moved. The host must not record that, as it has the MIDI.
///
/// # Safety
/// `list` is null or the host's.
pub unsafe fn write_move(list: *const clap_output_events, frame: usize, control: &Control) {
    let header = header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE, frame);
    let event = clap_event_param_value {
        header: clap_event_header { flags: CLAP_EVENT_DONT_RECORD, ..header },
        param_id: host_number(&control.id),
        cookie: std::ptr::null_mut(),
        note_id: -1,
        port_index: -1,
        channel: -1,
        key: -1,
        value: (control.param().position() * control.param().steps().unwrap_or(1) as f32).into(),
    };
    // SAFETY: by the contract above.
    unsafe { push(list, &event) };
}

pub fn header<Event>(type_: u16, frame: usize) -> clap_event_header {
    let (size, time) = (size_of::<Event>() as u32, frame as u32);
    clap_event_header { size, time, space_id: CLAP_CORE_EVENT_SPACE_ID, type_, flags: 0 }
}

/// # Safety
/// `list` is null or the host's, and `event` starts with its header.
pub unsafe fn push<Event>(list: *const clap_output_events, event: &Event) {
    // SAFETY: by the contract above.
    unsafe {
        if let Some(push) = list.as_ref().and_then(|list| list.try_push) {
            push(list, std::ptr::from_ref(event).cast());
        }
    }
}
