//! A plugin whose every output shows whether it ran: it has a sidechain and up to two aux outputs.

use std::sync::Arc;

use nice_plug::prelude::*;

#[derive(Default, Params)]
struct NoParams {}

/// Writes half the main input plus the sidechain to the main output, and a copy to each aux output.
#[derive(Default)]
pub struct Probe<const AUX_OUTPUTS: usize>;

const fn layout(width: &'static [NonZeroU32; 2], aux_outputs: usize) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: Some(width[0]),
        main_output_channels: Some(width[0]),
        aux_input_ports: width.split_at(1).0,
        aux_output_ports: width.split_at(aux_outputs).0,
        names: PortNames::const_default(),
    }
}

impl<const AUX_OUTPUTS: usize> Plugin for Probe<AUX_OUTPUTS> {
    const NAME: &'static str = if AUX_OUTPUTS == 0 { "Sidechain" } else { "Outputs" };
    const VENDOR: &'static str = "Sidelobe";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = "0.0.0";
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] =
        &[layout(&[new_nonzero_u32(2); 2], AUX_OUTPUTS), layout(&[new_nonzero_u32(1); 2], AUX_OUTPUTS)];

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

impl<const AUX_OUTPUTS: usize> Vst3Plugin for Probe<AUX_OUTPUTS> {
    const VST3_CLASS_ID: [u8; 16] =
        if AUX_OUTPUTS == 0 { *b"SidelobeSideTest" } else { *b"SidelobeBusProbe" };
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx];
}
