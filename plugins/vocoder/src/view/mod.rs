//! The vocoder's editor: three spectra, two meters and a keyboard.

mod controls;
mod routing;

use std::sync::atomic::Ordering::Relaxed;

use dsp_core::display::{envelope_hz, spline};
use dsp_core::vocoder::{Carrier, VocoderParams};
use dsp_core::{Error, KeySet, Mode};
use egui::{Align2, Color32, Rect, vec2};
use routing::Routing;
use sidelobe_plugin::editor::plot::{self, Plot};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Deck, Now, Panel, Spectrum, View};

const WINDOW_S: f32 = 0.08;
// In logical pixels.
const KEYBOARD_HEIGHT: f32 = 52.0;
const METERS_WIDTH: f32 = 126.0;

pub struct VocoderView {
    carrier: Spectrum,
    output: Spectrum,
    envelope_db: Vec<f32>,
    routing: Routing,
}

impl View for VocoderView {
    type Settings = VocoderParams;

    const ACCENT: Color32 = ORANGE;

    fn new(sample_rate: f32, latency: usize, _: Mode) -> Result<Self, Error> {
        let [carrier, output] = [latency, 0].map(|delay| Spectrum::new(sample_rate, WINDOW_S, delay));
        Ok(Self { carrier, output, envelope_db: Vec::new(), routing: Routing::new() })
    }

    fn deck(&self, _: &VocoderParams) -> Deck {
        controls::deck()
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, VocoderParams>) {
        let (left, meters) = rect.split_left_right_at_x(rect.right() - METERS_WIDTH);
        let left = left.with_max_x(left.right() - GAP);
        let (spectra, keys) = left.split_top_bottom_at_y(left.bottom() - KEYBOARD_HEIGHT);
        let spectra = spectra.with_max_y(spectra.bottom() - 4.0);
        self.draw_spectra(panel, spectra, now);
        self.routing.show_hint(panel, spectra, now);
        draw_meters(panel, meters, now);

        let settings = &now.settings;
        let (sounding, plays) = match settings.carrier {
            Carrier::SidechainAndSynth => (now.held, true),
            Carrier::Chord => (settings.chord, false),
            _ => (KeySet::default(), false),
        };
        let faint = !plays && settings.carrier != Carrier::Chord;
        let pressed = panel.styled(ORANGE, faint, |panel| panel.keyboard(keys, sounding, plays));
        if let Some(key) = pressed.filter(|_| settings.carrier == Carrier::Chord) {
            panel.set_value("chord_root", key.into());
        }
    }
}

impl VocoderView {
    fn draw_spectra(&mut self, panel: &Panel<'_>, rect: Rect, now: &Now<'_, VocoderParams>) {
        let plot =
            Plot { rect: rect.with_max_y(rect.bottom() - 22.0), hertz: 60.0..16e3, decibels: -78.0..3.0 };
        let frequencies = plot.frequencies();
        self.carrier.listen(now.frames.iter().map(|frame| frame.taps[1]), &frequencies, now.elapsed_s);
        self.output.listen(now.frames.iter().map(|frame| frame.output), &frequencies, now.elapsed_s);
        plot::ease(&mut self.envelope_db, envelope_db(now, &frequencies), now.elapsed_s);

        panel.well(rect);
        plot.frequency_axis(panel, true);
        plot.line(panel, &self.carrier.levels_db, 1.0, SKY.gamma_multiply(0.6));
        plot.fill(panel, &self.output.levels_db, ORANGE.gamma_multiply(0.8));
        plot.line(panel, &self.output.levels_db, 1.2, ORANGE);
        plot.line(panel, &self.envelope_db, 2.5, TEXT);
        plot::legend(
            panel,
            rect.min,
            &[("Voice envelope", 2.5, TEXT), ("Carrier", 1.0, SKY), ("Output", 9.0, ORANGE)],
        );
    }
}

/// The engine's own envelope, as a smooth curve through its bands.
fn envelope_db(now: &Now<'_, VocoderParams>, frequencies: &[f32]) -> Vec<f32> {
    let centres = envelope_hz();
    let level = |band: usize| {
        let band = band.min(centres.len() - 1);
        plot::level_db(
            if now.running { now.readings[band].load(Relaxed) } else { 0.0 },
            centres[band].max(1.0),
        )
    };
    let at = |&hertz: &f32| {
        let below = centres.partition_point(|&centre| centre <= hertz).clamp(2, centres.len() - 1) - 1;
        let share = (hertz - centres[below]) / (centres[below + 1] - centres[below]);
        spline([(below - 1).max(1), below, below + 1, below + 2].map(level), share)
    };
    frequencies.iter().map(at).collect()
}

fn draw_meters(panel: &mut Panel<'_>, card: Rect, now: &Now<'_, VocoderParams>) {
    panel.card(card);
    let scale = Rect::from_min_max(card.min + vec2(0.0, 18.0), card.max - vec2(0.0, 34.0));
    for step in 0..=5 {
        panel.text(
            scale.lerp_inside([0.5, step as f32 / 5.0]),
            Align2::CENTER_CENTER,
            -12 * step,
            SMALL,
            FAINT,
        );
    }
    for (name, across, colour, level) in
        [("Voice", 0.25, MUTED, now.levels.taps[0]), ("Carrier", 0.75, SKY, now.levels.taps[1])]
    {
        let bar = Rect::from_center_size(scale.lerp_inside([across, 0.5]), vec2(12.0, scale.height()));
        panel.styled(colour, false, |panel| panel.meter(bar, level));
        panel.text(bar.center_bottom() + vec2(0.0, 10.0), Align2::CENTER_TOP, name, LABEL, MUTED);
    }
}
