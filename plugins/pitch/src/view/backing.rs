//! The chord that the harmonies follow, the sidechain's level, and what to do if nothing arrives.

use dsp_core::analysis::Chord;
use dsp_core::shift::ShiftParams;
use dsp_core::{Event, KeySet};
use egui::{Align2, Rect, vec2};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::decibels;
use sidelobe_plugin::editor::{Now, Panel, plot};

/// The meter's floor. No chord is found under it.
const FLOOR_DB: f32 = -66.0;
/// How long a hint waits, so that none flashes up before the first chord.
const PATIENCE_S: f32 = 2.0;

#[derive(Default)]
pub struct Backing {
    chord: Option<Chord>,
    /// One value, eased.
    level_db: Vec<f32>,
    /// For how long there has been no chord, and whether anything has come in meanwhile.
    waited_s: f32,
    has_input: bool,
}

impl Backing {
    pub fn hear(&mut self, now: &Now<'_, ShiftParams>) {
        let mut peak = 0f32;
        for event in now.events {
            match event {
                Event::Pitches(pitches) => self.chord = pitches.chord,
                Event::SidechainPeak(newest) => peak = peak.max(*newest),
                _ => {}
            }
        }
        plot::ease(&mut self.level_db, vec![decibels(peak)], now.elapsed_s);
        let is_waiting =
            now.settings.transposition.tuning.follows_backing && now.running && self.chord.is_none();
        self.waited_s = if is_waiting { self.waited_s + now.elapsed_s } else { 0.0 };
        self.has_input =
            is_waiting && (self.has_input || decibels(peak) > FLOOR_DB || now.held != KeySet::default());
    }

    pub fn hint(&self) -> Option<[&'static str; 2]> {
        (self.waited_s > PATIENCE_S).then_some(if self.has_input {
            ["No chord yet", "The backing needs chords, and has only single notes, drums or noise. Until then, Key and Scale apply."]
        } else {
            ["No backing", "Send a guitar or a piano to this plugin's sidechain input, or play it chords by MIDI. Until then, Key and Scale apply."]
        })
    }

    pub fn show(&self, panel: &Panel<'_>, rect: Rect) {
        let painter = panel.ui.painter();
        painter.rect_filled(rect, 4, WELL);
        let name = self.chord.map_or("No chord".into(), |chord| format!("{chord:#}"));
        let (size, colour) = if self.chord.is_some() { (LARGE, TEXT) } else { (LABEL, FAINT) };
        panel.text(rect.left_center() + vec2(8.0, 0.0), Align2::LEFT_CENTER, &name, size, colour);
        let meter = Rect::from_center_size(rect.right_center() - vec2(30.0, 0.0), vec2(44.0, 6.0));
        let level_db = self.level_db.first().map_or(FLOOR_DB, |level_db| level_db.max(FLOOR_DB));
        let lit = meter.with_max_x(egui::remap_clamp(level_db, FLOOR_DB..=0.0, meter.left()..=meter.right()));
        painter.rect_filled(meter, 2, HOVERED);
        painter.rect_filled(lit, 2, if level_db > 0.0 { VERMILION } else { GREEN });
        panel.announce(rect, "chord", &format!("Chord: {name}. Sidechain: {level_db:.0} dB"));
    }
}
