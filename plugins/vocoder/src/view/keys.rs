//! The keyboard, and a line over it where Held Chord ignores the keys.

use dsp_core::KeySet;
use dsp_core::vocoder::{Carrier, VocoderParams};
use egui::{Align2, Id, Rect, Role, Sense, WidgetInfo, vec2};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Now, Panel};

// In logical pixels.
const KEYBOARD_HEIGHT: f32 = 52.0;
const NOTICE_HEIGHT: f32 = 20.0;
const NOTICE: &str =
    "Held Chord ignores the keys that you play. To play it, turn on Follow Keys on the Carrier page.";

pub fn height(settings: &VocoderParams) -> f32 {
    KEYBOARD_HEIGHT + if has_fixed_chord(settings) { NOTICE_HEIGHT } else { 0.0 }
}

pub fn show(panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, VocoderParams>) {
    let settings = &now.settings;
    let is_played = now.held != KeySet::default();
    let is_fixed = has_fixed_chord(settings);
    let (sounding, plays) = match settings.carrier {
        Carrier::SidechainAndSynth => (now.held, true),
        Carrier::Chord => (if is_played && !is_fixed { now.held } else { settings.chord }, !is_fixed),
        _ => (KeySet::default(), false),
    };
    let (notice, keys) = rect.split_top_bottom_at_y(rect.bottom() - KEYBOARD_HEIGHT);
    let pressed = panel.styled(ORANGE, !plays && !is_fixed, |panel| panel.keyboard(keys, sounding, plays));
    if is_fixed {
        let colour = if is_played { ORANGE } else { MUTED };
        panel.text(notice.left_center() + vec2(4.0, -2.0), Align2::LEFT_CENTER, NOTICE, LABEL, colour);
        let response = panel.ui.interact(notice, Id::unique("notice"), Sense::hover());
        response.widget_info(|| WidgetInfo::labeled(Role::Label, true, NOTICE));
        pressed.into_iter().for_each(|key| panel.set_value("chord_root", key.into()));
    }
}

fn has_fixed_chord(settings: &VocoderParams) -> bool {
    settings.carrier == Carrier::Chord && !settings.follow_keys
}
