//! The processor and the editor of Sidelobe Splitter and Sidelobe Splitter Live.

mod view;

use dsp_core::splitter::{BANDS, OUTPUTS, Splitter};
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_plugin::Effect;

pub struct SplitterEffect;

impl Effect for SplitterEffect {
    type Processor = Splitter;
    type View = view::SplitterView;

    const DESCRIPTION: &'static str =
        "A crossover and graphic equaliser, whose bands also go to ten aux outputs.";
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Equalizer, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Eq];

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Splitter, Error> {
        Splitter::with_mode(sample_rate, channels, mode)
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        let page = |name: &str, stem: &str, count: usize| {
            (name.into(), (1..=count).map(|number| format!("{stem}_{number}")).collect())
        };
        vec![
            page("Gains", "gain", BANDS),
            page("Mutes", "mute", BANDS),
            page("Edges", "edge", OUTPUTS - 1),
            page("Delays", "delay", BANDS),
            page("Widths", "width", BANDS),
        ]
    }
}
