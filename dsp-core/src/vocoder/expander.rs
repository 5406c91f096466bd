//! A downward expander, keyed by the external carrier. Cross-synthesis lifts any carrier to the voice's
//! level, so this gain is applied afterwards, to keep decays audible and hum between notes quiet.
//!
//! There are two thresholds: a fixed one, and one that lies under the carrier's recent peak. The constants
//! were chosen by trial.

use std::ops::Range;

use crate::math::fast;
use crate::math::pole_step;

/// The fixed threshold, -60 dB RMS. Under it the gain falls 2 dB for each decibel.
const THRESHOLD_POWER: f32 = 1e-6;
/// The peak detector stops at full scale, so that it soon recovers from an overload.
const FULL_SCALE_POWER: f32 = 1.0;
/// The other threshold, as a power ratio (-12 dB) to the recent peak. A beating chord stays above it.
const RELATIVE_THRESHOLD: f32 = 1.0 / 16.0;
/// The recent peak falls 40 dB a second, so faster decays are heard as decays.
const PEAK_RELEASE_S: f32 = 0.109;
const POWER_SMOOTHING_S: f32 = 0.01;
/// Fades in a carrier that starts from silence, while the live filter catches up with it.
const GAIN_SMOOTHING_S: f32 = 0.005;
/// Added to each sample's power, it keeps the smoothers from denormal numbers at no cost to their speed.
const ANTI_DENORMAL_POWER: f32 = 1e-25;
/// A gain under this (-200 dB) counts as zero. It is well above what `ANTI_DENORMAL_POWER` gives.
const LEAST_GAIN: f32 = 1e-10;

pub struct Expander {
    power_step: f32,
    peak_decay: f32,
    gain_step: f32,
    power: f32,
    peak: f32,
    gain: f32,
}

impl Expander {
    pub fn new(sample_rate: f32) -> Self {
        let step = |seconds: f32| pole_step(1.0 / sample_rate, seconds);
        Self {
            power_step: step(POWER_SMOOTHING_S),
            peak_decay: 1.0 - step(PEAK_RELEASE_S),
            gain_step: step(GAIN_SMOOTHING_S),
            power: 0.0,
            peak: 0.0,
            gain: 0.0,
        }
    }

    /// Writes a gain from 0 to 1 for each sample in `span`.
    pub fn process(&mut self, carrier: &[Vec<f32>], span: Range<usize>, gains: &mut [f32]) {
        // Each value is first the power detector's input, and then the gain.
        let values = &mut gains[span.clone()];
        let scale = self.power_step / carrier.len() as f32;
        values.fill(ANTI_DENORMAL_POWER);
        for channel in carrier {
            values.iter_mut().zip(&channel[span.clone()]).for_each(|(sum, x)| *sum += scale * x * x);
        }
        let Self { power_step, peak_decay, gain_step, mut power, mut peak, mut gain } = *self;
        for value in values {
            power = power * (1.0 - power_step) + *value;
            peak = fast::max(peak * peak_decay, fast::clamp(power, THRESHOLD_POWER, FULL_SCALE_POWER));
            let is_above = power >= fast::max(RELATIVE_THRESHOLD * peak, THRESHOLD_POWER);
            let target = if is_above { 1.0 } else { gain_below_threshold(power, peak) };
            gain = gain * (1.0 - gain_step) + gain_step * target;
            *value = if gain < LEAST_GAIN { 0.0 } else { gain };
        }
        *self = Self { power, peak, gain, ..*self };
    }

    pub fn reset(&mut self) {
        *self = Self { power: 0.0, peak: 0.0, gain: 0.0, ..*self };
    }
}

/// Cold, so that a carrier above the thresholds does not pay for the divisions.
#[cold]
fn gain_below_threshold(power: f32, peak: f32) -> f32 {
    fast::min((power / (RELATIVE_THRESHOLD * peak)).sqrt(), power / THRESHOLD_POWER)
}
