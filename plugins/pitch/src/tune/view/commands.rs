//! What can be done to notes. The roll's keys are those of the output: by the scale's reference, and after the shift.

use std::collections::BTreeSet;
use std::sync::Arc;

use dsp_core::display::{ScaleNotes, corrected_key, key_offset, provisional, scale_notes};
use dsp_core::shift::{NoteEdit, Transposition};
use egui::Color32;
use sidelobe_controls::note_names::key_name;
use sidelobe_plugin::editor::Panel;
use sidelobe_plugin::editor::theme::{MUTED, VERMILION};

use super::TuneView;
use crate::tune::take::{SHORTEST_NOTE_S, Take, TakeNote, rounded};

/// Notes of a scale that are nearer than this are the same, in semitones.
const SAME_KEY: f32 = 1e-3;

/// A take, under the present settings.
pub struct Scene<'a> {
    pub take: Take,
    pub settings: &'a Transposition,
    /// From a key as it was sung to the roll's.
    pub offset: f32,
    scale: ScaleNotes,
}

#[derive(Clone, Copy)]
pub enum Command {
    /// By notes of the scale, or by semitones.
    Step(i32),
    Nudge(f32),
    Centre,
    AsSung,
    Reset,
    Split,
    Join,
}

impl<'a> Scene<'a> {
    pub fn new(take: Take, settings: &'a Transposition) -> Self {
        Self { take, settings, offset: key_offset(settings), scale: scale_notes(&settings.tuning) }
    }

    /// Where a note's centre comes out.
    pub fn centre(&self, edit: &NoteEdit) -> f32 {
        let middle_s = 0.5 * (edit.note.onset_s + edit.note.offset_s);
        corrected_key(self.settings, &provisional(Some(*edit), middle_s), edit.note.key)
    }

    pub fn selection(&self, selected: &BTreeSet<u64>) -> impl Iterator<Item = &Arc<TakeNote>> {
        self.take.notes.iter().filter(|note| selected.contains(&note.id()))
    }

    /// How many notes of the scale lie between those that are nearest to two keys.
    pub fn steps_between(&self, from: f32, to: f32) -> i32 {
        let [from, to] = [from, to].map(|key| self.nearest(key));
        let count = self.scale.between(from.min(to) + SAME_KEY, from.max(to) + SAME_KEY).count() as i32;
        if to < from { -count } else { count }
    }

    /// A note after a command that changes it alone.
    pub fn after(&self, command: Command, edit: NoteEdit) -> NoteEdit {
        let (mut plain, centre) = (NoteEdit::new(edit.note), self.centre(&edit));
        match command {
            Command::Step(0) | Command::Nudge(0.0) | Command::Split | Command::Join => edit,
            Command::Step(steps) => self.sent_to(edit, self.stepped(self.nearest(centre), steps)),
            Command::Nudge(semitones) => self.sent_to(edit, centre + semitones),
            Command::Centre => self.sent_to(edit, self.nearest(centre)),
            Command::Reset => plain,
            Command::AsSung => {
                (plain.amount, plain.vibrato) = (Some(0.0), Some(1.0));
                plain
            }
        }
    }

    /// What is selected, or else what is there.
    pub fn status(&self, selected: &BTreeSet<u64>) -> (String, Color32) {
        let named = |key: f32| {
            let name = key_name(key.round().clamp(0.0, 127.0) as u8);
            let cents = (100.0 * (key - key.round())).round();
            if cents == 0.0 { name } else { format!("{name} {cents:+} ct") }
        };
        let count = |count: usize| format!("{count} {}", if count == 1 { "note" } else { "notes" });
        let marked = self.take.notes.iter().filter(|note| note.is_marked()).count();
        match self.selection(selected).collect::<Vec<_>>()[..] {
            [] if marked > 0 => (format!("{} changed since capture", count(marked)), VERMILION),
            [] if self.take.notes.is_empty() => (String::new(), MUTED),
            [] => (count(self.take.notes.len()), MUTED),
            [note] if note.is_marked() => ("The sound has changed. Capture it again".into(), VERMILION),
            [note] => {
                let (sung, heard) = (note.edit.note.key + self.offset, self.centre(&note.edit));
                (format!("Sung {}, now {}", named(sung), named(heard)), MUTED)
            }
            ref notes => (format!("{} selected", count(notes.len())), MUTED),
        }
    }

    fn nearest(&self, key: f32) -> f32 {
        self.scale.nearest(key).unwrap_or(key.round())
    }

    fn stepped(&self, key: f32, steps: i32) -> f32 {
        let (reach, count) = (2.0 * Transposition::SEMITONES.max, steps.unsigned_abs() as usize);
        if steps > 0 {
            self.scale.between(key + SAME_KEY, key + reach).take(count).last().unwrap_or(key)
        } else {
            let below: Vec<f32> = self.scale.between(key - reach, key - SAME_KEY).collect();
            below.get(below.len().saturating_sub(count)).copied().unwrap_or(key)
        }
    }

    fn sent_to(&self, mut edit: NoteEdit, key: f32) -> NoteEdit {
        // A cent inside the limit, which a table's rounding must not cross.
        let most = Transposition::SEMITONES.max - 0.01;
        let target = (key - self.settings.semitones).clamp(edit.note.key - most, edit.note.key + most);
        (edit.target, edit.amount) = (Some(target), None);
        edit
    }
}

impl TuneView {
    pub(super) fn run(&mut self, panel: &mut Panel<'_>, scene: &Scene<'_>, command: Command) {
        match command {
            Command::Split => self.replace_selected(panel, |take, notes, cursor_s| {
                notes.iter().flat_map(|note| split(take, note, cursor_s)).collect()
            }),
            Command::Join => self.replace_selected(panel, |take, notes, _| vec![joined(take, notes)]),
            _ => self.change_selected(panel, |note| scene.after(command, note.edit)),
        }
    }

    pub(super) fn change_selected(&mut self, panel: &mut Panel<'_>, change: impl Fn(&TakeNote) -> NoteEdit) {
        self.replace_selected(panel, |_, notes, _| {
            notes.iter().map(|note| note.edited(change(note))).collect()
        });
    }

    /// Replaces each run of neighbours that are selected, and selects what comes of it.
    fn replace_selected(
        &mut self,
        panel: &mut Panel<'_>,
        replace: impl Fn(&Take, &[Arc<TakeNote>], Option<f64>) -> Vec<Arc<TakeNote>>,
    ) {
        let selected = std::mem::take(&mut self.selected);
        let is_selected = |note: &TakeNote| selected.contains(&note.id());
        panel.edit_stored(|take: Option<Take>| {
            let (take, mut notes) = (take?, Vec::new());
            for run in take.notes.chunk_by(|a, b| is_selected(a) && is_selected(b)) {
                if is_selected(&run[0]) {
                    let new = replace(&take, run, self.cursor_s);
                    self.selected.extend(new.iter().map(|note| note.id()));
                    notes.extend(new);
                } else {
                    notes.extend_from_slice(run);
                }
            }
            Some(take.with_notes(notes))
        });
    }
}

/// At the cursor if that is in it, and otherwise in the middle.
fn split(take: &Take, note: &Arc<TakeNote>, cursor_s: Option<f64>) -> Vec<Arc<TakeNote>> {
    let span = note.span();
    let room = span.start + SHORTEST_NOTE_S..span.end - SHORTEST_NOTE_S;
    let at_s = rounded(cursor_s.filter(|at_s| room.contains(at_s)).unwrap_or(0.5 * (span.start + span.end)));
    if room.is_empty() {
        return vec![note.clone()];
    }
    [span.start..at_s, at_s..span.end].map(|half| note.edited(take.resized(note.edit, half))).into()
}

/// With the edit of the longest.
fn joined(take: &Take, notes: &[Arc<TakeNote>]) -> Arc<TakeNote> {
    let length_s = |note: &TakeNote| note.span().end - note.span().start;
    let longest = notes.iter().max_by(|a, b| length_s(a).total_cmp(&length_s(b))).unwrap_or(&notes[0]);
    let span = notes[0].span().start..notes[notes.len() - 1].span().end;
    if notes.len() == 1 { longest.clone() } else { longest.edited(take.resized(longest.edit, span)) }
}
