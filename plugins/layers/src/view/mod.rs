//! The editor of Layers: a spectrogram coloured by layer, and a fader for each.

mod spectrogram;

use dsp_core::Error;
use dsp_core::layers::LayersParams;
use egui::{Align2, Color32, Rect, vec2};
use sidelobe_controls::effects::LAYER_NAMES;
use sidelobe_plugin::Product;
use sidelobe_plugin::editor::theme::*;
use sidelobe_plugin::editor::{Cell, Deck, Now, Page, Panel, View, plot};
use spectrogram::Spectrogram;

/// Blue, orange and a dull mauve, which differ in lightness too.
const COLOURS: [Color32; 3] = [SKY, ORANGE, Color32::from_rgb(0xa8, 0x8c, 0xa4)];
const FADER_WIDTH: f32 = 82.0;

pub struct LayersView(Spectrogram);

impl View for LayersView {
    type Settings = LayersParams;

    const ACCENT: Color32 = PURPLE;

    fn new(sample_rate: f32, _: usize, _: &Product) -> Result<Self, Error> {
        Ok(Self(Spectrogram::new(sample_rate)))
    }

    fn deck(&self, _: &LayersParams) -> Deck {
        let tilt = |layer: usize| {
            Cell::new(format!("{}_tilt", LAYER_NAMES[layer].to_lowercase()), LAYER_NAMES[layer])
                .coloured(COLOURS[layer])
        };
        Deck {
            large: vec![Cell::new("strictness", "Strictness"), Cell::new("sensitivity", "Sensitivity")],
            pages: vec![
                Page {
                    name: "Tilt: treble against bass".into(),
                    rows: [(0..3).map(tilt).collect(), Vec::new()],
                },
                Page {
                    name: "Material".into(),
                    rows: [vec![Cell::new("material", "Material").wide()], Vec::new()],
                },
            ],
        }
    }

    fn picture(&mut self, panel: &mut Panel<'_>, rect: Rect, now: &Now<'_, LayersParams>) {
        let (picture, faders) = rect.split_left_right_at_x(rect.right() - 3.0 * FADER_WIDTH - 2.0 * GAP);
        let picture = picture.with_max_x(picture.right() - GAP);
        self.0.listen(now.frames);
        self.0.show(panel, picture);
        plot::legend(
            panel,
            picture.min + vec2(28.0, 0.0),
            &[0, 1, 2].map(|layer| (LAYER_NAMES[layer], 9.0, COLOURS[layer])),
        );
        if !now.running {
            plot::idle_hint(panel, picture);
        }

        panel.card(faders);
        for (index, name) in LAYER_NAMES.into_iter().enumerate() {
            let corner = faders.min + vec2(GAP + index as f32 * FADER_WIDTH, GAP);
            let strip = Rect::from_min_size(corner, vec2(FADER_WIDTH, faders.height() - 2.0 * GAP))
                .shrink2(vec2(4.0, 0.0));
            let id = |control: &str| format!("{}_{control}", name.to_lowercase());
            let fader = Rect::from_min_max(strip.min + vec2(0.0, 26.0), strip.max - vec2(0.0, 30.0));
            let (mute, solo) = strip.with_min_y(strip.bottom() - 24.0).split_left_right_at_fraction(0.5);
            panel.text(
                strip.center_top() + vec2(0.0, 3.0),
                Align2::CENTER_TOP,
                name,
                BODY,
                COLOURS[index].lerp_to_gamma(TEXT, 0.3),
            );
            panel.styled(COLOURS[index], !panel.has_effect(&id("gain")), |panel| {
                panel.fader(fader, &id("gain"), now.levels.taps[index])
            });
            panel.styled(COLOURS[index], false, |panel| {
                panel.switch(mute.shrink2(vec2(1.5, 0.0)), &id("mute"), "M");
                panel.switch(solo.shrink2(vec2(1.5, 0.0)), &id("solo"), "S");
            });
        }
    }
}
