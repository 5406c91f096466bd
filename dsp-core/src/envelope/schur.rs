//! Schur's recursion (Le Roux and Gueguen, 1977), with the step-up to predictor coefficients. It finds the
//! predictor that Levinson and Durbin's does, but has no inner products, so it vectorises.

use crate::math::fast::vectorised;

/// The loops run to a multiple of this, over zeros or over values that are of no more use.
const LANES: usize = 4;

pub struct Schur {
    /// The correlations of the forward and the backward error with the input.
    errors: [Vec<f64>; 2],
    /// The predictor, and the same backwards, which grows towards the front.
    predictors: [Vec<f64>; 2],
}

impl Schur {
    pub fn new(max_order: usize) -> Self {
        let room = vec![0.0; max_order + 1 + LANES];
        Self { errors: [room.clone(), room.clone()], predictors: [room.clone(), room] }
    }

    /// Writes A(z) for the autocorrelation `lags`, and returns the prediction error's power. It stops adding
    /// poles when that is down to `least_share` of the signal's, or before one that would be unstable.
    pub fn solve(&mut self, lags: &[f64], least_share: f64, coefficients: &mut [f64]) -> f64 {
        let order = lags.len() - 1;
        for errors in &mut self.errors {
            errors[..=order].copy_from_slice(lags);
            errors[order + 1..][..LANES].fill(0.0);
        }
        self.predictors.iter_mut().for_each(|predictor| predictor.fill(0.0));
        self.predictors[0][0] = 1.0;
        self.predictors[1][order] = 1.0;
        recurse(self, order, least_share * lags[0]);
        coefficients.copy_from_slice(&self.predictors[0][..=order]);
        self.errors[1][0]
    }
}

vectorised!(
    fn recurse(schur: &mut Schur, order: usize, least_power: f64) {
        let Schur { errors: [forward, backward], predictors: [predictor, reversed] } = schur;
        for pole in 1..=order {
            let reflection = -forward[pole] / backward[0];
            if !(backward[0] > least_power && reflection.abs() < 1.0) {
                break;
            }
            reflect(reflection, &mut forward[pole..], backward, order + 1 - pole);
            reflect(reflection, predictor, &mut reversed[order - pole..], pole + 1);
        }
    }
);

/// One lattice stage, on the first `len` values of `a` and `b`.
#[inline(always)]
fn reflect(reflection: f64, a: &mut [f64], b: &mut [f64], len: usize) {
    let chunks = a.as_chunks_mut::<LANES>().0.iter_mut().zip(b.as_chunks_mut::<LANES>().0);
    for (a, b) in chunks.take(len.div_ceil(LANES)) {
        let old_a = *a;
        let old_b = *b;
        (0..LANES).for_each(|lane| a[lane] = old_a[lane] + reflection * old_b[lane]);
        (0..LANES).for_each(|lane| b[lane] = old_b[lane] + reflection * old_a[lane]);
        // Keeps the compiler from vectorising across chunks, which are too few to gain from it.
        std::hint::black_box(());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_predictor_meets_the_normal_equations() {
        let noise = sidelobe_signals::noise(1, 200);
        let mut schur = Schur::new(33);
        for order in [33, 0, 1, 4, 18] {
            let lag = |lag: usize| noise.iter().zip(&noise[lag..]).map(|(a, b)| f64::from(a * b)).sum();
            let lags: Vec<f64> = (0..=order).map(lag).collect();
            let mut found = vec![0.0; order + 1];
            let error = schur.solve(&lags, 0.0, &mut found);
            for row in 0..=order {
                let sum: f64 = found.iter().enumerate().map(|(tap, a)| a * lags[tap.abs_diff(row)]).sum();
                assert!((sum - if row == 0 { error } else { 0.0 }).abs() < 1e-12 && found[0] == 1.0);
            }
        }
    }
}
