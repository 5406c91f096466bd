//! Sidelobe Tune: the shifter, with notes that are captured against the host's timeline and can be edited.
//!
//! ```text
//! audio thread    tuner      looks each moment up in the take, and `check`s that the sound is still the same
//! watcher thread  capture    finds the notes of what the tuner has sent, and puts them into the take
//! editor          view       draws the take, and replaces it with an edited one
//! ```

mod capture;
mod check;
mod recorder;
mod stored;
mod take;
mod tuner;
mod view;

use capture::Capture;
use dsp_core::{Buffers, Error, Mode};
use nice_plug::prelude::*;
use sidelobe_plugin::editor::Shared;
use sidelobe_plugin::{Effect, Store};
use take::Take;
use tuner::Tuner;

use crate::PitchEffect;

pub struct TuneEffect;

impl Effect for TuneEffect {
    type Processor = Tuner;
    type View = view::TuneView;

    const DESCRIPTION: &'static str = "Tunes a singer note by note, and lets you edit each note.";
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::PitchCorrection, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = PitchEffect::VST3_SUBCATEGORIES;

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Tuner, Error> {
        Tuner::new(sample_rate, channels, mode)
    }

    fn store() -> Store {
        PitchEffect::store().with::<Take>().with_unsaved(Capture::new())
    }

    fn remote_pages() -> Vec<(String, Vec<String>)> {
        let main = ["amount", "drift", "vibrato", "tolerance", "key", "scale", "formant", "output"];
        let mut pages = PitchEffect::remote_pages();
        pages[0].1 = main.map(Into::into).into();
        pages
    }

    fn process(tuner: &mut Tuner, buffers: Buffers<'_, '_>, store: &Store) {
        tuner.process_along(buffers, store);
    }

    fn work(shared: &Shared, is_last: bool) {
        shared.store().unsaved::<Capture>().into_iter().for_each(|capture| capture.work(shared, is_last));
    }
}
