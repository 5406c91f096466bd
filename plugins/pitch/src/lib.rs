//! The processor and the editor of the pitch plugins.

mod tune;
mod view;

use dsp_core::shift::Shifter;
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_controls::Scala;
use sidelobe_plugin::{Effect, Store};
pub use tune::TuneEffect;

pub struct PitchEffect;

impl Effect for PitchEffect {
    type Processor = Shifter;
    type View = view::PitchView;

    const DESCRIPTION: &'static str =
        "Shifts and corrects pitch, moves formants, and adds up to four harmony voices.";
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::PitchShifter, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::PitchShift];

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Shifter, Error> {
        Shifter::new(sample_rate, channels, mode)
    }

    fn store() -> Store {
        Store::default().with::<Scala>()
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
