//! The last seconds of the three layers, as they are heard.

use egui::{Align2, Color32, ColorImage, Rect, TextureHandle, TextureOptions, pos2, vec2};
use sidelobe_plugin::Frame;
use sidelobe_plugin::editor::plot::short_hertz;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Analyser, Panel};

use super::COLOURS;

const COLUMN_S: f32 = 1.0 / 128.0;
/// Five seconds.
const COLUMNS: usize = 640;
const ROWS: usize = 360;
const LOWEST_HZ: f32 = 50.0;
const OCTAVES: f32 = 8.4;
/// Sines are shown sharp in frequency, and transients sharp in time.
const WINDOWS_S: [f32; 3] = [0.085, 0.02, 0.04];
/// From black to the full colour.
const SHOWN_DB: std::ops::RangeInclusive<f32> = -66.0..=-16.0;

pub struct Spectrogram {
    analysers: [Analyser; 3],
    column_frames: usize,
    waiting: Vec<Frame>,
    /// A ring of columns, in which `oldest` is written next.
    image: ColorImage,
    oldest: usize,
    texture: Option<TextureHandle>,
}

impl Spectrogram {
    pub fn new(sample_rate: f32) -> Self {
        // The shorter windows wait, so that all are centred on one moment.
        let analyser = |window_s: f32| {
            Analyser::new(sample_rate, window_s, (0.5 * (WINDOWS_S[0] - window_s) * sample_rate) as usize)
        };
        Self {
            analysers: WINDOWS_S.map(analyser),
            column_frames: (COLUMN_S * sample_rate) as usize,
            waiting: Vec::new(),
            image: ColorImage::filled([COLUMNS, ROWS], WELL),
            oldest: 0,
            texture: None,
        }
    }

    pub fn listen(&mut self, frames: &[Frame]) {
        self.waiting.extend(frames);
        for column in self.waiting.chunks_exact(self.column_frames) {
            for (layer, analyser) in self.analysers.iter_mut().enumerate() {
                analyser.listen(column.iter().map(|frame| frame.taps[layer]));
            }
            for row in 0..ROWS {
                let hertz = LOWEST_HZ * (OCTAVES * (1.0 - (row as f32 + 0.5) / ROWS as f32)).exp2();
                self.image[(self.oldest, row)] =
                    colour(self.analysers.each_ref().map(|it| it.level_db(hertz, OCTAVES / ROWS as f32)));
            }
            self.oldest = (self.oldest + 1) % COLUMNS;
        }
        self.waiting.drain(..self.waiting.len() / self.column_frames * self.column_frames);
    }

    pub fn show(&mut self, panel: &Panel<'_>, rect: Rect) {
        let options = TextureOptions::LINEAR_REPEAT;
        let image = self.image.clone();
        let texture = match &mut self.texture {
            Some(texture) => (texture.set(image, options), texture).1,
            none => none.insert(panel.ui.ctx().load_texture("spectrogram", image, options)),
        };
        let area = Rect::from_min_max(rect.min + vec2(42.0, 32.0), rect.max - vec2(ROUNDING, ROUNDING));
        // Half a texel in, or the two ends of the ring would bleed into each other.
        let ring = Rect::from_min_size(pos2(self.oldest as f32 / COLUMNS as f32, 0.0), vec2(1.0, 1.0));
        panel.well(rect);
        panel.ui.painter().image(
            texture.id(),
            area,
            ring.shrink2(vec2(0.5 / COLUMNS as f32, 0.5 / ROWS as f32)),
            Color32::WHITE,
        );
        for hertz in [100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4] {
            let at = area.lerp_inside([0.0, 1.0 - (hertz / LOWEST_HZ).log2() / OCTAVES]);
            panel.text(at - vec2(8.0, 0.0), Align2::RIGHT_CENTER, short_hertz(hertz), SMALL, FAINT);
        }
    }
}

/// The layers' colours mixed by their powers, as bright as their sum.
fn colour(levels_db: [f32; 3]) -> Color32 {
    let powers = levels_db.map(|level| 10f32.powf(level / 10.0));
    let total: f32 = powers.iter().sum();
    let [r, g, b] = [0, 1, 2].map(|part| {
        (0..3).map(|layer| f32::from(COLOURS[layer][part]) * powers[layer] / total).sum::<f32>() as u8
    });
    let brightness = egui::remap_clamp(10.0 * total.log10(), SHOWN_DB, 0.0..=1.0);
    WELL.lerp_to_gamma(Color32::from_rgb(r, g, b), brightness * brightness.sqrt())
}
