//! The File menu: the command's table of notes, and MIDI.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use dsp_core::analysis::Note;
use egui::{Popup, Rect};
use sidelobe_controls::{melody_file, note_table, text};
use sidelobe_plugin::editor::widgets::Face;
use sidelobe_plugin::editor::{FileRequest, Panel};

use super::TuneView;
use super::commands::Scene;
use crate::tune::take::{MOST_NOTES, Take, TakeNote};

const IMPORT: FileRequest = FileRequest {
    prompt: "Choose a table of notes. It replaces those that are here, and its times count from the song's start",
    extensions: &["csv"],
    new_name: None,
};
const EXPORT: FileRequest = FileRequest {
    prompt: "Save the notes and their edits",
    extensions: &["csv"],
    new_name: Some("notes.csv"),
};
const EXPORT_MIDI: FileRequest = FileRequest {
    prompt: "Save the melody as it is tuned",
    extensions: &["mid", "midi"],
    new_name: Some("melody.mid"),
};

impl TuneView {
    pub(super) fn files(&mut self, panel: &mut Panel<'_>, place: Rect, scene: &Scene<'_>) {
        let button = panel.button(place, Face::List("File"), "Import, export or clear the notes", false);
        let (has_notes, mut clears) = (!scene.take.notes.is_empty(), false);
        Popup::menu(&button).show(|ui| {
            for (name, request) in
                [("Import CSV", IMPORT), ("Export CSV", EXPORT), ("Export MIDI", EXPORT_MIDI)]
            {
                if ui.add_enabled(has_notes || request == IMPORT, egui::Button::new(name)).clicked() {
                    self.dialog.open(request);
                }
            }
            ui.separator();
            clears =
                ui.add_enabled(scene.take != Take::default(), egui::Button::new("Clear all notes")).clicked();
        });
        if clears {
            panel.edit_stored::<Take>(|_| None);
        }
        let tempo = self.meter.map(|(meter, _)| meter.tempo);
        self.dialog.show(panel, |panel, request, path| {
            let edits = scene.take.notes.iter().map(|note| &note.edit);
            let bytes = if request == IMPORT {
                return import(panel, path);
            } else if request == EXPORT {
                note_table::to_text(edits).into_bytes()
            } else {
                let tuned = edits.map(|edit| {
                    let mut note = edit.note;
                    (note.key, note.level_db) = (scene.centre(edit), note.level_db + edit.gain_db);
                    note
                });
                melody_file(&tuned.collect::<Vec<Note>>(), tempo)
            };
            text::write(path, &bytes).with_context(|| format!("cannot write {}", path.display()))
        });
    }
}

fn import(panel: &mut Panel<'_>, path: &Path) -> Result<()> {
    let note_table::Table { rows, mut warnings } = note_table::read(path)?;
    ensure!(
        (1..=MOST_NOTES).contains(&rows.len()),
        "the table has {} notes, and needs 1 to {MOST_NOTES}",
        rows.len()
    );
    if rows.iter().any(|row| row.start_s.is_some()) {
        warnings.push("the column 'start' is ignored, as only `sidelobe tune` moves notes in time".into());
    }
    let notes = rows.iter().map(|row| TakeNote::new(row.edit));
    panel.edit_stored(|take: Option<Take>| Some(take.unwrap_or_default().with_notes(notes)));
    if !warnings.is_empty() {
        panel.tell(format!("The notes are imported, but {}.", warnings.join("; ")));
    }
    Ok(())
}
