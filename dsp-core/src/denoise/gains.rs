//! The gain of each bin, from its a posteriori signal-to-noise ratio and that of its neighbours in time and frequency.
//!
//! The decision-directed estimate (Ephraim and Malah, 1984) looks at one bin's past alone, and so lags an attack. Here
//! fitted weights also see the bins around it: a lone peak of noise stays down, and a wide rise is let through at once.

use super::weights::MASK;
use crate::math::MovingMeans;
use crate::math::fast::{self, vectorised};
use crate::math::perceptron::{self, LANES};

/// For each frame: time constants of 25 and 130 ms.
const QUICK_STEP: f32 = 0.35;
const SLOW_STEP: f32 = 0.08;
/// A bin that is this many times the floor is left nearly alone, whatever the weights say.
const CLEAR_RATIO: f32 = 300.0;
const FITTED_BINS: usize = 1025;
/// -200 dB. No floor is lower.
const LEAST_FLOOR: f32 = 1e-20;

pub struct Gains {
    ratios: Vec<f32>,
    /// The logarithm of one more than the ratio: this frame's, the last one's, and two running means.
    logs: [Vec<f32>; 4],
    means: MovingMeans,
    features: [Vec<f32>; 11],
    gains: Vec<f32>,
}

impl Gains {
    pub fn new(bins: usize) -> Self {
        let mut features = std::array::from_fn(|_| vec![0.0; bins.next_multiple_of(LANES)]);
        let [.., heights]: &mut [Vec<f32>; 11] = &mut features;
        for (bin, height) in heights.iter_mut().enumerate() {
            *height = (bin.min(FITTED_BINS) as f32 + 2.0).log2() / 5.0 - 1.0;
        }
        let logs = std::array::from_fn(|_| vec![0.0; bins]);
        Self {
            ratios: vec![0.0; bins],
            logs,
            means: MovingMeans::new(bins, 64),
            features,
            gains: vec![0.0; bins],
        }
    }

    /// The floor counts as `boost` times its power.
    pub fn find(&mut self, powers: &[f32], floor: &[f32], boost: f32) -> &mut [f32] {
        self.logs.swap(0, 1);
        let [now, before, quick, slow] = &mut self.logs;
        follow(powers, floor, boost, &mut self.ratios, now, quick, slow);
        let [own, within_1, own_quick, own_slow, within_4, within_16, quick_4, quick_16, within_64, last, _] =
            &mut self.features;
        self.means.of(now).write(1, within_1).write(4, within_4).write(16, within_16).write(64, within_64);
        self.means.of(quick).write(4, quick_4).write(16, quick_16);
        for (feature, logs) in [(own, now), (own_quick, quick), (own_slow, slow), (last, before)] {
            feature[..logs.len()].copy_from_slice(logs);
        }
        self.features[..10].iter_mut().for_each(|feature| scale(feature));
        perceptron::apply(&MASK, &self.features, 0.0, &mut self.gains);
        spare_clear_bins(&self.ratios, &mut self.gains);
        &mut self.gains
    }

    pub fn reset(&mut self) {
        crate::math::silence(&mut self.logs);
    }
}

vectorised!(
    fn follow(
        powers: &[f32],
        floor: &[f32],
        boost: f32,
        ratios: &mut [f32],
        logs: &mut [f32],
        quick: &mut [f32],
        slow: &mut [f32],
    ) {
        for ((ratio, log), (power, floor)) in ratios.iter_mut().zip(&mut *logs).zip(powers.iter().zip(floor))
        {
            *ratio = fast::min(power / (boost * floor + LEAST_FLOOR), 1e6);
            // The least keeps the running means from becoming denormal.
            *log = fast::max(fast::log2(1.0 + *ratio), 1e-6);
        }
        for (log, (quick, slow)) in logs.iter().zip(quick.iter_mut().zip(slow)) {
            *quick += QUICK_STEP * (log - *quick);
            *slow += SLOW_STEP * (log - *slow);
        }
    }

    /// As the weights were fitted.
    fn scale(feature: &mut [f32]) {
        feature.iter_mut().for_each(|value| *value = fast::min(*value, 9.0) / 3.0);
    }

    fn spare_clear_bins(ratios: &[f32], gains: &mut [f32]) {
        for (gain, ratio) in gains.iter_mut().zip(ratios) {
            *gain = 1.0 - (1.0 - *gain) / (1.0 + ratio / CLEAR_RATIO);
        }
    }
);
