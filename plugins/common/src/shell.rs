//! The one `Plugin` implementation, which runs any [`Effect`].

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use dsp_core::Processor;
use nice_plug::prelude::*;
use sidelobe_controls::Settings;

use crate::controls::Controls;
use crate::editor::Window;
use crate::engine::{Block, Engine, MAX_AUX_CHANNELS};
use crate::failure::{catch, catch_apart, defer_panic_messages};
use crate::guard::{Link, Timing};
use crate::layouts::{Layouts, midi};
use crate::notes::{channel_message, translate};
use crate::{Bundle, Effect, SettingsOf, Watcher, remote, state};

pub struct Shell<B: Bundle> {
    engine: Engine<B::Effect>,
    mono_input: bool,
    link: Arc<Link>,
    executor: Option<AsyncExecutor<Self>>,
    /// While the plugin is active.
    watcher: Option<Watcher>,
}

impl<B: Bundle> Default for Shell<B> {
    fn default() -> Self {
        defer_panic_messages();
        let engine = Engine::new(B::PRODUCT);
        let link = Link::take_offered();
        link.controls.get_or_init(|| engine.controls.clone());
        link.predict.get_or_init(|| Self::predict);
        Self { engine, mono_input: false, link, executor: None, watcher: None }
    }
}

impl<B: Bundle> Shell<B> {
    /// nice-plug knows a tail only after a block, and hosts ask before an offline render starts.
    fn report_tail(&mut self) {
        self.link.tail.store(tail_for_host(self.engine.tail()), Relaxed);
    }

    fn predict(controls: &Controls, sample_rate: f32) -> Option<Timing> {
        catch_apart(|| {
            let mut processor = B::Effect::build(sample_rate, 1, B::PRODUCT.mode()).ok()?;
            processor.set_params(&controls.stored_settings(|index| controls.all()[index].value()));
            Some(Timing { latency: processor.latency() as u32, tail: tail_for_host(processor.tail()) })
        })?
    }

    /// Does the effect's work, logs a processor's failure, and has the main thread tell the host of a change to the stored values.
    fn watch(&self, api: PluginApi) -> Watcher {
        let shared = self.engine.shared();
        let link = self.link.clone();
        // For VST3 on Linux, nice-plug has no main thread but a shared worker, which ends if a task outlives its instance.
        let executor = self.executor.clone().filter(|_| api != PluginApi::Vst3 || !cfg!(target_os = "linux"));
        Watcher::start(move |is_last| {
            catch(|| B::Effect::work(&shared, is_last));
            shared.store_program();
            shared.take_log().iter().for_each(|line| nice_error!("{line}"));
            match (shared.controls.store().take_change(), &executor) {
                (true, Some(executor)) => executor.execute_gui(()),
                (true, None) => link.mark_project_changed(),
                (false, _) => {}
            }
        })
    }
}

fn tail_for_host(samples: Option<usize>) -> u32 {
    samples.map_or(u32::MAX, |samples| samples as u32)
}

impl<B: Bundle> Plugin for Shell<B> {
    const NAME: &'static str = B::PRODUCT.name;
    const VENDOR: &'static str = "Sidelobe";
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = Layouts::<B>::ALL;
    const MIDI_INPUT: MidiConfig = midi(B::PRODUCT.buses.midi_input);
    const MIDI_OUTPUT: MidiConfig = midi(B::PRODUCT.buses.midi_output);

    type Editor = Window<B::Effect>;
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.engine.params()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let link = self.link.clone();
        Box::new(move |()| link.mark_project_changed())
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.executor = Some(executor);
        Some(Window::new(self.engine.shared()))
    }

    fn filter_state(state: &mut PluginState) {
        state::repair(state, SettingsOf::<B::Effect>::EFFECT, B::PRODUCT);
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
        let watcher = self.watch(context.plugin_api());
        let Ok(latency) =
            started.inspect_err(|error| nice_error!("{} cannot start: {error}", B::PRODUCT.name))
        else {
            return false;
        };
        self.link.latency.store(latency as u32, Relaxed);
        self.link.sample_rate.store(config.sample_rate, Relaxed);
        self.link.is_active.store(true, Relaxed);
        self.watcher = Some(watcher);
        // The CLAP guard reports it, as the wrapper would ask the host to start all over again.
        if context.plugin_api() != PluginApi::Clap {
            context.set_latency_samples(latency as u32);
        }
        true
    }

    fn deactivate(&mut self) {
        self.link.is_active.store(false, Relaxed);
        self.watcher = None;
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
        self.link.take_notes(|event| match channel_message(event) {
            Some(bytes) => self.engine.midi(bytes),
            None => translate(event).into_iter().for_each(|note| self.engine.note(note)),
        });
        self.link.sounding.store(self.engine.sounding_keys());
        let block = Block { sidechain, aux: &mut outputs, transport: self.link.transport() };
        self.engine.process(main, block, |frame, note| self.link.send_to_host(frame, note));
        self.report_tail();
        ProcessStatus::KeepAlive
    }
}

impl<B: Bundle> ClapPlugin for Shell<B> {
    const CLAP_ID: &'static str = B::PRODUCT.clap_id;
    const CLAP_DESCRIPTION: Option<&'static str> = Some(B::Effect::DESCRIPTION);
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = B::Effect::CLAP_FEATURES;

    fn remote_controls(&self, context: &mut impl RemoteControlsContext) {
        remote::add_pages(context, &self.engine.controls, B::Effect::remote_pages());
    }
}

impl<B: Bundle> Vst3Plugin for Shell<B> {
    const VST3_CLASS_ID: [u8; 16] = *B::PRODUCT.vst3_id;
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = B::Effect::VST3_SUBCATEGORIES;
}
