//! A block's automation and notes, in order of time, and the notes that go back to the host.

use nice_plug::midi::NoteEvent;
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::Event_::EventTypes_::{
    kLegacyMIDICCOutEvent, kNoteExpressionValueEvent, kNoteOffEvent, kNoteOnEvent,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::kResultOk;

use super::expressions::expression;
use super::midi::PITCH_BEND;
use crate::guard::{Cue, note_address, wheel_bytes};

/// Puts the host's notes among the parameters' `changes`, which come first at the same frame.
pub fn merged(
    changes: impl Iterator<Item = (usize, Cue)>,
    list: Option<ComRef<'_, IEventList>>,
) -> impl Iterator<Item = (usize, Cue)> {
    let mut changes = changes.peekable();
    let mut notes = list.into_iter().flat_map(notes).peekable();
    std::iter::from_fn(move || {
        let note_frame = notes.peek().map_or(usize::MAX, |note| note.0);
        changes.next_if(|change| change.0 <= note_frame).or_else(|| notes.next())
    })
}

fn notes(list: ComRef<'_, IEventList>) -> impl Iterator<Item = (usize, Cue)> {
    // SAFETY: a call on the host's live object.
    (0..unsafe { list.getEventCount() }).flat_map(move |index| {
        // SAFETY: all zeros is a valid event, and the host's object fills it in as its type says.
        let (frame, notes) = unsafe {
            let mut event: Event = std::mem::zeroed();
            let is_fetched = list.getEvent(index, &mut event) == kResultOk;
            (event.sampleOffset.max(0) as usize, if is_fetched { notes_of(&event) } else { [None, None] })
        };
        notes.into_iter().flatten().map(move |note| (frame, Cue::Note(note)))
    })
}

/// A note-on can bring a tuning with it.
///
/// # Safety
/// The event's type says which field of its union is live.
unsafe fn notes_of(event: &Event) -> [Option<NoteEvent<()>>; 2] {
    let timing = 0;
    // SAFETY: by the contract above.
    unsafe {
        if event.r#type == kNoteOnEvent as u16 {
            let NoteOnEvent { noteId, channel, pitch, velocity, tuning: cents, .. } = event.__field0.noteOn;
            let (voice_id, channel, key) = note_address(noteId, channel, pitch);
            // Some hosts pass on MIDI's habit of ending a note with a velocity of zero.
            if velocity <= 0.0 {
                return [Some(NoteEvent::NoteOff { timing, voice_id, channel, key, velocity }), None];
            }
            let tuned = NoteEvent::PolyTuning { timing, voice_id, channel, key, tuning: cents / 100.0 };
            [
                Some(NoteEvent::NoteOn { timing, voice_id, channel, key, velocity }),
                (cents != 0.0).then_some(tuned),
            ]
        } else if event.r#type == kNoteOffEvent as u16 {
            let NoteOffEvent { noteId, channel, pitch, velocity, .. } = event.__field0.noteOff;
            let (voice_id, channel, key) = note_address(noteId, channel, pitch);
            [Some(NoteEvent::NoteOff { timing, voice_id, channel, key, velocity }), None]
        } else if event.r#type == kNoteExpressionValueEvent as u16 {
            [expression(&event.__field0.noteExpressionValue), None]
        } else {
            [None, None]
        }
    }
}

/// Sends a note-on, a note-off or a move of the pitch wheel.
pub fn write(list: ComRef<'_, IEventList>, frame: usize, note: dsp_core::NoteEvent) {
    use dsp_core::NoteEvent::{Off, On, PitchBend};
    // SAFETY: all zeros is a valid event.
    let mut event: Event = unsafe { std::mem::zeroed() };
    let fields = &mut event.__field0;
    let kind = match note {
        On { channel, key, velocity } => {
            let (channel, pitch) = (channel.into(), key.into());
            fields.noteOn = NoteOnEvent { channel, pitch, velocity, noteId: -1, tuning: 0.0, length: 0 };
            kNoteOnEvent
        }
        Off { channel, key } => {
            let (channel, pitch) = (channel.into(), key.into());
            fields.noteOff = NoteOffEvent { channel, pitch, velocity: 0.0, noteId: -1, tuning: 0.0 };
            kNoteOffEvent
        }
        PitchBend { channel, amount } => {
            let [value, value2] = wheel_bytes(amount).map(|byte| byte as _);
            fields.midiCCOut = LegacyMIDICCOutEvent {
                controlNumber: PITCH_BEND as u8,
                channel: channel as _,
                value,
                value2,
            };
            kLegacyMIDICCOutEvent
        }
        _ => return,
    };
    (event.sampleOffset, event.r#type) = (frame as i32, kind as u16);
    // SAFETY: a call on the host's live object, with a pointer to a local.
    unsafe { list.addEvent(&mut event) };
}
