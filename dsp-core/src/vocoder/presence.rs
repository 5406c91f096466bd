//! Tells an external carrier that is playing from one that is dying away or only hissing.

use std::ops::Range;

use crate::math::fast;
use crate::math::pole_step;

/// -60 dB RMS. A quieter carrier is faded out, not lifted to the voice's level.
const FAINT_POWER: f32 = 1e-6;
/// A blast beyond full scale is remembered only as full scale, so it is soon forgotten.
const FULL_POWER: f32 = 1.0;
/// -12 dB. A carrier may dip this far under its recent peak, as a beating chord does, and count as full.
const ALLOWED_DIP: f32 = 1.0 / 16.0;
/// The recent peak falls 40 dB a second, so faster decays are heard as decays.
const PEAK_MEMORY_S: f32 = 0.109;
const POWER_SMOOTHING_S: f32 = 0.01;
/// Fades in a carrier that starts from silence, while the live filter catches up with it.
const SMOOTHING_S: f32 = 0.005;
/// Added to each sample's power, it keeps the smoothers from denormal numbers at no cost to their speed.
const TRICKLE: f32 = 1e-25;
/// -200 dB: well above the presence that the trickle gives. Less than this is none.
const ABSENT: f32 = 1e-10;

pub struct Presence {
    power_step: f32,
    peak_decay: f32,
    step: f32,
    power: f32,
    peak: f32,
    presence: f32,
}

impl Presence {
    pub fn new(sample_rate: f32) -> Self {
        let step = |seconds: f32| pole_step(1.0 / sample_rate, seconds);
        let (power_step, peak_decay) = (step(POWER_SMOOTHING_S), 1.0 - step(PEAK_MEMORY_S));
        Self { power_step, peak_decay, step: step(SMOOTHING_S), power: 0.0, peak: 0.0, presence: 0.0 }
    }

    /// Writes a value from 0 to 1 for each sample in `span`.
    pub fn measure(&mut self, carrier: &[Vec<f32>], span: Range<usize>, presence: &mut [f32]) {
        let (values, scale) = (&mut presence[span.clone()], self.power_step / carrier.len() as f32);
        values.fill(TRICKLE);
        for channel in carrier {
            values.iter_mut().zip(&channel[span.clone()]).for_each(|(sum, x)| *sum += scale * x * x);
        }
        let Self { power_step, peak_decay, step, mut power, mut peak, mut presence } = *self;
        for value in values {
            power = power * (1.0 - power_step) + *value;
            peak = fast::max(peak * peak_decay, fast::clamp(power, FAINT_POWER, FULL_POWER));
            let is_full = power >= fast::max(ALLOWED_DIP * peak, FAINT_POWER);
            let target = if is_full { 1.0 } else { shortfall(power, peak) };
            presence = presence * (1.0 - step) + step * target;
            *value = if presence < ABSENT { 0.0 } else { presence };
        }
        (self.power, self.peak, self.presence) = (power, peak, presence);
    }

    pub fn reset(&mut self) {
        (self.power, self.peak, self.presence) = (0.0, 0.0, 0.0);
    }
}

/// Cold, so that a carrier in full sound does not pay for the divisions.
#[cold]
fn shortfall(power: f32, peak: f32) -> f32 {
    fast::min((power / (ALLOWED_DIP * peak)).sqrt(), power / FAINT_POWER)
}
