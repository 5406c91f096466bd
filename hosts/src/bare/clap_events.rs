//! The lists through which a CLAP host hands over automation, notes and its transport, and takes notes back.

use std::collections::HashMap;
use std::ptr::{from_mut, from_ref, null_mut};

use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};

use super::instance::{Event, NoteAction, Session};
use crate::song::{Song, note_bytes};

#[repr(C)]
pub union AnyEvent {
    value: clap_event_param_value,
    midi: clap_event_midi,
    note: clap_event_note,
    expression: clap_event_note_expression,
}

/// `steps` has those of each parameter.
pub fn event(&(frame, event): &(usize, Event), steps: &HashMap<u32, u32>) -> AnyEvent {
    let header = |type_, size: usize| clap_event_header {
        size: size as u32,
        time: frame as u32,
        space_id: 0,
        type_,
        flags: 0,
    };
    match event {
        Event::Note { id: note_id, key, action } => {
            let note = |type_, velocity: f32| {
                let header = header(type_, size_of::<clap_event_note>());
                AnyEvent {
                    note: clap_event_note {
                        header,
                        note_id,
                        port_index: 0,
                        channel: 0,
                        key,
                        velocity: velocity.into(),
                    },
                }
            };
            let expression = |expression_id, value| {
                let header = header(CLAP_EVENT_NOTE_EXPRESSION, size_of::<clap_event_note_expression>());
                AnyEvent {
                    expression: clap_event_note_expression {
                        header,
                        expression_id,
                        note_id,
                        port_index: 0,
                        channel: 0,
                        key,
                        value,
                    },
                }
            };
            match action {
                NoteAction::On { velocity } => note(CLAP_EVENT_NOTE_ON, velocity),
                NoteAction::Off => note(CLAP_EVENT_NOTE_OFF, 0.0),
                NoteAction::Choke => note(CLAP_EVENT_NOTE_CHOKE, 0.0),
                NoteAction::Tuning(semitones) => expression(CLAP_NOTE_EXPRESSION_TUNING, semitones),
                NoteAction::Volume(gain) => expression(CLAP_NOTE_EXPRESSION_VOLUME, gain),
            }
        }
        Event::Midi(data) => AnyEvent {
            midi: clap_event_midi {
                header: header(CLAP_EVENT_MIDI, size_of::<clap_event_midi>()),
                port_index: 0,
                data,
            },
        },
        Event::Set(param_id, position) | Event::Point(param_id, position) => {
            let header = header(CLAP_EVENT_PARAM_VALUE, size_of::<clap_event_param_value>());
            let value = position * f64::from(*steps.get(&param_id).unwrap_or(&1));
            let cookie = null_mut();
            let note_id = -1;
            let port_index = -1;
            let channel = -1;
            let key = -1;
            AnyEvent {
                value: clap_event_param_value {
                    header,
                    param_id,
                    cookie,
                    note_id,
                    port_index,
                    channel,
                    key,
                    value,
                },
            }
        }
    }
}

/// It is valid for as long as `events` stays where it is.
pub fn input_list(events: &mut Vec<AnyEvent>) -> clap_input_events {
    unsafe extern "C" fn size(list: *const clap_input_events) -> u32 {
        // SAFETY: the context is `events`.
        unsafe { (*(*list).ctx.cast::<Vec<AnyEvent>>()).len() as u32 }
    }
    unsafe extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
        // SAFETY: the context is `events`.
        from_ref(&unsafe { &*(*list).ctx.cast::<Vec<AnyEvent>>() }[index as usize]).cast()
    }
    clap_input_events { ctx: from_mut(events).cast(), size: Some(size), get: Some(get) }
}

/// What a plugin sends in one block. The room is reserved, or it would count as the plugin's allocation.
pub struct Outputs {
    pub sent: Vec<(usize, [u8; 3])>,
    pub ended: Vec<i32>,
    pub moved: Vec<(u32, f64)>,
}

impl Outputs {
    pub fn new() -> Self {
        fn reserved<T>() -> Vec<T> {
            Vec::with_capacity(Session::MOST_SENT)
        }
        Self { sent: reserved(), ended: reserved(), moved: reserved() }
    }
}

/// It is valid for as long as `outputs` stays where it is.
pub fn output_list(outputs: &mut Outputs) -> clap_output_events {
    fn keep<T>(list: &mut Vec<T>, item: T) -> bool {
        (list.len() < list.capacity()).then(|| list.push(item)).is_some()
    }
    unsafe extern "C" fn push(list: *const clap_output_events, event: *const clap_event_header) -> bool {
        // SAFETY: the context is `outputs`, and the plugin's event is as large as its type says.
        unsafe {
            let (outputs, frame) = (&mut *(*list).ctx.cast::<Outputs>(), (*event).time as usize);
            match (*event).type_ {
                kind @ (CLAP_EVENT_NOTE_ON | CLAP_EVENT_NOTE_OFF) => {
                    let note = &*event.cast::<clap_event_note>();
                    let bytes = note_bytes(kind == CLAP_EVENT_NOTE_ON, note.channel, note.key, note.velocity);
                    keep(&mut outputs.sent, (frame, bytes))
                }
                CLAP_EVENT_MIDI => keep(&mut outputs.sent, (frame, (*event.cast::<clap_event_midi>()).data)),
                CLAP_EVENT_NOTE_END => keep(&mut outputs.ended, (*event.cast::<clap_event_note>()).note_id),
                CLAP_EVENT_PARAM_VALUE => {
                    let change = &*event.cast::<clap_event_param_value>();
                    keep(&mut outputs.moved, (change.param_id, change.value))
                }
                _ => true,
            }
        }
    }
    clap_output_events { ctx: from_mut(outputs).cast(), try_push: Some(push) }
}

pub fn transport(song: Song, sample_rate: f64) -> clap_event_transport {
    let [seconds, quarters, bar] = song.times(sample_rate);
    let timelines = CLAP_TRANSPORT_HAS_BEATS_TIMELINE | CLAP_TRANSPORT_HAS_SECONDS_TIMELINE;
    let meter = CLAP_TRANSPORT_HAS_TEMPO | CLAP_TRANSPORT_HAS_TIME_SIGNATURE;
    clap_event_transport {
        flags: timelines | meter | if song.is_playing { CLAP_TRANSPORT_IS_PLAYING } else { 0 },
        song_pos_beats: (quarters * CLAP_BEATTIME_FACTOR as f64) as i64,
        song_pos_seconds: (seconds * CLAP_SECTIME_FACTOR as f64) as i64,
        tempo: Song::TEMPO,
        bar_start: (bar * CLAP_BEATTIME_FACTOR as f64) as i64,
        tsig_num: Song::QUARTERS_IN_A_BAR,
        tsig_denom: 4,
        // SAFETY: all zeros is a valid value.
        ..unsafe { std::mem::zeroed() }
    }
}
