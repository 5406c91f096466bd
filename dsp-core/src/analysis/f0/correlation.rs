//! The normalised cross-correlation of RAPT (Talkin, 1995): how well a stretch of the waveform repeats.
//!
//! Departure: it is taken only at five lags around a period that is already known.

use super::bands::{Band, Bands, power_to_db};
use crate::math::fast::{self, vectorised};
use crate::math::sum;

const LAGS: usize = 5;
const LANES: usize = 8;
/// The lags lie about this share of the period apart, in whole samples.
const LAG_STEP: f32 = 0.02;
/// In samples. The low band is smooth enough to interpolate across this, and the wide one across 1.
const MAX_LOW_STEP: usize = 3;

#[derive(Clone, Copy, Default)]
pub struct Correlation {
    /// From -1 to 1.
    pub value: f32,
    /// In samples.
    pub lag: f32,
    pub level_db: f32,
}

/// The best match near `period` of two stretches of about `len`, as nearly centred on `moment` as the input allows.
/// All are in samples.
pub fn correlate(bands: &Bands, band: Band, moment: i64, period: f32, len: f32) -> Correlation {
    let max_step = if matches!(band, Band::Low) { MAX_LOW_STEP } else { 1 };
    let step = ((LAG_STEP * period) as usize).clamp(1, max_step);
    let middle = ((period + 0.5) as usize).max(2 * step);
    let len = (len as usize).max(1).next_multiple_of(LANES);
    let span = len + middle + 2 * step;
    let samples = bands.until(band, moment + span as i64 / 2, span);
    let (values, power) = at_five_lags(samples, len, step);

    // For a short period, the outer lags are other pitches.
    let searched = if 2.0 * LAG_STEP * period > 1.0 { 0..LAGS } else { 1..LAGS - 1 };
    let best = searched.fold(LAGS / 2, |best, index| if values[index] > values[best] { index } else { best });
    let (offset, value) = match values.get(best.wrapping_sub(1)..best + 2) {
        Some(&[below, top, above]) if top >= fast::max(below, above) => vertex([below, top, above]),
        _ => (0.0, values[best]),
    };
    Correlation {
        value: fast::clamp(value, -1.0, 1.0),
        // The first stretch has the longest lag.
        lag: middle as f32 + (2.0 - best as f32 - offset) * step as f32,
        level_db: power_to_db(power),
    }
}

/// The offset and the height of the top of the parabola through three values, of which the middle one is the greatest.
#[inline(always)]
pub fn vertex([below, middle, above]: [f32; 3]) -> (f32, f32) {
    let offset = 0.5 * (above - below) / fast::max((middle - below) + (middle - above), f32::MIN_POSITIVE);
    (offset, middle + 0.25 * (above - below) * offset)
}

/// Correlates the last `len` samples with the stretches that start at 0, `step` and so on. Also gives their power.
fn at_five_lags(samples: &[f32], len: usize, step: usize) -> ([f32; LAGS], f32) {
    let [products @ .., late_squares, early_squares] = &lane_sums(samples, len, step);
    let late_energy = sum(late_squares);
    let mut early_energy = sum(early_squares);
    // A running energy loses its precision when a loud sample leaves it.
    let min_energy = 1e-5 * early_energy;
    let mut values = [0.0; LAGS];
    for (index, value) in values.iter_mut().enumerate() {
        for leaving in index.saturating_sub(1) * step..index * step {
            early_energy += samples[leaving + len].powi(2) - samples[leaving].powi(2);
        }
        let energies = late_energy * fast::max(early_energy, min_energy);
        *value = sum(&products[index]) / (energies + 1e-30).sqrt();
    }
    (values, 0.5 * (late_energy + fast::max(early_energy, 0.0)) / len as f32)
}

vectorised!(
    /// The products at each lag, and the squares of the last and of the first stretch. If the lanes were added up
    /// here, the compiler would vectorise across the lags, which is three times slower.
    #[inline(never)]
    fn lane_sums(samples: &[f32], len: usize, step: usize) -> [[f32; LANES]; LAGS + 2] {
        let stretch = |start: usize| &samples[start..].as_chunks::<LANES>().0[..len / LANES];
        let early = [stretch(0), stretch(step), stretch(2 * step), stretch(3 * step), stretch(4 * step)];
        let mut sums = [[0.0; LANES]; LAGS + 2];
        for (chunk, late) in stretch(samples.len() - len).iter().enumerate() {
            for (sums, early) in sums.iter_mut().zip(early) {
                add_products(sums, &early[chunk], late);
            }
            add_products(&mut sums[LAGS], late, late);
            add_products(&mut sums[LAGS + 1], &early[0][chunk], &early[0][chunk]);
        }
        sums
    }
);

#[inline(always)]
fn add_products(sums: &mut [f32; LANES], a: &[f32; LANES], b: &[f32; LANES]) {
    for lane in 0..LANES {
        sums[lane] += a[lane] * b[lane];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::dot;

    #[test]
    fn the_five_lags_agree_with_the_formula() {
        let samples = sidelobe_signals::noise(1, 150);
        for (len, step) in [(8, 1), (64, 3)] {
            let late = &samples[150 - len..];
            for (index, value) in at_five_lags(&samples, len, step).0.into_iter().enumerate() {
                let early = &samples[index * step..][..len];
                assert!(
                    (value - dot(early, late) / (dot(early, early) * dot(late, late)).sqrt()).abs() < 1e-5
                );
            }
        }
    }
}
