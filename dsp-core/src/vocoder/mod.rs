//! The talking-instrument vocoder: cross-synthesis of a voice and a carrier (Moorer, 1979).
//!
//! ```text
//! sources -> voice -> analysis -> gate -> harmonic smoothing -> envelope follower -> target
//!    |                                                                               |    | unvoiced part
//!    +-> carrier -> exciter -> analysis -> cross-synthesis <-------------------------+    |
//!                      |                       | gains                                    |
//!                      +-------------------> filter -> (+) <--------------------------- noise
//!                                                       +-> limiter -> carrier's gain -> output stage
//! ```
//!
//! Every hop, a 21 ms frame of each input is gathered into 65 bands on a Bark-like scale. An envelope is fitted there,
//! which makes the linear prediction warped and independent of the sample rate. The gain of a band is the voice's
//! envelope over the carrier's, scaled so that the output has the voice's power.
//!
//! A sung voice is first smoothed over one harmonic spacing, or its melody would be printed on the carrier. Speech is
//! left alone, as it measures less clear when smoothed, and so keeps a trace of its intonation. So does the first 0.2 s
//! of a low note straight after speech.
//!
//! | | Studio | Live |
//! | --- | --- | --- |
//! | Hop | 5.3 ms | 2.7 ms |
//! | Window | Hann | Leaning towards the newest sound |
//! | Smooth, and classic bands | Zero-phase gains on the carrier's STFT | A minimum-phase filter, which accents a new note by a few decibels |
//! | Tight | The same, dividing by the carrier's bands and not by a fit | 64 band-pass filters, each with a level control |
//!
//! Beyond the latency, those filters delay the middle of a band by 8 ms at 1 kHz and by up to 17 ms in the bass. Their
//! level control brings a note's start forward again, to under 10 ms.

mod bleed;
mod carrier_dynamics;
mod classic_bands;
mod cross_synthesis;
mod dc_blocker;
mod dullness;
mod envelope_follower;
mod exciter;
mod expander;
mod frozen_vowel;
mod gate;
mod handover;
mod harmonic_smoothing;
mod limiter;
mod live_filters;
mod noise_carrier;
mod params;
mod pitch_follower;
mod sides;
mod signal_path;
mod sources;
mod spectral_change;
mod target;
mod unvoiced_noise;

use bleed::BleedMute;
use carrier_dynamics::CarrierDynamics;
use dc_blocker::DcBlocker;
use envelope_follower::EnvelopeFollower;
use exciter::Exciter;
use expander::Expander;
#[doc(hidden)]
pub use frozen_vowel::FrozenVowel;
#[doc(hidden)]
pub use gate::GateReading;
use limiter::Limiter;
pub use params::{BAND_GAIN_HZ, Carrier, ClassicBands, EnvelopeMethod, Tracking, VocoderParams};
use pitch_follower::PitchFollower;
use sides::Sides;
use sources::Sources;

use crate::delay::Delay;
use crate::envelope::bands::Bands;
use crate::error::check_format;
use crate::math::{fast, silence};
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
/// A voice that peaks at -6 dBFS never clips, and the output's loudest 400 ms are at most 3 dB over the voice's. Only
/// the band gains, a note's volume and the output level can add to that.
///
/// Two aux outputs, if connected, get the voice and the carrier as they come in, with no delay.
pub struct Vocoder {
    sample_rate: f32,
    params: VocoderParams,
    sources: Sources,
    pitch_follower: PitchFollower,
    followed_key: Option<f32>,
    /// For each channel of the voice, and then of the external carrier.
    dc_blockers: Vec<DcBlocker>,
    exciter: Exciter,
    expander: Expander,
    dynamics: CarrierDynamics,
    sides: Sides,
    limiter: Limiter,
    /// Cross-synthesis evens out the carrier's level, and this gain on the output restores its dynamics.
    carrier_gain: Vec<f32>,
    /// Lines the carrier's gain up with the engine's output.
    gain_delay: Delay,
    bleed: BleedMute,
    wet: Vec<Vec<f32>>,
    output: OutputStage,
    /// How many samples of the present hop have come in.
    filled: usize,
}

impl Vocoder {
    /// A vocoder at the defaults of `mode`, for 1 to 8 channels. It takes [`Mode::VoiceLive`] for [`Mode::Live`].
    pub fn new(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let sides = Sides::new(sample_rate, channels, mode.into())?;
        let (hop, latency) = (sides.main.hop, sides.main.latency);
        let params = VocoderParams::new(mode);
        let mut vocoder = Self {
            sample_rate,
            params,
            sources: Sources::new(sample_rate, channels, hop),
            pitch_follower: PitchFollower::new(sample_rate, hop)?,
            followed_key: None,
            dc_blockers: vec![DcBlocker::new(sample_rate); 2 * channels],
            exciter: Exciter::new(sample_rate, channels, hop),
            expander: Expander::new(sample_rate),
            dynamics: CarrierDynamics::new(hop as f32 / sample_rate),
            sides,
            limiter: Limiter::new(sample_rate, hop),
            carrier_gain: vec![0.0; hop],
            gain_delay: Delay::new(latency - hop),
            bleed: BleedMute::new(sample_rate)?,
            wet: vec![vec![0.0; hop]; channels],
            output: OutputStage::new(sample_rate, channels, latency, hop),
            filled: 0,
        };
        vocoder.set_params(&params);
        Ok(vocoder)
    }

    /// The envelope that is being impressed, as power for each hertz in each band.
    pub(crate) fn envelope(&self) -> Bands {
        self.sides.envelope().map(|power| power * self.sides.main.frame_len as f32 / self.sample_rate)
    }

    pub(crate) fn gate_reading(&self) -> GateReading {
        self.sides.gate_reading(&self.params)
    }

    /// Turns the hop of voice and carrier in `sources` into the next hop of `wet`.
    fn run_hop(&mut self) {
        self.follow_pitch();
        let Sources { voice, external, internal: carrier, internal_level, .. } = &mut self.sources;
        let params = &self.params;
        self.limiter.hear_voice(voice, params);
        for (blocker, block) in self.dc_blockers.iter_mut().zip(voice.iter_mut().chain(&mut *external)) {
            blocker.process(block);
        }
        for (carrier, external) in carrier.iter_mut().zip(&*external) {
            carrier.iter_mut().zip(external).for_each(|(sample, external)| *sample += external);
        }
        let dullness = self.exciter.process(external, params.enrich, carrier);
        self.sides.process(voice, carrier, dullness, params, &mut self.wet);
        self.limiter.process(&mut self.wet, self.sides.target_power(), self.sides.coming_peak());

        let gains = &mut self.carrier_gain;
        self.expander.process(external, params.sustain, gains);
        self.dynamics.process(external, params.carrier_dynamics, gains);
        gains.iter_mut().zip(&*internal_level).for_each(|(gain, &level)| *gain = fast::max(*gain, level));
        self.gain_delay.process(gains);
        // The latency gives the gate a head start.
        self.bleed.process(voice, external, params, gains);
        for block in &mut self.wet {
            block.iter_mut().zip(&*gains).for_each(|(sample, gain)| *sample *= gain);
        }
    }

    fn follow_pitch(&mut self) {
        if self.params.carrier != Carrier::Follow {
            return self.pitch_follower.pitch.stop();
        }
        let key = self.pitch_follower.process(&self.sources.voice, &self.params);
        if let Some(key) = key.filter(|_| !self.params.freeze) {
            self.follow(key);
        }
    }

    fn follow(&mut self, key: f32) {
        self.followed_key = Some(key);
        self.sources.follow(key);
    }

    fn write_aux_outputs(&self, buffers: &mut Buffers<'_, '_>) {
        let Sources { voice, external, internal, .. } = &self.sources;
        for (channel, samples) in voice.iter().enumerate() {
            let aux = buffers.aux(channel);
            aux.copy_from_slice(&samples[self.filled..][..aux.len()]);
            let parts = external[channel][self.filled..].iter().zip(&internal[channel][self.filled..]);
            buffers.aux(voice.len() + channel).iter_mut().zip(parts).for_each(|(sum, (a, b))| *sum = a + b);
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
            let mut part = buffers.slice(done..done + self.sides.main.hop - self.filled);
            self.sources.read(&part, self.filled);
            self.output.finish(&mut part, &self.sources.voice, &self.wet, self.filled);
            self.write_aux_outputs(&mut part);
            done += part.len();
            self.filled = (self.filled + part.len()) % self.sides.main.hop;
            if self.filled == 0 {
                self.run_hop();
            }
        }
    }

    fn latency(&self) -> usize {
        self.sides.main.latency
    }

    fn tail(&self) -> Option<usize> {
        let envelope = (DC_TAIL_S + EnvelopeFollower::tail_s(&self.params)) * self.sample_rate;
        (!self.params.freeze)
            .then_some(self.sides.main.latency + 2 * self.sides.main.frame_len + envelope as usize)
    }

    fn reset(&mut self) {
        self.sources.reset();
        self.pitch_follower.pitch.stop();
        self.followed_key = None;
        self.exciter.reset();
        self.dc_blockers.iter_mut().for_each(DcBlocker::reset);
        self.expander.reset();
        self.dynamics.reset();
        self.sides.reset();
        self.limiter.reset();
        self.gain_delay.reset();
        self.bleed.reset();
        silence(&mut self.wet);
        self.output.reset();
        self.filled = 0;
    }
}
