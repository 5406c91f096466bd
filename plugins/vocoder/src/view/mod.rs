//! The vocoder's editor: three spectra, the band gains, two meters and a keyboard.

mod band_gains;
mod controls;
mod keys;
mod meters;
mod routing;

use dsp_core::Error;
use dsp_core::display::{envelope_hz, spline};
use dsp_core::vocoder::VocoderParams;
use egui::{Color32, Rect};
use meters::Meters;
use routing::Routing;
use sidelobe_plugin::Product;
use sidelobe_plugin::editor::plot::{self, Plot};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Deck, Now, Panel, Spectrum, View};

use crate::readings::Readings;

const WINDOW_S: f32 = 0.08;
// In logical pixels.
const KEYBOARD_HEIGHT: f32 = 52.0;
const HINT_HEIGHT: f32 = 36.0;
const METERS_WIDTH: f32 = 126.0;

pub struct VocoderView {
    carrier: Spectrum,
    output: Spectrum,
    envelope_db: Vec<f32>,
    meters: Meters,
    routing: Routing,
}

impl View for VocoderView {
    type Settings = VocoderParams;

    const ACCENT: Color32 = ORANGE;

    fn new(sample_rate: f32, latency: usize, _: &Product) -> Result<Self, Error> {
        let [carrier, output] = [latency, 0].map(|delay| Spectrum::new(sample_rate, WINDOW_S, delay));
        Ok(Self {
            carrier,
            output,
            envelope_db: Vec::new(),
            meters: Meters::default(),
            routing: Routing::new(),
        })
    }

    fn deck(&self, _: &VocoderParams) -> Deck {
        controls::deck()
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, VocoderParams>) {
        let (left, meters) = rect.split_left_right_at_x(rect.right() - METERS_WIDTH);
        let left = left.with_max_x(left.right() - GAP);
        let (spectra, keys) = left.split_top_bottom_at_y(left.bottom() - KEYBOARD_HEIGHT);
        let (spectra, hint) = spectra.split_top_bottom_at_y(spectra.bottom() - HINT_HEIGHT);
        let readings = Readings::load(now.readings, now.running);
        self.draw_spectra(panel, spectra, now, &readings);
        self.routing.show_hint(panel, hint, now, &readings);
        self.meters.show(panel, meters, now, &readings);

        keys::show(panel, keys, now);
    }
}

impl VocoderView {
    fn draw_spectra(
        &mut self,
        panel: &mut Panel<'_>,
        rect: Rect,
        now: &Now<'_, VocoderParams>,
        readings: &Readings,
    ) {
        let plot =
            Plot { rect: rect.with_max_y(rect.bottom() - 22.0), hertz: 60.0..16e3, decibels: -78.0..3.0 };
        let frequencies = plot.frequencies();
        self.carrier.listen(now.frames.iter().map(|frame| frame.taps[1]), &frequencies, now.elapsed_s);
        self.output.listen(now.frames.iter().map(|frame| frame.output), &frequencies, now.elapsed_s);
        plot::ease(&mut self.envelope_db, envelope_db(readings, &frequencies), now.elapsed_s);

        panel.well(rect);
        plot.frequency_axis(panel, true);
        plot.line(panel, &self.carrier.levels_db, 1.0, SKY.gamma_multiply(0.6));
        plot.fill(panel, &self.output.levels_db, ORANGE.gamma_multiply(0.8));
        plot.line(panel, &self.output.levels_db, 1.2, ORANGE);
        plot.line(panel, &self.envelope_db, 2.5, TEXT);
        plot::legend(
            panel,
            rect.min,
            &[
                ("Voice envelope", 2.5, TEXT),
                ("Carrier", 1.0, SKY),
                ("Output", 9.0, ORANGE),
                ("Band gains", 1.5, GREEN),
            ],
        );
        band_gains::show(panel, &plot);
    }
}

/// The engine's own envelope, as a smooth curve through its bands.
fn envelope_db(readings: &Readings, frequencies: &[f32]) -> Vec<f32> {
    let centres = envelope_hz();
    let level = |band: usize| {
        let band = band.min(centres.len() - 1);
        plot::level_db(readings.envelope[band], centres[band].max(1.0))
    };
    let at = |&hertz: &f32| {
        let below = centres.partition_point(|&centre| centre <= hertz).clamp(2, centres.len() - 1) - 1;
        let share = (hertz - centres[below]) / (centres[below + 1] - centres[below]);
        spline([(below - 1).max(1), below, below + 1, below + 2].map(level), share)
    };
    frequencies.iter().map(at).collect()
}
