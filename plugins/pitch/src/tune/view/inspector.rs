//! The row under the roll: what can be done to the selected notes, and their values.

use dsp_core::Limits;
use dsp_core::shift::{NoteEdit, Transposition, Tuning};
use egui::{DragValue, FontId, Response, UiBuilder, vec2};
use sidelobe_controls::text::number;
use sidelobe_plugin::editor::Panel;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::Face;

use super::commands::{Command, Scene};
use super::{Row, TuneView};

/// Each with its text, its tooltip and its width in logical pixels.
const BUTTONS: [(Command, &str, &str, f32); 5] = [
    (Command::Centre, "Centre", "Move to the nearest note of the scale (C)", 56.0),
    (Command::Split, "Split", "Split where you clicked (S)", 44.0),
    (Command::Join, "Join", "Join the selected neighbours (J)", 42.0),
    (Command::AsSung, "As Sung", "Leave as sung (L)", 64.0),
    (Command::Reset, "Reset", "Remove the edits (Delete)", 50.0),
];
const WIDEST_FIELD: f32 = 130.0;

struct Field {
    name: &'static str,
    unit: &'static str,
    limits: Limits,
    /// What a note has, by itself or from the settings of all.
    get: fn(&NoteEdit, &Tuning) -> f32,
    set: fn(&mut NoteEdit, f32),
}

const FIELDS: [Field; 5] = [
    Field {
        name: "Amount",
        unit: "%",
        limits: Limits::UNIT,
        get: |edit, all| edit.amount.unwrap_or(if edit.target.is_some() { 1.0 } else { all.amount }),
        set: |edit, value| edit.amount = Some(value),
    },
    Field {
        name: "Drift",
        unit: "%",
        limits: Limits::UNIT,
        get: |edit, all| edit.drift.unwrap_or(edit.amount.unwrap_or(all.amount) * all.drift),
        set: |edit, value| edit.drift = Some(value),
    },
    Field {
        name: "Vibrato",
        unit: "%",
        limits: Tuning::VIBRATO,
        get: |edit, all| edit.vibrato.unwrap_or(all.vibrato),
        set: |edit, value| edit.vibrato = Some(value),
    },
    Field {
        name: "Formant",
        unit: " st",
        limits: Transposition::FORMANT_SEMITONES,
        get: |edit, _| edit.formant_semitones,
        set: |edit, value| edit.formant_semitones = value,
    },
    Field {
        name: "Gain",
        unit: " dB",
        limits: NoteEdit::GAIN_DB,
        get: |edit, _| edit.gain_db,
        set: |edit, value| edit.gain_db = value,
    },
];

impl TuneView {
    pub(super) fn inspector(
        &mut self,
        panel: &mut Panel<'_>,
        mut row: Row,
        scene: &Scene<'_>,
        roll: &Response,
    ) {
        let first = scene.selection(&self.selected).next().map(|note| note.edit);
        panel.styled(panel.accent, first.is_none(), |panel| {
            for (command, text, name, width) in BUTTONS {
                if panel.button(row.left(width, 3.0), Face::Text(text), name, false).clicked() {
                    self.run(panel, scene, command);
                    roll.request_focus();
                }
            }
            let width = ((row.0.width() - GAP) / FIELDS.len() as f32 - 3.0).min(WIDEST_FIELD);
            row.0.min.x = row.0.right() - FIELDS.len() as f32 * (width + 3.0) + 3.0;
            let shown = first.unwrap_or(NoteEdit::new(dsp_core::analysis::Note::new(0.0, 0.0, 0.0)));
            for field in FIELDS {
                let place = row.left(width, 3.0);
                let (scale, decimals, speed) =
                    if field.unit == "%" { (100.0, 0, 0.5) } else { (1.0, 1, 0.05) };
                let mut value = scale * (field.get)(&shown, &scene.settings.tuning);
                let widget = DragValue::new(&mut value)
                    .range(scale * field.limits.min..=scale * field.limits.max)
                    .speed(speed)
                    .fixed_decimals(decimals)
                    .prefix(format!("{} ", field.name))
                    .suffix(field.unit)
                    .update_while_editing(false)
                    .custom_parser(|text| {
                        number(
                            text.replace(',', ".").trim_end_matches(|c: char| !c.is_ascii_digit()),
                            -1e6,
                            1e6,
                        )
                        .ok()
                    });
                let mut ui = panel.ui.new_child(UiBuilder::new().id_salt(field.name).max_rect(place));
                let style = ui.style_mut();
                (style.override_font_id, style.spacing.button_padding) =
                    (Some(FontId::proportional(LABEL)), vec2(2.0, 2.0));
                if first.is_none() {
                    ui.disable();
                    ui.set_opacity(panel.ui.opacity());
                }
                if ui.put(place, widget).accessible_name(format!("{} of the selection", field.name)).changed()
                {
                    self.change_selected(panel, |note| {
                        let mut edit = note.edit;
                        (field.set)(&mut edit, value / scale);
                        edit
                    });
                }
            }
        });
    }
}
