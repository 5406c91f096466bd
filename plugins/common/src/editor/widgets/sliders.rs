//! Knobs, faders and number fields.

use std::f32::consts::PI;

use egui::{Align2, Color32, CursorIcon, Pos2, Rect, Sense, Vec2, pos2, vec2};

use super::{Drag, Handled};
use crate::editor::Panel;
use crate::editor::theme::*;

/// The drag that turns a knob all the way, in logical pixels.
const KNOB_TRAVEL: Drag = Drag::Up(220.0);
/// A knob turns this far either side of the top.
const SWEEP: f32 = 0.75 * PI;

impl Panel<'_> {
    /// With its name above and its value below.
    pub fn large_knob(&mut self, rect: Rect, id: &str, label: &str) {
        let knob = self.handle(rect, id, KNOB_TRAVEL);
        self.text(rect.center_top() + vec2(0.0, 4.0), Align2::CENTER_TOP, label, BODY, MUTED);
        self.dial(
            rect.center() + vec2(0.0, 2.0),
            (0.5 * rect.width() - 11.0).min(0.5 * rect.height() - 26.0),
            &knob,
        );
        self.readout(rect.center_bottom() - vec2(0.0, 3.0), Align2::CENTER_BOTTOM, LARGE, &knob);
    }

    /// With its name and its value beside it.
    pub fn small_knob(&mut self, rect: Rect, id: &str, label: &str) {
        let knob = self.handle(rect, id, KNOB_TRAVEL);
        let beside = rect.left_center() + vec2(42.0, 0.0);
        self.dial(rect.left_center() + vec2(19.0, 1.0), 16.0, &knob);
        self.text(beside, Align2::LEFT_BOTTOM, label, LABEL, MUTED);
        self.readout(beside + vec2(0.0, 1.0), Align2::LEFT_TOP, BODY, &knob);
    }

    /// A value that is dragged, over a thin bar.
    pub fn field(&mut self, rect: Rect, id: &str) {
        let field = self.handle(rect, id, KNOB_TRAVEL);
        let track = rect.shrink(3.0);
        let painter = self.ui.painter();
        painter.rect_filled(rect, 5, if field.lit { HOVERED } else { RAISED });
        let [from, to] = [field.origin, field.position].map(|share| track.left() + share * track.width());
        painter.hline(from.min(to) - 1.0..=from.max(to) + 1.0, rect.bottom() - 2.0, (2.0, self.accent));
        self.text(rect.center() - vec2(0.0, 1.0), Align2::CENTER_CENTER, &field.text, LABEL, TEXT);
    }

    /// Upright, with its value below and a meter of `level` beside it.
    pub fn fader(&mut self, rect: Rect, id: &str, level: f32) {
        let track = Rect::from_x_y_ranges(
            rect.center().x - 7.0..=rect.center().x - 3.0,
            rect.top() + 10.0..=rect.bottom() - 34.0,
        );
        let fader = self.handle(rect, id, Drag::Up(track.height()));
        let [origin, grip] =
            [fader.origin, fader.position].map(|share| track.lerp_inside([0.5, 1.0 - share]));
        self.meter(track.translate(vec2(22.0, 0.0)), level);
        let painter = self.ui.painter();
        painter.rect_filled(track, 2, WELL);
        painter.hline(origin.x - 11.0..=origin.x + 11.0, origin.y, (1.0, FAINT));
        painter.line_segment([origin, grip], (4.0, self.accent));
        painter.rect_filled(
            Rect::from_center_size(grip, vec2(28.0, 16.0)),
            4,
            if fader.lit { TEXT } else { MUTED },
        );
        painter.hline(grip.x - 9.0..=grip.x + 9.0, grip.y, (2.0, WELL));
        self.readout(rect.center_bottom() - vec2(0.0, 3.0), Align2::CENTER_BOTTOM, BODY, &fader);
    }

    fn dial(&self, centre: Pos2, radius: f32, knob: &Handled) {
        let painter = self.ui.painter();
        let width = (0.11 * radius).max(2.5);
        let direction = |share: f32| Vec2::angled(SWEEP * (2.0 * share - 1.0) - 0.5 * PI);
        let arc = |from: f32, to: f32, colour: Color32| {
            let count = 1 + (48.0 * (to - from).abs()) as usize;
            let points = (0..=count)
                .map(|n| centre + radius * direction(from + (to - from) * n as f32 / count as f32));
            if (to - from).abs() > 1e-3 {
                painter.line(points.collect(), (width, colour));
            }
            for end in [from, to] {
                painter.circle_filled(centre + radius * direction(end), 0.5 * width, colour);
            }
        };
        arc(0.0, 1.0, WELL);
        arc(knob.origin, knob.position, self.accent);
        let body = radius - 1.9 * width;
        painter.circle_filled(
            pos2(centre.x, centre.y + 0.06 * radius),
            body + 0.5,
            Color32::from_black_alpha(90),
        );
        painter.circle(centre, body, if knob.lit { HOVERED } else { RAISED }, (1.0, HOVERED));
        painter.line_segment(
            [0.4, 0.9].map(|share| centre + share * body * direction(knob.position)),
            (0.7 * width, TEXT),
        );
    }

    /// The value, which a click makes a text field.
    fn readout(&mut self, at: Pos2, anchor: Align2, size: f32, control: &Handled) {
        let rect = self.text(at, anchor, &control.text, size, TEXT);
        let response = self.ui.interact(rect, control.response.id.with("value"), Sense::CLICK);
        if response.on_hover_cursor(CursorIcon::Text).clicked() {
            self.start_typing(&control.response, control.index, None);
        }
    }
}
