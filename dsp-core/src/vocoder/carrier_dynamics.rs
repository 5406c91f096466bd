//! Carrier Dynamics: gives the output the external carrier's own loudness, which cross-synthesis has evened out.
//! The gain is the carrier's level over its recent greatest, so it never adds any.

use super::expander::{FULL_SCALE_POWER, THRESHOLD_POWER};
use crate::math::{fast, lerp, mean_square, peak, pole_step, slide};
use crate::sanitize::flush;

/// Two one-poles this slow leave 0.6 dB of ripple on the lowest note of a bass.
const LEVEL_SMOOTHING_S: f32 = 0.008;
/// The greatest level is that of a gust or a note, and not of a click.
const MOMENT_S: f32 = 0.1;
const REMEMBERED_S: usize = 30;
/// After that, the greatest level falls 3 dB a second. It stands still while the expander is shut, so that hum is
/// not lifted in a long rest.
const FORGETTING_S: f32 = 1.45;
const SHUT_GAIN: f32 = 0.5;
const AMOUNT_SMOOTHING_S: f32 = 0.015;

pub struct CarrierDynamics {
    hop_s: f32,
    /// The carrier's power after each smoother: two for the level, and one for a moment.
    powers: [f32; 3],
    steps: [f32; 3],
    /// The greatest moment in each second, and how old the newest second is.
    seconds: [f32; REMEMBERED_S],
    age_s: f32,
    greatest: f32,
    forgetting_step: f32,
    amount_step: f32,
    /// At the end of the last hop: the smoothed control, and the gain. `None` before the first.
    last: Option<(f32, f32)>,
}

impl CarrierDynamics {
    pub fn new(hop_s: f32) -> Self {
        Self {
            hop_s,
            powers: [0.0; 3],
            steps: [LEVEL_SMOOTHING_S, LEVEL_SMOOTHING_S, MOMENT_S].map(|time_s| pole_step(hop_s, time_s)),
            seconds: [0.0; REMEMBERED_S],
            age_s: 0.0,
            greatest: 0.0,
            forgetting_step: pole_step(hop_s, FORGETTING_S),
            amount_step: pole_step(hop_s, AMOUNT_SMOOTHING_S),
            last: None,
        }
    }

    /// Takes a hop, and the expander's `gains` for it. As `amount` rises, it takes their place.
    pub fn process(&mut self, carrier: &[Vec<f32>], amount: f32, gains: &mut [f32]) {
        self.listen(mean_square(carrier), gains[0] > SHUT_GAIN);
        let (old_amount, old_gain) = self.last.unwrap_or((amount, 1.0 - amount));
        let amount = flush(old_amount + self.amount_step * (amount - old_amount));
        // A carrier that has never reached the expander's threshold is not lifted either.
        let reference = self.greatest.max(THRESHOLD_POWER.powi(2) / self.greatest.max(f32::MIN_POSITIVE));
        let gain = (self.powers[1] / reference).min(1.0).powf(0.5 * amount);
        self.last = Some((amount, gain));
        if old_amount == 0.0 && amount == 0.0 {
            return;
        }
        let step = 1.0 / gains.len() as f32;
        for (n, value) in gains.iter_mut().enumerate() {
            let share = (n as i32 + 1) as f32 * step;
            *value = lerp(*value, 1.0, lerp(old_amount, amount, share)) * lerp(old_gain, gain, share);
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.hop_s);
    }

    fn listen(&mut self, power: f32, is_open: bool) {
        let moment = self.powers.iter_mut().zip(self.steps).fold(power, |input, (smoothed, step)| {
            *smoothed = flush(lerp(*smoothed, input, step));
            *smoothed
        });
        self.age_s += self.hop_s;
        if self.age_s >= 1.0 {
            self.age_s = 0.0;
            slide(&mut self.seconds, &[0.0]);
        }
        let newest = &mut self.seconds[REMEMBERED_S - 1];
        *newest = fast::clamp(moment, *newest, FULL_SCALE_POWER);
        let kept = if is_open { self.greatest * (1.0 - self.forgetting_step) } else { self.greatest };
        self.greatest = kept.max(peak(&self.seconds));
    }
}
