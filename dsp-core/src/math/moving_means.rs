//! Moving means of several widths from one cumulative sum. That rounds, so it is for logarithms and not for powers.

pub struct MovingMeans {
    max_radius: usize,
    sums: Vec<f32>,
}

impl MovingMeans {
    pub fn new(len: usize, max_radius: usize) -> Self {
        Self { max_radius, sums: vec![0.0; len + 2 * max_radius + 1] }
    }

    /// The first value and the last go on beyond the ends.
    pub fn of(&mut self, values: &[f32]) -> &Self {
        let (before, rest) = self.sums[1..].split_at_mut(self.max_radius);
        let (within, after) = rest.split_at_mut(values.len());
        (1..).zip(before).for_each(|(count, sum)| *sum = count as f32 * values[0]);
        let mut total = self.max_radius as f32 * values[0];
        // In fours, which shortens the chain of additions.
        for (sums, values) in within.chunks_mut(4).zip(values.chunks(4)) {
            let mut part = 0.0;
            for (sum, value) in sums.iter_mut().zip(values) {
                part += value;
                *sum = total + part;
            }
            total += part;
        }
        (1..).zip(after).for_each(|(count, sum)| *sum = total + count as f32 * values[values.len() - 1]);
        self
    }

    pub fn write(&self, radius: usize, means: &mut [f32]) -> &Self {
        let ends =
            self.sums[self.max_radius + radius + 1..].iter().zip(&self.sums[self.max_radius - radius..]);
        let scale = 1.0 / (2 * radius + 1) as f32;
        means.iter_mut().zip(ends).for_each(|(mean, (high, low))| *mean = scale * (high - low));
        self
    }
}
