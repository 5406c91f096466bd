//! The denoiser's editor: the spectra of the input, the noise floor and the output, and what it has found.

use std::sync::atomic::Ordering::Relaxed;

use dsp_core::Error;
use dsp_core::denoise::{DenoiseParams, Denoiser};
use dsp_core::display::spline;
use egui::{Align2, Color32, Rect, vec2};
use sidelobe_plugin::editor::plot::{self, Plot};

use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::widgets::Face;
use sidelobe_plugin::editor::{Cell, Deck, Now, Page, Panel, Spectrum, View};
use sidelobe_plugin::{AtomicF32, Product};

use crate::profile::Profile;

const WINDOW_S: f32 = 0.16;
/// The floor is read in sixths of an octave, from this frequency. The reading after those is the hum's frequency.
const FLOOR_BANDS: usize = 60;
const LOWEST_HZ: f32 = 25.0;
const BANDS_AN_OCTAVE: f32 = 6.0;

pub fn take_readings(denoiser: &Denoiser, readings: &[AtomicF32]) {
    let ratio = (1.0 / BANDS_AN_OCTAVE).exp2();
    let mut low_hz = LOWEST_HZ / ratio.sqrt();
    for reading in &readings[..FLOOR_BANDS] {
        reading.store(denoiser.noise_power(low_hz, ratio * low_hz) / ((ratio - 1.0) * low_hz), Relaxed);
        low_hz *= ratio;
    }
    readings[FLOOR_BANDS].store(denoiser.hum_hz().unwrap_or(0.0), Relaxed);
}

pub struct DenoiseView {
    top_hz: f32,
    input: Spectrum,
    output: Spectrum,
}

impl View for DenoiseView {
    type Settings = DenoiseParams;

    const ACCENT: Color32 = YELLOW;

    fn new(sample_rate: f32, latency: usize, _: &Product) -> Result<Self, Error> {
        let [input, output] = [latency, 0].map(|delay| Spectrum::new(sample_rate, WINDOW_S, delay));
        Ok(Self { top_hz: (0.5 * sample_rate).min(20_000.0), input, output })
    }

    fn deck(&self, _: &DenoiseParams) -> Deck {
        let switches =
            vec![Cell::new("hum", "Hum"), Cell::new("removed", "Hear Removed"), Cell::new("learn", "Learn")];
        Deck {
            large: vec![Cell::new("reduction", "Reduction"), Cell::new("sensitivity", "Sensitivity")],
            pages: vec![Page { name: "Noise".into(), rows: [switches, Vec::new()] }],
        }
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, DenoiseParams>) {
        let (well, foot) = rect.split_top_bottom_at_y(rect.bottom() - 24.0);
        let well = well.with_max_y(well.bottom() - GAP);
        panel.well(well);
        let area = Rect::from_min_max(well.min + vec2(38.0, 30.0), well.max - vec2(8.0, 22.0));
        let plot = Plot { rect: area, hertz: 30.0..self.top_hz, decibels: -115.0..-5.0 };
        plot.frequency_axis(panel, true);
        for level_db in (1..=5).map(|step| -20 * step) {
            let left = egui::pos2(area.left() - 6.0, plot.y(level_db as f32));
            panel.ui.painter().hline(area.x_range(), left.y, (1.0, GRID));
            panel.text(left, Align2::RIGHT_CENTER, level_db, SMALL, FAINT);
        }
        let frequencies = plot.frequencies();
        self.input.listen(now.frames.iter().map(|frame| frame.input), &frequencies, now.elapsed_s);
        self.output.listen(now.frames.iter().map(|frame| frame.output), &frequencies, now.elapsed_s);
        plot.line(panel, &self.input.levels_db, 1.0, MUTED);
        plot.fill(panel, &self.output.levels_db, SKY.gamma_multiply(0.5));
        plot.line(panel, &self.output.levels_db, 1.5, SKY);
        let floor_db: Vec<f32> = frequencies.iter().map(|&hertz| floor_db(now.readings, hertz)).collect();
        plot.line(panel, &floor_db, 2.0, YELLOW);
        let legend = [("Input", 1.0, MUTED), ("Noise floor", 2.0, YELLOW), ("Output", 6.0, SKY)];
        plot::legend(panel, well.min + vec2(28.0, 0.0), &legend);
        if !now.running {
            plot::idle_hint(panel, area);
        }
        status(panel, foot, now, floor_db.iter().any(|&level_db| level_db > plot.decibels.start));
    }
}

fn floor_db(readings: &[AtomicF32], hertz: f32) -> f32 {
    let place = BANDS_AN_OCTAVE * (hertz / LOWEST_HZ).log2();
    let band_db = |band: usize| plot::level_db(readings[band.min(FLOOR_BANDS - 1)].load(Relaxed), hertz);
    spline([0, 1, 2, 3].map(|offset| band_db((place as usize + offset).saturating_sub(1))), place.fract())
}

fn status(panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, DenoiseParams>, has_floor: bool) {
    let is_learned = panel.store().get::<Profile>().is_some();
    let noise = match (now.settings.learns, is_learned, has_floor) {
        (true, ..) => "Learning. Play the noise alone for a second or two, and then switch Learn off.",
        (_, true, _) => "Taking out the noise that it has learned.",
        (.., true) => "Following the noise by itself.",
        _ => "No noise has been found. To show it some, switch on Learn while that plays alone.",
    };
    let hum_hz = now.readings[FLOOR_BANDS].load(Relaxed);
    let text = if hum_hz > 0.0 { format!("{noise} Hum at {hum_hz:.1} Hz.") } else { noise.into() };
    let (words, button) = rect.split_left_right_at_x(rect.right() - 84.0);
    panel.text(
        words.left_center() + vec2(4.0, 0.0),
        Align2::LEFT_CENTER,
        &text,
        BODY,
        if now.settings.learns { YELLOW } else { MUTED },
    );
    panel.announce(words, "status", &text);
    if is_learned && panel.button(button, Face::Text("Forget"), "Forget the learned noise", false).clicked() {
        panel.edit_stored::<Profile>(|_| None);
    }
}
