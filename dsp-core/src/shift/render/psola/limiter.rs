//! Keeps a voice's peaks near the input's. A grain's gain, and the envelope filter, are set by the cycles before it,
//! and at a new note those can be nothing like it. It adds no latency, and so stops swells and not single pulses.

use crate::math::{peak, pole_step};

/// As multiples of the input's recent peak: the knee at 1.5 dB, and the ceiling at 3.5.
const KNEE: f32 = 1.19;
const CEILING: f32 = 1.5;
/// The gain's time constant. Any quicker, and it would clip a creaky voice's pulses with a crackle.
const ATTACK_S: f32 = 0.00007;
/// Longer than a low note's period, so that a peak which recurs is turned down and not clipped.
const RELEASE_S: f32 = 0.05;
/// Nearer to 1 than this, the gain is 1.
const SETTLED: f32 = 1e-4;

pub struct Limiter {
    attack_step: f32,
    release_step: f32,
    /// One less the gain, before and after the attack's smoothing.
    reduction: f32,
    smoothed: f32,
}

impl Limiter {
    pub fn new(sample_rate: f32) -> Self {
        let [attack_step, release_step] =
            [ATTACK_S, RELEASE_S].map(|time_s| pole_step(1.0 / sample_rate, time_s));
        Self { attack_step, release_step, reduction: 0.0, smoothed: 0.0 }
    }

    /// Limits the first `len` samples, with one gain for all channels.
    pub fn process(&mut self, channels: &mut [Vec<f32>], len: usize, input_peak: f32) {
        let (knee, room) = (KNEE * input_peak, (CEILING - KNEE) * input_peak);
        if self.reduction == 0.0 && channels.iter().all(|channel| peak(&channel[..len]) <= knee) {
            return;
        }
        for n in 0..len {
            self.reduction -= self.release_step * self.reduction;
            let level = channels.iter().fold(0.0, |level: f32, channel| level.max(channel[n].abs()));
            if level > knee {
                let excess = level - knee;
                self.reduction = self.reduction.max(1.0 - (knee + room * excess / (room + excess)) / level);
            }
            self.smoothed += self.attack_step * (self.reduction - self.smoothed);
            channels.iter_mut().for_each(|channel| channel[n] *= 1.0 - self.smoothed);
        }
        if self.reduction < SETTLED {
            self.reset();
        }
    }

    pub fn reset(&mut self) {
        (self.reduction, self.smoothed) = (0.0, 0.0);
    }
}
