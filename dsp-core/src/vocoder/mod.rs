//! The talking-instrument vocoder: cross-synthesis of a voice and a carrier (Moorer, 1979).
//!
//! ```text
//! inputs, synth, noise -> sources -> voice -> analysis -> gate -> envelope follower -> target
//!                            |                                                         |    | unvoiced part
//!                            +-> carrier -> exciter -> analysis -> cross-synthesis <---+    |
//!                                              |                       | gains              |
//!                                              +-------------------> filter -> (+) <----- noise
//!                                                                               +-> carrier's gain -> output stage
//! ```

mod causal_filter;
mod channel_bank;
mod classic_bands;
mod cross_synthesis;
mod dc_blocker;
mod dullness;
mod engine;
mod envelope_follower;
mod exciter;
mod expander;
mod gate;
mod minimum_phase;
mod noise_floor;
mod params;
mod pitch_follower;
mod resonators;
mod sources;
mod spectral_change;
mod target;
mod unvoiced_noise;

use engine::Engine;
use envelope_follower::EnvelopeFollower;
use exciter::Exciter;
#[doc(hidden)]
pub use gate::GateReading;
pub use params::{BAND_GAIN_HZ, Carrier, ClassicBands, EnvelopeMethod, Tracking, VocoderParams};
use pitch_follower::PitchFollower;
use sources::Sources;

use crate::delay::Delay;
use crate::envelope::bands::Bands;
use crate::error::check_format;
use crate::math::silence;
use crate::output::OutputStage;
use crate::{Buffers, Error, Mode, NoteEvent, Processor};

/// The voice's DC blocker takes this long to ring down to the lowest gate.
const DC_TAIL_S: f32 = 0.13;

/// Flattens a carrier by its own spectral envelope and gives it the envelope and loudness of a voice.
///
/// The voice is the main input, and the carrier is the sidechain and the built-in synth, unless
/// [`VocoderParams`] says otherwise. The latency is about 21 ms in [`Mode::Studio`] and 2.7 ms in
/// [`Mode::Live`]: 1024 and 128 samples at 48 kHz.
///
/// Two aux outputs, if connected, get the voice and the carrier as they come in, with no delay.
pub struct Vocoder {
    sample_rate: f32,
    params: VocoderParams,
    sources: Sources,
    pitch_follower: PitchFollower,
    exciter: Exciter,
    engine: Engine,
    /// Lines the carrier's gain up with the engine's output.
    gain_delay: Delay,
    wet: Vec<Vec<f32>>,
    output: OutputStage,
    /// How many samples of the present hop have come in.
    filled: usize,
}

impl Vocoder {
    /// A vocoder at the defaults of `mode`, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let engine = Engine::new(sample_rate, channels, mode)?;
        let params = VocoderParams::new(mode);
        let mut vocoder = Self {
            sample_rate,
            params,
            sources: Sources::new(sample_rate, channels, engine.hop),
            pitch_follower: PitchFollower::new(sample_rate, engine.hop)?,
            exciter: Exciter::new(sample_rate, channels, engine.hop),
            gain_delay: Delay::new(engine.latency - engine.hop),
            wet: vec![vec![0.0; engine.hop]; channels],
            output: OutputStage::new(sample_rate, channels, engine.latency, engine.hop),
            engine,
            filled: 0,
        };
        vocoder.set_params(&params);
        Ok(vocoder)
    }

    /// The envelope that is being impressed, as power for each hertz in each band.
    pub(crate) fn envelope(&self) -> Bands {
        self.engine.shaper.envelope.map(|power| power * self.engine.frame_len as f32 / self.sample_rate)
    }

    pub(crate) fn gate_reading(&self) -> GateReading {
        self.engine.gate_reading(&self.params)
    }

    /// Turns the hop of voice and carrier in `sources` into the next hop of `wet`.
    fn run_hop(&mut self) {
        self.follow_pitch();
        let Sources { voice, carrier, external, carrier_gain, .. } = &mut self.sources;
        let dullness = self.exciter.process(external, self.params.enrich, carrier);
        self.engine.process(voice, carrier, dullness, &self.params, &mut self.wet);
        self.gain_delay.process(carrier_gain);
        for block in &mut self.wet {
            block.iter_mut().zip(&*carrier_gain).for_each(|(sample, gain)| *sample *= gain);
        }
    }

    fn follow_pitch(&mut self) {
        if self.params.carrier != Carrier::Follow {
            return self.pitch_follower.stop();
        }
        let key = self.pitch_follower.process(&self.sources.voice, &self.params);
        if let Some(key) = key.filter(|_| !self.params.freeze) {
            self.sources.follow(key);
        }
    }

    fn write_aux_outputs(&self, buffers: &mut Buffers<'_, '_>) {
        for (output, source) in [&self.sources.voice, &self.sources.carrier].into_iter().enumerate() {
            for (channel, samples) in source.iter().enumerate() {
                let aux = buffers.aux(output * source.len() + channel);
                aux.copy_from_slice(&samples[self.filled..][..aux.len()]);
            }
        }
    }
}

impl Processor for Vocoder {
    type Params = VocoderParams;

    fn set_params(&mut self, params: &VocoderParams) {
        self.params = params.clamped();
        self.sources.set_params(params);
        self.output.set_params(&params.output);
    }

    fn note(&mut self, event: NoteEvent) {
        self.sources.note(event);
    }

    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let mut done = 0;
        while done < buffers.len() {
            let mut part = buffers.slice(done..done + self.engine.hop - self.filled);
            self.sources.read(&part, self.filled);
            self.output.finish(&mut part, &self.sources.voice, &self.wet, self.filled);
            self.write_aux_outputs(&mut part);
            done += part.len();
            self.filled = (self.filled + part.len()) % self.engine.hop;
            if self.filled == 0 {
                self.run_hop();
            }
        }
    }

    fn latency(&self) -> usize {
        self.engine.latency
    }

    fn tail(&self) -> Option<usize> {
        let envelope = (DC_TAIL_S + EnvelopeFollower::tail_s(&self.params)) * self.sample_rate;
        (!self.params.freeze).then_some(self.engine.latency + 2 * self.engine.frame_len + envelope as usize)
    }

    fn reset(&mut self) {
        self.sources.reset();
        self.pitch_follower.stop();
        self.exciter.reset();
        self.engine.reset();
        self.gain_delay.reset();
        silence(&mut self.wet);
        self.output.reset();
        self.filled = 0;
    }
}
