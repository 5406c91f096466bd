//! The keyboard.

use dsp_core::KeySet;
use dsp_core::vocoder::{Carrier, VocoderParams};
use egui::Rect;
use sidelobe_plugin::editor::theme::ORANGE;
use sidelobe_plugin::editor::{Now, Panel};

pub fn show(panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, VocoderParams>) {
    let settings = &now.settings;
    let is_played = now.held != KeySet::default();
    let is_fixed = has_fixed_chord(settings);
    let (sounding, plays) = match settings.carrier {
        Carrier::SidechainAndSynth => (now.held, true),
        Carrier::Chord => (if is_played && !is_fixed { now.held } else { settings.chord }, !is_fixed),
        _ => (KeySet::default(), false),
    };
    let pressed = panel.styled(ORANGE, !plays && !is_fixed, |panel| panel.keyboard(rect, sounding, plays));
    if let Some(key) = pressed.filter(|_| is_fixed) {
        panel.set_value("chord_root", key.into());
    }
}

pub fn has_fixed_chord(settings: &VocoderParams) -> bool {
    settings.carrier == Carrier::Chord && !settings.follow_keys
}
