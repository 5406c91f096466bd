//! Decides which bins hold sines: those that stand above the noise around them, and last.

use super::harmonics::Harmonics;
use crate::util::{around, fast, lerp, peak};

/// Frames either way. The furthest barely overlap the present one.
pub const REACH: usize = 3;
/// The relative changes of frequency, from hop to hop, along which a partial is looked for. The steepest is
/// that of a vibrato of a semitone either way. A plain median over time has only the first.
const SLOPES: [f32; 7] = [0.0, 0.008, -0.008, 0.016, -0.016, 0.026, -0.026];
/// The noise floor is measured at every so many bins, over this many either side.
const FLOOR_STEP: usize = 8;
const FLOOR_REACH: usize = 16;
/// It is this percentile, times what makes that the mean of plain noise.
const FLOOR_PERCENTILE: f32 = 0.2;
const FLOOR_BIAS: f32 = 2.6;
/// Among close partials the valleys hold their skirts, and not noise, so the floor is lowered beside a peak
/// that stands this far over it. Not under 400 Hz, though, where noise is often as dense as the partials.
const SKIRT_RATIO: f32 = 40.0;
const SKIRTS_FROM_BIN: usize = 21;
/// The power over the floor at which half of a bin counts, at medium strictness. Plain noise then loses 1%.
const THRESHOLD: f32 = 4.0;
/// A bin's power is this much its own, and the rest the mean along its best slope.
const PRESENT_SHARE: f32 = 0.2;
/// A sine must keep a part in this many of its power, either in the furthest frame before or after.
const MOST_DECAY: f32 = 3.5;

pub struct Tonal {
    local: Vec<f32>,
    floors: Vec<f32>,
    harmonics: Harmonics,
}

impl Tonal {
    pub fn new(bins: usize) -> Self {
        Self {
            local: vec![0.0; bins],
            floors: vec![0.0; bins / FLOOR_STEP + 2],
            harmonics: Harmonics::new(bins),
        }
    }

    /// `strictness` runs from 0 to 1.
    pub fn decide(&mut self, powers: &[Vec<f32>], strictness: f32, mask: &mut [f32]) {
        let now = &powers[REACH];
        if now.iter().all(|&power| power == 0.0) {
            return mask.fill(0.0);
        }
        self.measure_floor(powers);
        self.harmonics.find(now, strictness);
        let (threshold, last) = (THRESHOLD * fast::exp2(4.0 * (strictness - 0.5)), now.len() - 1);
        for (bin, share) in mask.iter_mut().enumerate() {
            let (step, part) = (bin / FLOOR_STEP, (bin % FLOOR_STEP) as f32 / FLOOR_STEP as f32);
            let floor = lerp(self.floors[step], self.floors[step + 1], part) + f32::MIN_POSITIVE;
            let near = if bin < SKIRTS_FROM_BIN { 0.0 } else { peak(around(now, bin, 2)) };
            let floor = (floor / (1.0 + near / (SKIRT_RATIO * floor))).max(f32::MIN_POSITIVE);
            *share = 0.0;
            let harmonic = self.harmonics.shares[bin];
            if now[bin] < 0.5 * floor && harmonic == 0.0 {
                continue;
            }
            let (mut along, mut lasting) = (0.0f32, 0.0f32);
            for slope in SLOPES {
                let at = |frame: usize| {
                    powers[frame][((bin as f32 * (1.0 + slope * (frame as f32 - REACH as f32)) + 0.5)
                        as usize)
                        .min(last)]
                };
                along = along.max(at(REACH - 2) + at(REACH - 1) + now[bin] + at(REACH + 1) + at(REACH + 2));
                lasting = lasting.max(at(0)).max(at(2 * REACH));
            }
            let steady =
                lerp(0.2 * along, now[bin], PRESENT_SHARE).min(3.0 * now[bin]).min(MOST_DECAY * lasting);
            let excess = (steady / (threshold * floor)).min(1e4).powi(4);
            let prominent = excess / (1.0 + excess) * (1.0 - floor / steady.max(floor));
            *share = prominent.max(harmonic) * (MOST_DECAY * lasting / now[bin]).min(1.0);
        }
    }

    /// A low percentile over frequency finds the valleys between partials, however these move.
    fn measure_floor(&mut self, powers: &[Vec<f32>]) {
        for (bin, local) in self.local.iter_mut().enumerate() {
            *local = (powers[REACH - 1][bin] + powers[REACH][bin] + powers[REACH + 1][bin]) / 3.0;
        }
        let width = (2 * FLOOR_REACH + 1).min(self.local.len());
        for (step, floor) in self.floors.iter_mut().enumerate() {
            let first = (step * FLOOR_STEP).saturating_sub(FLOOR_REACH).min(self.local.len() - width);
            let mut near = [0; 2 * FLOOR_REACH + 1];
            near.iter_mut().zip(&self.local[first..]).for_each(|(bits, power)| *bits = power.to_bits());
            *floor = FLOOR_BIAS
                * f32::from_bits(
                    *near[..width].select_nth_unstable((FLOOR_PERCENTILE * width as f32) as usize).1,
                );
        }
    }
}
