//! The one `Plugin` implementation, which runs any [`Effect`].

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use dsp_core::Processor;
use nice_plug::prelude::*;
use sidelobe_controls::Settings;

use crate::controls::Controls;
use crate::editor::Window;
use crate::engine::{Engine, MAX_AUX_CHANNELS};
use crate::guard::{Link, Timing};
use crate::notes::translate;
use crate::{Effect, Product, SettingsOf, remote, state};

pub struct Shell<P: Product> {
    engine: Engine<P::Effect>,
    mono_input: bool,
    link: Arc<Link>,
}

impl<P: Product> Default for Shell<P> {
    fn default() -> Self {
        let engine = Engine::new(P::MODE);
        let link = Link::take_offered();
        link.controls.get_or_init(|| engine.controls.clone());
        link.predict.get_or_init(|| Self::predict);
        Self { engine, mono_input: false, link }
    }
}

impl<P: Product> Shell<P> {
    /// nice-plug knows a tail only after a block, and hosts ask before an offline render starts.
    fn report_tail(&self) {
        self.link.tail.store(tail_for_host(self.engine.tail()), Relaxed);
    }

    fn predict(controls: &Controls, sample_rate: f32) -> Option<Timing> {
        let mut processor = P::Effect::build(sample_rate, 1, P::MODE).ok()?;
        processor.set_params(&controls.settings(P::MODE, |index| controls.all()[index].value()));
        Some(Timing { latency: processor.latency() as u32, tail: tail_for_host(processor.tail()) })
    }
}

fn tail_for_host(samples: Option<usize>) -> u32 {
    samples.map_or(u32::MAX, |samples| samples as u32)
}

impl<P: Product> Plugin for Shell<P> {
    const NAME: &'static str = P::NAME;
    const VENDOR: &'static str = "Sidelobe";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = P::Effect::LAYOUTS;
    const MIDI_INPUT: MidiConfig = P::Effect::MIDI_INPUT;

    type Editor = Window<P::Effect>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.engine.params()
    }

    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        Some(Window::new(self.engine.shared(P::NAME)))
    }

    fn filter_state(state: &mut PluginState) {
        state::repair(state, SettingsOf::<P::Effect>::EFFECT, P::MODE);
    }

    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        context: &mut impl ActivateContext<Self>,
    ) -> bool {
        let channels = layout.main_output_channels.map_or(0, NonZeroU32::get) as usize;
        self.mono_input = layout.main_input_channels == NonZeroU32::new(1);
        let started = self.engine.start(config.sample_rate, channels);
        self.report_tail();
        let Ok(latency) = started.inspect_err(|error| nice_error!("{} cannot start: {error}", P::NAME))
        else {
            return false;
        };
        self.link.latency.store(latency as u32, Relaxed);
        self.link.sample_rate.store(config.sample_rate, Relaxed);
        self.link.is_active.store(true, Relaxed);
        // The CLAP guard reports it, as the wrapper would ask the host to start all over again.
        if context.plugin_api() != PluginApi::Clap {
            context.set_latency_samples(latency as u32);
        }
        true
    }

    fn deactivate(&mut self) {
        self.link.is_active.store(false, Relaxed);
    }

    fn reset(&mut self) {
        self.link.take_notes(drop);
        self.engine.reset();
        self.report_tail();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        aux: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        let frames = buffer.samples();
        let main = buffer.as_slice();
        // nice-plug leaves the right channel of a mono input silent.
        if let (true, [left, right]) = (self.mono_input, &mut *main) {
            right.iter_mut().zip(left.iter()).for_each(|(right, left)| *right = *left);
        }
        let sidechain = aux.inputs.first().map_or(&[][..], Buffer::as_slice_immutable);
        let sidechain =
            [sidechain.first(), sidechain.last()].map(|channel| channel.map_or(&[][..], |samples| samples));
        let mut outputs: [&mut [f32]; MAX_AUX_CHANNELS] = Default::default();
        let buses = aux.outputs.iter_mut().zip(outputs.chunks_mut(main.len().max(1))).enumerate();
        for (_, (bus, slots)) in buses.filter(|(index, _)| self.link.is_connected(*index)) {
            slots.iter_mut().zip(bus.as_slice()).for_each(|(slot, samples)| *slot = samples);
        }

        self.engine.follow_controls();
        self.link.take_notes(|event| translate(event).into_iter().for_each(|note| self.engine.note(note)));
        self.engine.process(main, sidechain, &mut outputs, 0..frames);
        self.report_tail();
        ProcessStatus::KeepAlive
    }
}

impl<P: Product> ClapPlugin for Shell<P> {
    const CLAP_ID: &'static str = P::CLAP_ID;
    const CLAP_DESCRIPTION: Option<&'static str> = Some(P::Effect::DESCRIPTION);
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = P::Effect::CLAP_FEATURES;

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        remote::add_pages(context, &self.engine.controls, P::Effect::remote_pages());
    }
}

impl<P: Product> Vst3Plugin for Shell<P> {
    const VST3_CLASS_ID: [u8; 16] = P::VST3_ID;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = P::Effect::VST3_SUBCATEGORIES;
}
