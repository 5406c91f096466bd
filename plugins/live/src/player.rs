//! What a rig plays, and how it reports a fault.

use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

use anyhow::{Result, anyhow};
use dsp_core::NoteEvent;
use sidelobe_plugin::{Block, Effect, Engine};

/// An effect with a mono input and a stereo output.
pub trait Instrument: Send {
    fn start(&mut self, sample_rate: u32) -> Result<()>;
    fn midi(&mut self, message: &[u8]);
    /// `left` holds the mic on the way in.
    fn play(&mut self, left: &mut [f32], right: &mut [f32]);
}

impl<E: Effect> Instrument for Engine<E> {
    fn start(&mut self, sample_rate: u32) -> Result<()> {
        Engine::start(self, sample_rate as f32, 2).map(drop)
    }

    fn midi(&mut self, message: &[u8]) {
        // Channel pressure and a program change have only two bytes.
        let bytes = std::array::from_fn(|index| message.get(index).copied().unwrap_or(0));
        NoteEvent::from_midi(bytes).into_iter().for_each(|event| self.note(event));
    }

    fn play(&mut self, left: &mut [f32], right: &mut [f32]) {
        right.copy_from_slice(left);
        self.follow_controls();
        self.process(&mut [left, right], Block::default(), |_, _| ());
    }
}

/// The instrument outlives each connection to the devices. It is started only while nothing plays, so the audio
/// thread never finds it taken, and would not wait if it did.
#[derive(Clone)]
pub struct Player(Arc<Mutex<dyn Instrument>>);

impl Player {
    pub fn new(instrument: impl Instrument + 'static) -> Self {
        Self(Arc::new(Mutex::new(instrument)))
    }

    pub fn start(&self, sample_rate: u32) -> Result<()> {
        self.0.lock().map_err(|_| anyhow!("the effect has failed"))?.start(sample_rate)
    }

    /// For the audio thread.
    pub fn with(&self, work: impl FnOnce(&mut dyn Instrument)) {
        if let Ok(mut instrument) = self.0.try_lock() {
            work(&mut *instrument);
        }
    }
}

/// Takes a sentence on why the sound has stopped. Only the first is kept.
pub type Faults = SyncSender<String>;

/// Plays until it is dropped.
pub trait Rig {
    /// One line for each thing that it is connected to.
    fn describe(&self) -> String;

    /// Called about once a second.
    fn check(&mut self) {}
}
