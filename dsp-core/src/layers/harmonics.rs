//! Finds the harmonics of a low note. They lie too close to show the noise between them, so they are known by
//! their even spacing instead.

use crate::math::fast::{self, vectorised};
use crate::math::{SlidingSum, around, dot, smoothstep};

/// The spacings tried, in bins: 66 to 213 Hz, in steps of 6 cents.
const LEAST_SPACING: f32 = 3.5;
const STEPS_AN_OCTAVE: f32 = 192.0;
const SPACINGS: usize = 327;
/// The combs that are tried together.
const BATCH: usize = 112;
/// The spacing is found below 1.5 kHz, where a vibrato blurs little, and used up to 4.8 kHz.
const SEARCH_BINS: usize = 80;
const USED_BINS: usize = 256;
/// Bins either way, over which the spectrum's shape is averaged to leave its ripple.
const SHAPE_REACH: usize = 8;
/// The correlation of that ripple with a comb from which a note counts, at medium strictness. Noise seldom
/// passes 0.4.
const LEAST_CORRELATION: f32 = 0.5;
/// Harmonics count only where the comb is seen within this many bins, as a ripple of about this depth.
const DEPTH_REACH: usize = 24;
const DEPTHS: [f32; 2] = [0.05, 0.3];
/// A harmonic takes the bins that lie within this many of it, which is most of a Hann window's main lobe.
const LOBE_BINS: f32 = 2.3;

pub struct Harmonics {
    /// For each bin, how surely it holds a harmonic, from 0 to 1.
    pub shares: Vec<f32>,
    /// For each batch of combs, their teeth at each bin.
    combs: Vec<[[f32; BATCH]; SEARCH_BINS]>,
    shape: SlidingSum,
    depth: SlidingSum,
}

fn spacing(step: usize) -> f32 {
    LEAST_SPACING * fast::exp2(step as f32 / STEPS_AN_OCTAVE)
}

impl Harmonics {
    pub fn new(bins: usize) -> Self {
        let tooth = |step, bin: usize| {
            if step < SPACINGS { fast::phasor(bin as f32 / spacing(step)).re } else { 0.0 }
        };
        let batch =
            |first: usize| std::array::from_fn(|bin| std::array::from_fn(|comb| tooth(first + comb, bin)));
        Self {
            shares: vec![0.0; bins],
            combs: (0..SPACINGS).step_by(BATCH).map(batch).collect(),
            shape: SlidingSum::new(SEARCH_BINS, SHAPE_REACH),
            depth: SlidingSum::new(USED_BINS, DEPTH_REACH),
        }
    }

    /// `strictness` runs from 0 to 1.
    pub fn find(&mut self, power: &[f32], strictness: f32) {
        let (used, mut magnitudes) = (USED_BINS.min(self.shares.len()), [0.0; USED_BINS]);
        self.shares[..used].fill(0.0);
        magnitudes.iter_mut().zip(power).for_each(|(magnitude, power)| *magnitude = power.sqrt());
        let (spacing, correlation) = self.best_comb(&magnitudes);
        let least = LEAST_CORRELATION + 0.3 * (strictness - 0.5);
        let sureness = smoothstep(least, least + 0.1, correlation);
        if sureness > 0.0 {
            let [mut combed, mut near_combed, mut near] = [[0.0; USED_BINS]; 3];
            comb(&magnitudes, spacing, &mut combed);
            self.depth.apply(&combed, &mut near_combed);
            self.depth.apply(&magnitudes, &mut near);
            shares(&near_combed, &near, spacing, sureness, &mut self.shares);
        }
    }

    /// The spacing in bins, and its correlation.
    fn best_comb(&mut self, magnitudes: &[f32; USED_BINS]) -> (f32, f32) {
        // The root lets harmonics away from the formants have their say.
        let (roots, mut ripple): ([f32; SEARCH_BINS], _) =
            (std::array::from_fn(|bin| magnitudes[bin].sqrt()), [0.0; SEARCH_BINS]);
        self.shape.apply(&roots, &mut ripple);
        for (bin, ripple) in ripple.iter_mut().enumerate() {
            *ripple = roots[bin] - *ripple / around(&roots, bin, SHAPE_REACH).len() as f32;
        }
        let scores = self.combs.iter().flat_map(|combs| scores(combs, &ripple)).enumerate();
        let (step, score) = scores.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        (spacing(step), score / (0.5 * SEARCH_BINS as f32 * dot(&ripple, &ripple) + f32::MIN_POSITIVE).sqrt())
    }
}

vectorised!(
    fn scores(combs: &[[f32; BATCH]; SEARCH_BINS], ripple: &[f32; SEARCH_BINS]) -> [f32; BATCH] {
        let mut scores = [0.0; BATCH];
        for (teeth, height) in combs.iter().zip(ripple) {
            (0..BATCH).for_each(|comb| scores[comb] += teeth[comb] * height);
        }
        scores
    }

    fn comb(magnitudes: &[f32], spacing: f32, combed: &mut [f32]) {
        for (bin, (combed, magnitude)) in combed.iter_mut().zip(magnitudes).enumerate() {
            *combed = magnitude * fast::phasor(bin as i32 as f32 / spacing).re;
        }
    }

    fn shares(near_combed: &[f32], near: &[f32], spacing: f32, sureness: f32, shares: &mut [f32]) {
        for (bin, (share, (combed, whole))) in shares.iter_mut().zip(near_combed.iter().zip(near)).enumerate()
        {
            let bin = bin as i32 as f32;
            let distance = (bin - spacing * fast::max(fast::round(bin / spacing), 1.0)).abs();
            let seen = (combed / (whole + f32::MIN_POSITIVE) - DEPTHS[0]) / (DEPTHS[1] - DEPTHS[0]);
            *share = sureness * fast::clamp(seen, 0.0, 1.0) * fast::clamp(LOBE_BINS - distance, 0.0, 1.0);
        }
    }
);
