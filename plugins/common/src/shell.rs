//! The one `Plugin` implementation, which runs any [`Effect`].

use std::sync::Arc;

use dsp_core::{Buffers, Processor};
use nice_plug::prelude::*;
use nice_plug_egui::EguiEditor;

use crate::connections::Connections;
use crate::editor::PlainEditor;
use crate::notes::NoteTranslator;
use crate::params::AllParams;
use crate::{Effect, Product, state};

/// Ten stereo outputs.
const MAX_AUX_CHANNELS: usize = 20;

type ProcessorOf<P> = <<P as Product>::Effect as Effect>::Processor;

pub struct Shell<P: Product> {
    params: Arc<AllParams<P::Effect>>,
    processor: Option<ProcessorOf<P>>,
    applied: Option<<ProcessorOf<P> as Processor>::Params>,
    mono_input: bool,
    notes: NoteTranslator,
    connections: Connections,
}

impl<P: Product> Default for Shell<P> {
    fn default() -> Self {
        let params = Arc::new(AllParams::new(P::MODE));
        Self {
            params,
            processor: None,
            applied: None,
            mono_input: false,
            notes: NoteTranslator::new(),
            connections: Connections::take_offered(),
        }
    }
}

impl<P: Product> Plugin for Shell<P> {
    const NAME: &'static str = P::NAME;
    const VENDOR: &'static str = "Sidelobe";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = P::Effect::LAYOUTS;
    const MIDI_INPUT: MidiConfig = P::Effect::MIDI_INPUT;
    // So that automation renders the same at any block size.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = EguiEditor<PlainEditor<P::Effect>>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        PlainEditor::create(P::NAME, self.params.clone())
    }

    fn filter_state(state: &mut PluginState) {
        state::repair(state, &AllParams::<P::Effect>::new(P::MODE));
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get) as usize;
        self.mono_input = layout.main_input_channels == NonZeroU32::new(1);
        self.applied = None;
        self.processor = P::Effect::build(config.sample_rate, channels, P::MODE)
            .inspect(|processor| context.set_latency_samples(processor.latency() as u32))
            .inspect_err(|error| nice_error!("{} cannot start: {error}", P::NAME))
            .ok();
        self.processor.is_some()
    }

    fn reset(&mut self) {
        self.processor.iter_mut().for_each(Processor::reset);
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let Some(processor) = &mut self.processor else { return ProcessStatus::Normal };
        let settings = self.params.effect.settings(P::MODE, self.params.output.settings());
        if self.applied.as_ref() != Some(&settings) {
            processor.set_params(&settings);
            self.applied = Some(settings);
        }

        let main = buffer.as_slice();
        // nice-plug leaves the right channel of a mono input silent.
        if let (true, [left, right]) = (self.mono_input, &mut *main) {
            right.iter_mut().zip(left.iter()).for_each(|(right, left)| *right = *left);
        }
        let sidechain = aux.inputs.first().map_or(&[][..], Buffer::as_slice_immutable);
        let sidechain =
            [sidechain.first(), sidechain.last()].map(|channel| channel.map_or(&[][..], |samples| samples));
        let (width, mut channels) = (main.len().min(2), main.iter_mut());
        let mut main: [&mut [f32]; 2] =
            std::array::from_fn(|_| channels.next().map_or(&mut [][..], |samples| samples));
        let mut outputs: [&mut [f32]; MAX_AUX_CHANNELS] = Default::default();
        for (index, (bus, slots)) in aux.outputs.iter_mut().zip(outputs.chunks_mut(width.max(1))).enumerate()
        {
            if self.connections.has(index) {
                slots.iter_mut().zip(bus.as_slice()).for_each(|(slot, samples)| *slot = samples);
            }
        }
        let mut buffers =
            Buffers::new(&mut main[..width]).with_sidechain(&sidechain).with_aux_outputs(&mut outputs);

        let mut done = 0;
        while let Some(event) = context.next_event() {
            let due = done.max(event.timing() as usize);
            processor.process(buffers.slice(done..due));
            done = due;
            self.notes.translate(event, |note| processor.note(note));
        }
        processor.process(buffers.slice(done..usize::MAX));
        processor.tail().map_or(ProcessStatus::KeepAlive, |samples| ProcessStatus::Tail(samples as u32))
    }
}

impl<P: Product> ClapPlugin for Shell<P> {
    const CLAP_ID: &'static str = P::CLAP_ID;
    const CLAP_DESCRIPTION: Option<&'static str> = Some(P::Effect::DESCRIPTION);
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = P::Effect::CLAP_FEATURES;
}

impl<P: Product> Vst3Plugin for Shell<P> {
    const VST3_CLASS_ID: [u8; 16] = P::VST3_ID;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = P::Effect::VST3_SUBCATEGORIES;
}
