//! Runs an effect's processor from its parameters and its stored values, and shows the editor what it does.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use dsp_core::display::HeldKeys;
use dsp_core::{Event, Events, KeySet, NoteEvent, Processor, Transport};
use sidelobe_controls::{Product, Scala};

use crate::controls::Controls;
use crate::editor::Shared;
use crate::failure::{Contained, catch_apart};
use crate::guard::MAX_FRAMES;
use crate::memory::Memory;
use crate::midi_map::Follower;
use crate::monitor::{Sender, TAPS};
use crate::notes::SentKeys;
use crate::params::AllParams;
use crate::{Effect, SettingsOf};

/// Ten stereo outputs.
pub const MAX_AUX_CHANNELS: usize = 20;
/// The editor's keyboard plays on the channel that a host is least likely to be using.
const EDITOR_CHANNEL: u8 = 15;
const EDITOR_VELOCITY: f32 = 0.8;

/// What comes with a block, beside its main channels.
#[derive(Default)]
pub struct Block<'a, 'audio> {
    pub sidechain: [&'a [f32]; 2],
    /// An empty channel is not connected.
    pub aux: &'a mut [&'audio mut [f32]],
    pub transport: Option<Transport>,
}

pub struct Engine<E: Effect> {
    pub(crate) controls: Arc<Controls>,
    memory: Arc<Memory>,
    processor: Option<Box<Contained<E::Processor>>>,
    applied: Option<SettingsOf<E>>,
    follower: Follower,
    /// Whether MIDI has moved a control since the processor was given its settings.
    is_behind: bool,
    held: HeldKeys,
    played: KeySet,
    sent: SentKeys,
    events: Events,
    sender: Sender,
    /// For the outputs that the editor listens to and the host does not.
    spare_outputs: Vec<[f32; MAX_FRAMES]>,
}

impl<E: Effect> Engine<E> {
    pub fn new(product: &'static Product) -> Self {
        let params = AllParams::new::<SettingsOf<E>>(product, E::store());
        let memory = params.memory.clone();
        let controls = Arc::new(Controls::new::<SettingsOf<E>>(Arc::new(params), product));
        Self {
            follower: Follower::new(&controls),
            is_behind: false,
            memory,
            controls,
            processor: None,
            applied: None,
            held: HeldKeys::default(),
            played: KeySet::default(),
            sent: SentKeys::default(),
            events: Events::new(MAX_FRAMES),
            sender: Sender::new(MAX_FRAMES),
            spare_outputs: vec![[0.0; MAX_FRAMES]; 2 * E::TAPS],
        }
    }

    /// What the other threads need of this instance.
    pub fn shared(&self) -> Shared {
        Shared {
            controls: self.controls.clone(),
            monitor: self.sender.monitor.clone(),
            memory: self.memory.clone(),
        }
    }

    /// Returns the latency.
    pub fn start(&mut self, sample_rate: f32, channels: usize) -> Result<usize> {
        self.processor = None;
        let mode = self.controls.product.mode();
        let build = || E::build(sample_rate, channels, mode).map(Contained::new).map(Box::new);
        let latency = self.processor.insert(catch_apart(build).context("a fault in the plugin")??).latency();
        self.applied = None;
        self.reset();
        let monitor = &self.sender.monitor;
        monitor.sample_rate.store(sample_rate, Relaxed);
        monitor.latency.store(latency as u32, Relaxed);
        Ok(latency)
    }

    /// It also brings back a processor that has failed.
    pub fn reset(&mut self) {
        if let Some(processor) = &mut self.processor {
            self.applied.take_if(|_| processor.has_failed());
            processor.reset();
        }
        (self.held, self.played) = Default::default();
        self.sent.are_orphaned = true;
        self.sender.monitor.failure.note(false);
        self.controls.store().receive(true);
        self.follow_controls();
    }

    pub fn params(&self) -> Arc<dyn nice_plug::params::Params> {
        self.controls.params()
    }

    /// Not for the audio thread.
    pub fn settings(&self) -> SettingsOf<E> {
        self.shared().settings()
    }

    /// Takes up the parameters' values, the stored values and the editor's keys. Call it before a block's notes.
    pub fn follow_controls(&mut self) {
        if self.sender.monitor.failure.take_wish_to_retry() {
            return self.reset();
        }
        self.is_behind = false;
        // A program's tuning is heard at once, and is stored a moment later by another thread.
        self.follower.scale.take_if(|_| self.controls.heard().waiting_program().is_none());
        // A state's parameters are set before its other fields, so in this order no field comes without them.
        self.controls.store().receive(false);
        let scale = self.follower.scale.unwrap_or_else(|| self.controls.store().slot()?.read(Scala::scale));
        let settings: SettingsOf<E> =
            self.controls.settings(scale, |index| self.controls.all()[index].value());
        let is_new = self.applied.replace(settings) != Some(settings);
        let store = self.controls.store();
        Self::call(&mut self.processor, |processor| {
            if is_new {
                processor.set_params(&settings);
            }
            E::restore(processor, store);
        });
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

    /// Any channel message.
    pub fn midi(&mut self, bytes: [u8; 3]) {
        if self.follower.take(&self.controls, bytes) {
            self.is_behind = true;
        } else if let Some(event) = NoteEvent::from_midi(bytes) {
            self.note(event);
        }
    }

    /// The keys that are down, or held by the pedal.
    pub fn sounding_keys(&self) -> KeySet {
        self.held.sounding()
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.held.note(event);
        Self::call(&mut self.processor, |processor| processor.note(event));
    }

    /// `None` if it can go on for ever.
    pub fn tail(&mut self) -> Option<usize> {
        let dry = self.processor.as_ref().map_or(0, |it| it.latency());
        Self::call(&mut self.processor, |processor| processor.tail()).unwrap_or(Some(dry))
    }

    /// Processes one or two main channels. `send` gets the notes for the host, each with its frame.
    pub fn process(
        &mut self,
        main: &mut [&mut [f32]],
        block: Block<'_, '_>,
        mut send: impl FnMut(usize, NoteEvent),
    ) {
        if self.is_behind {
            self.follow_controls();
        }
        let Some(processor) = &mut self.processor else { return };
        let width = main.len().min(2);
        let frames = main.first().map_or(0, |channel| channel.len());
        for start in (0..frames).step_by(MAX_FRAMES) {
            let part = start..frames.min(start + MAX_FRAMES);
            let mut main = cut::<2>(main, &part);
            let mut aux = cut::<MAX_AUX_CHANNELS>(block.aux, &part);
            let sidechain = block.sidechain.map(|channel| channel.get(start..).unwrap_or_default());
            let transport = block.transport.map(|transport| transport.after(start));
            let watched = self.sender.is_watched();
            if watched {
                self.sender.stage(0, &main[..width]);
                for (channel, spare) in aux[..E::TAPS * width].iter_mut().zip(&mut self.spare_outputs) {
                    if channel.is_empty() {
                        *channel = &mut spare[..part.len()];
                    }
                }
            }
            let events = (watched || self.controls.product.buses.midi_output).then_some(&mut self.events);
            processor.process(&mut main[..width], &mut aux, |processor, buffers| {
                let buffers = buffers.with_sidechain(&sidechain).with_transport(transport.as_ref());
                E::process(processor, buffers.with_events(events), self.controls.store());
                if watched {
                    E::take_readings(processor, &self.sender.monitor.readings);
                }
            });
            let has_failed = processor.has_failed();
            self.sender.monitor.failure.note(has_failed);
            self.sent.are_orphaned |= has_failed;
            self.sent.end_orphans(|note| send(start, note));
            for (frame, event) in self.events.drain().filter(|_| !has_failed) {
                if let Event::Note(note) = event {
                    self.sent.note(note);
                    send(start + frame.min(part.len() - 1), note);
                }
                if watched {
                    self.sender.show(event);
                }
            }
            if watched {
                self.sender.stage(1, &main[..width]);
                (0..E::TAPS.min(TAPS))
                    .for_each(|tap| self.sender.stage(2 + tap, &aux[tap * width..][..width]));
                self.sender.send(part.len());
                self.sender.monitor.held.store(self.held.sounding());
            }
        }
    }

    /// `None` if there is no processor, or it has failed.
    fn call<R>(
        processor: &mut Option<Box<Contained<E::Processor>>>,
        call: impl FnOnce(&mut E::Processor) -> R,
    ) -> Option<R> {
        processor.as_mut()?.call(call)
    }
}

/// A part of each channel. Those that are missing or too short come out empty.
fn cut<'a, const COUNT: usize>(
    channels: &'a mut [&mut [f32]],
    part: &Range<usize>,
) -> [&'a mut [f32]; COUNT] {
    let mut channels = channels.iter_mut();
    std::array::from_fn(|_| {
        channels.next().and_then(|channel| channel.get_mut(part.clone())).unwrap_or_default()
    })
}
