//! Turns blocks of voice and carrier into blocks of talking carrier.

use std::f32::consts::TAU;

use super::VocoderParams;
use super::causal::CausalFilter;
use super::hiss::Hiss;
use super::shaper::Shaper;
use crate::envelope::bands::{BandMap, Bands};
use crate::stft::{Analyzer, Synthesizer, Window};
use crate::util::{fast_len, flush};
use crate::{Error, Mode};

/// 1024 samples at 48 kHz: two periods of a low voice, and shorter than any speech sound.
const FRAME_S: f32 = 1024.0 / 48_000.0;
const HOPS_A_FRAME: usize = 4;
const LIVE_BLOCKS_A_HOP: usize = 2;
/// The live window peaks this share of a frame before its end, so that the newest sound counts most.
const LIVE_WINDOW_FALL: f32 = 0.22;
/// A microphone's offset is not voice, and must not hold the gate open.
const DC_CUTOFF_HZ: f32 = 15.0;

enum Filter {
    /// Zero-phase gains on the carrier's STFT.
    Spectral(Synthesizer),
    Causal(Box<CausalFilter>),
}

pub struct Engine {
    pub block_len: usize,
    /// From input to output, the wait for a full block included.
    pub latency: usize,
    pub frame_len: usize,
    voice: Analyzer,
    carrier: Analyzer,
    map: BandMap,
    shaper: Shaper,
    filter: Filter,
    hiss: Hiss,
    dc_step: f32,
    dc_offsets: Vec<f32>,
    bins: Vec<f32>,
    into_hop: usize,
}

impl Engine {
    pub fn new(sample_rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        let live_block = fast_len(sample_rate * FRAME_S / (HOPS_A_FRAME * LIVE_BLOCKS_A_HOP) as f32);
        let hop = LIVE_BLOCKS_A_HOP * live_block;
        let frame_len = HOPS_A_FRAME * hop;
        let (window, filter, block_len, latency, hiss_delay) = match mode {
            Mode::Studio => {
                let window = Window::Hann.centred(frame_len);
                let filter = Filter::Spectral(Synthesizer::new(&window, hop, frame_len, channels));
                (window, filter, hop, frame_len, frame_len / 2 - hop)
            }
            Mode::Live => {
                let filter =
                    Filter::Causal(Box::new(CausalFilter::new(frame_len, hop, live_block, channels)));
                (live_window(frame_len), filter, live_block, live_block, 0)
            }
        };
        Ok(Self {
            block_len,
            latency,
            frame_len,
            voice: Analyzer::new(window.clone(), frame_len, channels),
            carrier: Analyzer::new(window, frame_len, channels),
            map: BandMap::new(sample_rate, frame_len),
            shaper: Shaper::new(hop as f32 / sample_rate, mode)?,
            filter,
            hiss: Hiss::new(sample_rate, frame_len, hop, hiss_delay),
            dc_step: TAU * DC_CUTOFF_HZ / sample_rate,
            dc_offsets: vec![0.0; channels],
            bins: vec![0.0; frame_len / 2 + 1],
            into_hop: 0,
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
        self.remove_dc(voice);
        self.voice.push(voice);
        self.carrier.push(carrier);
        if self.into_hop == 0 {
            self.next_hop(params);
        }
        match &mut self.filter {
            Filter::Spectral(synthesizer) => {
                wet.iter_mut().enumerate().for_each(|(channel, block)| synthesizer.pop(channel, block));
            }
            Filter::Causal(filter) => filter.process(carrier, wet),
        }
        for block in wet {
            block
                .iter_mut()
                .zip(&self.hiss.samples[self.into_hop..])
                .for_each(|(sample, hiss)| *sample += hiss);
        }
        self.into_hop = (self.into_hop + self.block_len) % self.hiss.samples.len();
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
        self.dc_offsets.fill(0.0);
        self.into_hop = 0;
    }

    fn remove_dc(&mut self, voice: &mut [Vec<f32>]) {
        for (block, offset) in voice.iter_mut().zip(&mut self.dc_offsets) {
            for sample in block {
                (*sample, *offset) =
                    (*sample - *offset, *offset * (1.0 - self.dc_step) + self.dc_step * *sample);
            }
            *offset = flush(*offset);
        }
    }

    fn next_hop(&mut self, params: &VocoderParams) {
        let mut density = |analyzer: &mut Analyzer| -> Bands {
            analyzer.transform();
            analyzer.power(&mut self.bins);
            self.map.gather(&self.bins)
        };
        let (voice, carrier) = (density(&mut self.voice), density(&mut self.carrier));
        let shape = self.shaper.shape(voice, &carrier, params, &self.map);
        self.hiss.next_hop(shape.as_ref().and_then(|shape| shape.hiss.as_ref()));
        let level = shape.map_or(0.0, |shape| {
            self.map.spread(&shape.carrier_gains, &mut self.bins);
            shape.carrier_level
        });
        match &mut self.filter {
            Filter::Causal(filter) => filter.redesign(&self.bins, level),
            Filter::Spectral(_) if level == 0.0 => {}
            Filter::Spectral(synthesizer) => {
                for (channel, spectrum) in self.carrier.spectra.iter().enumerate() {
                    for (bin, (carrier, gain)) in
                        synthesizer.bins().iter_mut().zip(spectrum.iter().zip(&self.bins))
                    {
                        *bin = carrier * gain;
                    }
                    synthesizer.add_frame(channel);
                }
            }
        }
    }
}

/// The rise of a long Hann window joined to the fall of a short one.
fn live_window(len: usize) -> Vec<f32> {
    let fall = (LIVE_WINDOW_FALL * len as f32) as usize;
    let rise = len - fall;
    [&Window::Hann.centred(2 * rise)[..rise], &Window::Hann.centred(2 * fall)[fall..]].concat()
}
