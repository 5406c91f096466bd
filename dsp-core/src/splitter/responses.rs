//! The frequency responses of the splitter's own filters.

use super::edges::Edges;
use super::linear_phase::FRAME_BLOCKS;
use super::tuning::Tuning;
use super::{BANDS, Layout, SplitterParams};
use crate::fft::RealFft;
use crate::filterbank::BankConfig;
use crate::filterbank::design::{base_block_len, cycles};
use crate::math::catmull_rom;
use crate::{Error, Mode};

pub struct Responses {
    sample_rate: f32,
    edges: Edges,
    fft: RealFft,
    /// The live engine's filters, which stand in for `edges`.
    crossover: Option<Tuning>,
}

impl Responses {
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        Self::with_mode(sample_rate, Mode::Studio)
    }

    pub fn with_mode(sample_rate: f32, mode: Mode) -> Result<Self, Error> {
        let config = BankConfig::for_rate(sample_rate)?;
        let mut fft = RealFft::new(FRAME_BLOCKS * base_block_len(sample_rate));
        let crossover = (mode != Mode::Studio).then(Tuning::default);
        Ok(Self { sample_rate, edges: Edges::new(sample_rate, &config, &mut fft), fft, crossover })
    }

    pub fn update(&mut self, params: &SplitterParams) {
        match &mut self.crossover {
            Some(tuning) => *tuning = Tuning::new(params, self.sample_rate),
            None => _ = self.edges.update(params, &mut self.fft),
        }
    }

    /// The edges in use, from low to high.
    pub fn edges_hz(params: &SplitterParams) -> Vec<f32> {
        params.sorted_edges_hz()[..params.band_count() - 1].to_vec()
    }

    /// The gain of one band's filter at a frequency, apart from the phase that all bands share.
    pub fn band(&self, band: usize, hertz: f32) -> f32 {
        if let Some(tuning) = &self.crossover {
            return tuning.band_gain(band, cycles(hertz, self.sample_rate));
        }
        let len = self.fft.time.len() as f32;
        let bin = (hertz / self.sample_rate).clamp(0.0, 0.5) * len;
        let below = bin as usize;
        let last = self.fft.bins.len() - 1;
        let near =
            [below.abs_diff(1), below, below + 1, below + 2].map(|bin| self.edges.band(band, bin.min(last)));
        len * catmull_rom(near, bin - below as f32)
    }

    /// Each band's gain after mute, solo and polarity, on the left and on the right.
    pub fn gains(params: &SplitterParams, stereo: bool) -> [[f32; BANDS]; 2] {
        let strips = params.strips(stereo);
        [0, 1].map(|side| strips.map(|strip| strip.gains[side]))
    }

    /// The aux output of a band, counted from 0.
    pub fn output(params: &SplitterParams, band: usize) -> Option<usize> {
        params.output_of(band)
    }

    /// The index in `edges_hz` of the `edge`th edge from the bottom, if the layout has such edges.
    pub fn custom_edge(params: &SplitterParams, edge: usize) -> Option<usize> {
        let mut order: Vec<_> =
            (0..params.band_count() - 1).filter(|_| params.layout == Layout::Custom).collect();
        order.sort_by(|&a, &b| params.edges_hz[a].total_cmp(&params.edges_hz[b]));
        order.get(edge).copied()
    }
}
