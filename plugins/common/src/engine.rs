//! Runs an effect's processor from its parameters, and shows the editor what it does.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use dsp_core::display::HeldKeys;
use dsp_core::{Buffers, Error, KeySet, Mode, NoteEvent, Processor};
use sidelobe_controls::Settings;

use crate::controls::Controls;
use crate::editor::Shared;
use crate::guard::MAX_FRAMES;
use crate::memory::Memory;
use crate::monitor::{Sender, TAPS};
use crate::params::AllParams;
use crate::{Effect, SettingsOf};

/// Ten stereo outputs.
pub const MAX_AUX_CHANNELS: usize = 20;
/// The editor's keyboard plays on the channel that a host is least likely to be using.
const EDITOR_CHANNEL: u8 = 15;
const EDITOR_VELOCITY: f32 = 0.8;

pub struct Engine<E: Effect> {
    mode: Mode,
    pub(crate) controls: Arc<Controls>,
    memory: Arc<Memory>,
    processor: Option<E::Processor>,
    applied: Option<SettingsOf<E>>,
    held: HeldKeys,
    played: KeySet,
    sender: Sender,
    /// For the outputs that the editor listens to and the host does not.
    spare_outputs: Vec<[f32; MAX_FRAMES]>,
}

impl<E: Effect> Engine<E> {
    pub fn new(mode: Mode) -> Self {
        let params = AllParams::new(SettingsOf::<E>::EFFECT, mode);
        Self {
            mode,
            memory: params.memory.clone(),
            controls: Arc::new(Controls::new(Arc::new(params), SettingsOf::<E>::EFFECT)),
            processor: None,
            applied: None,
            held: HeldKeys::default(),
            played: KeySet::default(),
            sender: Sender::new(MAX_FRAMES),
            spare_outputs: vec![[0.0; MAX_FRAMES]; 2 * E::TAPS],
        }
    }

    /// What an editor for this instance needs.
    pub fn shared(&self, name: &'static str) -> Shared {
        let controls = self.controls.clone();
        let monitor = self.sender.monitor.clone();
        let memory = self.memory.clone();
        Shared { name, mode: self.mode, controls, monitor, memory }
    }

    /// Returns the latency.
    pub fn start(&mut self, sample_rate: f32, channels: usize) -> Result<usize, Error> {
        self.processor = None;
        self.applied = None;
        let latency = self.processor.insert(E::build(sample_rate, channels, self.mode)?).latency();
        self.reset();
        let monitor = &self.sender.monitor;
        monitor.sample_rate.store(sample_rate, Relaxed);
        monitor.latency.store(latency as u32, Relaxed);
        Ok(latency)
    }

    pub fn reset(&mut self) {
        self.processor.iter_mut().for_each(Processor::reset);
        (self.held, self.played) = Default::default();
        self.follow_controls();
    }

    pub fn params(&self) -> Arc<dyn nice_plug::params::Params> {
        self.controls.params()
    }

    pub fn settings(&self) -> SettingsOf<E> {
        self.controls.settings(self.mode, |index| self.controls.all()[index].value())
    }

    /// Takes up the parameters' values and the editor's keys. Call it before a block's notes.
    pub fn follow_controls(&mut self) {
        let settings = self.settings();
        if self.applied.replace(settings) != Some(settings) {
            self.processor.iter_mut().for_each(|processor| processor.set_params(&settings));
        }
        let now = self.sender.monitor.played.load();
        let before = std::mem::replace(&mut self.played, now);
        if before != now {
            let channel = EDITOR_CHANNEL;
            let velocity = EDITOR_VELOCITY;
            before
                .iter()
                .filter(|&key| !now.contains(key))
                .for_each(|key| self.note(NoteEvent::Off { channel, key }));
            now.iter()
                .filter(|&key| !before.contains(key))
                .for_each(|key| self.note(NoteEvent::On { channel, key, velocity }));
        }
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.held.note(event);
        self.processor.iter_mut().for_each(|processor| processor.note(event));
    }

    /// `None` if it can go on for ever.
    pub fn tail(&self) -> Option<usize> {
        self.processor.as_ref().map_or(Some(0), Processor::tail)
    }

    /// Processes `span` of one or two main channels. An empty aux channel is not connected.
    pub fn process(
        &mut self,
        main: &mut [&mut [f32]],
        sidechain: [&[f32]; 2],
        aux: &mut [&mut [f32]],
        span: std::ops::Range<usize>,
    ) {
        let width = main.len().min(2);
        for start in span.clone().step_by(MAX_FRAMES) {
            let part = start..span.end.min(start + MAX_FRAMES);
            let mut main = cut::<2>(main, &part);
            let mut aux = cut::<MAX_AUX_CHANNELS>(aux, &part);
            let sidechain = sidechain.map(|channel| channel.get(start..).unwrap_or_default());
            let watched = self.sender.is_watched();
            if watched {
                self.sender.stage(0, &main[..width]);
                for (channel, spare) in aux[..E::TAPS * width].iter_mut().zip(&mut self.spare_outputs) {
                    if channel.is_empty() {
                        *channel = &mut spare[..part.len()];
                    }
                }
            }
            let Some(processor) = &mut self.processor else { return };
            processor.process(
                Buffers::new(&mut main[..width]).with_sidechain(&sidechain).with_aux_outputs(&mut aux),
            );
            if watched {
                self.sender.stage(1, &main[..width]);
                (0..E::TAPS.min(TAPS))
                    .for_each(|tap| self.sender.stage(2 + tap, &aux[tap * width..][..width]));
                self.sender.send(part.len());
                self.sender.monitor.held.store(self.held.sounding());
                E::take_readings(processor, &self.sender.monitor.readings);
            }
        }
    }
}

/// A part of each channel. Those that are missing or too short come out empty.
fn cut<'a, const COUNT: usize>(
    channels: &'a mut [&mut [f32]],
    part: &std::ops::Range<usize>,
) -> [&'a mut [f32]; COUNT] {
    let mut channels = channels.iter_mut();
    std::array::from_fn(|_| {
        channels.next().and_then(|channel| channel.get_mut(part.clone())).unwrap_or_default()
    })
}
