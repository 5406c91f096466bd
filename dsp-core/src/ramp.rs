//! Parameter smoothing.

/// Long enough that a full-scale switch on a bass note makes no click, short enough to feel instant.
const RAMP_S: f32 = 0.02;

/// A control that moves to each new value in a straight line, sample by sample.
#[derive(Clone)]
pub struct Ramp {
    target: f32,
    step: f32,
    remaining: usize,
    duration: usize,
    running: bool,
    values: Vec<f32>,
    /// Whether all the values are the target already.
    is_filled: bool,
}

impl Ramp {
    pub fn new(sample_rate: f32, max_block: usize) -> Self {
        let duration = (RAMP_S * sample_rate) as usize;
        Self {
            target: 0.0,
            step: 0.0,
            remaining: 0,
            duration,
            running: false,
            values: vec![0.0; max_block],
            is_filled: false,
        }
    }

    /// Starts a ramp to `target`, or jumps there if no sample has been taken yet.
    pub fn set(&mut self, target: f32) {
        if self.running && target != self.target {
            self.step = (target - self.current()) / self.duration as f32;
            self.remaining = self.duration;
        }
        self.is_filled &= target == self.target;
        self.target = target;
    }

    /// The value, or `None` during a ramp.
    pub fn at_rest(&self) -> Option<f32> {
        (self.remaining == 0).then_some(self.target)
    }

    /// How many samples it is from its target.
    pub fn remaining(&self) -> usize {
        self.remaining
    }

    pub fn is_at(&self, value: f32) -> bool {
        self.at_rest() == Some(value)
    }

    /// The next `len` values.
    pub fn next(&mut self, len: usize) -> &[f32] {
        self.running |= len > 0;
        let moving = len.min(self.remaining);
        for n in 0..moving {
            self.remaining -= 1;
            self.values[n] = self.current();
        }
        if !self.is_filled {
            let end = if moving == 0 && self.remaining == 0 { self.values.len() } else { len };
            self.values[moving..end].fill(self.target);
            self.is_filled = moving == 0 && self.remaining == 0;
        }
        &self.values[..len]
    }

    /// Like [`next`](Self::next), with the corners rounded, for a control that switches between 0 and 1.
    pub fn next_fade(&mut self, len: usize) -> &[f32] {
        let moving = len.min(self.remaining);
        self.next(len);
        self.values[..moving].iter_mut().for_each(|value| *value = crate::math::smoothstep(0.0, 1.0, *value));
        &self.values[..len]
    }

    /// The values that the last call of `next` or `next_fade` returned.
    pub fn taken(&self, len: usize) -> &[f32] {
        &self.values[..len]
    }

    pub fn reset(&mut self) {
        self.remaining = 0;
        self.running = false;
    }

    fn current(&self) -> f32 {
        self.target - self.step * self.remaining as f32
    }
}
