use egui::{Align2, Rect, vec2};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Cell, Deck, Page, Panel};

use super::VOICE_COLOURS;

pub const VOICES_HEIGHT: f32 = 182.0;

pub fn deck(has_methods: bool) -> Deck {
    let cell = |id: &str, label: &str| Cell::new(id, label);
    let rows = [
        vec![cell("correct", "Correct To"), cell("key", "Key").listed(), cell("scale", "Scale").wide()],
        vec![
            cell("amount", "Amount"),
            cell("reference", "Reference"),
            cell("voice_range", "Voice Range"),
            cell("keep_formants", "Keep Formants"),
        ],
    ];
    let humanize = cell("humanize", "Humanize");
    let mpe = cell("mpe", "MPE");
    let (name, more) = match has_methods {
        false => ("Harmony", [vec![humanize, mpe], vec![]]),
        true => {
            let engine = vec![cell("method", "Method"), cell("sharpness", "Attacks"), humanize, mpe];
            ("Engine", [engine, vec![cell("freeze", "Freeze")]])
        }
    };
    Deck {
        large: vec![cell("pitch", "Pitch"), cell("formant", "Formant"), cell("retune", "Retune")],
        pages: vec![Page { name: "Tuning".into(), rows }, Page { name: name.into(), rows: more }],
    }
}

/// A row for each harmony voice.
pub fn voices(panel: &mut Panel<'_>, card: Rect) {
    /// Each control's ID without its number, its title, and its left edge and width.
    const COLUMNS: [(&str, &str, f32, f32); 3] =
        [("interval", "Interval", 44.0, 74.0), ("level", "Level", 122.0, 68.0), ("pan", "Pan", 194.0, 62.0)];
    let place =
        |left: f32, top: f32, width: f32| Rect::from_min_size(card.min + vec2(left, top), vec2(width, 24.0));
    panel.card(card);
    panel.text(card.min + vec2(14.0, 22.0), Align2::LEFT_CENTER, "Harmony", BODY, TEXT);
    panel.menu(place(122.0, 10.0, 134.0), "harmony_mode", None);
    for (_, title, left, width) in COLUMNS {
        panel.text(place(left, 38.0, width).center(), Align2::CENTER_CENTER, title, SMALL, FAINT);
    }
    for (number, &colour) in (1..).zip(&VOICE_COLOURS[1..]) {
        let top = 32.0 + 28.5 * number as f32;
        let id = format!("harmony_{number}");
        panel.styled(colour, !panel.has_effect(&id), |panel| {
            panel.switch(place(12.0, top, 28.0), &id, &number.to_string())
        });
        for (stem, _, left, width) in COLUMNS {
            let id = format!("{stem}_{number}");
            panel.styled(colour, !panel.has_effect(&id), |panel| panel.field(place(left, top, width), &id));
        }
    }
}
