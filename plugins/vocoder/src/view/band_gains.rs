//! The band gains, as a curve over the spectra. A point can be dragged, or the whole curve drawn in one stroke.

use dsp_core::vocoder::{BAND_GAIN_HZ, VocoderParams};
use egui::{Align2, Id, Pos2, Rect, Sense, Vec2, pos2, vec2};
use sidelobe_plugin::editor::Panel;
use sidelobe_plugin::editor::plot::Plot;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::Drag;

// In logical pixels.
const GRIP_SIZE: f32 = 22.0;
const LEGEND_HEIGHT: f32 = 44.0;

/// `spectra` gives the frequency axis.
pub fn show(panel: &mut Panel<'_>, spectra: &Plot) {
    let limits = VocoderParams::BAND_GAINS_DB;
    let rect =
        spectra.rect.with_min_y(spectra.rect.top() + LEGEND_HEIGHT).with_max_y(spectra.rect.bottom() - GAP);
    let plot = Plot { rect, decibels: limits.min..limits.max, ..spectra.clone() };
    let ids: [String; BAND_GAIN_HZ.len()] = std::array::from_fn(|band| format!("band_gain_{}", band + 1));
    draw_stroke(panel, &plot, &ids);

    let points: Vec<Pos2> = ids
        .iter()
        .zip(BAND_GAIN_HZ)
        .map(|(id, hertz)| pos2(plot.x(hertz), plot.y(panel.value(id))))
        .collect();
    let is_flat = ids.iter().all(|id| panel.value(id) == 0.0);
    let colour = GREEN.gamma_multiply(if is_flat { 0.5 } else { 1.0 });
    let ends = [pos2(rect.left(), points[0].y), pos2(rect.right(), points[points.len() - 1].y)];
    panel.ui.painter().line([&ends[..1], &points, &ends[1..]].concat(), (1.5, colour));
    for (id, point) in ids.iter().zip(points) {
        let grip =
            panel.handle(Rect::from_center_size(point, Vec2::splat(GRIP_SIZE)), id, Drag::Up(rect.height()));
        panel.ui.painter().circle(
            point,
            5.0 + f32::from(grip.lit),
            WELL,
            (1.5, if grip.lit { TEXT } else { GREEN }),
        );
        if grip.lit {
            panel.text(point - vec2(0.0, 10.0), Align2::CENTER_BOTTOM, &grip.text, LABEL, TEXT);
        }
    }
}

/// A drag that starts beside the points sets each one that it passes to the pointer's height.
fn draw_stroke(panel: &mut Panel<'_>, plot: &Plot, ids: &[String]) {
    let stroke = panel.ui.interact(plot.rect, Id::unique("band gains"), Sense::DRAG);
    let Some(to) = stroke.interact_pointer_pos().filter(|_| stroke.drag_delta() != Vec2::ZERO) else {
        return;
    };
    let from = to - stroke.drag_delta();
    let passed = egui::Rangef::new(from.x, to.x).as_positive();
    for (id, x) in ids.iter().zip(BAND_GAIN_HZ.map(|hertz| plot.x(hertz))) {
        if passed.expand(0.25 * plot.octave_width()).contains(x) {
            let y =
                if passed.span() > 0.0 { egui::remap_clamp(x, from.x..=to.x, from.y..=to.y) } else { to.y };
            let heights = plot.rect.bottom()..=plot.rect.top();
            panel.set_value(id, egui::remap_clamp(y, heights, plot.decibels.start..=plot.decibels.end));
        }
    }
}
