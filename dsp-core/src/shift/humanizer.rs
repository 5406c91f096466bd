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

pub struct Humanizer {
    /// These three are in samples.
    mean_delay: f32,
    wander: f32,
    interval: usize,
    /// `None` after a reset, when it takes its value at once.
    amount: Option<f32>,
    noise: Noise,
    /// The wander's last and next values, from -1 to 1, and the samples since the last.
    knots: [f32; 2],
    elapsed: usize,
    /// The delay of each sample of the present block. Empty while there is none.
    delays: Vec<f32>,
    /// A ring for each channel, whose length is a power of two, and where the present block starts and ends in it.
    rings: Vec<Vec<f32>>,
    block: std::ops::Range<usize>,
}

impl Humanizer {
    pub fn new(voice: usize, sample_rate: f32, channels: usize, max_block: usize) -> Self {
        let mean_delay = DELAYS_S[voice] * sample_rate;
        let wander = WANDER_S * sample_rate;
        let ring_len = ((mean_delay + wander) as usize + 4).next_power_of_two();
        Self {
            mean_delay,
            wander,
            interval: (INTERVALS_S[voice] * sample_rate) as usize,
            amount: None,
            noise: Noise::new(NOISE_STREAM + voice as u32),
            knots: [0.0; 2],
            elapsed: 0,
            delays: Vec::with_capacity(max_block),
            rings: vec![vec![0.0; ring_len]; if voice == 0 { 0 } else { channels }],
            block: 0..0,
        }
    }

    /// In samples.
    pub fn max_delay(&self) -> usize {
        (self.mean_delay + self.wander) as usize + 3
    }

    /// Starts a block of `len` samples, which [`delay`](Self::delay) must then be given for each channel.
    pub fn advance(&mut self, wanted: f32, len: usize) {
        self.block = self.block.end..self.block.end.wrapping_add(len);
        self.delays.clear();
        let amount = self.amount.get_or_insert(wanted);
        if self.rings.is_empty() || *amount == 0.0 && wanted == 0.0 {
            return;
        }
        let max_step = MAX_SLEW / self.mean_delay;
        for _ in 0..len {
            if self.elapsed == 0 {
                self.knots = [self.knots[1], self.noise.next()];
            }
            *amount = wanted.clamp(*amount - max_step, *amount + max_step);
            let progress = smoothstep(0.0, self.interval as f32, self.elapsed as f32);
            self.delays.push(
                *amount * (self.mean_delay + self.wander * lerp(self.knots[0], self.knots[1], progress)),
            );
            self.elapsed = (self.elapsed + 1) % self.interval;
        }
    }

    pub fn delay(&mut self, channel: usize, samples: &mut [f32]) {
        let Some(ring) = self.rings.get_mut(channel) else { return };
        let mask = ring.len() - 1;
        for (n, sample) in samples.iter_mut().enumerate() {
            let newest = self.block.start.wrapping_add(n);
            ring[newest & mask] = *sample;
            if let Some(&delay) = self.delays.get(n) {
                let whole = delay as usize;
                let taps = [whole.saturating_sub(1), whole, whole + 1, whole + 2];
                *sample =
                    catmull_rom(taps.map(|age| ring[newest.wrapping_sub(age) & mask]), delay - whole as f32);
            }
        }
    }

    pub fn reset(&mut self) {
        if self.amount.take().is_some() {
            crate::math::silence(&mut self.rings);
            self.noise.reset();
            self.knots = [0.0; 2];
            self.elapsed = 0;
            self.block = 0..0;
        }
    }
}

/// The cubic between `b` and `c`.
fn catmull_rom([a, b, c, d]: [f32; 4], x: f32) -> f32 {
    b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
}
