use egui::Rect;

use crate::editor::Panel;
use crate::editor::theme::*;

const FLOOR_DB: f32 = -60.0;

pub fn decibels(amplitude: f32) -> f32 {
    20.0 * amplitude.max(1e-10).log10()
}

impl Panel<'_> {
    /// A bar from -60 dB to full scale, along the longer side. Beyond that it gets a cap.
    pub fn meter(&self, rect: Rect, amplitude: f32) {
        let painter = self.ui.painter();
        let share = (1.0 - decibels(amplitude) / FLOOR_DB).clamp(0.0, 1.0);
        let part = |from: f32, to: f32| match rect.height() > rect.width() {
            true => {
                Rect::from_min_max(rect.lerp_inside([0.0, 1.0 - to]), rect.lerp_inside([1.0, 1.0 - from]))
            }
            false => Rect::from_min_max(rect.lerp_inside([from, 0.0]), rect.lerp_inside([to, 1.0])),
        };
        painter.rect_filled(rect, 2, WELL);
        if share > 0.0 {
            painter.rect_filled(part(0.0, share), 2, self.accent);
        }
        if amplitude > 1.0 {
            painter.rect_filled(part(0.94, 1.0).expand(1.5), 2, VERMILION);
        }
    }
}
