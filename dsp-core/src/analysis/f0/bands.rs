//! The two filtered copies of the decimated input in which periodicity is measured.

use std::f32::consts::{PI, SQRT_2};

use crate::history::History;
use crate::math::{dot, fast};
use crate::sanitize::flush;

/// Takes out offset and rumble.
const HIGH_PASS_HZ: f32 = 50.0;
/// Keeps the first formant, which stays periodic under breath and in voiced fricatives.
const LOW_PASS_HZ: f32 = 900.0;
/// More than the longest window, and than a correlation over two of the longest periods with its offset.
const KEPT_S: f32 = 0.15;

#[derive(Clone, Copy)]
pub enum Band {
    Wide,
    Low,
}

pub struct Bands {
    pub sample_rate: f32,
    high_pass: Butterworth,
    low_pass: Butterworth,
    wide: History,
    low: History,
}

impl Bands {
    pub fn new(sample_rate: f32) -> Self {
        let kept = (KEPT_S * sample_rate) as usize;
        Self {
            sample_rate,
            high_pass: Butterworth::new(HIGH_PASS_HZ / sample_rate),
            low_pass: Butterworth::new(LOW_PASS_HZ / sample_rate),
            wide: History::new(1, kept),
            low: History::new(1, kept),
        }
    }

    pub fn end(&self) -> i64 {
        self.wide.end()
    }

    /// Filters what is new in `input`.
    pub fn catch_up(&mut self, input: &History) {
        let start = self.end();
        let len = (input.end() - start) as usize;
        self.wide.append(len, |_, wide| {
            self.low.append(len, |_, low| {
                for ((wide, low), &sample) in wide.iter_mut().zip(low).zip(input.read(0, start, len)) {
                    *wide = self.high_pass.tick(sample).high;
                    *low = self.low_pass.tick(*wide).low;
                }
            })
        });
    }

    /// The `len` samples before `end`, or the newest if that is yet to come.
    #[inline(always)]
    pub fn until(&self, band: Band, end: i64, len: usize) -> &[f32] {
        let history = match band {
            Band::Wide => &self.wide,
            Band::Low => &self.low,
        };
        history.read(0, end.min(self.end()) - len as i64, len)
    }

    /// The mean power over `length_s`, as nearly centred on `moment` as the input allows.
    pub fn level_db(&self, band: Band, moment: i64, length_s: f32) -> f32 {
        let len = (length_s * self.sample_rate) as usize;
        let samples = self.until(band, moment + len as i64 / 2, len);
        power_to_db(dot(samples, samples) / len as f32)
    }

    pub fn reset(&mut self) {
        self.high_pass.states = [0.0; 2];
        self.low_pass.states = [0.0; 2];
        self.wide.reset();
        self.low.reset();
    }
}

/// With a floor at -120 dB.
#[inline(always)]
pub fn power_to_db(power: f32) -> f32 {
    10.0 * std::f32::consts::LOG10_2 * fast::log2(power + 1e-12)
}

/// A second-order Butterworth section, as a state-variable filter with trapezoidal integrators.
struct Butterworth {
    gain: f32,
    scale: f32,
    states: [f32; 2],
}

struct Outputs {
    low: f32,
    high: f32,
}

impl Butterworth {
    /// `corner` is in cycles a sample.
    fn new(corner: f32) -> Self {
        let gain = (PI * corner.min(0.45)).tan();
        Self { gain, scale: 1.0 / (1.0 + gain * (SQRT_2 + gain)), states: [0.0; 2] }
    }

    #[inline(always)]
    fn tick(&mut self, sample: f32) -> Outputs {
        let high = (sample - (SQRT_2 + self.gain) * self.states[0] - self.states[1]) * self.scale;
        let band = self.gain * high + self.states[0];
        let low = self.gain * band + self.states[1];
        self.states = [flush(self.gain * high + band), flush(self.gain * band + low)];
        Outputs { low, high }
    }
}
