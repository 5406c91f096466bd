//! The vocoder's signal path, a hop at a time: analysis of both inputs, cross-synthesis, and the filter.
//!
//! The studio engine multiplies the carrier's STFT by zero-phase gains (Allen, 1977). The live engine runs
//! a minimum-phase filter with the same gains, or for tight tracking a bank of band-pass filters, so that its
//! latency is one hop instead of one frame.

use super::VocoderParams;
use super::classic_bands::ClassicBank;
use super::cross_synthesis::CrossSynthesis;
use super::envelope_follower::EnvelopeFollower;
use super::gate::{Gate, GateReading};
use super::harmonic_smoothing::HarmonicSmoothing;
use super::live_filters::{LiveFilters, Specification};
use super::spectral_change::SpectralChange;
use super::target::{Target, TargetShaper};
use super::unvoiced_noise::UnvoicedNoise;
use crate::Error;
use crate::envelope::bands::{BandMap, Bands};
use crate::fft::fast_len;
use crate::math::fast;
use crate::processor::Latency;
use crate::stft::{Analyzer, Synthesizer, Window, leaning_window};

/// 1024 samples at 48 kHz: two periods of a low voice, and shorter than any speech sound.
const FRAME_S: f32 = 1024.0 / 48_000.0;
const STUDIO_HOPS_A_FRAME: usize = 4;
/// The live engine's latency is one hop.
const LIVE_HOPS_A_FRAME: usize = 8;
/// The rise and fall of the live voice's window, as shares of a frame. It leans towards the newest sound, to
/// keep the envelope within 12 ms of the voice.
const LIVE_VOICE_WINDOW: (f32, f32) = (0.82, 0.16);
/// The same for the carrier. It is rounder, as spectral leakage would be taken for level.
const LIVE_CARRIER_WINDOW: (f32, f32) = (0.7, 0.3);

enum Filter {
    /// Zero-phase gains on the carrier's STFT.
    Spectral(Box<Synthesizer>),
    Causal(Box<LiveFilters>),
}

/// What differs between the modes. Lengths are in samples.
struct Framing {
    voice_window: Vec<f32>,
    carrier_window: Vec<f32>,
    filter: Filter,
    hop: usize,
    latency: usize,
    /// Lines the unvoiced noise up with the filtered carrier.
    noise_delay: usize,
}

impl Framing {
    fn studio(frame_len: usize, channels: usize) -> Self {
        let window = Window::Hann.centred(frame_len);
        let hop = frame_len / STUDIO_HOPS_A_FRAME;
        Self {
            filter: Filter::Spectral(Box::new(Synthesizer::new(&window, hop, frame_len, channels))),
            voice_window: window.clone(),
            carrier_window: window,
            hop,
            latency: frame_len,
            noise_delay: frame_len / 2 - hop,
        }
    }

    fn live(sample_rate: f32, frame_len: usize, channels: usize) -> Self {
        let window = |(rise, fall): (f32, f32)| {
            leaning_window((rise * frame_len as f32) as usize, (fall * frame_len as f32) as usize)
        };
        let hop = frame_len / LIVE_HOPS_A_FRAME;
        Self {
            filter: Filter::Causal(Box::new(LiveFilters::new(sample_rate, frame_len, hop, channels))),
            voice_window: window(LIVE_VOICE_WINDOW),
            carrier_window: window(LIVE_CARRIER_WINDOW),
            hop,
            latency: hop,
            noise_delay: 0,
        }
    }
}

pub struct SignalPath {
    pub hop: usize,
    /// From input to output, the wait for a full hop included.
    pub latency: usize,
    pub frame_len: usize,
    voice: Analyzer,
    carrier: Analyzer,
    map: BandMap,
    gate: Gate,
    harmonic_smoothing: HarmonicSmoothing,
    classic: ClassicBank,
    pub follower: EnvelopeFollower,
    pub shaper: TargetShaper,
    carrier_change: SpectralChange,
    cross_synthesis: CrossSynthesis,
    filter: Filter,
    unvoiced_noise: UnvoicedNoise,
    carrier_powers: Vec<f32>,
    /// A value for each bin: the voice's powers, and then the carrier's gains.
    bins: Vec<f32>,
}

impl SignalPath {
    pub fn new(sample_rate: f32, channels: usize, design: Latency) -> Result<Self, Error> {
        let frame_len = LIVE_HOPS_A_FRAME * fast_len(sample_rate * FRAME_S / LIVE_HOPS_A_FRAME as f32);
        let Framing { voice_window, carrier_window, filter, hop, latency, noise_delay } = match design {
            Latency::Studio => Framing::studio(frame_len, channels),
            Latency::Live => Framing::live(sample_rate, frame_len, channels),
        };
        let hop_s = hop as f32 / sample_rate;
        Ok(Self {
            hop,
            latency,
            frame_len,
            voice: Analyzer::new(voice_window, frame_len, channels),
            carrier: Analyzer::new(carrier_window, frame_len, channels),
            map: BandMap::new(sample_rate, frame_len),
            gate: Gate::new(hop_s),
            harmonic_smoothing: HarmonicSmoothing::new(sample_rate / frame_len as f32, hop_s),
            classic: ClassicBank::new(sample_rate, frame_len),
            follower: EnvelopeFollower::new(hop_s)?,
            shaper: TargetShaper::new(hop_s),
            carrier_change: SpectralChange::new(hop_s),
            cross_synthesis: CrossSynthesis::new(hop_s, design)?,
            filter,
            unvoiced_noise: UnvoicedNoise::new(sample_rate, frame_len, hop, noise_delay),
            carrier_powers: vec![0.0; frame_len / 2 + 1],
            bins: vec![0.0; frame_len / 2 + 1],
        })
    }

    /// Turns a hop of voice and carrier into a hop of `wet`. `dullness` is the carrier's.
    pub fn process(
        &mut self,
        voice: &[Vec<f32>],
        carrier: &[Vec<f32>],
        dullness: f32,
        params: &VocoderParams,
        wet: &mut [Vec<f32>],
    ) {
        let quickness = self.analyse_carrier(carrier, dullness, params);
        let target = self.analyse_voice(voice, quickness, params);
        let level = target.as_ref().map_or(0.0, |target| self.design_filter(target, params));
        self.filter_carrier(carrier, level, dullness, target.as_ref(), wet);
        self.unvoiced_noise.next_hop(target.as_ref().and_then(|target| target.noise_amplitudes.as_ref()));
        for block in wet {
            block.iter_mut().zip(&self.unvoiced_noise.samples).for_each(|(sample, noise)| *sample += noise);
        }
    }

    /// The power of the envelope that was impressed last.
    pub fn target_power(&self) -> f32 {
        self.map.total(&self.shaper.envelope)
    }

    /// About the peak of the next hop, as far as that is known.
    pub fn coming_peak(&self) -> f32 {
        match &self.filter {
            Filter::Spectral(synthesizer) => synthesizer.coming_peak(self.hop),
            Filter::Causal(_) => 0.0,
        }
    }

    pub fn gate_reading(&self, params: &VocoderParams) -> GateReading {
        self.gate.reading(params, &self.map)
    }

    pub fn reset(&mut self) {
        self.voice.reset();
        self.carrier.reset();
        self.gate.reset();
        self.harmonic_smoothing.reset();
        self.follower.reset();
        self.shaper.reset();
        self.carrier_change.reset();
        self.cross_synthesis.reset();
        match &mut self.filter {
            Filter::Spectral(synthesizer) => synthesizer.reset(),
            Filter::Causal(filters) => filters.reset(),
        }
        self.unvoiced_noise.reset();
    }

    /// `None` means silence.
    fn analyse_voice(
        &mut self,
        voice: &[Vec<f32>],
        quickness: f32,
        params: &VocoderParams,
    ) -> Option<Target> {
        self.voice.push(voice);
        let density = band_densities(&mut self.voice, &self.map, &mut self.bins);
        let mut gated = self.gate.process(density, params, &self.map);
        if params.classic.on {
            self.classic.design(&params.classic, &self.map);
        } else {
            gated = gated.map(|density| self.harmonic_smoothing.process(&density, &self.bins, &self.map));
        }
        let envelope = self.follower.process(
            gated,
            quickness,
            params.classic.on.then_some(&self.classic),
            params,
            &self.map,
        );
        self.shaper.process(envelope, params, &self.map)
    }

    /// Whether the live engine's bank has taken over, which needs no analysis of the carrier and no design.
    fn uses_bank_alone(&self) -> bool {
        matches!(&self.filter, Filter::Causal(filters) if filters.uses_bank_alone())
    }

    /// Returns the quickness of tight tracking: 0 for a bright and steady carrier, up to 1 for any other.
    fn analyse_carrier(&mut self, carrier: &[Vec<f32>], dullness: f32, params: &VocoderParams) -> f32 {
        self.carrier.push(carrier);
        if let Filter::Causal(filters) = &mut self.filter {
            // At no depth the carrier keeps its spectrum, and the bank would only delay its bands.
            filters.choose_bank(params.is_tight() && params.depth > 0.0);
        }
        if self.uses_bank_alone() {
            self.cross_synthesis.reset();
            return dullness;
        }
        let density = band_densities(&mut self.carrier, &self.map, &mut self.carrier_powers);
        let is_tight = params.is_tight() && matches!(self.filter, Filter::Spectral(_));
        let quickness =
            is_tight.then(|| self.carrier_change.process(&density, self.map.total(&density)).max(dullness));
        self.cross_synthesis.track_carrier(density, quickness);
        quickness.unwrap_or(dullness)
    }

    /// Leaves the carrier's gains in `bins`, and returns the RMS level that they should give. That is zero if they
    /// are not needed.
    fn design_filter(&mut self, target: &Target, params: &VocoderParams) -> f32 {
        if self.uses_bank_alone() {
            return 0.0;
        }
        let ripple = params.classic.on.then_some(&self.classic.ripple_powers);
        self.map.spread(&self.cross_synthesis.gains(target, ripple, params, &self.map), &mut self.bins);
        if params.classic.on {
            self.bins.iter_mut().zip(&self.classic.ripple).for_each(|(gain, ripple)| *gain *= ripple);
        }
        target.tonal_power.sqrt()
    }

    fn filter_carrier(
        &mut self,
        carrier: &[Vec<f32>],
        level: f32,
        dullness: f32,
        target: Option<&Target>,
        wet: &mut [Vec<f32>],
    ) {
        match &mut self.filter {
            Filter::Causal(filters) => {
                let fir = Specification { gains: &self.bins, carrier_powers: &self.carrier_powers, level };
                filters.process(carrier, self.carrier.histories(), fir, dullness, target, wet);
            }
            Filter::Spectral(synthesizer) => {
                for (channel, spectrum) in self.carrier.spectra.iter().enumerate() {
                    if level > 0.0 {
                        fast::scaled(spectrum, &self.bins, synthesizer.bins());
                        synthesizer.add_frame(channel);
                    }
                    synthesizer.pop(channel, &mut wet[channel]);
                }
            }
        }
    }
}

/// The newest frame's mean power for each bin, in each band.
fn band_densities(analyzer: &mut Analyzer, map: &BandMap, scratch: &mut [f32]) -> Bands {
    analyzer.transform();
    analyzer.power(scratch);
    map.gather(scratch)
}
