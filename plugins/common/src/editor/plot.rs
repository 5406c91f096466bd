//! The parts of a picture: axes, curves, legends and hints.

use std::f32::consts::LN_2;
use std::ops::Range;

use egui::{Align2, Color32, FontId, Mesh, Pos2, Rect, Vec2, pos2, vec2};

use super::Panel;
use super::theme::*;

/// About one for every other pixel.
const POINTS: usize = 400;
const MARKED_HZ: [f32; 9] = [50.0, 100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4, 2e4];
const FLOOR_DB: f32 = -140.0;

/// Frequency across, on a logarithmic scale, and decibels upwards.
#[derive(Clone)]
pub struct Plot {
    pub rect: Rect,
    pub hertz: Range<f32>,
    pub decibels: Range<f32>,
}

impl Plot {
    pub fn x(&self, hertz: f32) -> f32 {
        self.rect.left() + self.octave_width() * (hertz / self.hertz.start).log2()
    }

    pub fn y(&self, decibels: f32) -> f32 {
        egui::remap(decibels, self.decibels.start..=self.decibels.end, self.rect.bottom()..=self.rect.top())
    }

    pub fn octave_width(&self) -> f32 {
        self.rect.width() / (self.hertz.end / self.hertz.start).log2()
    }

    /// Those of a curve's points.
    pub fn frequencies(&self) -> Vec<f32> {
        let ratio = self.hertz.end / self.hertz.start;
        (0..POINTS).map(|n| self.hertz.start * ratio.powf(n as f32 / (POINTS - 1) as f32)).collect()
    }

    /// Labels the frequencies under the plot, with or without a line for each.
    pub fn frequency_axis(&self, panel: &Panel<'_>, lines: bool) {
        for hertz in
            MARKED_HZ.into_iter().filter(|&hertz| self.rect.shrink(12.0).x_range().contains(self.x(hertz)))
        {
            if lines {
                panel.ui.painter().vline(self.x(hertz), self.rect.y_range(), (1.0, GRID));
            }
            panel.text(
                pos2(self.x(hertz), self.rect.bottom() + 4.0),
                Align2::CENTER_TOP,
                short_hertz(hertz),
                SMALL,
                FAINT,
            );
        }
    }

    /// `levels` are at [`frequencies`](Self::frequencies).
    pub fn line(&self, panel: &Panel<'_>, levels: &[f32], width: f32, colour: Color32) {
        let floor = self.rect.bottom();
        // What runs along the floor is left out.
        for run in self.points(levels).chunk_by(|a, b| a.y < floor || b.y < floor).filter(|run| run.len() > 1)
        {
            panel.ui.painter_at(self.rect).line(run.to_vec(), (width, colour));
        }
    }

    /// The area under a curve, fading downwards.
    pub fn fill(&self, panel: &Panel<'_>, levels: &[f32], colour: Color32) {
        let mut mesh = Mesh::default();
        for (index, top) in (0..).step_by(2).zip(self.points(levels)) {
            let height = (self.rect.bottom() - top.y) / self.rect.height();
            mesh.colored_vertex(top, colour.gamma_multiply(0.15 + 0.85 * height.clamp(0.0, 1.0)));
            mesh.colored_vertex(pos2(top.x, self.rect.bottom()), colour.gamma_multiply(0.15));
            if index > 0 {
                mesh.add_triangle(index - 2, index - 1, index);
                mesh.add_triangle(index - 1, index, index + 1);
            }
        }
        panel.ui.painter_at(self.rect).add(mesh);
    }

    fn points(&self, levels: &[f32]) -> Vec<Pos2> {
        let x = |n: usize| self.rect.left() + self.rect.width() * n as f32 / (levels.len() - 1) as f32;
        levels
            .iter()
            .enumerate()
            .map(|(n, &level)| pos2(x(n), self.y(level).min(self.rect.bottom())))
            .collect()
    }
}

/// As in 500 and 2.5k.
pub fn short_hertz(hertz: f32) -> String {
    if hertz < 999.5 { format!("{hertz:.0}") } else { format!("{}k", (hertz / 100.0).round() / 10.0) }
}

/// From a power for each hertz to decibels for each octave.
pub fn level_db(density: f32, hertz: f32) -> f32 {
    (10.0 * (density * hertz * LN_2).log10()).max(FLOOR_DB)
}

/// Moves levels up quickly, and down slowly.
pub fn ease(levels: &mut Vec<f32>, targets: Vec<f32>, elapsed_s: f32) {
    const RISE_S: f32 = 0.015;
    const FALL_DB_A_SECOND: f32 = 70.0;
    levels.resize(targets.len(), FLOOR_DB);
    let rise = 1.0 - (-elapsed_s / RISE_S).exp();
    for (level, target) in levels.iter_mut().zip(targets) {
        *level += (rise * (target - *level)).max(-FALL_DB_A_SECOND * elapsed_s);
    }
}

/// Names in a row from `corner`, each after a stroke of its width and colour.
pub fn legend(panel: &Panel<'_>, corner: Pos2, entries: &[(&str, f32, Color32)]) {
    let mut at = corner + vec2(14.0, 16.0);
    for &(name, width, colour) in entries {
        panel.ui.painter().hline(at.x..=at.x + 14.0, at.y, (width, colour));
        at.x = panel.text(at + vec2(20.0, 0.0), Align2::LEFT_CENTER, name, LABEL, MUTED).right() + 16.0;
    }
}

pub const IDLE_HINT: [&str; 2] =
    ["No audio from the host", "Start playback, or switch on input monitoring for this track."];

/// For a host that is not running the plugin.
pub fn idle_hint(panel: &Panel<'_>, rect: Rect) {
    hint(panel, rect, IDLE_HINT);
}

/// A card in the middle of `rect`, which must hold no control.
pub fn hint(panel: &Panel<'_>, rect: Rect, [title, advice]: [&str; 2]) {
    let painter = panel.ui.painter();
    let text =
        painter.layout(advice.into(), FontId::proportional(BODY), MUTED, (rect.width() - 80.0).min(420.0));
    let card = Rect::from_center_size(rect.center(), text.size() + vec2(36.0, 54.0));
    painter.rect(card, ROUNDING, CARD.gamma_multiply(0.94), (1.0, HOVERED), egui::StrokeKind::Inside);
    panel.text(card.min + Vec2::new(18.0, 13.0), Align2::LEFT_TOP, title, LARGE, panel.accent);
    painter.galley(card.min + vec2(18.0, 39.0), text, MUTED);
    panel.announce(card, "hint", &format!("{title}. {advice}"));
}
