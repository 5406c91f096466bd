//! Decides which bins hold sines: those that stand above the noise around them, and last.

use super::floor::Floor;
use super::harmonics::Harmonics;
use super::warp::{PIECE, Warp};
use crate::math::fast::{self, vectorised};
use crate::math::lerp;

/// Frames either way. The furthest barely overlap the present one.
pub const REACH: usize = 3;
/// The relative changes of frequency, from hop to hop, along which a partial is looked for. The steepest is
/// that of a vibrato of a semitone either way. A plain median over time has only the level one,
/// which is tried too.
const SLOPES: [f32; 6] = [0.008, -0.008, 0.016, -0.016, 0.026, -0.026];
/// The frames that a slope is followed through, beside the present one.
const OTHERS: [usize; 2 * REACH] = [0, 1, 2, 4, 5, 6];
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
    floor: Floor,
    harmonics: Harmonics,
    warps: [[Warp; OTHERS.len()]; SLOPES.len()],
    warped: [Vec<f32>; OTHERS.len()],
    /// On the best slope for each: the sum of the four nearer frames, and the greater of the furthest two.
    along: Vec<f32>,
    lasting: Vec<f32>,
}

impl Tonal {
    pub fn new(bins: usize) -> Self {
        let warp = |slope: f32, frame: usize| Warp::new(bins, 1.0 + slope * (frame as f32 - REACH as f32));
        Self {
            floor: Floor::new(bins),
            harmonics: Harmonics::new(bins),
            warps: SLOPES.map(|slope| OTHERS.map(|frame| warp(slope, frame))),
            warped: OTHERS.map(|_| vec![0.0; bins + PIECE]),
            along: vec![0.0; bins],
            lasting: vec![0.0; bins],
        }
    }

    /// How far beyond the last bin the steepest slope reads.
    pub fn overhang(bins: usize) -> usize {
        (bins as f32 * SLOPES[SLOPES.len() - 1].abs() * REACH as f32) as usize + PIECE + 1
    }

    /// `strictness` runs from 0 to 1.
    pub fn decide(&mut self, powers: &[Vec<f32>], strictness: f32, mask: &mut [f32]) {
        let (now, bins) = (&powers[REACH], mask.len());
        self.floor.measure([REACH - 1, REACH, REACH + 1].map(|frame| &powers[frame][..bins]));
        lower_beside_peaks(now, &mut self.floor.levels[..bins]);
        self.harmonics.find(&now[..bins], strictness);
        self.along.fill(0.0);
        self.lasting.fill(0.0);
        follow(OTHERS.map(|frame| &powers[frame][..]), &mut self.along, &mut self.lasting);
        for warps in &self.warps {
            for ((warp, warped), frame) in warps.iter().zip(&mut self.warped).zip(OTHERS) {
                warp.apply(&powers[frame], warped);
            }
            follow(self.warped.each_ref().map(Vec::as_slice), &mut self.along, &mut self.lasting);
        }
        let threshold = THRESHOLD * fast::exp2(4.0 * (strictness - 0.5));
        shares(
            [now, &self.floor.levels, &self.along, &self.lasting, &self.harmonics.shares],
            threshold,
            mask,
        );
    }
}

vectorised!(
    /// `now` goes on beyond the last floor.
    fn lower_beside_peaks(now: &[f32], floors: &mut [f32]) {
        let Some(high) = floors.get_mut(SKIRTS_FROM_BIN..) else { return };
        for (floor, &[a, b, c, d, e]) in high.iter_mut().zip(now[SKIRTS_FROM_BIN - 2..].array_windows()) {
            *floor /= 1.0
                + fast::max(fast::max(fast::max(a, b), fast::max(c, d)), e)
                    / (SKIRT_RATIO * *floor + f32::MIN_POSITIVE);
        }
    }

    fn follow(frames: [&[f32]; OTHERS.len()], along: &mut [f32], lasting: &mut [f32]) {
        let [first, a, b, c, d, last] = frames;
        for (along, ((a, b), (c, d))) in along.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
            *along = fast::max(*along, (a + b) + (c + d));
        }
        for (lasting, (&first, &last)) in lasting.iter_mut().zip(first.iter().zip(last)) {
            *lasting = fast::max(*lasting, fast::max(first, last));
        }
    }

    fn shares([now, floors, along, lasting, harmonics]: [&[f32]; 5], threshold: f32, mask: &mut [f32]) {
        let inputs = now.iter().zip(floors).zip(along.iter().zip(lasting)).zip(harmonics);
        for (share, (((&now, floor), (along, lasting)), &harmonic)) in mask.iter_mut().zip(inputs) {
            let (floor, most) = (floor + f32::MIN_POSITIVE, MOST_DECAY * lasting);
            let steady = fast::min(lerp(0.2 * (along + now), now, PRESENT_SHARE), fast::min(3.0 * now, most));
            let over = fast::min(steady / (threshold * floor), 1e4);
            let excess = (over * over) * (over * over);
            let prominent = excess / (1.0 + excess) * (1.0 - floor / fast::max(steady, floor));
            let counts = (now >= 0.5 * floor) | (harmonic > 0.0);
            *share = if counts { fast::max(prominent, harmonic) * fast::min(most / now, 1.0) } else { 0.0 };
        }
    }
);
