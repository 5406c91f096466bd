use dsp_core::{Buffers, Error, Mode, Processor};
use nice_plug::prelude::*;
use sidelobe_controls::{Product, Settings};

use crate::editor::{Shared, View};
use crate::{AtomicF32, Store};

pub type SettingsOf<E> = <<E as Effect>::Processor as Processor>::Params;

/// An effect's processor and picture. Its parameters are made from the controls of its settings.
pub trait Effect: Sized + 'static {
    type Processor: Processor<Params: Settings> + Send;
    type View: View<Settings = SettingsOf<Self>>;

    const DESCRIPTION: &'static str;
    const CLAP_FEATURES: &'static [ClapFeature];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory];
    /// How many of the processor's aux outputs the editor listens to.
    const TAPS: usize = 0;

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self::Processor, Error>;

    /// The first pages of a hardware controller: each a name, and the IDs of eight parameters.
    fn remote_pages() -> Vec<(String, Vec<String>)>;

    /// A slot for each thing in its state that is no parameter.
    fn store() -> Store {
        Store::default()
    }

    /// Gives the processor the stored values that are due. Runs on the audio thread, before a block.
    fn restore(_: &mut Self::Processor, _: &Store) {}

    /// Processes a block, for an effect that reads or writes its store meanwhile.
    fn process(processor: &mut Self::Processor, buffers: Buffers<'_, '_>, _: &Store) {
        processor.process(buffers);
    }

    /// Does what the audio thread must not, ten times a second while the plugin is active, and as it stops.
    fn work(_: &Shared, _is_last: bool) {}

    /// Notes what the editor cannot work out from the audio. Runs on the audio thread.
    fn take_readings(_: &Self::Processor, _: &[AtomicF32]) {}
}

/// A library's one plugin, which [`export!`](crate::export) declares.
pub trait Bundle: 'static {
    type Effect: Effect;

    const PRODUCT: &'static Product;
}
