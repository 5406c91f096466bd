use dsp_core::shift::Style;
use egui::{Align2, Rect, vec2};
use sidelobe_plugin::Product;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Cell, Deck, Page, Panel};

use super::VOICE_COLOURS;
use super::backing::Backing;

pub const VOICES_HEIGHT: f32 = 182.0;

pub fn deck(product: &Product, style: Style) -> Deck {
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
    let present = |cells: &[(&str, &str)]| {
        cells.iter().filter(|(id, _)| product.has(id)).map(|(id, label)| cell(id, label)).collect()
    };
    // The third large knob is the one that the style uses most.
    let [retune, drift] = [("retune", "Retune"), ("drift", "Drift")];
    let [large, small] = if style == Style::Natural { [drift, retune] } else { [retune, drift] };
    let styles =
        [present(&[("style", "Style"), ("vibrato", "Vibrato"), ("tolerance", "Tolerance"), small]), vec![]];
    let more = [
        present(&[
            ("method", "Method"),
            ("sharpness", "Attacks"),
            ("mpe", "MPE"),
            ("send_midi", "Send MIDI"),
        ]),
        present(&[("freeze", "Freeze")]),
    ];
    let name = if product.has("method") { "Engine" } else { "MIDI" };
    let formant = |number: usize| {
        cell(&format!("formant_{number}"), &format!("Formant {number}")).coloured(VOICE_COLOURS[number])
    };
    let voices =
        [present(&[("lead_level", "Lead Level"), ("humanize", "Humanize")]), (1..=4).map(formant).collect()];
    let backing =
        [("follow_backing", "Follow"), ("key_from_backing", "Give the Key"), ("bleed_gate", "Bleed Gate")];
    Deck {
        large: vec![cell("pitch", "Pitch"), cell("formant", "Formant"), cell(large.0, large.1)],
        pages: [
            ("Tuning", rows),
            (name, more),
            ("Style", styles),
            ("Voices", voices),
            ("Backing", [present(&backing), vec![]]),
        ]
        .map(|(name, rows)| Page { name: name.into(), rows })
        .into(),
    }
}

/// A row for each harmony voice. A backing that is followed takes the place of the harmony mode.
pub fn voices(panel: &mut Panel<'_>, card: Rect, backing: Option<&Backing>) {
    /// Each control's ID without its number, its title, and its left edge and width.
    const COLUMNS: [(&str, &str, f32, f32); 3] =
        [("interval", "Interval", 44.0, 74.0), ("level", "Level", 122.0, 68.0), ("pan", "Pan", 194.0, 62.0)];
    let place =
        |left: f32, top: f32, width: f32| Rect::from_min_size(card.min + vec2(left, top), vec2(width, 24.0));
    panel.card(card);
    panel.text(card.min + vec2(14.0, 22.0), Align2::LEFT_CENTER, "Harmony", BODY, TEXT);
    let mode = place(122.0, 10.0, 134.0);
    match backing {
        Some(backing) => backing.show(panel, mode),
        None => _ = panel.menu(mode, "harmony_mode", None),
    }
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
