use std::num::NonZeroU32;

use dsp_core::{Error, Mode, Processor};
use nice_plug::prelude::*;
use sidelobe_controls::Settings;

use crate::AtomicF32;
use crate::editor::View;

pub type SettingsOf<E> = <<E as Effect>::Processor as Processor>::Params;

/// An effect's processor, buses and picture. Its parameters are made from the controls of its settings.
pub trait Effect: Sized + 'static {
    type Processor: Processor<Params: Settings> + Send;
    type View: View<Settings = SettingsOf<Self>>;

    const DESCRIPTION: &'static str;
    /// All-stereo first and all-mono second, which are the two that the VST3 guard uses. CLAP hosts are
    /// offered the rest too.
    const LAYOUTS: &'static [AudioIOLayout];
    const MIDI_INPUT: MidiConfig;
    const CLAP_FEATURES: &'static [ClapFeature];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory];
    /// How many of the processor's aux outputs the editor listens to.
    const TAPS: usize = 0;

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self::Processor, Error>;

    /// The first pages of a hardware controller: each a name, and the IDs of eight parameters.
    fn remote_pages() -> Vec<(String, Vec<String>)>;

    /// Notes what the editor cannot work out from the audio. Runs on the audio thread.
    fn take_readings(_: &Self::Processor, _: &[AtomicF32]) {}
}

/// One bundle: an effect in one mode, under its own name.
pub trait Product: 'static {
    type Effect: Effect;

    const MODE: Mode;
    const NAME: &'static str;
    const CLAP_ID: &'static str;
    const VST3_ID: [u8; 16];
}

/// A layout with a main input and output of these channel counts, and these sidechains.
pub const fn layout(
    name: &'static str,
    input: u32,
    output: u32,
    sidechains: &'static [NonZeroU32],
) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(input),
        main_output_channels: NonZeroU32::new(output),
        aux_input_ports: sidechains,
        aux_output_ports: &[],
        // nice-plug would give a main input's name to the main output too, so they keep the stock ones.
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
    }
}

/// `layout` with these aux outputs.
pub const fn with_aux_outputs(
    layout: AudioIOLayout,
    widths: &'static [NonZeroU32],
    names: &'static [&'static str],
) -> AudioIOLayout {
    AudioIOLayout {
        aux_output_ports: widths,
        names: PortNames { aux_outputs: names, ..layout.names },
        ..layout
    }
}
