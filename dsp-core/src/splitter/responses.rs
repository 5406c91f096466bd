//! The frequency responses of the splitter's own filters.

use super::cascade_design::{CascadeDesign, Gains};
use super::curve::{Curve, Grid};
use super::edges::Edges;
use super::linear_phase::FRAME_BLOCKS;
use super::tuning::Tuning;
use super::{BANDS, Layout, SplitterParams};
use crate::fft::RealFft;
use crate::filterbank::BankConfig;
use crate::filterbank::design::{base_block_len, cycles};
use crate::math::{catmull_rom, sinc};
use crate::{Error, Mode};

pub struct Responses {
    sample_rate: f32,
    edges: Edges,
    fft: RealFft,
    /// The live engine's filters, which stand in for `edges`.
    crossover: Option<Tuning>,
    cascade: Option<(CascadeDesign, Gains)>,
}

impl Responses {
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        Self::with_mode(sample_rate, Mode::Studio)
    }

    pub fn with_mode(sample_rate: f32, mode: Mode) -> Result<Self, Error> {
        let config = BankConfig::for_rate(sample_rate)?;
        let mut fft = RealFft::new(FRAME_BLOCKS * base_block_len(sample_rate));
        let crossover = (mode != Mode::Studio).then(Tuning::default);
        Ok(Self {
            sample_rate,
            edges: Edges::new(sample_rate, &config, &mut fft),
            fft,
            crossover,
            cascade: None,
        })
    }

    pub fn update(&mut self, params: &SplitterParams) {
        match &mut self.crossover {
            Some(tuning) => {
                *tuning = Tuning::new(params, self.sample_rate);
                self.cascade = Curve::of(params).map(|curve| {
                    let design = CascadeDesign::new(curve.grid, self.sample_rate);
                    let gains = design.solve(&curve.gains_db);
                    (design, gains)
                });
            }
            None => _ = self.edges.update(params, &mut self.fft),
        }
    }

    /// The edges in use, from low to high.
    pub fn edges_hz(params: &SplitterParams) -> Vec<f32> {
        params.sorted_edges()[..params.band_count() - 1].iter().map(|edge| edge.0).collect()
    }

    /// The gain of one band's filter at a frequency, apart from the phase that all bands share.
    pub fn band(&self, band: usize, hertz: f32) -> f32 {
        if let Some(tuning) = &self.crossover {
            return tuning.band_gain(band, cycles(hertz, self.sample_rate));
        }
        let (bin, last) = (self.bin(hertz), self.fft.bins.len() - 1);
        let below = bin as usize;
        let near =
            [below.abs_diff(1), below, below + 1, below + 2].map(|bin| self.edges.band(band, bin.min(last)));
        self.fft.time.len() as f32 * catmull_rom(near, bin - below as f32)
    }

    /// The gain that the curve gives every band at a frequency.
    pub fn curve(&self, hertz: f32) -> f32 {
        /// Of the Lanczos kernel. The lowest third-octaves are only a few bins apart.
        const LOBES: i32 = 8;
        if let Some((design, gains)) = &self.cascade {
            return design.magnitude(gains, hertz);
        }
        let (bin, last) = (self.bin(hertz), self.fft.bins.len() - 1);
        let near = (1 - LOBES..=LOBES).map(|step| bin as i32 + step);
        let weight = |near: i32| sinc(near as f32 - bin) * sinc((near as f32 - bin) / LOBES as f32);
        let gain = |near: i32| self.edges.curve((near.unsigned_abs() as usize).min(last));
        near.clone().map(|near| weight(near) * gain(near)).sum::<f32>() / near.map(weight).sum::<f32>()
    }

    /// What the faders ask for at a frequency, if they make a curve that is not flat.
    pub fn wanted_curve_db(params: &SplitterParams, hertz: f32) -> Option<f32> {
        Curve::of(params).map(|curve| curve.gain_db(hertz))
    }

    /// Where a band's fader lies. In the custom layout that is its middle, within the range of the edges.
    pub fn centre_hz(params: &SplitterParams, band: usize) -> f32 {
        if let Some(grid) = Grid::of(params.layout) {
            return grid.hertz(band as f32);
        }
        let (edges, range) = (params.sorted_edges(), SplitterParams::EDGE_HZ);
        (band.checked_sub(1).map_or(range.min, |below| edges[below].0) * edges[band].0.min(range.max)).sqrt()
    }

    fn bin(&self, hertz: f32) -> f32 {
        (hertz / self.sample_rate).clamp(0.0, 0.5) * self.fft.time.len() as f32
    }

    /// Each band's gain after mute, solo and polarity, on the left and on the right. A curve is no part of it.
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
