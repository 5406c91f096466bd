//! The buses and the editor of Sidelobe Splitter and Sidelobe Splitter Live.

mod view;

use dsp_core::splitter::{BANDS, OUTPUTS, Splitter};
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_plugin::{Effect, layout, with_aux_outputs};

const MONO: &[NonZeroU32] = &[new_nonzero_u32(1); OUTPUTS];
const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2); OUTPUTS];
const OUTPUT_NAMES: &[&str] =
    &["Aux 1", "Aux 2", "Aux 3", "Aux 4", "Aux 5", "Aux 6", "Aux 7", "Aux 8", "Aux 9", "Aux 10"];

pub struct SplitterEffect;

impl Effect for SplitterEffect {
    type Processor = Splitter;
    type View = view::SplitterView;

    const DESCRIPTION: &'static str =
        "A crossover and graphic equaliser, whose bands also go to ten aux outputs.";
    const LAYOUTS: &'static [AudioIOLayout] = &[
        with_aux_outputs(layout("Stereo", 2, 2, &[]), STEREO, OUTPUT_NAMES),
        with_aux_outputs(layout("Mono", 1, 1, &[]), MONO, OUTPUT_NAMES),
        with_aux_outputs(layout("Mono to stereo", 1, 2, &[]), STEREO, OUTPUT_NAMES),
        layout("Stereo, no aux outputs", 2, 2, &[]),
        layout("Mono, no aux outputs", 1, 1, &[]),
    ];
    const MIDI_INPUT: MidiConfig = MidiConfig::None;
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
