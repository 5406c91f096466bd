//! The buses and the editor of the pitch plugins.

mod view;

use dsp_core::shift::Shifter;
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_plugin::{Effect, layout};

pub struct PitchEffect;

impl Effect for PitchEffect {
    type Processor = Shifter;
    type View = view::PitchView;

    const DESCRIPTION: &'static str =
        "Shifts and corrects pitch, moves formants, and adds up to four harmony voices.";
    const LAYOUTS: &'static [AudioIOLayout] =
        &[layout("Stereo", 2, 2, &[]), layout("Mono", 1, 1, &[]), layout("Mono to stereo", 1, 2, &[])];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::PitchShifter, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::PitchShift];

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Shifter, Error> {
        Shifter::new(sample_rate, channels, mode)
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        vec![
            (
                "Main".into(),
                ["pitch", "formant", "keep_formants", "correct", "key", "retune", "mix", "output"]
                    .map(Into::into)
                    .into(),
            ),
            (
                "Voices".into(),
                [
                    "harmony_1",
                    "harmony_2",
                    "harmony_3",
                    "harmony_4",
                    "level_1",
                    "level_2",
                    "level_3",
                    "level_4",
                ]
                .map(Into::into)
                .into(),
            ),
        ]
    }
}
