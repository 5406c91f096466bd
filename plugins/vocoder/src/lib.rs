//! The buses and the editor of both vocoder plugins.

mod readings;
mod view;

use dsp_core::vocoder::Vocoder;
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_plugin::{AtomicF32, Effect, layout};

const MONO: &[NonZeroU32] = &[new_nonzero_u32(1)];
const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2)];

pub struct VocoderEffect;

impl Effect for VocoderEffect {
    type Processor = Vocoder;
    type View = view::VocoderView;

    const DESCRIPTION: &'static str =
        "Makes an instrument talk. Feed it a voice, then play notes or feed the sidechain.";
    const LAYOUTS: &'static [AudioIOLayout] = &[
        layout("Stereo", 2, 2, STEREO),
        layout("Mono", 1, 1, MONO),
        layout("Mono voice, stereo carrier", 1, 2, STEREO),
        layout("Stereo voice, mono carrier", 2, 2, MONO),
        layout("Mono to stereo", 1, 2, MONO),
    ];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Filter, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Filter];
    /// The voice and the carrier.
    const TAPS: usize = 2;

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Vocoder, Error> {
        Vocoder::new(sample_rate, channels, mode)
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        vec![(
            "Main".into(),
            ["formant", "detail", "unvoiced", "depth", "release", "freeze", "mix", "output"]
                .map(Into::into)
                .into(),
        )]
    }

    fn take_readings(vocoder: &Vocoder, slots: &[AtomicF32]) {
        readings::Readings::store(vocoder, slots);
    }
}
