//! A running normalised autocorrelation, which has a period about two cycles into a note.
//!
//! The F0 tracker is surer, but with little lookahead its windows make it tens of milliseconds late. Here each lag
//! has an exponential window about as long as itself.

use crate::math::fast::{self, vectorised};
use crate::math::{around, pole_step};
use crate::sanitize::flush;

const SLOW_RATE_HZ: f32 = 8000.0;
/// Of a one-pole low-pass filter, which broadens the peaks and leaves the formants less say.
const CUTOFF_HZ: f32 = 800.0;
/// A window's time constant is this share of its lag, but long enough that a formant's ring is not taken for a note.
const WINDOW_LAGS: f32 = 0.6;
const MIN_WINDOW_S: f32 = 0.004;
/// Normalised by the geometric mean of the two energies alone, a dying ring would match itself. By their arithmetic
/// mean alone, a swelling note would not.
const ARITHMETIC_SHARE: f32 = 0.3;

#[derive(Clone, Copy)]
pub struct Peak {
    /// In input samples.
    pub period: f64,
    pub correlation: f32,
}

pub struct Periodicity {
    step: usize,
    /// The filter's step and state, and the sum and count towards the next slow sample.
    smoothing: f32,
    state: f32,
    sum: f32,
    count: usize,
    /// The rest have an entry for each lag. The newest sample comes first.
    past: Vec<f32>,
    decays: Vec<f32>,
    /// The running sums of the products, and of the squares of the newer and of the older samples.
    sums: [Vec<f32>; 3],
    correlations: Vec<f32>,
}

impl Periodicity {
    pub fn new(sample_rate: f32, max_period_s: f32) -> Self {
        let step = ((sample_rate / SLOW_RATE_HZ).round() as usize).max(1);
        let slow_rate = sample_rate / step as f32;
        let zeros = vec![0.0; (max_period_s * slow_rate) as usize + 2];
        let decay =
            |lag: usize| 1.0 - pole_step(1.0, (WINDOW_LAGS * lag as f32).max(MIN_WINDOW_S * slow_rate));
        Self {
            step,
            smoothing: pole_step(std::f32::consts::TAU * CUTOFF_HZ, sample_rate),
            state: 0.0,
            sum: 0.0,
            count: 0,
            decays: (0..zeros.len()).map(decay).collect(),
            sums: [0; 3].map(|_| zeros.clone()),
            correlations: zeros.clone(),
            past: zeros,
        }
    }

    pub fn push(&mut self, samples: &[f32]) {
        for sample in samples {
            self.state += self.smoothing * (sample - self.state);
            self.sum += self.state;
            self.count += 1;
            if self.count == self.step {
                self.past.rotate_right(1);
                self.past[0] = flush(self.sum / self.step as f32);
                let [products, newer, older] = &mut self.sums;
                accumulate(&self.past, &self.decays, products, newer, older);
                self.sum = 0.0;
                self.count = 0;
            }
        }
        self.state = flush(self.state);
    }

    /// The local maxima, from the first lag at which the correlation has fallen to 0.
    pub fn peaks(&mut self) -> impl Iterator<Item = Peak> {
        normalise(&self.sums, &mut self.correlations);
        let values = &self.correlations;
        let step = self.step as f64;
        let first = values.iter().position(|&value| value <= 0.0).unwrap_or(values.len()).max(1);
        (first..values.len() - 1).filter_map(move |lag| {
            let &[before, peak, after] = around(values, lag, 1) else { return None };
            (peak > before && peak >= after).then(|| {
                let offset = 0.5 * (before - after) / ((before - peak) + (after - peak));
                Peak {
                    period: (lag as f64 + f64::from(offset)) * step,
                    correlation: peak - 0.25 * (before - after) * offset,
                }
            })
        })
    }

    pub fn reset(&mut self) {
        self.state = 0.0;
        self.sum = 0.0;
        self.count = 0;
        self.past.fill(0.0);
        crate::math::silence(&mut self.sums);
    }
}

vectorised!(
    fn accumulate(past: &[f32], decays: &[f32], products: &mut [f32], newer: &mut [f32], older: &mut [f32]) {
        /// Keeps the sums from decaying into denormal numbers.
        const FLOOR: f32 = 1e-18;
        let len = past.len();
        let decays = &decays[..len];
        let products = &mut products[..len];
        let newer = &mut newer[..len];
        let older = &mut older[..len];
        for lag in 0..len {
            products[lag] = decays[lag] * products[lag] + (past[0] * past[lag] - FLOOR);
            newer[lag] = decays[lag] * newer[lag] + (past[0] * past[0] + FLOOR);
            older[lag] = decays[lag] * older[lag] + (past[lag] * past[lag] + FLOOR);
        }
    }

    fn normalise([products, newer, older]: &[Vec<f32>; 3], correlations: &mut [f32]) {
        for ((correlation, product), (newer, older)) in
            correlations.iter_mut().zip(products).zip(newer.iter().zip(older))
        {
            let energy =
                crate::math::lerp(newer.sqrt() * older.sqrt(), 0.5 * (newer + older), ARITHMETIC_SHARE);
            *correlation = product / fast::max(energy, 1e-18);
        }
    }
);
