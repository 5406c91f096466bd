//! What a rig plays, and what it reports.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex};

use anyhow::{Result, anyhow};
use sidelobe_plugin::{Block, Effect, Engine};

/// Quick for a howl, and slow enough not to click.
const MUTE_FADE_S: f32 = 0.02;

/// An effect with a mono input, a mono sidechain and a stereo output.
pub trait Instrument: Send {
    /// Returns the latency in samples.
    fn start(&mut self, sample_rate: u32) -> Result<usize>;
    fn midi(&mut self, message: &[u8]);
    /// `left` holds the mic on the way in.
    fn play(&mut self, left: &mut [f32], right: &mut [f32], second_input: &[f32]);
}

impl<E: Effect> Instrument for Engine<E> {
    fn start(&mut self, sample_rate: u32) -> Result<usize> {
        Engine::start(self, sample_rate as f32, 2)
    }

    fn midi(&mut self, message: &[u8]) {
        // Channel pressure and a program change have only two bytes.
        Engine::midi(self, std::array::from_fn(|index| message.get(index).copied().unwrap_or(0)));
    }

    fn play(&mut self, left: &mut [f32], right: &mut [f32], second_input: &[f32]) {
        right.copy_from_slice(left);
        self.follow_controls();
        self.process(
            &mut [left, right],
            Block { sidechain: [second_input; 2], ..Block::default() },
            |_, _| (),
        );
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

    /// Returns the latency in seconds.
    pub fn start(&self, sample_rate: u32) -> Result<f32> {
        let latency = self.0.lock().map_err(|_| anyhow!("the effect has failed"))?.start(sample_rate)?;
        Ok(latency as f32 / sample_rate as f32)
    }

    /// For the audio thread.
    pub fn with(&self, work: impl FnOnce(&mut dyn Instrument)) {
        if let Ok(mut instrument) = self.0.try_lock() {
            work(&mut *instrument);
        }
    }
}

/// What the window shares with the audio threads.
#[derive(Default)]
pub struct Signals {
    pub is_muted: AtomicBool,
    pub dropouts: AtomicU32,
}

/// The output's fader, which starts closed.
pub struct Mute {
    signals: Arc<Signals>,
    gain: f32,
    step: f32,
}

impl Mute {
    pub fn new(signals: &Arc<Signals>, sample_rate: u32) -> Self {
        Self { signals: signals.clone(), gain: 0.0, step: 1.0 / (MUTE_FADE_S * sample_rate as f32) }
    }

    pub fn apply(&mut self, left: &mut [f32], right: &mut [f32]) {
        let step = if self.signals.is_muted.load(Relaxed) { -self.step } else { self.step };
        for (left, right) in left.iter_mut().zip(right) {
            self.gain = (self.gain + step).clamp(0.0, 1.0);
            *left *= self.gain;
            *right *= self.gain;
        }
    }
}

/// Takes a sentence on why the sound has stopped. Only the first is kept.
pub type Faults = SyncSender<String>;

/// The names that a user can choose from.
#[derive(Clone, Default)]
pub struct Offers {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub keyboards: Vec<String>,
}

/// Plays until it is dropped.
pub trait Rig {
    /// One line for each thing that it is connected to.
    fn describe(&self) -> String;

    fn offers(&self) -> Offers;

    /// From the input to the output, as far as the drivers tell.
    fn delay_s(&self) -> f32;

    /// Called about once a second.
    fn check(&mut self) {}
}
