//! Measures how much a carrier lacks treble, by the share of its power above the formants.

use crate::math::{fast, lerp, pole_step, smoothstep, sum};
use crate::sanitize::{flush, overload_weight};
use crate::stft::{Analyzer, Window};

const TREBLE_HZ: f32 = 4500.0;
/// At low sample rates the treble starts at this share of the rate.
const TREBLE_CYCLES: f32 = 0.3;
/// The treble's share of a bright and of a dull carrier, in dB. A sawtooth at the bottom of a bass has -23, and a
/// guitar from the jack under -40.
const BRIGHT_DB: f32 = -25.0;
const DULL_DB: f32 = -33.0;
/// Longer than a pick's click.
const SMOOTHING_S: f32 = 0.3;
/// A new carrier counts as bright for a period of the lowest notes, as their treble comes once in each.
const WAIT_S: f32 = 0.04;

pub struct Dullness {
    analyzer: Analyzer,
    bins: Vec<f32>,
    first_treble_bin: usize,
    step: f32,
    hop_s: f32,
    sounding_s: f32,
    power: f32,
    treble_power: f32,
}

impl Dullness {
    pub fn new(sample_rate: f32, channels: usize, hop: usize) -> Self {
        Self {
            analyzer: Analyzer::new(Window::Hann.centred(hop), hop, channels),
            bins: vec![0.0; hop / 2 + 1],
            first_treble_bin: (hop as f32 * (TREBLE_HZ / sample_rate).min(TREBLE_CYCLES)) as usize,
            step: pole_step(hop as f32 / sample_rate, SMOOTHING_S),
            hop_s: hop as f32 / sample_rate,
            sounding_s: 0.0,
            power: 0.0,
            treble_power: 0.0,
        }
    }

    /// Takes a hop. Returns 0 for a bright carrier or none, up to 1 for a dull one.
    pub fn process(&mut self, carrier: &[Vec<f32>]) -> f32 {
        const DB_AN_OCTAVE: f32 = 3.0103;
        self.analyzer.push(carrier);
        self.analyzer.transform();
        self.analyzer.power(&mut self.bins);
        let power = sum(&self.bins);
        let treble_power = sum(&self.bins[self.first_treble_bin..]);
        let weight = overload_weight(power);
        self.power = flush(lerp(self.power, weight * power, self.step));
        self.treble_power = flush(lerp(self.treble_power, weight * treble_power, self.step));
        self.sounding_s = if self.power > 0.0 { (self.sounding_s + self.hop_s).min(WAIT_S) } else { 0.0 };
        if self.sounding_s < WAIT_S {
            return 0.0;
        }
        smoothstep(BRIGHT_DB, DULL_DB, DB_AN_OCTAVE * fast::log2(self.treble_power / self.power))
    }

    pub fn reset(&mut self) {
        self.analyzer.reset();
        self.sounding_s = 0.0;
        self.power = 0.0;
        self.treble_power = 0.0;
    }
}
