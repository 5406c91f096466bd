//! A plugin whose every output shows whether it ran: it has a sidechain and two aux outputs.

use std::sync::Arc;

use nice_plug::prelude::*;

#[derive(Default, Params)]
struct NoParams {}

/// Writes half the main input plus the sidechain to the main output, and a copy to each aux output.
#[derive(Default)]
pub struct Probe;

const fn layout(width: &'static [NonZeroU32; 2]) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(width[0]),
        main_output_channels: Some(width[0]),
        aux_input_ports: width.split_at(1).0,
        aux_output_ports: width,
        names: PortNames::const_default(),
    }
}

impl Plugin for Probe {
    const NAME: &'static str = "Probe";
    const VENDOR: &'static str = "Sidelobe";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = "0.0.0";
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout(&[new_nonzero_u32(2); 2]), layout(&[new_nonzero_u32(1); 2])];

    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        Arc::new(NoParams {})
    }

    fn process(
        &mut self,
        main: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        for (channel, samples) in main.as_slice().iter_mut().enumerate() {
            let sidechain = aux.inputs[0].as_slice()[channel].iter().chain(std::iter::repeat(&0.0));
            samples.iter_mut().zip(sidechain).for_each(|(sample, side)| *sample = 0.5 * *sample + side);
            aux.outputs.iter_mut().for_each(|output| output.as_slice()[channel].copy_from_slice(samples));
        }
        ProcessStatus::Normal
    }
}

impl Vst3Plugin for Probe {
    const VST3_CLASS_ID: [u8; 16] = *b"SidelobeBusProbe";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx];
}
