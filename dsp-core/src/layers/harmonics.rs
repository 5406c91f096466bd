//! Finds the harmonics of a low note. They lie too close to show the noise between them, so they are known by
//! their even spacing instead.

use crate::util::{around, dot, fast, smoothstep};

/// The spacings tried, in bins: 66 to 213 Hz, in steps of 6 cents.
const LEAST_SPACING: f32 = 3.5;
const STEPS_AN_OCTAVE: f32 = 192.0;
const SPACINGS: usize = 327;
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
    combs: Vec<[f32; SEARCH_BINS]>,
}

fn spacing(step: usize) -> f32 {
    LEAST_SPACING * fast::exp2(step as f32 / STEPS_AN_OCTAVE)
}

impl Harmonics {
    pub fn new(bins: usize) -> Self {
        let comb = |step| std::array::from_fn(|bin| fast::phasor(bin as f32 / spacing(step)).re);
        Self { shares: vec![0.0; bins], combs: (0..SPACINGS).map(comb).collect() }
    }

    /// `strictness` runs from 0 to 1.
    pub fn find(&mut self, power: &[f32], strictness: f32) {
        self.shares.fill(0.0);
        let (mut magnitudes, mut combed) = ([0.0; USED_BINS], [0.0; USED_BINS]);
        magnitudes.iter_mut().zip(power).for_each(|(magnitude, power)| *magnitude = power.sqrt());
        let (spacing, correlation) = self.best_comb(&magnitudes);
        let least = LEAST_CORRELATION + 0.3 * (strictness - 0.5);
        let sureness = smoothstep(least, least + 0.1, correlation);
        if sureness == 0.0 {
            return;
        }
        for (bin, combed) in combed.iter_mut().enumerate() {
            *combed = magnitudes[bin] * fast::phasor(bin as f32 / spacing).re;
        }
        for (bin, share) in self.shares.iter_mut().enumerate().take(USED_BINS) {
            let distance = (bin as f32 - spacing * fast::round(bin as f32 / spacing).max(1.0)).abs();
            let sum = |values: &[f32]| around(values, bin, DEPTH_REACH).iter().sum::<f32>();
            let depth = sum(&combed) / (sum(&magnitudes) + f32::MIN_POSITIVE);
            let seen = ((depth - DEPTHS[0]) / (DEPTHS[1] - DEPTHS[0])).clamp(0.0, 1.0);
            *share = sureness * seen * (LOBE_BINS - distance).clamp(0.0, 1.0);
        }
    }

    /// The spacing in bins, and its correlation.
    fn best_comb(&self, magnitudes: &[f32; USED_BINS]) -> (f32, f32) {
        // The root lets harmonics away from the formants have their say.
        let roots: [f32; SEARCH_BINS] = std::array::from_fn(|bin| magnitudes[bin].sqrt());
        let ripple: [f32; SEARCH_BINS] = std::array::from_fn(|bin| {
            let near = around(&roots, bin, SHAPE_REACH);
            roots[bin] - near.iter().sum::<f32>() / near.len() as f32
        });
        let scores = self.combs.iter().map(|comb| dot(comb, &ripple)).enumerate();
        let (step, score) = scores.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        (spacing(step), score / (0.5 * SEARCH_BINS as f32 * dot(&ripple, &ripple) + f32::MIN_POSITIVE).sqrt())
    }
}
