//! Turns blocks of voice and carrier into blocks of talking carrier.

use super::VocoderParams;
use super::causal::CausalFilter;
use super::dc::DcFilter;
use super::hiss::Hiss;
use super::shaper::Shaper;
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
/// How long the live windows rise and fall, in frames. The voice's leans towards the newest
/// sound, to keep the envelope within 12 ms; the carrier's is rounder, as its leakage would pass for level.
const LIVE_VOICE_WINDOW: (f32, f32) = (0.82, 0.16);
const LIVE_CARRIER_WINDOW: (f32, f32) = (0.7, 0.3);

enum Filter {
    /// Zero-phase gains on the carrier's STFT.
    Spectral(Box<Synthesizer>),
    Causal(Box<CausalFilter>),
}

pub struct Engine {
    pub hop: usize,
    /// From input to output, the wait for a full hop included.
    pub latency: usize,
    pub frame_len: usize,
    voice: Analyzer,
    carrier: Analyzer,
    map: BandMap,
    pub shaper: Shaper,
    filter: Filter,
    hiss: Hiss,
    dc_filters: Vec<DcFilter>,
    bins: Vec<f32>,
}

impl Engine {
    pub fn new(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        let frame_len = LIVE_HOPS_A_FRAME * fast_len(sample_rate * FRAME_S / LIVE_HOPS_A_FRAME as f32);
        let ([voice_window, carrier_window], filter, hop, latency, hiss_delay) = match mode {
            Mode::Studio => {
                let (window, hop) = (Window::Hann.centred(frame_len), frame_len / STUDIO_HOPS_A_FRAME);
                let filter = Filter::Spectral(Box::new(Synthesizer::new(&window, hop, frame_len, channels)));
                ([window.clone(), window], filter, hop, frame_len, frame_len / 2 - hop)
            }
            Mode::Live => {
                let hop = frame_len / LIVE_HOPS_A_FRAME;
                let windows = [LIVE_VOICE_WINDOW, LIVE_CARRIER_WINDOW].map(|(rise, fall)| {
                    leaning_window((rise * frame_len as f32) as usize, (fall * frame_len as f32) as usize)
                });
                (windows, Filter::Causal(Box::new(CausalFilter::new(frame_len, hop, channels))), hop, hop, 0)
            }
        };
        Ok(Self {
            hop,
            latency,
            frame_len,
            voice: Analyzer::new(voice_window, frame_len, channels),
            carrier: Analyzer::new(carrier_window, frame_len, channels),
            map: BandMap::new(sample_rate, frame_len),
            shaper: Shaper::new(hop as f32 / sample_rate, mode)?,
            filter,
            hiss: Hiss::new(sample_rate, frame_len, hop, hiss_delay),
            dc_filters: vec![DcFilter::new(sample_rate); channels],
            bins: vec![0.0; frame_len / 2 + 1],
        })
    }

    /// Uses `voice` as scratch.
    pub fn process(
        &mut self,
        voice: &mut [Vec<f32>],
        carrier: &[Vec<f32>],
        params: &VocoderParams,
        wet: &mut [Vec<f32>],
    ) {
        self.dc_filters.iter_mut().zip(&mut *voice).for_each(|(filter, block)| filter.process(block));
        self.voice.push(voice);
        self.carrier.push(carrier);
        let level = self.shape(params);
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
        for block in wet {
            block.iter_mut().zip(&self.hiss.samples).for_each(|(sample, hiss)| *sample += hiss);
        }
    }

    pub fn reset(&mut self) {
        self.voice.reset();
        self.carrier.reset();
        self.shaper.reset();
        match &mut self.filter {
            Filter::Spectral(synthesizer) => synthesizer.reset(),
            Filter::Causal(filter) => filter.reset(),
        }
        self.hiss.reset();
        self.dc_filters.iter_mut().for_each(DcFilter::reset);
    }

    /// Moves the hiss on, leaves the carrier's gains in `bins`, and returns the level that they should give.
    fn shape(&mut self, params: &VocoderParams) -> f32 {
        let mut density = |analyzer: &mut Analyzer| -> Bands {
            analyzer.transform();
            analyzer.power(&mut self.bins);
            self.map.gather(&self.bins)
        };
        let (voice, carrier) = (density(&mut self.voice), density(&mut self.carrier));
        let shape = self.shaper.shape(voice, &carrier, params, &self.map);
        self.hiss.next_hop(shape.as_ref().and_then(|shape| shape.hiss.as_ref()));
        shape.map_or(0.0, |shape| {
            self.map.spread(&shape.carrier_gains, &mut self.bins);
            shape.carrier_level
        })
    }
}
