//! The meters of the voice and the carrier. The voice's is the RMS level that the gate hears, with its threshold.

use dsp_core::vocoder::VocoderParams;
use egui::{Align2, Rect, Shape, Stroke, pos2, vec2};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::{Drag, decibels};
use sidelobe_plugin::editor::{Now, Panel, plot};

use crate::readings::Readings;

/// The scale goes as low as the gate does.
const FLOOR_DB: f32 = VocoderParams::GATE_DB.min;
const MARKS_DB: f32 = 12.0;
/// In logical pixels.
const BAR_WIDTH: f32 = 12.0;

#[derive(Default)]
pub struct Meters {
    /// One value, eased.
    voice_db: Vec<f32>,
}

impl Meters {
    pub fn show(
        &mut self,
        panel: &mut Panel<'_>,
        card: Rect,
        now: &Now<'_, VocoderParams>,
        readings: &Readings,
    ) {
        panel.card(card);
        let scale = Rect::from_min_max(card.min + vec2(0.0, 18.0), card.max - vec2(0.0, 34.0));
        let y = |level_db: f32| egui::remap_clamp(level_db, FLOOR_DB..=0.0, scale.bottom()..=scale.top());
        for mark in 0..=(-FLOOR_DB / MARKS_DB) as i32 {
            let level_db = -mark * MARKS_DB as i32;
            panel.text(
                pos2(scale.center().x + 4.0, y(level_db as f32)),
                Align2::CENTER_CENTER,
                level_db,
                SMALL,
                FAINT,
            );
        }

        let gate = readings.gate;
        plot::ease(&mut self.voice_db, vec![decibels(gate.voice_power.sqrt())], now.elapsed_s);
        let voice = ("Voice", 0.28, if gate.is_open { TEXT } else { FAINT }, self.voice_db[0]);
        let carrier = ("Carrier", 0.78, SKY, decibels(now.levels.taps[1]));
        let [voice_bar, _] = [voice, carrier].map(|(name, across, colour, level_db)| {
            let bar =
                Rect::from_center_size(scale.lerp_inside([across, 0.5]), vec2(BAR_WIDTH, scale.height()));
            panel.ui.painter().rect_filled(bar, 2, WELL);
            if level_db > FLOOR_DB {
                panel.ui.painter().rect_filled(
                    bar.with_min_y(y(level_db)),
                    2,
                    if level_db > 0.0 { VERMILION } else { colour },
                );
            }
            panel.text(bar.center_bottom() + vec2(0.0, 10.0), Align2::CENTER_TOP, name, LABEL, MUTED);
            bar
        });

        let across = voice_bar.x_range().expand(3.0);
        let gate_y = y(panel.value("gate"));
        let learned_y = y(decibels(gate.threshold_power.sqrt()));
        if now.settings.learn_room && learned_y < gate_y - 1.0 {
            panel.ui.painter().hline(across, learned_y, (2.0, GREEN));
            panel.text(pos2(across.min - 1.0, learned_y - 1.0), Align2::RIGHT_BOTTOM, "room", 9.0, GREEN);
        }
        let grip = Rect::from_x_y_ranges(card.left()..=across.max, gate_y - 9.0..=gate_y + 9.0);
        let colour = if panel.handle(grip, "gate", Drag::Up(scale.height())).lit { TEXT } else { ORANGE };
        let tip = pos2(across.min, gate_y);
        panel.ui.painter().hline(across, gate_y, (2.0, colour));
        let arrow = vec![tip, tip + vec2(-9.0, 5.0), tip + vec2(-9.0, -5.0)];
        panel.ui.painter().add(Shape::convex_polygon(arrow, colour, Stroke::NONE));
    }
}
