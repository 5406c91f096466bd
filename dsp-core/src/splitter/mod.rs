//! The band splitter and linear-phase graphic equaliser: FIR filters by overlap-save fast convolution.

mod edges;
mod output_filter;
mod params;
#[allow(missing_docs, reason = "shown to the editors alone")]
pub(crate) mod responses;

use std::collections::VecDeque;

use edges::Edges;
use output_filter::{Frame, OutputFilter};
use params::Weights;
pub use params::{BANDS, BandParams, Layout, OUTPUTS, Route, SplitterParams};
use realfft::num_complex::Complex32;

use crate::error::check_format;
use crate::fft::RealFft;
use crate::filterbank::BankConfig;
use crate::filterbank::design::{FILTER_BLOCKS, base_block_len};
use crate::math::{peak, silence, slide};
use crate::output::OutputStage;
use crate::{Buffers, Error, Processor};

/// A filter and a block need eleven base blocks; twelve transform faster.
const FRAME_BLOCKS: usize = FILTER_BLOCKS + 2;
/// The latency is half a filter plus a base block. Most of that is the hop; in the rest the outputs are made
/// a few at a time: 768 samples and four steps of 64 at 48 kHz. All at once, they would take a quarter of the time
/// that a host has for 64 samples.
const STEPS_PER_BLOCK: usize = 16;
const WORK_STEPS: usize = 4;

/// Splits its input into bands, mixes them on the main output, and sends each to one of ten aux outputs.
///
/// The latency is about 128 ms: 6143 samples at 48 kHz. Settings travel with the audio, and take effect
/// with a fade of one block, about 16 ms.
///
/// ```
/// use dsp_core::splitter::{OUTPUTS, Splitter};
/// use dsp_core::{Buffers, Processor};
///
/// let mut splitter = Splitter::new(48_000.0, 1)?;
/// let mut click = vec![0.0; 8000];
/// click[0] = 1.0;
/// let mut octaves = vec![vec![0.0; 8000]; OUTPUTS];
/// let mut aux: Vec<&mut [f32]> = octaves.iter_mut().map(Vec::as_mut_slice).collect();
/// splitter.process(Buffers::new(&mut [&mut click]).with_aux_outputs(&mut aux));
///
/// // The octaves add up to the click, one latency later.
/// let sum: f32 = octaves.iter().map(|octave| octave[splitter.latency()]).sum();
/// assert!((sum - 1.0).abs() < 1e-4);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Splitter {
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
    output: OutputStage,
    latency: usize,
}

impl Splitter {
    /// A flat octave splitter, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let config = BankConfig::for_rate(sample_rate)?;
        let base_block = base_block_len(sample_rate);
        let mut fft = RealFft::new(FRAME_BLOCKS * base_block);
        let latency = config.taps / 2 + base_block;
        let step = (base_block / STEPS_PER_BLOCK).max(1);
        let block_len = base_block - WORK_STEPS * step;
        // A fade is to lie around the moment of the change.
        let blocks_in_flight = (config.taps / 2 + block_len / 2) / block_len;
        let mut splitter = Self {
            params: SplitterParams::default(),
            in_flight: VecDeque::with_capacity(blocks_in_flight + 1),
            blocks_in_flight,
            step,
            weights: SplitterParams::default().weights(false),
            edges_moved: false,
            has_frame: false,
            edges: Edges::new(sample_rate, &config, &mut fft),
            block: vec![vec![0.0; block_len]; channels],
            filled: 0,
            histories: vec![vec![0.0; fft.time.len()]; channels],
            spectra: vec![fft.bins.clone(); channels],
            sounding_frames: 0,
            output_filters: (0..=OUTPUTS)
                .map(|_| OutputFilter::new(channels, block_len, fft.bins.len()))
                .collect(),
            output: OutputStage::new(sample_rate, channels, latency, block_len),
            fft,
            latency,
        };
        splitter.set_params(&SplitterParams::default());
        Ok(splitter)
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
        self.weights = params.weights(self.block.len() == 2);
        self.has_frame = true;
    }

    /// Does the work that is due at a step after the frame's, which has only the forward transforms.
    fn make_outputs(&mut self, step: usize, buffers: &Buffers<'_, '_>) {
        let spectra = if self.sounding_frames > 0 { &self.spectra[..] } else { &[] };
        let frame =
            Frame { spectra, block_start: self.fft.time.len() + WORK_STEPS * self.step - self.latency };
        let share = self.output_filters.len().div_ceil(WORK_STEPS);
        for (index, output_filter) in
            self.output_filters.iter_mut().enumerate().skip((step - 1) * share).take(share)
        {
            if index == 0 || buffers.has_aux((index - 1) * self.block.len()) {
                output_filter.run(&frame, &self.weights[index], &self.edges, self.edges_moved, &mut self.fft);
            } else {
                output_filter.rest();
            }
        }
        if step == WORK_STEPS {
            self.output_filters.iter_mut().for_each(OutputFilter::swap_blocks);
        }
    }
}

impl Processor for Splitter {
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
        Some(self.fft.time.len() / FRAME_BLOCKS * (FRAME_BLOCKS + 1))
    }

    fn reset(&mut self) {
        self.in_flight.clear();
        silence(&mut self.histories);
        self.output_filters.iter_mut().for_each(OutputFilter::reset);
        self.output.reset();
        self.filled = 0;
        self.sounding_frames = 0;
        self.has_frame = false;
    }
}
