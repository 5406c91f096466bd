//! The processor and the editor of Sidelobe Layers.

mod view;

use dsp_core::layers::Layers;
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_plugin::Effect;

pub struct LayersEffect;

impl Effect for LayersEffect {
    type Processor = Layers;
    type View = view::LayersView;

    const DESCRIPTION: &'static str =
        "Splits sound into sines, transients and noise, each with a fader and an aux output.";
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::TransientShaper, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Restoration];
    /// The layers.
    const TAPS: usize = 3;

    fn build(sample_rate: f32, channels: usize, _: Mode) -> Result<Layers, Error> {
        Layers::new(sample_rate, channels)
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        vec![(
            "Main".into(),
            [
                "sines_gain",
                "transients_gain",
                "noise_gain",
                "noise_tilt",
                "strictness",
                "sensitivity",
                "mix",
                "output",
            ]
            .map(Into::into)
            .into(),
        )]
    }
}
