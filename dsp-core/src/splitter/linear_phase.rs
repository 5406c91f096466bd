//! The studio engine: linear-phase FIR filters, by overlap-save fast convolution.
//!
//! Each output has one inverse transform, of the weighted sum of its bands. A band with a delay or a width cannot
//! be part of such a sum. It is transformed separately, and the band mixer adds it to its outputs.

use std::collections::VecDeque;

use realfft::num_complex::Complex32;

use super::band_mixer::{BandMixer, fade_curve, scale_and_add};
use super::edges::Edges;
use super::fractional_delay::LOOKAHEAD;
use super::output_filter::{Frame, OutputFilter, SILENT, Weights};
use super::params::{BANDS, OUTPUTS, SplitterParams, Strip};
use crate::fft::RealFft;
use crate::filterbank::BankConfig;
use crate::filterbank::design::{FILTER_BLOCKS, base_block_len};
use crate::math::{peak, silence, slide};
use crate::output::OutputStage;
use crate::{Buffers, Error, Processor};

/// A filter and a block need eleven base blocks; twelve transform faster.
pub const FRAME_BLOCKS: usize = FILTER_BLOCKS + 2;
/// The latency is half a filter plus a base block. Most of that is the hop; in the rest the outputs are made
/// a few at a time: 768 samples and four steps of 64 at 48 kHz. All at once, they would take a quarter of the time
/// that a host has for 64 samples.
const STEPS_PER_BLOCK: usize = 16;
const WORK_STEPS: usize = 4;

/// A band's own transform, for when it has a delay or a width.
struct SeparateBand {
    filter: OutputFilter,
    is_wanted: bool,
    /// It runs on for a while after it was last wanted, to fade out and to empty its delay lines.
    blocks_to_run: usize,
}

pub struct LinearPhase {
    params: SplitterParams,
    /// The settings of the blocks that are still on their way to the filters' centre.
    in_flight: VecDeque<SplitterParams>,
    blocks_in_flight: usize,
    /// These three are for the frame whose outputs are being made.
    has_frame: bool,
    weights: [Weights; 1 + OUTPUTS],
    edges_moved: bool,
    step: usize,
    edges: Edges,
    fft: RealFft,
    block: Vec<Vec<f32>>,
    filled: usize,
    histories: Vec<Vec<f32>>,
    spectra: Vec<Vec<Complex32>>,
    /// How many more frames will hold sound, if no more comes.
    sounding_frames: usize,
    /// The main output first.
    output_filters: Vec<OutputFilter>,
    separate_bands: Vec<SeparateBand>,
    mixer: BandMixer,
    fade: Vec<f32>,
    output: OutputStage,
    latency: usize,
}

impl LinearPhase {
    pub fn new(sample_rate: f32, channels: usize) -> Result<Self, Error> {
        let config = BankConfig::for_rate(sample_rate)?;
        let base_block = base_block_len(sample_rate);
        let mut fft = RealFft::new(FRAME_BLOCKS * base_block);
        let latency = config.taps / 2 + base_block;
        let step = (base_block / STEPS_PER_BLOCK).max(1);
        let block_len = base_block - WORK_STEPS * step;
        // A fade is to lie around the moment of the change.
        let blocks_in_flight = (config.taps / 2 + block_len / 2) / block_len;
        let bins = fft.bins.len();
        let separate_band = |_| SeparateBand {
            filter: OutputFilter::new(channels, 1, block_len, bins),
            is_wanted: false,
            blocks_to_run: 0,
        };
        Ok(Self {
            params: SplitterParams::default(),
            in_flight: VecDeque::with_capacity(blocks_in_flight + 1),
            blocks_in_flight,
            step,
            weights: [SILENT; 1 + OUTPUTS],
            edges_moved: false,
            has_frame: false,
            edges: Edges::new(sample_rate, &config, &mut fft),
            block: vec![vec![0.0; block_len]; channels],
            filled: 0,
            histories: vec![vec![0.0; fft.time.len()]; channels],
            spectra: vec![fft.bins.clone(); channels],
            sounding_frames: 0,
            output_filters: (0..=OUTPUTS)
                .map(|_| OutputFilter::new(channels, channels.min(2), block_len, bins))
                .collect(),
            separate_bands: (0..BANDS).map(separate_band).collect(),
            mixer: BandMixer::new(sample_rate, channels, block_len, LOOKAHEAD),
            fade: fade_curve(block_len),
            output: OutputStage::new(sample_rate, channels, latency, block_len),
            fft,
            latency,
        })
    }

    fn take_frame(&mut self) {
        let sounds = self.block.iter().any(|samples| peak(samples) > 0.0);
        let frame_blocks = self.fft.time.len().div_ceil(self.block[0].len());
        self.sounding_frames = if sounds { frame_blocks } else { self.sounding_frames.saturating_sub(1) };
        for ((history, block), spectrum) in self.histories.iter_mut().zip(&self.block).zip(&mut self.spectra)
        {
            slide(history, block);
            if self.sounding_frames > 0 {
                self.fft.time.copy_from_slice(history);
                self.fft.forward();
                std::mem::swap(&mut self.fft.bins, spectrum);
            }
        }

        self.in_flight.resize(self.blocks_in_flight + 1, self.params);
        let params = self.in_flight.pop_front().unwrap_or(self.params);
        self.edges_moved = self.edges.update(&params, &mut self.fft);
        self.route(&params.strips(self.block.len() == 2));
        self.has_frame = true;
    }

    /// Puts each band either into its outputs' weights, or into a transform of its own.
    fn route(&mut self, strips: &[Strip; BANDS]) {
        self.mixer.set(strips, self.has_frame);
        self.weights.fill(SILENT);
        let drain_blocks = self.mixer.line_len().div_ceil(self.fade.len()) + 2;
        for (index, (strip, band)) in strips.iter().zip(&mut self.separate_bands).enumerate() {
            band.is_wanted = strip.delay_ms > 0.0 || strip.width != 1.0;
            band.blocks_to_run =
                if band.is_wanted { drain_blocks } else { band.blocks_to_run.saturating_sub(1) };
            for output in strip.outputs().filter(|_| !band.is_wanted) {
                let [left, right] = &mut self.weights[output];
                [left[index], right[index]] = strip.gains;
            }
        }
    }

    /// Does the work that is due at a step after the frame's, which has only the forward transforms.
    fn make_outputs(&mut self, step: usize, buffers: &Buffers<'_, '_>) {
        let spectra = if self.sounding_frames > 0 { &self.spectra[..] } else { &[] };
        let frame =
            Frame { spectra, block_start: self.fft.time.len() + WORK_STEPS * self.step - self.latency };
        let channels = self.block.len();
        let is_connected = |output: usize| output == 0 || buffers.has_aux((output - 1) * channels);
        for (output, filter) in self.output_filters.iter_mut().enumerate().skip(step - 1).step_by(WORK_STEPS)
        {
            if is_connected(output) {
                filter.run(&frame, &self.weights[output], &self.edges, self.edges_moved, &mut self.fft);
            } else {
                filter.rest();
            }
        }

        // Reading early gives the fractional delays their look-ahead. At the block's end, circular convolution
        // then aliases that many of the outermost taps, each of which is over 110 dB down.
        let early = Frame { spectra, block_start: frame.block_start + LOOKAHEAD };
        for (index, band) in self.separate_bands.iter_mut().enumerate().skip(step - 1).step_by(WORK_STEPS) {
            if band.blocks_to_run > 0 {
                let mut weights = SILENT;
                weights[0][index] = f32::from(band.is_wanted);
                band.filter.run(&early, &weights, &self.edges, self.edges_moved, &mut self.fft);
            } else {
                band.filter.rest();
            }
        }

        if step == WORK_STEPS {
            for (index, band) in
                self.separate_bands.iter().enumerate().filter(|(_, band)| band.blocks_to_run > 0)
            {
                self.mixer.process(index, &band.filter.next, &self.fade, |output, channel, gain, samples| {
                    if is_connected(output) {
                        scale_and_add(samples, gain, &mut self.output_filters[output].next[channel]);
                    }
                });
            }
            self.output_filters.iter_mut().for_each(OutputFilter::swap_blocks);
        }
    }
}

impl Processor for LinearPhase {
    type Params = SplitterParams;

    fn set_params(&mut self, params: &SplitterParams) {
        self.params = *params;
        self.output.set_params(&params.output);
    }

    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let block_len = self.block[0].len();
        let wait = WORK_STEPS * self.step;
        let mut done = 0;
        while done < buffers.len() {
            let until =
                if self.filled < wait { (self.filled / self.step + 1) * self.step } else { block_len };
            let mut part = buffers.slice(done..done + until - self.filled);
            for (channel, block) in self.block.iter_mut().enumerate() {
                part.read_main(channel, &mut block[self.filled..][..part.len()]);
            }
            let heard = (self.filled + block_len - wait) % block_len;
            self.output.finish_at_offsets(
                &mut part,
                (&self.block, self.filled),
                (&self.output_filters[0].block, heard),
            );
            for (index, output_filter) in self.output_filters[1..].iter().enumerate() {
                self.output.finish_aux(&mut part, index, &output_filter.block, heard);
            }
            done += part.len();
            self.filled += part.len();
            if self.filled == block_len {
                self.filled = 0;
                self.take_frame();
            } else if self.filled == until && self.has_frame {
                self.make_outputs(until / self.step, &part);
            }
        }
    }

    fn latency(&self) -> usize {
        self.latency
    }

    fn tail(&self) -> Option<usize> {
        Some(self.fft.time.len() / FRAME_BLOCKS * (FRAME_BLOCKS + 1) + self.mixer.tail(&self.params))
    }

    fn reset(&mut self) {
        self.in_flight.clear();
        silence(&mut self.histories);
        self.output_filters.iter_mut().for_each(OutputFilter::reset);
        for band in &mut self.separate_bands {
            band.filter.reset();
            band.blocks_to_run = 0;
        }
        self.mixer.reset();
        self.output.reset();
        self.filled = 0;
        self.sounding_frames = 0;
        self.has_frame = false;
    }
}
