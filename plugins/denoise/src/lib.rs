//! The processor and the editor of Sidelobe Denoise.

mod profile;
mod view;

use dsp_core::denoise::Denoiser;
use dsp_core::{Buffers, Error, Mode, Processor};
use nice_plug::prelude::*;
use profile::Profile;
use sidelobe_plugin::{AtomicF32, Effect, Store};

pub struct DenoiseEffect;

impl Effect for DenoiseEffect {
    type Processor = Denoiser;
    type View = view::DenoiseView;

    const DESCRIPTION: &'static str = "Takes hiss, hum and other steady noise out of music and voices.";
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Restoration, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Restoration];

    fn build(sample_rate: f32, channels: usize, _: Mode) -> Result<Denoiser, Error> {
        Denoiser::new(sample_rate, channels)
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        let main = ["reduction", "sensitivity", "hum", "removed", "learn", "mix", "output", "bypass"];
        vec![("Main".into(), main.map(Into::into).into())]
    }

    fn store() -> Store {
        Store::default().with::<Profile>()
    }

    fn restore(denoiser: &mut Denoiser, store: &Store) {
        if let Some(slot) = store.slot::<Profile>() {
            slot.if_due(|profile| denoiser.set_profile(profile.map(|profile| &profile.0)));
        }
    }

    fn process(denoiser: &mut Denoiser, buffers: Buffers<'_, '_>, store: &Store) {
        denoiser.process(buffers);
        store.slot().into_iter().for_each(|slot| slot.learn(denoiser.profile().copied().map(Profile)));
    }

    fn take_readings(denoiser: &Denoiser, readings: &[AtomicF32]) {
        view::take_readings(denoiser, readings);
    }
}
