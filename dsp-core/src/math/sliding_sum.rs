//! A moving sum by recursive doubling. Unlike a running sum, it carries no rounding error on from a loud value.

use super::fast::vectorised;

pub struct SlidingSum {
    radius: usize,
    padded: Vec<f32>,
    /// Sums over runs of one power of two, and of the next.
    run_sums: [Vec<f32>; 2],
}

impl SlidingSum {
    /// For `len` values, and windows of `radius` either side.
    pub fn new(len: usize, radius: usize) -> Self {
        let padded = vec![0.0; len + 2 * radius];
        Self { radius, run_sums: [padded.clone(), padded.clone()], padded }
    }

    /// Values beyond the ends count as zero.
    pub fn apply(&mut self, values: &[f32], sums: &mut [f32]) {
        self.padded[self.radius..][..values.len()].copy_from_slice(values);
        let [done, next] = &mut self.run_sums;
        sum_by_doubling(&self.padded, self.radius, done, next, sums);
    }
}

vectorised!(
    fn sum_by_doubling<'a>(
        padded: &[f32],
        radius: usize,
        mut done: &'a mut [f32],
        mut next: &'a mut [f32],
        sums: &mut [f32],
    ) {
        // The window is one value, and then a run for each bit of twice the radius.
        let len = sums.len();
        let mut covered = 1;
        sums.copy_from_slice(&padded[..len]);
        add(padded, &padded[1..], done);
        for width in (0..=radius.ilog2()).map(|bit| 2 << bit) {
            if (2 * radius) & width != 0 {
                sums.iter_mut().zip(&done[covered..]).for_each(|(sum, run)| *sum += run);
                covered += width;
            }
            if width <= radius {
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
        for (len, radius) in [(3, 8), (257, 1), (257, 8), (256, 24)] {
            let values = sidelobe_signals::noise(1, len);
            let mut sums = vec![0.0; len];
            SlidingSum::new(len, radius).apply(&values, &mut sums);
            assert!(
                (0..len).all(|n| (sums[n] - around(&values, n, radius).iter().sum::<f32>()).abs() < 1e-6)
            );
        }
    }
}
