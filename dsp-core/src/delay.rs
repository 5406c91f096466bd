//! A delay line.

/// A fixed delay of whole samples.
#[derive(Clone)]
pub struct Delay {
    ring: Vec<f32>,
    position: usize,
}

impl Delay {
    pub fn new(samples: usize) -> Self {
        Self { ring: vec![0.0; samples], position: 0 }
    }

    pub fn process(&mut self, mut block: &mut [f32]) {
        while !block.is_empty() && !self.ring.is_empty() {
            let len = block.len().min(self.ring.len() - self.position);
            let (head, rest) = block.split_at_mut(len);
            head.swap_with_slice(&mut self.ring[self.position..][..len]);
            self.position = (self.position + len) % self.ring.len();
            block = rest;
        }
    }

    pub fn reset(&mut self) {
        self.ring.fill(0.0);
        self.position = 0;
    }
}
