//! The linear-phase lowpass response of each edge. Any mix of bands is a weighted sum of them, times the curve's
//! response.

use super::curve::Curve;
use super::params::{BANDS, SplitterParams};
use crate::fft::RealFft;
use crate::filterbank::design::{cycles, half_window, lowpass};
use crate::filterbank::{BankConfig, Slope, linkwitz_riley, third_octave_edges_hz};

/// The brick walls of the fixed layouts are designed once, as all of them together would overrun a callback.
const FIXED: usize = BANDS - 1;

struct Edge {
    hertz: f32,
    slope: Slope,
    response: Vec<f32>,
}

pub struct Edges {
    sample_rate: f32,
    window: Vec<f64>,
    /// The third-octaves' brick walls, of which every third is an octave's, and then those designed as needed.
    edges: Vec<Edge>,
    /// Which of them the layout uses, from low to high.
    used: Vec<usize>,
    curve: Option<Curve>,
    /// Of the last curve that there was.
    curve_response: Vec<f32>,
    /// The gain of a wire, given that of the transforms.
    unity: f32,
}

impl Edges {
    pub fn new(sample_rate: f32, config: &BankConfig, fft: &mut RealFft) -> Self {
        let unset = |_| Edge { hertz: 0.0, slope: Slope::BrickWall, response: vec![0.0; fft.bins.len()] };
        let mut edges = Self {
            sample_rate,
            window: half_window(config.window, config.taps),
            edges: (0..FIXED + BANDS - 1).map(unset).collect(),
            used: Vec::with_capacity(BANDS),
            curve: None,
            curve_response: vec![1.0; fft.bins.len()],
            unity: 1.0 / fft.time.len() as f32,
        };
        for (index, hertz) in third_octave_edges_hz().into_iter().enumerate() {
            edges.design(index, hertz, Slope::BrickWall, fft);
        }
        edges
    }

    /// Returns whether anything has changed.
    pub fn update(&mut self, params: &SplitterParams, fft: &mut RealFft) -> bool {
        let count = params.band_count() - 1;
        let mut changed = self.used.len() != count;
        self.used.resize(count, 0);
        for (position, (hertz, slope)) in params.sorted_edges().into_iter().enumerate().take(count) {
            let is_wanted = |edge: &Edge| edge.hertz == hertz && edge.slope == slope;
            let index = self.edges[..FIXED].iter().position(is_wanted).unwrap_or(FIXED + position);
            changed |= std::mem::replace(&mut self.used[position], index) != index;
            if !is_wanted(&self.edges[index]) {
                self.design(index, hertz, slope, fft);
                changed = true;
            }
        }
        let curve = Curve::of(params);
        if std::mem::replace(&mut self.curve, curve) != curve {
            curve.inspect(|curve| {
                curve.sample(self.sample_rate, self.window.len(), fft, &mut self.curve_response)
            });
            changed = true;
        }
        changed
    }

    /// The response of the bands at these gains, unless it is silence.
    pub fn mix(&self, gains: &[f32; BANDS], response: &mut [f32]) -> bool {
        // The bands above half the sample rate are empty, so the one that reaches it is the top.
        let below_top =
            self.used.iter().take_while(|&&index| self.edges[index].hertz < 0.5 * self.sample_rate).count();
        if gains[..=below_top].iter().all(|&gain| gain == 0.0) {
            return false;
        }
        response.fill(gains[below_top] * self.unity);
        for (&index, pair) in
            self.used[..below_top].iter().zip(gains.windows(2)).filter(|(_, pair)| pair[0] != pair[1])
        {
            let step = pair[0] - pair[1];
            response
                .iter_mut()
                .zip(&self.edges[index].response)
                .for_each(|(sum, lowpass)| *sum += step * lowpass);
        }
        if self.curve.is_some() {
            response.iter_mut().zip(&self.curve_response).for_each(|(sum, curve)| *sum *= curve);
        }
        true
    }

    pub fn curve(&self, bin: usize) -> f32 {
        self.curve.map_or(1.0, |_| self.curve_response[bin])
    }

    /// One band's share of the response at a bin.
    pub fn band(&self, band: usize, bin: usize) -> f32 {
        let below =
            |edge: usize| self.used.get(edge).map_or(self.unity, |&index| self.edges[index].response[bin]);
        below(band) - band.checked_sub(1).map_or(0.0, below)
    }

    fn design(&mut self, index: usize, hertz: f32, slope: Slope, fft: &mut RealFft) {
        let edge = &mut self.edges[index];
        edge.hertz = hertz;
        edge.slope = slope;
        let cycles = cycles(hertz, self.sample_rate);
        if let Some(order) = slope.order() {
            linkwitz_riley::lowpass(cycles, order, self.window.len(), fft, &mut edge.response);
        } else {
            lowpass(&self.window, cycles, fft);
            edge.response.iter_mut().zip(&fft.bins).for_each(|(gain, bin)| *gain = bin.re);
        }
    }
}
