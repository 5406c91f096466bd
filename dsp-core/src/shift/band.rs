//! All that a shifter hears of the band: its chords, and its bleed in the microphone. Neither costs anything while off.

use super::Transposition;
use super::analyse::backing::BackingListener;
use super::pipeline::Pipeline;
use crate::analysis::BleedGate;
use crate::math::peak;
use crate::{Buffers, Error, NoteEvent};

pub struct Band {
    listener: BackingListener,
    gate: BleedGate,
    follows: bool,
    gates: bool,
    /// Whether the pipelines have yet to be told that one of those has been switched.
    is_switched: bool,
    /// Where the latency allows it, the gate opens this many samples before it finds the singer.
    gate_lead: i64,
    sidechain: Vec<Vec<f32>>,
    peak: f32,
}

impl Band {
    pub fn new(sample_rate: f32, channels: usize, max_block: usize) -> Result<Self, Error> {
        Ok(Self {
            listener: BackingListener::new(sample_rate)?,
            gate: BleedGate::new(sample_rate)?,
            follows: false,
            gates: false,
            is_switched: true,
            gate_lead: (BleedGate::LEAD_S * sample_rate) as i64,
            // A stereo backing may come with a mono voice.
            sidechain: vec![vec![0.0; max_block]; channels.max(2)],
            peak: 0.0,
        })
    }

    pub fn set(&mut self, settings: &Transposition) {
        if std::mem::replace(&mut self.follows, settings.tuning.follows_backing) != self.follows {
            self.listener.restart();
            self.is_switched = true;
        }
        if std::mem::replace(&mut self.gates, settings.gates_bleed) != self.gates {
            self.gate.reset();
            self.is_switched = true;
        }
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.listener.note(event);
    }

    /// Precedes each part of a block. Returns how long that may be, for the block size to change nothing.
    pub fn begin<'a>(&mut self, pipelines: impl Iterator<Item = &'a mut Pipeline>) -> usize {
        if std::mem::take(&mut self.is_switched) | (self.follows && self.listener.read_keys()) {
            for pipeline in pipelines {
                pipeline.set_backing(0, self.listener.backing);
                pipeline.set_bleed(0, self.gates && !self.gate.is_open());
            }
        }
        let rooms = [self.follows.then(|| self.listener.room()), self.gates.then(|| self.gate.room())];
        rooms.into_iter().flatten().min().unwrap_or(usize::MAX)
    }

    /// Follows the part, which the pipelines have taken and `microphone` holds.
    pub fn listen<'a>(
        &mut self,
        part: &Buffers<'_, '_>,
        microphone: &[Vec<f32>],
        pipelines: impl Iterator<Item = &'a mut Pipeline>,
    ) {
        if !self.follows && !self.gates {
            return;
        }
        let (len, was_open) = (part.len(), self.gate.is_open());
        self.sidechain
            .iter_mut()
            .enumerate()
            .for_each(|(channel, it)| part.read_sidechain(channel, &mut it[..len]));
        self.peak = self.sidechain.iter().map(|channel| peak(&channel[..len])).fold(self.peak, f32::max);
        let backing_age = self.follows.then(|| self.listener.write(&self.sidechain, 0..len)).flatten();
        if self.gates {
            self.gate.write(microphone, &self.sidechain, 0..len);
        }
        for pipeline in pipelines {
            backing_age.into_iter().for_each(|age| pipeline.set_backing(age, self.listener.backing));
            if self.gate.is_open() != was_open {
                pipeline.set_bleed(if was_open { 0 } else { self.gate_lead }, was_open);
            }
        }
    }

    /// The sidechain's, since the last call.
    pub fn take_peak(&mut self) -> Option<f32> {
        Some(std::mem::take(&mut self.peak)).filter(|_| self.follows)
    }

    pub fn reset(&mut self) {
        self.listener.reset();
        self.gate.reset();
        (self.is_switched, self.peak) = (true, 0.0);
    }
}
