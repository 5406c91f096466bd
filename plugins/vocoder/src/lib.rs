//! The processor and the editor of both vocoder plugins.

mod readings;
mod view;
mod vowel;

use dsp_core::vocoder::Vocoder;
use dsp_core::{Buffers, Error, Mode, Processor};
use nice_plug::prelude::*;
use sidelobe_plugin::{AtomicF32, Effect, Store};
use vowel::Vowel;

pub struct VocoderEffect;

impl Effect for VocoderEffect {
    type Processor = Vocoder;
    type View = view::VocoderView;

    const DESCRIPTION: &'static str =
        "Makes an instrument talk. Feed it a voice, then play notes or feed the sidechain.";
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

    fn store() -> Store {
        Store::default().with::<Vowel>()
    }

    fn restore(vocoder: &mut Vocoder, store: &Store) {
        Vowel::restore(vocoder, store);
    }

    fn process(vocoder: &mut Vocoder, buffers: Buffers<'_, '_>, store: &Store) {
        vocoder.process(buffers);
        Vowel::remember(vocoder, store);
    }

    fn take_readings(vocoder: &Vocoder, slots: &[AtomicF32]) {
        readings::Readings::store(vocoder, slots);
    }
}
