//! A lowpass response for each edge. Any mix of bands is a weighted sum of them.

use super::params::{BANDS, Layout, OUTPUTS, SplitterParams};
use crate::fft::RealFft;
use crate::filterbank::design::{cycles, half_window, lowpass};
use crate::filterbank::{BankConfig, third_octave_edges_hz};

struct Edge {
    hertz: f32,
    response: Vec<f32>,
}

pub struct Edges {
    sample_rate: f32,
    window: Vec<f64>,
    /// The third-octaves' edges, of which every third is an octave's, and then the custom ones.
    edges: Vec<Edge>,
    /// Which of them the layout uses, from low to high.
    used: Vec<usize>,
    /// The gain of a wire, given that of the transforms.
    unity: f32,
}

impl Edges {
    pub fn new(sample_rate: f32, config: &BankConfig, fft: &mut RealFft) -> Self {
        let unset = |_| Edge { hertz: 0.0, response: vec![0.0; fft.bins.len()] };
        let mut edges = Self {
            sample_rate,
            window: half_window(config.window, config.taps),
            edges: (0..BANDS - 1 + OUTPUTS - 1).map(unset).collect(),
            used: Vec::with_capacity(BANDS),
            unity: 1.0 / fft.time.len() as f32,
        };
        for (index, hertz) in third_octave_edges_hz().into_iter().enumerate() {
            edges.place(index, hertz, fft);
        }
        edges
    }

    /// Returns whether anything has moved.
    pub fn update(&mut self, params: &SplitterParams, fft: &mut RealFft) -> bool {
        let count = params.band_count() - 1;
        let (first, step) = match params.layout {
            Layout::Octave => (0, 3),
            Layout::ThirdOctave => (0, 1),
            Layout::Custom => (BANDS - 1, 1),
        };
        let used = (first..).step_by(step).take(count);
        let mut moved = !used.clone().eq(self.used.iter().copied());
        self.used.clear();
        self.used.extend(used);
        if params.layout == Layout::Custom {
            let mut wanted = params.edges_hz.map(|hertz| SplitterParams::EDGE_HZ.clamp(hertz));
            wanted[..count].sort_unstable_by(f32::total_cmp);
            for (index, &hertz) in (first..).zip(&wanted[..count]) {
                moved |= self.place(index, hertz, fft);
            }
        }
        moved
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
        true
    }

    /// One band's share of the response at a bin.
    pub fn band(&self, band: usize, bin: usize) -> f32 {
        let below =
            |edge: usize| self.used.get(edge).map_or(self.unity, |&index| self.edges[index].response[bin]);
        below(band) - band.checked_sub(1).map_or(0.0, below)
    }

    fn place(&mut self, index: usize, hertz: f32, fft: &mut RealFft) -> bool {
        let edge = &mut self.edges[index];
        let moved = std::mem::replace(&mut edge.hertz, hertz) != hertz;
        if moved {
            lowpass(&self.window, cycles(hertz, self.sample_rate), fft);
            edge.response.iter_mut().zip(&fft.bins).for_each(|(gain, bin)| *gain = bin.re);
        }
        moved
    }
}
