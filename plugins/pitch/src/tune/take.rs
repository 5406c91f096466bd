//! What has been captured: the pitch of some parts of the song, and the notes with their edits. Times are the song's.
//!
//! A take is never changed, but for its notes' marks. An edit makes a new one that shares the rest, so the audio thread
//! and the undo history can keep theirs.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use dsp_core::analysis::Note;
use dsp_core::display::{measure_note, note_at};
use dsp_core::shift::NoteEdit;

/// The most that a take holds: three hours, which make a state of about 10 MB.
pub const MOST_CAPTURED_S: f64 = 3.0 * 3600.0;
pub const MOST_NOTES: usize = 100_000;
/// A shorter piece of a note is none.
pub const SHORTEST_NOTE_S: f64 = 0.03;
/// A quarter of a cent.
const STEPS_A_SEMITONE: f32 = 400.0;

#[derive(Clone, Default, PartialEq)]
pub struct Take {
    /// Both are in order, and do not overlap.
    pub notes: Arc<[Arc<TakeNote>]>,
    pub parts: Arc<[Part]>,
}

pub struct TakeNote {
    pub edit: NoteEdit,
    /// Whether its sound was another when it was last played.
    is_marked: AtomicBool,
}

/// A stretch that was captured in one go.
#[derive(Clone, PartialEq)]
pub struct Part {
    pub start_s: f64,
    pub step_s: f64,
    /// At each step, a MIDI key in [`STEPS_A_SEMITONE`], or 0 if the sound is unvoiced.
    pub pitch: Arc<[u16]>,
}

/// Times are whole microseconds, so that a state's decimals give them back exactly.
pub fn rounded(time_s: f64) -> f64 {
    (time_s * 1e6).round() / 1e6
}

impl TakeNote {
    pub fn new(mut edit: NoteEdit) -> Arc<Self> {
        (edit.note.onset_s, edit.note.offset_s) = (rounded(edit.note.onset_s), rounded(edit.note.offset_s));
        Arc::new(Self { edit: edit.bounded(), is_marked: AtomicBool::new(false) })
    }

    /// The same sound with another edit.
    pub fn edited(&self, edit: NoteEdit) -> Arc<Self> {
        let note = Self::new(edit);
        note.mark(self.is_marked());
        note
    }

    /// Tells it from the others, through any edit of its pitch.
    pub fn id(&self) -> u64 {
        self.edit.note.onset_s.to_bits()
    }

    pub fn span(&self) -> Range<f64> {
        self.edit.note.onset_s..self.edit.note.offset_s
    }

    pub fn is_marked(&self) -> bool {
        self.is_marked.load(Relaxed)
    }

    pub fn mark(&self, is_marked: bool) {
        self.is_marked.store(is_marked, Relaxed);
    }
}

impl PartialEq for TakeNote {
    fn eq(&self, other: &Self) -> bool {
        self.edit == other.edit
    }
}

impl Part {
    pub fn new(start_s: f64, (step_s, keys): (f64, &[Option<f32>])) -> Self {
        let pitch = keys.iter().map(|key| key.map_or(0, |key| (STEPS_A_SEMITONE * key).round() as u16));
        Self { start_s: rounded(start_s), step_s: rounded(1e6 * step_s) / 1e6, pitch: pitch.collect() }
    }

    pub fn span(&self) -> Range<f64> {
        self.start_s..self.time_s(self.pitch.len())
    }

    pub fn time_s(&self, index: usize) -> f64 {
        self.start_s + index as f64 * self.step_s
    }

    pub fn key(&self, index: usize) -> Option<f32> {
        self.pitch.get(index).filter(|&&steps| steps > 0).map(|&steps| f32::from(steps) / STEPS_A_SEMITONE)
    }

    /// Those of the steps within a span.
    pub fn indices(&self, span: Range<f64>) -> Range<usize> {
        // A time that is a step's own must not be rounded past it.
        let index = |time_s: f64| ((time_s - self.start_s) / self.step_s - 1e-3).ceil() as usize;
        let end = index(span.end).min(self.pitch.len());
        index(span.start).min(end)..end
    }

    fn within(&self, span: Range<f64>) -> Option<Self> {
        let indices = self.indices(span);
        let start_s = rounded(self.time_s(indices.start));
        let is_whole = indices.len() == self.pitch.len();
        let pitch = if is_whole { self.pitch.clone() } else { self.pitch[indices].into() };
        (!pitch.is_empty()).then_some(Self { start_s, step_s: self.step_s, pitch })
    }
}

impl Take {
    /// `None` for an empty one, which leaves no field in the state.
    pub fn stored(self) -> Option<Self> {
        (!self.notes.is_empty() || !self.parts.is_empty()).then_some(self)
    }

    pub fn with_notes(&self, notes: impl IntoIterator<Item = Arc<TakeNote>>) -> Self {
        Self { notes: notes.into_iter().collect(), parts: self.parts.clone() }
    }

    /// The note whose correction applies at a time.
    pub fn note_at(&self, time_s: f64) -> Option<&TakeNote> {
        note_at(&self.notes, |note| &note.edit, time_s).map(|note| &**note)
    }

    pub fn notes_in(&self, span: Range<f64>) -> &[Arc<TakeNote>] {
        let rest = &self.notes[self.notes.partition_point(|note| note.span().end <= span.start)..];
        &rest[..rest.partition_point(|note| note.span().start < span.end)]
    }

    pub fn part_at(&self, time_s: f64) -> Option<&Part> {
        let begun = &self.parts[..self.parts.partition_point(|part| part.start_s <= time_s)];
        begun.last().filter(|part| time_s < part.span().end)
    }

    /// The time that has been captured before `time_s`.
    pub fn captured_before(&self, time_s: f64) -> f64 {
        self.parts.iter().map(|part| time_s.clamp(part.start_s, part.span().end) - part.start_s).sum()
    }

    /// A note with other ends, and the pitch that lies between them.
    pub fn resized(&self, mut edit: NoteEdit, span: Range<f64>) -> NoteEdit {
        (edit.note.onset_s, edit.note.offset_s) = (span.start, span.end);
        let pitch = self.parts.iter().flat_map(|part| {
            part.indices(span.clone()).map(move |index| (part.time_s(index), part.key(index)))
        });
        edit.note = measure_note(edit.note, pitch);
        edit
    }

    /// With a `part` and its `notes` in place of what was there. An old note that reaches beyond the part stays whole.
    pub fn with_part(&self, part: Part, notes: &[Note]) -> Self {
        let Range { start, end } = part.span();
        let before = self.notes.iter().take_while(|note| note.span().start < start - SHORTEST_NOTE_S);
        let after = self.notes.iter().skip(before.clone().count());
        let after = after.skip_while(|note| note.span().end <= end + SHORTEST_NOTE_S);
        let free_from = before.clone().last().map_or(start, |note| note.span().end);
        let free_to = after.clone().next().map_or(f64::MAX, |note| note.span().start);
        let new = notes.iter().filter_map(|&(mut note)| {
            note.onset_s = free_from.max(start + note.onset_s);
            note.offset_s = free_to.min(start + note.offset_s);
            (note.offset_s - note.onset_s >= SHORTEST_NOTE_S).then(|| TakeNote::new(NoteEdit::new(note)))
        });
        let parts = |span: Range<f64>| self.parts.iter().filter_map(move |old| old.within(span.clone()));
        Self {
            notes: before.cloned().chain(new).chain(after.cloned()).collect(),
            parts: parts(0.0..start).chain(part.within(start..end)).chain(parts(end..f64::MAX)).collect(),
        }
    }
}
