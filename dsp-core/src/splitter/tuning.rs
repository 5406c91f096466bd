//! The causal Linkwitz-Riley filters (Linkwitz 1976) of a set of edges, by the bilinear transform.

use std::f64::consts::{PI, TAU};

use super::params::{BANDS, SplitterParams};
use super::svf::{self, Coefficients};
use crate::filterbank::design::cycles;
use crate::filterbank::linkwitz_riley::{magnitude, pole_angles};

/// That of 96 dB an octave, which also stands in for the brick wall.
const MAX_ORDER: usize = 16;
/// The second-order sections of its all-pass. Its lowpass has twice as many.
pub const MAX_ALLPASS_SECTIONS: usize = MAX_ORDER / 4;
/// In cycles a sample. Nearer to half the sample rate, a filter would ring for ever.
const MAX_EDGE: f64 = 0.495;
/// The ringing is over when the slowest pole has decayed by this much (156 dB).
pub const DECAY_NEPERS: f64 = 18.0;
/// An edge's greatest group delay, in time constants of its slowest pole, rounded up.
const GROUP_DELAY_TIME_CONSTANTS: f64 = 4.0;

#[derive(Clone, Copy, PartialEq, Default)]
pub struct Tuning {
    pub orders: [usize; BANDS - 1],
    /// How many edges lie below half the sample rate. The bands above them are silent.
    pub count: usize,
    /// From low to high, as base-2 logarithms of cycles a sample.
    pub log2_edges: [f64; BANDS - 1],
}

impl Tuning {
    pub fn new(params: &SplitterParams, sample_rate: f32) -> Self {
        let sorted = params.sorted_edges();
        let edges = sorted.map(|(hertz, _)| cycles(hertz, sample_rate));
        Self {
            orders: sorted.map(|(_, slope)| slope.order().unwrap_or(MAX_ORDER)),
            count: edges.iter().take_while(|&&edge| edge < 0.5).count(),
            log2_edges: edges.map(|edge| edge.min(MAX_EDGE).log2()),
        }
    }

    /// Whether both have the same sections, so that one can glide to the other.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        self.count == other.count && self.orders[..self.count] == other.orders[..self.count]
    }

    /// The magnitude of a band at a frequency in cycles a sample.
    pub fn band_gain(&self, band: usize, cycles: f64) -> f32 {
        let lowpass = |edge: usize| match edge < self.count {
            true => magnitude(((PI * cycles).tan() / self.prewarped(edge)) as f32, self.orders[edge]),
            false => 1.0,
        };
        lowpass(band) - band.checked_sub(1).map_or(0.0, lowpass)
    }

    /// For how many samples the filters can ring.
    pub fn ring_len(&self) -> usize {
        let time_constant = |(log2_edge, &order): (&f64, &usize)| {
            let least_damping = (PI / order as f64).sin();
            1.0 / (least_damping * (TAU * log2_edge.exp2()).sin())
        };
        let time_constants = self.log2_edges[..self.count].iter().zip(&self.orders).map(time_constant);
        let slowest = time_constants.clone().fold(0.0, f64::max);
        (DECAY_NEPERS * slowest + GROUP_DELAY_TIME_CONSTANTS * time_constants.sum::<f64>()) as usize
    }

    /// Fills in the sections of each edge.
    pub fn design(&self, filters: &mut [EdgeFilters]) {
        for (edge, filters) in filters.iter_mut().enumerate().take(self.count) {
            let g = self.prewarped(edge);
            filters.order = self.orders[edge];
            for (pair, damping) in pole_angles(filters.order).map(f64::sin).enumerate() {
                filters.allpass[pair] =
                    if filters.order == 2 { svf::first_order_allpass(g) } else { svf::allpass(g, damping) };
                filters.lowpass[2 * pair..][..2].fill(svf::lowpass(g, damping));
            }
        }
    }

    fn prewarped(&self, edge: usize) -> f64 {
        (PI * self.log2_edges[edge].exp2()).tan()
    }
}

/// One edge's lowpass, a Butterworth filter twice over, and the all-pass that has the same phase.
#[derive(Clone, Copy, Default)]
pub struct EdgeFilters {
    order: usize,
    allpass: [Coefficients; MAX_ALLPASS_SECTIONS],
    lowpass: [Coefficients; 2 * MAX_ALLPASS_SECTIONS],
}

impl EdgeFilters {
    pub fn allpass(&self) -> &[Coefficients] {
        &self.allpass[..self.order.div_ceil(4)]
    }

    pub fn lowpass(&self) -> &[Coefficients] {
        &self.lowpass[..self.order / 2]
    }
}
