//! The vocoder's signal path, a hop at a time: analysis of both inputs, cross-synthesis, and the filter.
//!
//! The studio engine multiplies the carrier's STFT by zero-phase gains (Allen, 1977). The live engine runs
//! a minimum-phase filter with the same gains, so that its latency is one hop instead of one frame.

use super::VocoderParams;
use super::causal_filter::CausalFilter;
use super::cross_synthesis::CrossSynthesis;
use super::dc_blocker::DcBlocker;
use super::unvoiced_noise::UnvoicedNoise;
use crate::envelope::bands::{BandMap, Bands};
use crate::fft::fast_len;
use crate::math::fast;
use crate::stft::{Analyzer, Synthesizer, Window, leaning_window};
use crate::{Error, Mode};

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
    /// A minimum-phase FIR filter.
    Causal(Box<CausalFilter>),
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

    fn live(frame_len: usize, channels: usize) -> Self {
        let window = |(rise, fall): (f32, f32)| {
            leaning_window((rise * frame_len as f32) as usize, (fall * frame_len as f32) as usize)
        };
        let hop = frame_len / LIVE_HOPS_A_FRAME;
        Self {
            filter: Filter::Causal(Box::new(CausalFilter::new(frame_len, hop, channels))),
            voice_window: window(LIVE_VOICE_WINDOW),
            carrier_window: window(LIVE_CARRIER_WINDOW),
            hop,
            latency: hop,
            noise_delay: 0,
        }
    }
}

pub struct Engine {
    pub hop: usize,
    /// From input to output, the wait for a full hop included.
    pub latency: usize,
    pub frame_len: usize,
    voice: Analyzer,
    carrier: Analyzer,
    map: BandMap,
    pub cross_synthesis: CrossSynthesis,
    filter: Filter,
    unvoiced_noise: UnvoicedNoise,
    dc_blockers: Vec<DcBlocker>,
    /// A value for each bin: powers during analysis, and then the carrier's gains.
    bins: Vec<f32>,
}

impl Engine {
    pub fn new(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        let frame_len = LIVE_HOPS_A_FRAME * fast_len(sample_rate * FRAME_S / LIVE_HOPS_A_FRAME as f32);
        let Framing { voice_window, carrier_window, filter, hop, latency, noise_delay } = match mode {
            Mode::Studio => Framing::studio(frame_len, channels),
            Mode::Live | Mode::VoiceLive => Framing::live(frame_len, channels),
        };
        Ok(Self {
            hop,
            latency,
            frame_len,
            voice: Analyzer::new(voice_window, frame_len, channels),
            carrier: Analyzer::new(carrier_window, frame_len, channels),
            map: BandMap::new(sample_rate, frame_len),
            cross_synthesis: CrossSynthesis::new(hop as f32 / sample_rate, mode)?,
            filter,
            unvoiced_noise: UnvoicedNoise::new(sample_rate, frame_len, hop, noise_delay),
            dc_blockers: vec![DcBlocker::new(sample_rate); channels],
            bins: vec![0.0; frame_len / 2 + 1],
        })
    }

    /// Turns a hop of voice and carrier into a hop of `wet`. Overwrites `voice`.
    pub fn process(
        &mut self,
        voice: &mut [Vec<f32>],
        carrier: &[Vec<f32>],
        params: &VocoderParams,
        wet: &mut [Vec<f32>],
    ) {
        self.dc_blockers.iter_mut().zip(&mut *voice).for_each(|(blocker, block)| blocker.process(block));
        self.voice.push(voice);
        self.carrier.push(carrier);
        let level = self.design_filter(params);
        self.filter_carrier(carrier, level, wet);
        for block in wet {
            block.iter_mut().zip(&self.unvoiced_noise.samples).for_each(|(sample, noise)| *sample += noise);
        }
    }

    pub fn reset(&mut self) {
        self.voice.reset();
        self.carrier.reset();
        self.cross_synthesis.reset();
        match &mut self.filter {
            Filter::Spectral(synthesizer) => synthesizer.reset(),
            Filter::Causal(filter) => filter.reset(),
        }
        self.unvoiced_noise.reset();
        self.dc_blockers.iter_mut().for_each(DcBlocker::reset);
    }

    /// Analyses the newest frame, and makes the next hop of unvoiced noise. Leaves the carrier's gains in
    /// `bins`, and returns the RMS level that they should give.
    fn design_filter(&mut self, params: &VocoderParams) -> f32 {
        let voice = band_densities(&mut self.voice, &self.map, &mut self.bins);
        let carrier = band_densities(&mut self.carrier, &self.map, &mut self.bins);
        let frame = self.cross_synthesis.process(voice, &carrier, params, &self.map);
        self.unvoiced_noise.next_hop(frame.as_ref().and_then(|frame| frame.noise_amplitudes.as_ref()));
        let Some(frame) = frame else { return 0.0 };
        self.map.spread(&frame.carrier_gains, &mut self.bins);
        frame.carrier_level
    }

    fn filter_carrier(&mut self, carrier: &[Vec<f32>], level: f32, wet: &mut [Vec<f32>]) {
        match &mut self.filter {
            Filter::Causal(filter) => filter.process(carrier, &self.bins, level, wet),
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
