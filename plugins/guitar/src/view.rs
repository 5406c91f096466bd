//! The guitar shifter's editor: the tuning that results, and a fader for each voice.

use std::sync::atomic::Ordering::Relaxed;

use dsp_core::Error;
use dsp_core::guitar::GuitarParams;
use egui::{Align2, Color32, Rect, pos2, vec2};
use sidelobe_controls::note_names::NAMES;
use sidelobe_plugin::Product;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::Face;
use sidelobe_plugin::editor::{Cell, Deck, Now, Page, Panel, View};

/// The open strings in standard tuning, as MIDI keys.
const STRINGS: [i32; 6] = [40, 45, 50, 55, 59, 64];
const FADERS: [(&str, &str, Color32); 4] = [
    ("dry", "Dry", MUTED),
    ("shifted", "Shifted", GREEN),
    ("octave_down", "Octave –", ORANGE),
    ("octave_up", "Octave +", SKY),
];
const FADER_WIDTH: f32 = 78.0;

pub struct GuitarView;

impl View for GuitarView {
    type Settings = GuitarParams;

    const ACCENT: Color32 = GREEN;

    fn new(_: f32, _: usize, _: &Product) -> Result<Self, Error> {
        Ok(Self)
    }

    fn deck(&self, _: &GuitarParams) -> Deck {
        let cells = |cells: &[(&str, &str)]| cells.iter().map(|(id, label)| Cell::new(*id, *label)).collect();
        let page = |name: &str, row| Page { name: name.into(), rows: [cells(row), Vec::new()] };
        Deck {
            large: cells(&[("pitch", "Pitch"), ("pedal", "Pedal"), ("detune", "Detune")]),
            pages: vec![
                page("Octaves", &[("attack", "Attack"), ("tone", "Tone")]),
                page(
                    "Switch and wheel",
                    &[
                        ("momentary", "Momentary"),
                        ("engage", "Engage"),
                        ("glide", "Glide"),
                        ("bend_range", "Bend Range"),
                    ],
                ),
            ],
        }
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, GuitarParams>) {
        let (neck, faders) =
            rect.split_left_right_at_x(rect.right() - FADERS.len() as f32 * FADER_WIDTH - 2.0 * GAP);
        let set = &now.settings;
        let at_rest = set.semitones * set.pedal * f32::from(!set.momentary || set.engaged);
        let semitones = if now.running { now.readings[0].load(Relaxed) } else { at_rest };
        tuning(panel, neck.with_max_x(neck.right() - GAP), semitones);

        panel.card(faders);
        for (index, (id, name, colour)) in FADERS.into_iter().enumerate() {
            let corner = faders.min + vec2(GAP + index as f32 * FADER_WIDTH, GAP);
            let strip = Rect::from_min_size(corner, vec2(FADER_WIDTH, faders.height() - 2.0 * GAP))
                .shrink2(vec2(4.0, 0.0));
            panel.text(
                strip.center_top() + vec2(0.0, 3.0),
                Align2::CENTER_TOP,
                name,
                BODY,
                colour.lerp_to_gamma(TEXT, 0.3),
            );
            // Each voice is as loud as the input, less its fader.
            let level = now.levels.input * 10f32.powf(panel.value(id) / 20.0);
            panel.styled(colour, false, |panel| panel.fader(strip.with_min_y(strip.top() + 26.0), id, level));
        }
    }
}

/// Six strings, each with the note that it now sounds, and buttons that step by a semitone.
fn tuning(panel: &mut Panel<'_>, well: Rect, semitones: f32) {
    panel.well(well);
    let (steps, cents) = (semitones.round() as i32, (100.0 * (semitones - semitones.round())).round());
    let name = |key: i32| NAMES[key.rem_euclid(12) as usize];
    let (strings, foot) = well.shrink(20.0).split_top_bottom_at_y(well.bottom() - 64.0);
    let radius = (0.07 * strings.width()).min(44.0);
    for (index, key) in STRINGS.into_iter().enumerate() {
        let (centre, painter) = (strings.lerp_inside([(index as f32 + 0.5) / 6.0, 0.55]), panel.ui.painter());
        painter.vline(
            centre.x,
            strings.top() + 24.0..=strings.bottom(),
            (4.5 - 0.65 * index as f32, HOVERED),
        );
        painter.circle(centre, radius, CARD, (2.0, if semitones == 0.0 { HOVERED } else { panel.accent }));
        panel.text(centre, Align2::CENTER_CENTER, name(key + steps), radius.round(), TEXT);
        panel.text(pos2(centre.x, strings.top()), Align2::CENTER_TOP, name(key), LARGE, FAINT);
    }
    let words = match (steps.abs(), if steps < 0 { "down" } else { "up" }) {
        (0, _) => "Standard tuning".into(),
        (1, way) => format!("1 semitone {way}"),
        (count, way) => format!("{count} semitones {way}"),
    };
    let words = if cents == 0.0 { words } else { format!("{words}, {cents:+} cents") };
    let middle = foot.center() + vec2(0.0, 6.0);
    panel.text(middle, Align2::CENTER_CENTER, words, LARGE, TEXT);
    panel.announce(strings, "tuning", &format!("Tuning: {}", STRINGS.map(|key| name(key + steps)).join(" ")));
    for (step, face, name) in [(-1.0, "–", "A semitone down"), (1.0, "+", "A semitone up")] {
        let place = Rect::from_center_size(middle + vec2(150.0 * step, 0.0), vec2(48.0, 32.0));
        if panel.button(place, Face::Text(face), name, false).clicked() {
            panel.set_value("pitch", panel.value("pitch").round() + step);
        }
    }
}
