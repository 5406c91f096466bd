//! A counter-based pseudo-random generator.

/// Seeded white noise: a counter through MurmurHash3's finaliser.
#[derive(Clone)]
pub struct Noise {
    seed: u32,
    counter: u32,
}

impl Noise {
    /// Sequences of different `stream`s start far apart.
    pub fn new(stream: u32) -> Self {
        const GOLDEN_RATIO_TURN: u32 = 0x9e37_79b9;
        let seed = stream.wrapping_add(1).wrapping_mul(GOLDEN_RATIO_TURN);
        Self { seed, counter: seed }
    }

    /// Uniform from -1 to 1.
    #[inline(always)]
    pub fn next(&mut self) -> f32 {
        self.counter = self.counter.wrapping_add(1);
        let mut x = self.counter;
        x = (x ^ x >> 16).wrapping_mul(0x85eb_ca6b);
        x = (x ^ x >> 13).wrapping_mul(0xc2b2_ae35);
        (x ^ x >> 16) as i32 as f32 / -(i32::MIN as f32)
    }

    pub fn reset(&mut self) {
        self.counter = self.seed;
    }
}
