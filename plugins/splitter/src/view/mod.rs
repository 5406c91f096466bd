//! The splitter's editor: the bands' responses over the spectrum, and a meter and an output for each.

mod bands;
mod controls;
mod handles;
mod rearrange;

use bands::Bands;
use dsp_core::splitter::SplitterParams;
use dsp_core::{Error, Mode};
use egui::{Align2, Color32, Rect, pos2, vec2};
use sidelobe_plugin::Product;
use sidelobe_plugin::editor::plot::{self, Plot};
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Deck, Now, Panel, Spectrum, View};

/// Resolves the lowest third-octaves.
const WINDOW_S: f32 = 0.17;
const STRIP_HEIGHT: f32 = 58.0;
/// An octave's width for the lowest octave band, and room for the highest third-octave.
const HERTZ: std::ops::Range<f32> = 20.0..23e3;

pub struct SplitterView {
    bands: Bands,
    input: Spectrum,
    output: Spectrum,
    selected: usize,
    mode: Mode,
}

impl View for SplitterView {
    type Settings = SplitterParams;

    const ACCENT: Color32 = GREEN;

    fn new(sample_rate: f32, latency: usize, product: &Product) -> Result<Self, Error> {
        let mode = product.mode();
        let [input, output] = [latency, 0].map(|delay| Spectrum::new(sample_rate, WINDOW_S, delay));
        Ok(Self { bands: Bands::new(sample_rate, mode)?, input, output, selected: 0, mode })
    }

    fn deck(&self, settings: &SplitterParams) -> Deck {
        controls::deck(settings, &self.bands, self.selected)
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, SplitterParams>) {
        let (graph, strip) = rect.split_top_bottom_at_y(rect.bottom() - STRIP_HEIGHT);
        let area = Rect::from_min_max(graph.min + vec2(42.0, 30.0), graph.max - vec2(8.0, 20.0));
        let plot = Plot { rect: area, hertz: HERTZ, decibels: -51.0..27.0 };
        let frequencies = plot.frequencies();
        let behind = Plot { decibels: -84.0..6.0, ..plot.clone() };
        self.bands.update(now, &frequencies);
        self.selected = self.selected.min(self.bands.count() - 1);
        self.input.listen(now.frames.iter().map(|frame| frame.input), &frequencies, now.elapsed_s);
        self.output.listen(now.frames.iter().map(|frame| frame.output), &frequencies, now.elapsed_s);

        panel.well(rect);
        plot.frequency_axis(panel, false);
        for decibels in (-48..=24).step_by(12) {
            let y = plot.y(decibels as f32);
            let label = if decibels == 0 { "0 dB".into() } else { format!("{decibels:+}") };
            panel.ui.painter().hline(area.x_range(), y, (1.0, if decibels == 0 { HOVERED } else { GRID }));
            panel.text(pos2(area.left() - 6.0, y), Align2::RIGHT_CENTER, label, SMALL, FAINT);
        }
        behind.line(panel, &self.input.levels_db, 1.0, FAINT.gamma_multiply(0.7));
        behind.fill(panel, &self.output.levels_db, MUTED.gamma_multiply(0.45));
        for (band, response) in self.bands.responses_db.iter().enumerate() {
            let strength = if band == self.selected {
                0.5
            } else if band % 2 == 0 {
                0.16
            } else {
                0.08
            };
            plot.fill(panel, response, GREEN.gamma_multiply(strength));
            plot.line(panel, response, 1.0, GREEN.gamma_multiply(0.3 + strength));
        }
        plot.line(panel, &self.bands.sum_db, 2.0, GREEN);
        let entries =
            [("Response", 2.0, GREEN), ("Input", 1.0, FAINT), ("Output", 9.0, MUTED.gamma_multiply(0.4))];
        plot::legend(panel, rect.min + vec2(28.0, 0.0), &entries);

        controls::layout_menus(panel, pos2(area.right(), rect.top() + 5.0), &now.settings, self.mode);
        handles::alignment_marks(panel, &plot, &self.bands, &now.settings);
        handles::gains(panel, &plot, &self.bands, &now.settings, &mut self.selected);
        handles::edges(panel, &plot, &self.bands, &now.settings, &mut self.selected);
        self.bands.measure(&self.output.analyser, now.elapsed_s);
        handles::strip(panel, &plot, strip, &self.bands, &now.settings, &mut self.selected);
    }
}
