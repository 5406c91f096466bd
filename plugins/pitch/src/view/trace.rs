//! The last seconds of pitch, over the notes of the scale.

use std::collections::VecDeque;

use dsp_core::display::scale_notes;
use dsp_core::shift::{CorrectTo, HarmonyMode, ShiftParams};
use dsp_core::{Pitches, ScaleKind};
use egui::{Align2, Color32, FontId, Rect, pos2, vec2};
use sidelobe_controls::note_names::key_name;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::is_black;
use sidelobe_plugin::editor::{Now, Panel, plot};

use super::VOICE_COLOURS;

/// Five seconds.
const KEPT: usize = 1000;
/// A shorter stretch of pitch is more likely a consonant, and neither shows nor moves the view.
const LEAST_RUN: usize = 6;
/// In semitones from one estimate to the next. A larger step is a new line.
const GREATEST_STEP: f32 = 3.5;
const LEAST_RANGE_KEYS: f32 = 15.0;
const FOLLOWING_S: f32 = 0.4;
const NAMES_WIDTH: f32 = 40.0;

pub struct Trace {
    history: VecDeque<Pitches>,
    /// The keys at the bottom and at the top.
    range: [f32; 2],
}

impl Trace {
    pub fn new() -> Self {
        Self { history: vec![Pitches::default(); KEPT].into(), range: [47.0, 73.0] }
    }

    pub fn push(&mut self, pitches: Pitches) {
        self.history.pop_front();
        self.history.push_back(pitches);
    }

    pub fn show(&mut self, panel: &Panel<'_>, rect: Rect, now: &Now<'_, ShiftParams>) {
        let mut lines: Vec<_> = (0..VOICE_COLOURS.len())
            .rev()
            .map(|voice| {
                (self.runs(|it| it.voices[voice]), if voice == 0 { 2.5 } else { 1.5 }, VOICE_COLOURS[voice])
            })
            .collect();
        lines.push((self.runs(|it| it.input), 1.0, TEXT));
        self.follow(
            lines.iter().flat_map(|line| line.0.iter().flatten().map(|point| point.1)).collect(),
            now.elapsed_s,
        );

        panel.well(rect);
        let area = Rect::from_min_max(rect.min + vec2(0.0, 32.0), rect.max - vec2(0.0, ROUNDING));
        self.draw_scale(panel, area, now);
        let x = |index: usize| {
            egui::lerp(area.left() + NAMES_WIDTH..=area.right() - 4.0, index as f32 / KEPT as f32)
        };
        for (runs, width, colour) in &lines {
            for run in runs {
                let points = run.iter().map(|&(index, key)| pos2(x(index), self.y(area, key)));
                panel.ui.painter_at(area).line(points.collect(), (*width, *colour));
            }
        }
        let names = ["Harmony 4", "Harmony 3", "Harmony 2", "Harmony 1", "Output", "Input"];
        let shown = lines
            .iter()
            .zip(names)
            .rev()
            .enumerate()
            .filter(|(index, (line, _))| *index < 2 || !line.0.is_empty());
        let entries: Vec<(&str, f32, Color32)> =
            shown.map(|(_, (line, name))| (name, line.1, line.2)).collect();
        plot::legend(panel, rect.min, &entries);
    }

    fn y(&self, area: Rect, key: f32) -> f32 {
        egui::remap(key, self.range[0]..=self.range[1], area.bottom()..=area.top())
    }

    /// The unbroken stretches of one pitch, each point with its place in the history.
    fn runs(&self, key: impl Fn(&Pitches) -> Option<f32>) -> Vec<Vec<(usize, f32)>> {
        let points: Vec<_> =
            self.history.iter().enumerate().filter_map(|(index, it)| Some((index, key(it)?))).collect();
        let runs = points.chunk_by(|a, b| b.0 == a.0 + 1 && (b.1 - a.1).abs() < GREATEST_STEP);
        runs.filter(|run| run.len() >= LEAST_RUN).map(<[_]>::to_vec).collect()
    }

    /// Eases the view towards all but the stray ends of `keys`.
    fn follow(&mut self, mut keys: Vec<f32>, elapsed_s: f32) {
        keys.sort_by(f32::total_cmp);
        let Some(&low) = keys.get(keys.len() / 30) else { return };
        let high = keys[keys.len() - 1 - keys.len() / 30];
        let middle = 0.5 * (low + high);
        let reach = 0.5 * (high - low + 6.0).max(LEAST_RANGE_KEYS);
        for (end, wanted) in self.range.iter_mut().zip([middle - reach, middle + reach]) {
            *end += (wanted - *end) * (1.0 - (-elapsed_s / FOLLOWING_S).exp());
        }
    }

    /// A lane for each note of the scale, or of the white keys, and the keys that are held.
    fn draw_scale(&self, panel: &Panel<'_>, area: Rect, now: &Now<'_, ShiftParams>) {
        let tuning = &now.settings.transposition.tuning;
        let painter = panel.ui.painter_at(area);
        let notes: Vec<_> = scale_notes(tuning).between(self.range[0] - 1.0, self.range[1] + 1.0).collect();
        let least_step = notes.windows(2).map(|pair| pair[1] - pair[0]).fold(1.0, f32::min);
        let height = least_step * area.height() / (self.range[1] - self.range[0]);
        let lane = |key: f32| {
            let size = vec2(area.width(), (height - 1.0).max(1.0));
            Rect::from_center_size(pos2(area.center().x, self.y(area, key)), size)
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
            if (is_root || height > 10.0) && area.y_range().shrink(5.0).contains(self.y(area, note)) {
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
