//! A delay line that follows a [`Wander`], with cubic interpolation.

use crate::shift::decide::Wander;

pub struct VariableDelay {
    wander: Wander,
    /// The delay of each sample of the present block. Empty while there is none.
    delays: Vec<f32>,
    /// A ring for each channel, whose length is a power of two, and where the present block starts and ends in it.
    rings: Vec<Vec<f32>>,
    block: std::ops::Range<usize>,
}

impl VariableDelay {
    pub fn new(voice: usize, sample_rate: f32, channels: usize, max_block: usize) -> Self {
        let wander = Wander::new(voice, sample_rate);
        let ring_len = (wander.max_delay() + 4).next_power_of_two();
        Self {
            rings: vec![vec![0.0; ring_len]; if wander.exists() { channels } else { 0 }],
            wander,
            delays: Vec::with_capacity(max_block),
            block: 0..0,
        }
    }

    /// The samples that it can hold.
    pub fn max_delay(&self) -> usize {
        self.wander.max_delay() + 3
    }

    /// Starts a block of `len` samples, which [`delay`](Self::delay) must then be given for each channel.
    pub fn advance(&mut self, amount: f32, len: usize) {
        self.block = self.block.end..self.block.end.wrapping_add(len);
        self.wander.fill(amount, len, &mut self.delays);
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
        if self.wander.reset() {
            crate::math::silence(&mut self.rings);
            self.block = 0..0;
        }
    }
}

/// The cubic between `b` and `c`.
fn catmull_rom([a, b, c, d]: [f32; 4], x: f32) -> f32 {
    b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
}
