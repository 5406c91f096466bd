//! A take as it stands in a state: an object with two lists of lists.
//!
//! - `notes`: the onset and offset in seconds, the key, the drift and vibrato in cents, and the level in decibels. An
//!   edited note goes on with its target, amount, drift, vibrato, formant and gain, with null for what is not set.
//! - `parts`: the start and step in seconds, and the pitch in Base64, as little-endian 16-bit quarter cents.

use std::sync::Arc;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use dsp_core::analysis::Note;
use dsp_core::shift::NoteEdit;
use serde_json::{Value, json};
use sidelobe_plugin::Stored;

use super::take::{MOST_NOTES, Part, Take, TakeNote};

/// Far beyond any song's end, and any tracker's step.
const LATEST_S: f64 = 1e7;
const STEPS_S: std::ops::Range<f64> = 0.001..0.1;

impl Stored for Take {
    const FIELD: &str = "take";
    // It is rarely automated, so touching it overrides no automation.
    const CONTROL: &str = "voice_range";

    fn to_json(&self) -> Value {
        let part = |part: &Part| {
            let bytes: Vec<u8> = part.pitch.iter().flat_map(|steps| steps.to_le_bytes()).collect();
            json!([part.start_s, part.step_s, BASE64_STANDARD.encode(bytes)])
        };
        let notes: Value = self.notes.iter().map(|note| note_to_json(&note.edit)).collect();
        json!({ "notes": notes, "parts": self.parts.iter().map(part).collect::<Value>() })
    }

    /// A damaged note or part is left out, and the others stay.
    fn from_json(_: u64, json: Value) -> Option<Self> {
        let list = |name: &str| json[name].as_array().into_iter().flatten();
        let notes = list("notes").filter_map(note_from_json).take(MOST_NOTES).map(TakeNote::new);
        let take = Self {
            notes: in_order(notes, |note| note.span()),
            // A part's end is rounded to its step.
            parts: in_order(list("parts").filter_map(part_from_json), |it| {
                it.start_s..it.span().end - 0.5 * it.step_s
            }),
        };
        take.stored()
    }
}

/// Leaves out whatever is empty, or overlaps what came before.
fn in_order<T>(items: impl Iterator<Item = T>, span: impl Fn(&T) -> std::ops::Range<f64>) -> Arc<[T]> {
    let mut items: Vec<T> = items.filter(|item| !span(item).is_empty() && span(item).start >= 0.0).collect();
    items.sort_by(|a, b| span(a).start.total_cmp(&span(b).start));
    items.dedup_by(|later, kept| span(later).start < span(kept).end);
    items.retain(|item| span(item).end < LATEST_S);
    items.into()
}

fn note_to_json(edit: &NoteEdit) -> Value {
    let NoteEdit { note, target, amount, drift, vibrato, formant_semitones, gain_db, .. } = *edit;
    let measured = [note.key, note.drift_cents, note.vibrato_cents, note.level_db].map(Some);
    let changes = [target, amount, drift, vibrato, Some(formant_semitones), Some(gain_db)];
    // Widened, a value would take twice the digits.
    let short = |value: Option<f32>| value.and_then(|value| value.to_string().parse::<f64>().ok());
    let values = measured.into_iter().chain(changes.into_iter().filter(|_| !edit.is_plain())).map(short);
    [note.onset_s, note.offset_s].map(Some).into_iter().chain(values).collect()
}

fn note_from_json(json: &Value) -> Option<NoteEdit> {
    let value =
        |index: usize| json[index].as_f64().map(|value| value as f32).filter(|value| value.is_finite());
    let mut note = Note::new(json[0].as_f64()?, json[1].as_f64()?, value(2)?);
    (note.drift_cents, note.vibrato_cents, note.level_db) = (value(3)?, value(4)?, value(5)?);
    let mut edit = NoteEdit::new(note);
    [edit.target, edit.amount, edit.drift, edit.vibrato] = [6, 7, 8, 9].map(value);
    [edit.formant_semitones, edit.gain_db] = [10, 11].map(|index| value(index).unwrap_or(0.0));
    Some(edit)
}

fn part_from_json(json: &Value) -> Option<Part> {
    let bytes = BASE64_STANDARD.decode(json[2].as_str()?).ok()?;
    Some(Part {
        start_s: json[0].as_f64()?,
        step_s: json[1].as_f64().filter(|step_s| STEPS_S.contains(step_s))?,
        pitch: bytes.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect(),
    })
}
