//! The spectral and the pitch-synchronous engine behind one streaming interface.

use super::engine::Engine;
use super::psola::{MAX_TIME_RATIO, Psola};
use super::sizes::Sizes;
use super::{Method, Transposition};
use crate::{Error, Mode, NoteEvent};

pub enum AnyEngine {
    Spectral(Box<Engine>),
    Psola(Box<Psola>),
}

/// Evaluates the same expression for either engine.
macro_rules! either {
    ($any:expr, $engine:ident => $body:expr) => {
        match $any {
            AnyEngine::Spectral($engine) => $body,
            AnyEngine::Psola($engine) => $body,
        }
    };
}

impl AnyEngine {
    /// The latency depends on the mode and not on the method. [`Mode::VoiceLive`] has only [`Method::Voice`].
    pub fn new(sample_rate: f32, channels: usize, mode: Mode, method: Method) -> Result<Self, Error> {
        let psola = |latency| Ok(Self::Psola(Box::new(Psola::new(sample_rate, channels, latency)?)));
        match (mode, method) {
            (Mode::VoiceLive, _) => psola(Psola::min_latency(sample_rate)),
            (_, Method::Voice) => psola(Sizes::new(sample_rate, mode).latency),
            _ => Ok(Self::Spectral(Box::new(Engine::new(sample_rate, channels, mode, method)?))),
        }
    }

    pub fn latency(&self) -> usize {
        match self {
            Self::Spectral(engine) => engine.sizes.latency,
            Self::Psola(engine) => engine.latency(),
        }
    }

    /// The part of the latency that counts output samples, whatever the time ratio.
    pub fn output_delay(&self) -> usize {
        match self {
            Self::Spectral(_) => 0,
            Self::Psola(engine) => engine.filter_latency(),
        }
    }

    /// How many input samples must follow a sample before it is sure to have been emitted, at any time ratio.
    pub fn lookahead(&self) -> usize {
        self.latency() + (MAX_TIME_RATIO - 1) * self.output_delay()
    }

    /// How long the output can outlast the input, beyond the latency.
    pub fn memory(&self) -> usize {
        match self {
            Self::Spectral(engine) => engine.sizes.memory(),
            Self::Psola(engine) => engine.memory(),
        }
    }

    /// The most that [`room`](Self::room) can be, and that [`emit`](Self::emit) gives at a time ratio of 1.
    pub fn hop(&self) -> usize {
        match self {
            Self::Spectral(engine) => engine.sizes.hop,
            Self::Psola(engine) => engine.cell(),
        }
    }

    pub fn note(&mut self, event: NoteEvent) {
        match self {
            Self::Spectral(engine) => engine.corrector.note(event),
            Self::Psola(engine) => engine.note(event),
        }
    }

    pub fn set(&mut self, settings: &Transposition) {
        either!(self, engine => engine.set(settings));
    }

    pub fn set_time_ratio(&mut self, ratio: f64) {
        either!(self, engine => engine.time_ratio = ratio);
    }

    /// How many samples `write` can take before `emit` is due.
    pub fn room(&self) -> usize {
        either!(self, engine => engine.room())
    }

    /// Takes `len` samples, at most [`room`](Self::room), which `fill` puts in place for each channel.
    pub fn write(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        either!(self, engine => engine.write(len, fill));
    }

    /// If the input has got far enough, runs a hop and returns its channels and their length.
    pub fn emit(&mut self) -> Option<(&[Vec<f32>], usize)> {
        either!(self, engine => engine.emit())
    }

    /// Has each hop planned only when it is due, as `apply_now` and `hold` need.
    pub fn plan_late(&mut self) {
        if let Self::Spectral(engine) = self {
            engine.plan_late();
        }
    }

    /// Makes the time ratio and the settings hold for the input that is written and not yet emitted, too.
    pub fn apply_now(&mut self) {
        either!(self, engine => engine.apply_now());
    }

    /// Emits a hop that does not move on in the input.
    pub fn hold(&mut self) -> (&[Vec<f32>], usize) {
        either!(self, engine => engine.hold())
    }

    pub fn reset(&mut self) {
        either!(self, engine => engine.reset());
    }
}
