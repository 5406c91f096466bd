//! Sums over a sliding window, by doubling. Unlike a running sum, it leaves no trace of a loud value behind.

use super::fast::vectorised;

pub struct SlidingSum {
    reach: usize,
    padded: Vec<f32>,
    rounds: [Vec<f32>; 2],
}

impl SlidingSum {
    /// For `len` values, and windows of `reach` either side.
    pub fn new(len: usize, reach: usize) -> Self {
        let padded = vec![0.0; len + 2 * reach];
        Self { reach, rounds: [padded.clone(), padded.clone()], padded }
    }

    /// There is silence beyond the ends.
    pub fn apply(&mut self, values: &[f32], sums: &mut [f32]) {
        self.padded[self.reach..][..values.len()].copy_from_slice(values);
        let [done, next] = &mut self.rounds;
        double(&self.padded, self.reach, done, next, sums);
    }
}

vectorised!(
    fn double<'a>(
        padded: &[f32],
        reach: usize,
        mut done: &'a mut [f32],
        mut next: &'a mut [f32],
        sums: &mut [f32],
    ) {
        // The window is one value, and then a run for each bit of twice the reach.
        let (len, mut covered) = (sums.len(), 1);
        sums.copy_from_slice(&padded[..len]);
        add(padded, &padded[1..], done);
        for width in (0..=reach.ilog2()).map(|bit| 2 << bit) {
            if (2 * reach) & width != 0 {
                sums.iter_mut().zip(&done[covered..]).for_each(|(sum, run)| *sum += run);
                covered += width;
            }
            if width <= reach {
                add(done, &done[width..], next);
                std::mem::swap(&mut done, &mut next);
            }
        }
    }
);

#[inline(always)]
fn add(a: &[f32], b: &[f32], sums: &mut [f32]) {
    sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum = a + b);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::around;

    #[test]
    fn it_agrees_with_summing_each_window() {
        for (len, reach) in [(3, 8), (257, 1), (257, 8), (256, 24)] {
            let (values, mut sums) = (sidelobe_signals::noise(1, len), vec![0.0; len]);
            SlidingSum::new(len, reach).apply(&values, &mut sums);
            assert!((0..len).all(|n| (sums[n] - around(&values, n, reach).iter().sum::<f32>()).abs() < 1e-6));
        }
    }
}
