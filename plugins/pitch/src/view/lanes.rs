//! The ground of a picture of pitch.

use dsp_core::ScaleKind;
use dsp_core::display::scale_notes;
use dsp_core::shift::{CorrectTo, HarmonyMode, ShiftParams};
use egui::{Align2, FontId, Rect, pos2, vec2};
use sidelobe_controls::note_names::key_name;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::is_black;
use sidelobe_plugin::editor::{Now, Panel};

/// The room for the notes' names, at the left.
pub const NAMES_WIDTH: f32 = 40.0;

pub struct Lanes {
    pub area: Rect,
    /// At the bottom and at the top.
    pub keys: [f32; 2],
}

impl Lanes {
    pub fn y(&self, key: f32) -> f32 {
        egui::remap(key, self.keys[0]..=self.keys[1], self.area.bottom()..=self.area.top())
    }

    /// A lane for each note of the scale, or of the white keys, and the keys that are held.
    pub fn draw(&self, panel: &Panel<'_>, now: &Now<'_, ShiftParams>) {
        let tuning = &now.settings.transposition.tuning;
        let area = self.area;
        let painter = panel.ui.painter_at(area);
        let notes: Vec<_> = scale_notes(tuning).between(self.keys[0] - 1.0, self.keys[1] + 1.0).collect();
        let least_step = notes.windows(2).map(|pair| pair[1] - pair[0]).fold(1.0, f32::min);
        let height = least_step * area.height() / (self.keys[1] - self.keys[0]);
        let lane = |key: f32| {
            let size = vec2(area.width(), (height - 1.0).max(1.0));
            Rect::from_center_size(pos2(area.center().x, self.y(key)), size)
        };
        let is_chromatic = tuning.scale.kind == ScaleKind::Chromatic
            && tuning.custom_scale.is_none()
            && tuning.notes == [true; 12];
        for note in notes {
            let key = note.round().clamp(0.0, 127.0) as u8;
            let off_cents = (100.0 * (note - f32::from(key))).round();
            let is_root = key % 12 == tuning.scale.root && off_cents == 0.0;
            if is_chromatic && is_black(key) && !is_root {
                continue;
            }
            painter.rect_filled(lane(note), 0, if is_root { RAISED.gamma_multiply(0.8) } else { GRID });
            if (is_root || height > 10.0) && area.y_range().shrink(5.0).contains(self.y(note)) {
                let name =
                    key_name(key) + &if off_cents == 0.0 { String::new() } else { format!(" {off_cents:+}") };
                let at = lane(note).left_center() + vec2(8.0, 0.0);
                let colour = if is_root { MUTED } else { FAINT };
                painter.text(at, Align2::LEFT_CENTER, name, FontId::proportional(SMALL), colour);
            }
        }
        if tuning.correct_to == CorrectTo::Notes || tuning.harmony_mode == HarmonyMode::Chord {
            for key in now.held.iter() {
                painter.rect_filled(lane(key.into()), 0, SKY.gamma_multiply(0.25));
            }
        }
    }
}
