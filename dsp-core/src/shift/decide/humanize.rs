//! Humanize: a delay of its own for each harmony, which wanders as in a chorus. The delay is the difference in
//! timing, and its rate of change the difference in pitch.

use crate::math::{lerp, smoothstep};
use crate::noise::Noise;

/// Each voice's mean delay at the full amount, the lead first. Under 30 ms, voices are not heard as echoes.
const DELAYS_S: [f32; 5] = [0.0, 0.014, 0.022, 0.009, 0.018];
/// The delay moves to a new seeded value within this of its mean, once in each voice's own interval. Together they
/// make about 7 cents RMS.
const WANDER_S: f32 = 0.0017;
const INTERVALS_S: [f32; 5] = [1.0, 0.31, 0.37, 0.43, 0.34];
/// A change of the amount bends the pitch by no more than this ratio: 17 cents.
const MAX_SLEW: f32 = 0.01;
/// Keeps the wander apart from the other uses of a voice's number as a seed.
const NOISE_STREAM: u32 = 100;

/// One voice's delay over time.
pub struct Wander {
    /// These three are in samples.
    mean_delay: f32,
    depth: f32,
    interval: usize,
    /// `None` after a reset, when it takes its value at once.
    amount: Option<f32>,
    noise: Noise,
    /// Its last and next values, from -1 to 1, and the samples since the last.
    knots: [f32; 2],
    elapsed: usize,
}

impl Wander {
    pub fn new(voice: usize, sample_rate: f32) -> Self {
        Self {
            mean_delay: DELAYS_S[voice] * sample_rate,
            depth: WANDER_S * sample_rate,
            interval: (INTERVALS_S[voice] * sample_rate) as usize,
            amount: None,
            noise: Noise::new(NOISE_STREAM + voice as u32),
            knots: [0.0; 2],
            elapsed: 0,
        }
    }

    /// The lead is never delayed.
    pub fn exists(&self) -> bool {
        self.mean_delay > 0.0
    }

    /// In samples.
    pub fn max_delay(&self) -> usize {
        (self.mean_delay + self.depth) as usize
    }

    /// Lists the delay of each of the next `len` samples, or nothing while there is none.
    pub fn fill(&mut self, wanted: f32, len: usize, delays: &mut Vec<f32>) {
        delays.clear();
        let exists = self.exists();
        let amount = self.amount.get_or_insert(wanted);
        if !exists || *amount == 0.0 && wanted == 0.0 {
            return;
        }
        let max_step = MAX_SLEW / self.mean_delay;
        for _ in 0..len {
            if self.elapsed == 0 {
                self.knots = [self.knots[1], self.noise.next()];
            }
            *amount = wanted.clamp(*amount - max_step, *amount + max_step);
            let progress = smoothstep(0.0, self.interval as f32, self.elapsed as f32);
            delays.push(
                *amount * (self.mean_delay + self.depth * lerp(self.knots[0], self.knots[1], progress)),
            );
            self.elapsed = (self.elapsed + 1) % self.interval;
        }
    }

    /// Returns whether it has run since the last reset.
    pub fn reset(&mut self) -> bool {
        self.noise.reset();
        self.knots = [0.0; 2];
        self.elapsed = 0;
        self.amount.take().is_some()
    }
}
