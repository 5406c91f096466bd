//! The soft mask for a band's notes against its drums, from how each bin's level runs in time and stands out in frequency.
//! Those are the cues of median filtering (FitzGerald, 2010), with fitted weights in place of the comparison of two medians.

use super::drum_weights::MASK;
use super::sine_mask::CONTEXT_FRAMES;
use crate::math::perceptron::{self, LANES};
use crate::math::{MovingMeans, fast, lerp, sum};

/// In bins of 19 Hz: a partial's surroundings, those of a few, and a wide band.
const NEAR: usize = 4;
const AROUND: [usize; 2] = [8, 20];
const WIDE: usize = 40;
/// For each frame: a time constant of 0.33 s.
const SLOW_STEP: f32 = 0.04;
/// The bins that the weights were fitted for, up to 24 kHz.
const FITTED_BINS: usize = 1281;
/// From no strictness to all of it, in log odds.
const STRICTNESS_RANGE: f32 = 4.0;
/// The frames before the spectrogram's that are kept.
const EARLIER: usize = 3;

pub struct DrumMask {
    /// To base 2, oldest first.
    logs: [Vec<f32>; EARLIER + 2 * CONTEXT_FRAMES + 1],
    slow: Vec<f32>,
    has_begun: bool,
    means: MovingMeans,
    work: [Vec<f32>; 4],
    features: [Vec<f32>; 21],
}

impl DrumMask {
    pub fn new(bins: usize) -> Self {
        let mut features = std::array::from_fn(|_| vec![0.0; bins.next_multiple_of(LANES)]);
        let [.., height, depth]: &mut [Vec<f32>; 21] = &mut features;
        for (bin, (height, depth)) in height.iter_mut().zip(depth).enumerate() {
            let bin = bin.min(FITTED_BINS) as f32;
            (*height, *depth) = ((bin + 2.0).log2() / 5.0 - 1.0, 4.0 / (bin + 4.0));
        }
        Self {
            logs: std::array::from_fn(|_| vec![0.0; bins]),
            slow: vec![0.0; bins],
            has_begun: false,
            means: MovingMeans::new(bins, WIDE),
            work: std::array::from_fn(|_| vec![0.0; bins]),
            features,
        }
    }

    pub fn compute(&mut self, spectrogram: &[Vec<f32>], strictness: f32, mask: &mut [f32]) {
        self.take_logs(spectrogram);
        self.find_features();
        perceptron::apply(&MASK, &self.features, STRICTNESS_RANGE * (strictness - 0.5), mask);
        mask.iter_mut().for_each(|share| *share = 1.0 - *share);
    }

    /// Makes the next frame the first.
    pub fn stop(&mut self) {
        self.has_begun = false;
    }

    fn take_logs(&mut self, spectrogram: &[Vec<f32>]) {
        self.logs.rotate_left(1);
        let frames = self.logs.len();
        let known = if self.has_begun { frames - 1 } else { 0 };
        for (index, logs) in self.logs.iter_mut().enumerate().skip(known) {
            let powers = &spectrogram[index.saturating_sub(EARLIER)][..logs.len()];
            let floor = 1e-9 * sum(powers) / logs.len() as f32 + 1e-24;
            logs.iter_mut().zip(powers).for_each(|(log, power)| *log = power + floor);
            fast::log2_each(logs);
        }
        let step = if std::mem::replace(&mut self.has_begun, true) { SLOW_STEP } else { 1.0 };
        self.slow
            .iter_mut()
            .zip(&self.logs[EARLIER + CONTEXT_FRAMES])
            .for_each(|(slow, log)| *slow = lerp(*slow, *log, step));
    }

    fn find_features(&mut self) {
        let [
            peak,
            lasting_peak,
            recent_peak,
            over_now,
            rise,
            fall,
            quick_rise,
            quick_fall,
            over_slow,
            rise_near,
            fall_near,
            rise_wide,
            fall_wide,
            quick_rise_wide,
            tonality,
            over_slow_around,
            band,
            earlier_peak,
            later_peak,
            ..,
        ] = &mut self.features;
        let ([now, whole, before, scratch], logs, means) = (&mut self.work, &self.logs, &mut self.means);
        let (bins, present, late) = (now.len(), &logs[6], &logs[9]);
        for bin in 0..bins {
            let at = |frame: usize| logs[frame][bin];
            let (far, near, next) =
                ((at(0) + at(1) + at(2)) / 3.0, 0.5 * (at(3) + at(4)), 0.5 * (at(7) + at(8)));
            let level = (at(5) + at(6) + at(7)) / 3.0;
            (now[bin], whole[bin], before[bin]) =
                (level, (far + near + level + next + late[bin]) / 5.0, 0.5 * (far + near));
            (rise[bin], fall[bin], quick_rise[bin], quick_fall[bin]) =
                (level - far, level - late[bin], level - near, level - next);
            (over_now[bin], over_slow[bin]) = (present[bin] - level, level - self.slow[bin]);
        }
        let mut over_mean = |values: &[f32], radius: usize, over: &mut [f32]| {
            means.of(values).write(radius, over);
            over.iter_mut().zip(values).for_each(|(over, value)| *over = value - *over);
        };
        over_mean(present, NEAR, peak);
        over_mean(whole, NEAR, lasting_peak);
        over_mean(now, NEAR, recent_peak);
        over_mean(before, NEAR, earlier_peak);
        over_mean(late, NEAR, later_peak);
        over_mean(whole, WIDE, band);
        means.of(&rise[..bins]).write(NEAR, rise_near).write(WIDE, rise_wide);
        means.of(&fall[..bins]).write(NEAR, fall_near).write(WIDE, fall_wide);
        means.of(&quick_rise[..bins]).write(WIDE, quick_rise_wide);
        means.of(&over_slow[..bins]).write(AROUND[1], over_slow_around);
        scratch.iter_mut().zip(&*lasting_peak).for_each(|(size, peak)| *size = 2.0 * peak.abs());
        means.of(scratch).write(AROUND[0], tonality);
        for feature in &mut self.features[..19] {
            feature[bins..].fill(0.0);
            feature.iter_mut().for_each(|value| *value = 0.25 * fast::clamp(*value, -16.0, 16.0));
        }
    }
}
