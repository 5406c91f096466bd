//! Draws the piano roll. The work grows with the pixels and the notes in view, and not with the take's length.

use dsp_core::display::{corrected_key, provisional};
use dsp_core::shift::ShiftParams;
use egui::{
    Align2, Color32, FontId, Id, Mesh, Painter, Pos2, Rect, Role, Sense, StrokeKind, WidgetInfo, pos2, vec2,
};
use sidelobe_controls::note_names::key_name;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Now, Panel};

use super::TuneView;
use super::commands::Scene;
use super::pointer::Gesture;
use super::ruler::{self, Bars};
use crate::tune::take::{Take, TakeNote};

/// A note that is narrower than this many logical pixels is a plain dash.
const DETAILED_WIDTH: f32 = 5.0;
/// With more time than this in a pixel, the curves would be a blur.
const CURVE_PIXEL_S: f64 = 0.08;
/// In semitones from one point to the next. A larger step is a new line.
const GREATEST_STEP: f32 = 3.5;

fn colour(note: &TakeNote) -> Color32 {
    match (note.is_marked(), note.edit.is_plain()) {
        (true, _) => VERMILION,
        (false, true) => SKY,
        (false, false) => YELLOW,
    }
}

impl TuneView {
    pub(super) fn draw_roll(
        &self,
        panel: &Panel<'_>,
        scene: &Scene<'_>,
        now: &Now<'_, ShiftParams>,
        playhead_s: Option<f64>,
    ) {
        let viewport = &self.viewport;
        panel.well(viewport.well);
        viewport.lanes().draw(panel, now);
        ruler::draw(panel, viewport, self.meter.and_then(|(meter, time_s)| Bars::new(meter, time_s)));
        let painter = panel.ui.painter_at(viewport.area);
        for part in &*scene.take.parts {
            let across = viewport.x(part.span().start)..=viewport.x(part.span().end);
            painter.hline(across, viewport.area.top() + 1.0, (2.0, SKY.gamma_multiply(0.5)));
        }
        self.draw_notes(panel, &painter, scene);
        if viewport.pixel_s() < CURVE_PIXEL_S {
            self.draw_curves(&painter, scene);
        }
        for note in self.cursor_s.into_iter().flat_map(|time_s| scene.take.notes_in(time_s..time_s)) {
            if let Some(time_s) = self.cursor_s.filter(|_| self.selected.contains(&note.id())) {
                let bar = viewport.bar(note.span(), scene.centre(&note.edit));
                painter.vline(viewport.x(time_s), bar.y_range().expand(4.0), (1.0, TEXT));
            }
        }
        if let Some(Gesture::Band { corners, .. }) = &self.gesture {
            painter.rect(self.band(*corners), 0, TEXT.gamma_multiply(0.06), (1.0, FAINT), StrokeKind::Inside);
        }
        if let Some(time_s) = playhead_s {
            painter.vline(viewport.x(time_s), viewport.area.y_range(), (1.5, MUTED));
        }
        self.draw_overview(panel, &scene.take);
    }

    fn draw_notes(&self, panel: &Panel<'_>, painter: &Painter, scene: &Scene<'_>) {
        let mut dashes = Mesh::default();
        for note in scene.take.notes_in(self.viewport.seconds.clone()) {
            let (centre, colour) = (scene.centre(&note.edit), colour(note));
            let (bar, is_selected) =
                (self.viewport.bar(note.span(), centre), self.selected.contains(&note.id()));
            if bar.width() < DETAILED_WIDTH {
                dashes.add_colored_rect(bar, if is_selected { TEXT } else { colour.gamma_multiply(0.7) });
                continue;
            }
            let (fill, edge) =
                if is_selected { (0.42, (1.5, TEXT)) } else { (0.2, (1.0, colour.gamma_multiply(0.7))) };
            painter.rect(
                bar.shrink2(vec2(0.5, 0.0)),
                3,
                colour.gamma_multiply(fill),
                edge,
                StrokeKind::Inside,
            );
            // The colours are never the only sign.
            let above = bar.left_top() + vec2(3.0, -1.0);
            if note.is_marked() {
                painter.text(above, Align2::LEFT_BOTTOM, "!", FontId::proportional(BODY), colour);
            } else if !note.edit.is_plain() {
                painter.circle_filled(above + vec2(1.0, -4.0), 2.0, colour);
            }
            let response = panel.ui.interact(
                bar.intersect(self.viewport.area),
                Id::unique(("note", note.id())),
                Sense::hover(),
            );
            response.widget_info(|| {
                let name = key_name(centre.round().clamp(0.0, 127.0) as u8);
                let mark = if note.is_marked() { ", changed since capture" } else { "" };
                WidgetInfo::selected(
                    Role::ListItem,
                    true,
                    is_selected,
                    format!("{name} at {:.2} s{mark}", note.span().start),
                )
            });
        }
        painter.add(dashes);
    }

    fn draw_curves(&self, painter: &Painter, scene: &Scene<'_>) {
        let viewport = &self.viewport;
        let mut curves: [Vec<Option<(f32, f32)>>; 2] = Default::default();
        for part in &*scene.take.parts {
            let stride = (viewport.pixel_s() / part.step_s).ceil() as usize;
            let indices =
                part.indices(viewport.seconds.start - part.step_s..viewport.seconds.end + part.step_s);
            for index in (indices.start.next_multiple_of(stride)..indices.end).step_by(stride) {
                let (time_s, key) = (part.time_s(index), part.key(index));
                let note = scene.take.note_at(time_s).filter(|note| !note.is_marked());
                let corrected = note.zip(key).map(|(note, key)| {
                    corrected_key(scene.settings, &provisional(Some(note.edit), time_s), key)
                });
                for (curve, key) in curves.iter_mut().zip([key.map(|key| key + scene.offset), corrected]) {
                    curve.push(key.map(|key| (viewport.x(time_s), key)));
                }
            }
            curves.iter_mut().for_each(|curve| curve.push(None));
        }
        for (curve, stroke) in curves.iter().zip([(1.0, FAINT), (1.6, TEXT)]) {
            let runs =
                curve.chunk_by(|a, b| a.zip(*b).is_some_and(|(a, b)| (a.1 - b.1).abs() < GREATEST_STEP));
            for run in runs.filter(|run| run.len() > 1) {
                let points: Vec<Pos2> =
                    run.iter().flatten().map(|&(x, key)| pos2(x, viewport.y(key))).collect();
                painter.line(points, stroke);
            }
        }
    }

    /// The time that the overview spans, from the song's start.
    pub(super) fn overview_s(&self, take: &Take) -> f64 {
        let ends = take
            .parts
            .last()
            .map(|it| it.span().end)
            .into_iter()
            .chain(take.notes.last().map(|it| it.span().end));
        ends.fold(self.viewport.length_s(), f64::max)
    }

    fn draw_overview(&self, panel: &Panel<'_>, take: &Take) {
        let (strip, whole_s) = (self.viewport.overview(), self.overview_s(take));
        let across = |span: std::ops::Range<f64>, least: f32| {
            let [left, right] =
                [span.start, span.end].map(|it| (it / whole_s).min(1.0) as f32 * strip.width());
            let left = strip.left() + left.min(strip.width() - least);
            Rect::from_x_y_ranges(left..=(strip.left() + right).max(left + least), strip.y_range())
        };
        panel.ui.painter().rect_filled(across(self.viewport.seconds.clone(), 8.0), 3, RAISED);
        let mut dashes = Mesh::default();
        let mut drawn_to = f32::MIN;
        for note in &*take.notes {
            let dash = across(note.span(), 1.0).shrink2(vec2(0.0, 2.5));
            if dash.right() > drawn_to + 1.0 || colour(note) != SKY {
                dashes.add_colored_rect(dash, colour(note).gamma_multiply(0.7));
                drawn_to = dash.right();
            }
        }
        panel.ui.painter().add(dashes);
    }
}
