//! The frequency responses of the splitter's own filters.

use super::edges::Edges;
use super::{BANDS, FRAME_BLOCKS, Layout, SplitterParams};
use crate::Error;
use crate::fft::RealFft;
use crate::filterbank::design::base_block_len;
use crate::filterbank::{BankConfig, octave_edges_hz, third_octave_edges_hz};
use crate::math::catmull_rom;

pub struct Responses {
    sample_rate: f32,
    edges: Edges,
    fft: RealFft,
}

impl Responses {
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        let config = BankConfig::for_rate(sample_rate)?;
        let mut fft = RealFft::new(FRAME_BLOCKS * base_block_len(sample_rate));
        Ok(Self { sample_rate, edges: Edges::new(sample_rate, &config, &mut fft), fft })
    }

    pub fn update(&mut self, params: &SplitterParams) {
        self.edges.update(params, &mut self.fft);
    }

    /// The edges in use, from low to high.
    pub fn edges_hz(params: &SplitterParams) -> Vec<f32> {
        match params.layout {
            Layout::Octave => octave_edges_hz().to_vec(),
            Layout::ThirdOctave => third_octave_edges_hz().to_vec(),
            Layout::Custom => {
                (0..).map_while(|edge| Some(params.edges_hz[Self::custom_edge(params, edge)?])).collect()
            }
        }
    }

    /// The gain of one band's filter at a frequency.
    pub fn band(&self, band: usize, hertz: f32) -> f32 {
        let len = self.fft.time.len() as f32;
        let bin = (hertz / self.sample_rate).clamp(0.0, 0.5) * len;
        let below = bin as usize;
        let last = self.fft.bins.len() - 1;
        let near =
            [below.abs_diff(1), below, below + 1, below + 2].map(|bin| self.edges.band(band, bin.min(last)));
        len * catmull_rom(near, bin - below as f32)
    }

    /// Each band's gain after mute and solo, on the left and on the right.
    pub fn gains(params: &SplitterParams, stereo: bool) -> [[f32; BANDS]; 2] {
        params.weights(stereo)[0]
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
