//! A block's automation and notes, in order of time.

use nice_plug::midi::NoteEvent;
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::Event_::EventTypes_::{kNoteOffEvent, kNoteOnEvent};
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::kResultOk;

use super::midi::midi_of;
use crate::guard::{Cue, note_address};

/// In one block. Denser automation is thinned, and keeps its last values.
const MOST_POINTS: usize = 8192;

struct Point {
    frame: usize,
    order: usize,
    number: ParamID,
    value: ParamValue,
}

/// The host lists points by parameter, so they must be gathered to be sorted.
pub struct Events(Vec<Point>);

impl Events {
    pub fn new() -> Self {
        Self(Vec::with_capacity(MOST_POINTS))
    }

    /// # Safety
    /// The two lists of `data` are null or valid for as long as the result is used.
    pub unsafe fn read(&mut self, data: &ProcessData) -> impl Iterator<Item = (usize, Cue)> {
        self.0.clear();
        // SAFETY: by the contract above.
        let (changes, list) =
            unsafe { (ComRef::from_raw(data.inputParameterChanges), ComRef::from_raw(data.inputEvents)) };
        changes.into_iter().for_each(|changes| self.gather(changes));
        self.0.sort_unstable_by_key(|point| (point.frame, point.order));
        let cue = |&Point { frame, number, value, .. }| {
            (frame, midi_of(number, value as f32).map_or(Cue::Value(number, value), Cue::Note))
        };
        let (mut points, mut notes) =
            (self.0.iter().map(cue).peekable(), list.into_iter().flat_map(notes).peekable());
        std::iter::from_fn(move || {
            let note_frame = notes.peek().map_or(usize::MAX, |note| note.0);
            points.next_if(|point| point.0 <= note_frame).or_else(|| notes.next())
        })
    }

    fn gather(&mut self, changes: ComRef<'_, IParameterChanges>) {
        // SAFETY: calls on the host's live objects, with indices below its counts and pointers to locals.
        unsafe {
            let queues = changes.getParameterCount();
            for index in 0..queues {
                let Some(queue) = ComRef::from_raw(changes.getParameterData(index)) else { continue };
                let (number, count) = (queue.getParameterId(), queue.getPointCount().max(0) as usize);
                let taken = count.min((MOST_POINTS - self.0.len()) / (queues - index) as usize);
                for point in (1..=taken).map(|step| step * count / taken - 1) {
                    let (mut frame, mut value) = (0, 0.0);
                    if queue.getPoint(point as i32, &mut frame, &mut value) == kResultOk {
                        self.0.push(Point {
                            frame: frame.max(0) as usize,
                            order: self.0.len(),
                            number,
                            value,
                        });
                    }
                }
            }
        }
    }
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
