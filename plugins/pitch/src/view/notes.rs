//! The notes of the scale as one octave of keys, and the Scala tuning.

use dsp_core::display::ScaleNotes;
use dsp_core::shift::Tuning;
use egui::{Align2, Color32, CornerRadius, Rect, vec2};
use sidelobe_controls::effects::note_id;
use sidelobe_controls::note_names::NAMES;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::{Drag, Face, is_black};
use sidelobe_plugin::editor::{Panel, ScalaPicker};

// In logical pixels.
pub const HEIGHT: f32 = 66.0;
const WHITE_KEY_WIDTH: f32 = 32.0;
const TITLE_WIDTH: f32 = 62.0;
const BUTTON_HEIGHT: f32 = 24.0;

pub fn show(panel: &mut Panel<'_>, card: Rect, tuning: &Tuning, picker: &mut ScalaPicker) {
    panel.card(card);
    let corner = card.min + vec2(TITLE_WIDTH, 6.0);
    let keyboard = Rect::from_min_size(corner, vec2(7.0 * WHITE_KEY_WIDTH, HEIGHT - 12.0));
    let row = card.shrink2(vec2(GAP, 0.5 * (HEIGHT - BUTTON_HEIGHT))).with_min_x(keyboard.right() + GAP);
    let (reset, scala) = row.split_left_right_at_x(row.left() + 52.0);

    panel.text(card.left_center() + vec2(14.0, 0.0), Align2::LEFT_CENTER, "Notes", BODY, TEXT);
    panel.styled(SKY, !panel.has_effect(&note_id(0)), |panel| {
        keys(panel, keyboard, tuning);
        if panel.button(reset, Face::Text("Reset"), "Switch every note of the scale on", false).clicked() {
            set_switches(panel, [true; 12]);
        }
        picker.show(panel, scala.with_min_x(scala.left() + GAP));
    });
}

fn keys(panel: &mut Panel<'_>, keyboard: Rect, tuning: &Tuning) {
    let scale = ScaleNotes::new(&tuning.scale, tuning.custom_scale);
    let in_scale: [bool; 12] = std::array::from_fn(|note| {
        let key = 60.0 + note as f32;
        scale.between(key - 0.5, key + 0.499).next().is_some()
    });
    let mut lit: [bool; 12] = std::array::from_fn(|note| in_scale[note] && tuning.notes[note]);
    let (black, white): (Vec<_>, Vec<_>) = (0..12).partition(|&note| is_black(note as u8));
    for note in white.into_iter().chain(black) {
        let place = place(keyboard, note);
        let key = panel.handle(place, &note_id(note), Drag::Switch);
        // A note can only be added to the chromatic scale, with the switches set to the notes so far.
        if key.response.clicked() && !in_scale[note] && tuning.custom_scale.is_none() {
            lit[note] = true;
            panel.set_value("scale", 0.0);
            set_switches(panel, lit);
        }
        draw_key(panel, place, note, lit[note], key.lit);
    }
}

fn set_switches(panel: &mut Panel<'_>, on: [bool; 12]) {
    (0..12).for_each(|note| panel.set_value(&note_id(note), on[note].into()));
}

fn place(keyboard: Rect, note: usize) -> Rect {
    let whites_below = (0..note as u8).filter(|&below| !is_black(below)).count() as f32;
    let corner = keyboard.min + vec2(whites_below * WHITE_KEY_WIDTH, 0.0);
    if is_black(note as u8) {
        let size = vec2(0.76 * WHITE_KEY_WIDTH, 0.54 * keyboard.height());
        Rect::from_min_size(corner - vec2(0.5 * size.x, 0.0), size)
    } else {
        Rect::from_min_size(corner, vec2(WHITE_KEY_WIDTH, keyboard.height()))
    }
}

fn draw_key(panel: &Panel<'_>, place: Rect, note: usize, is_on: bool, is_hovered: bool) {
    let fill = match (is_on, is_black(note as u8)) {
        (true, false) => SKY,
        (true, true) => SKY.lerp_to_gamma(WELL, 0.25),
        (false, false) => RAISED,
        (false, true) => WELL,
    };
    let fill = if is_hovered { fill.lerp_to_gamma(Color32::WHITE, 0.15) } else { fill };
    let rounding = CornerRadius { sw: 4, se: 4, ..CornerRadius::ZERO };
    panel.ui.painter().rect_filled(place, rounding, CARD);
    panel.ui.painter().rect_filled(place.shrink(1.0), rounding, fill);
    let ink = if is_on { WELL } else { FAINT };
    panel.text(place.center_bottom() - vec2(0.0, 4.0), Align2::CENTER_BOTTOM, NAMES[note], SMALL, ink);
}
