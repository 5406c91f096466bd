//! Notices that the voice or the carrier is missing, and says how to supply it, in a line that covers no control.

use dsp_core::KeySet;
use dsp_core::vocoder::{Carrier, VocoderParams};
use egui::text::LayoutJob;
use egui::{FontId, Rect, TextFormat, vec2};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Now, Panel, plot};

use super::keys::has_fixed_chord;
use crate::readings::Readings;

/// Longer than a breath or a rest, so that no hint flashes up in a performance.
const PATIENCE_S: f32 = 4.0;
/// A newly opened editor waits only this long.
const FIRST_PATIENCE_S: f32 = 0.7;
/// -70 dB. A quieter carrier is faded out.
const FAINTEST: f32 = 3e-4;
const IGNORED_KEYS: [&str; 2] =
    ["Held Chord ignores the keys", "To play it, turn on Follow Keys on the Carrier page."];

pub struct Routing {
    /// How long each has been missing: the voice, the carrier, and an open gate.
    missing_s: [f32; 3],
}

impl Routing {
    pub fn new() -> Self {
        Self { missing_s: [PATIENCE_S - FIRST_PATIENCE_S; 3] }
    }

    pub fn show_hint(
        &mut self,
        panel: &Panel<'_>,
        rect: Rect,
        now: &Now<'_, VocoderParams>,
        readings: &Readings,
    ) {
        let sounds = |tap: usize| now.levels.taps[tap] > FAINTEST;
        let is_open = readings.envelope.iter().any(|&power| power > 0.0);
        for (missing_s, present) in self.missing_s.iter_mut().zip([sounds(0) || is_open, sounds(1), is_open])
        {
            *missing_s = if present { 0.0 } else { *missing_s + now.elapsed_s };
        }
        let gate_power = 10f32.powf(now.settings.gate_db / 10.0);
        let (voice, carrier) = advice(&now.settings);
        let [title, advice] = match self.missing_s.map(|missing_s| missing_s > PATIENCE_S) {
            _ if has_fixed_chord(&now.settings) && now.held != KeySet::default() => IGNORED_KEYS,
            _ if !now.running => plot::IDLE_HINT,
            [true, true, _] => ["No voice and no carrier", voice],
            [true, false, _] => ["No voice", voice],
            [false, true, _] => ["No carrier", carrier],
            // With Learn Room, a long rest is as it should be.
            [false, false, true] if !now.settings.learn_room || readings.gate.voice_power < gate_power => {
                ["The voice is under the gate", "Raise its level, or lower Gate on the Voice page."]
            }
            _ if has_fixed_chord(&now.settings) => IGNORED_KEYS,
            _ => return,
        };
        let mut job = LayoutJob::default();
        job.wrap.max_width = rect.width() - 8.0;
        job.append(&format!("{title}. "), 0.0, TextFormat::simple(FontId::proportional(LABEL), ORANGE));
        job.append(advice, 0.0, TextFormat::simple(FontId::proportional(LABEL), MUTED));
        let text = panel.ui.painter().layout_job(job);
        panel.ui.painter().galley(rect.left_center() + vec2(4.0, -0.5 * text.size().y), text, MUTED);
        panel.announce(rect, "hint", &format!("{title}. {advice}"));
    }
}

/// How to supply the voice, and the carrier.
fn advice(settings: &VocoderParams) -> (&'static str, &'static str) {
    match (settings.carrier, settings.swap) {
        (Carrier::RightChannel, false) => (
            "Pan the voice hard left into this track.",
            "Pan the carrier hard right into this track, which must be stereo.",
        ),
        (Carrier::RightChannel, true) => (
            "Swap is on: pan the voice hard right into this track, which must be stereo.",
            "Swap is on: pan the carrier hard left into this track.",
        ),
        (_, true) => (
            "Swap is on: send the voice's track to this plugin's sidechain input.",
            "Swap is on: play a synth on this track, in front of this plugin, or play the keys below.",
        ),
        (_, false) => (
            "Put this plugin on the track that has the voice, and for a mic switch on input monitoring. If the voice is in the sidechain, turn Swap on.",
            "The voice needs a sound to speak with. Play the keys below, send MIDI notes to this plugin, or send a synth to its sidechain input. Or set Carrier to Held Chord.",
        ),
    }
}
