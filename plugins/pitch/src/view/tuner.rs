//! The nearest note to the input, and how far off it is.

use dsp_core::Pitches;
use egui::{Align2, Id, Rect, Role, Sense, WidgetInfo, vec2};
use sidelobe_controls::note_names::key_name;
use sidelobe_plugin::editor::Panel;
use sidelobe_plugin::editor::theme::*;

/// For each estimate: a time constant of about 80 ms, which steadies the needle.
const SMOOTHING: f32 = 0.06;
/// Half a second, which bridges consonants.
const HOLD_ESTIMATES: usize = 100;
const IN_TUNE_CENTS: f32 = 5.0;

#[derive(Default)]
pub struct Tuner {
    key: Option<f32>,
    lead: Option<f32>,
    unvoiced: usize,
}

impl Tuner {
    pub fn hear(&mut self, pitches: Pitches) {
        self.unvoiced = if pitches.input.is_some() { 0 } else { self.unvoiced + 1 };
        for (shown, heard) in [(&mut self.key, pitches.input), (&mut self.lead, pitches.voices[0])] {
            *shown = match (*shown, heard) {
                (Some(old), Some(new)) if (new - old).abs() < 1.0 => Some(old + SMOOTHING * (new - old)),
                (old, new) => new.or(old.filter(|_| self.unvoiced < HOLD_ESTIMATES)),
            };
        }
    }

    pub fn show(&self, panel: &Panel<'_>, card: Rect) {
        panel.card(card);
        let read = |key: f32| {
            (key_name(key.round().clamp(0.0, 127.0) as u8), (100.0 * (key - key.round())).round() + 0.0)
        };
        let scale =
            Rect::from_center_size(card.center_bottom() - vec2(0.0, 20.0), vec2(card.width() - 44.0, 16.0));
        for tick in 0..=10 {
            let (reach, colour) = if tick == 5 { (8.0, MUTED) } else { (4.0, HOVERED) };
            panel.ui.painter().vline(
                scale.left() + 0.1 * tick as f32 * scale.width(),
                scale.center().y - reach..=scale.center().y + reach,
                (1.5, colour),
            );
        }
        let words = card.with_max_y(scale.top());
        let size = (0.42 * words.height()).clamp(22.0, 46.0).round();
        for (title, key, across, colour) in
            [("Input", self.key, 0.28, TEXT), ("Output", self.lead, 0.72, SKY)]
        {
            let (name, cents) = key
                .map(read)
                .map_or(("–".into(), String::new()), |(name, cents)| (name, format!("{cents:+} ct")));
            let note = panel.text(
                words.lerp_inside([across, 0.42]),
                Align2::CENTER_CENTER,
                &name,
                size,
                if key.is_some() { colour } else { FAINT },
            );
            let caption = panel.text(
                note.center_bottom(),
                Align2::CENTER_TOP,
                format!("{title} {cents}").trim(),
                LABEL,
                MUTED,
            );
            let response = panel.ui.interact(note | caption, Id::unique(("tuner", title)), Sense::hover());
            response.widget_info(|| {
                WidgetInfo::labeled(Role::Label, true, format!("{title} pitch: {name} {cents}"))
            });
        }
        if let Some((_, cents)) = self.key.map(read) {
            let needle =
                Rect::from_center_size(scale.lerp_inside([0.5 + cents / 100.0, 0.5]), vec2(5.0, 20.0));
            panel.ui.painter().rect_filled(needle, 2, if cents.abs() <= IN_TUNE_CENTS { SKY } else { TEXT });
        }
    }
}
