//! A block's automation and notes, in order of time.

use nice_plug::midi::NoteEvent;
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::Event_::EventTypes_::{kNoteOffEvent, kNoteOnEvent};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::kResultOk;

use crate::guard::{Cue, note_address};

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
    (0..unsafe { list.getEventCount() }).filter_map(move |index| {
        // SAFETY: all zeros is a valid event, and its type says which field of the union is live.
        unsafe {
            let mut event: Event = std::mem::zeroed();
            let (fetched, timing) = (list.getEvent(index, &mut event) == kResultOk, 0);
            let note = if fetched && event.r#type == kNoteOnEvent as u16 {
                let on = event.__field0.noteOn;
                let (voice_id, channel, key) = note_address(on.noteId, on.channel, on.pitch);
                NoteEvent::NoteOn { timing, voice_id, channel, key, velocity: on.velocity }
            } else if fetched && event.r#type == kNoteOffEvent as u16 {
                let off = event.__field0.noteOff;
                let (voice_id, channel, key) = note_address(off.noteId, off.channel, off.pitch);
                NoteEvent::NoteOff { timing, voice_id, channel, key, velocity: off.velocity }
            } else {
                return None;
            };
            Some((event.sampleOffset.max(0) as usize, Cue::Note(note)))
        }
    })
}
