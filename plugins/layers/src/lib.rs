//! The buses and the editor of Sidelobe Layers.

mod view;

use dsp_core::layers::Layers;
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_controls::effects::LAYER_NAMES;
use sidelobe_plugin::{Effect, layout, with_aux_outputs};

const MONO: &[NonZeroU32] = &[new_nonzero_u32(1); 3];
const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2); 3];

pub struct LayersEffect;

impl Effect for LayersEffect {
    type Processor = Layers;
    type View = view::LayersView;

    const DESCRIPTION: &'static str =
        "Splits sound into sines, transients and noise, each with a fader and an aux output.";
    const LAYOUTS: &'static [AudioIOLayout] = &[
        with_aux_outputs(layout("Stereo", 2, 2, &[]), STEREO, &LAYER_NAMES),
        with_aux_outputs(layout("Mono", 1, 1, &[]), MONO, &LAYER_NAMES),
        layout("Stereo, no aux outputs", 2, 2, &[]),
        layout("Mono, no aux outputs", 1, 1, &[]),
    ];
    const MIDI_INPUT: MidiConfig = MidiConfig::None;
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
