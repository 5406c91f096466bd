//! The processor and the editor of Sidelobe Guitar Live.

mod view;

use std::sync::atomic::Ordering::Relaxed;

use dsp_core::guitar::Guitar;
use dsp_core::{Error, Mode};
use nice_plug::prelude::*;
use sidelobe_plugin::{AtomicF32, Effect};

pub struct GuitarEffect;

impl Effect for GuitarEffect {
    type Processor = Guitar;
    type View = view::GuitarView;

    const DESCRIPTION: &'static str =
        "Drop tunings and octaves for guitar and bass, quick enough to play through.";
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::PitchShifter, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::PitchShift];

    fn build(sample_rate: f32, channels: usize, _: Mode) -> Result<Guitar, Error> {
        Guitar::new(sample_rate, channels)
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        let main = ["pitch", "pedal", "engage", "dry", "shifted", "octave_down", "octave_up", "output"];
        vec![("Main".into(), main.map(Into::into).into())]
    }

    fn take_readings(guitar: &Guitar, readings: &[AtomicF32]) {
        readings[0].store(guitar.semitones(), Relaxed);
    }
}
