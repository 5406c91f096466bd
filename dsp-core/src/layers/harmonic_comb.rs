//! A soft mask for the harmonics of a low note, which lie too close to show the noise floor between them.
//!
//! It is spectral comb correlation: the fundamental is the spacing of the cosine comb that correlates best
//! with the compressed spectrum, once the envelope has been subtracted.

use crate::math::fast::{self, vectorised};
use crate::math::{SlidingSum, around, dot, smoothstep};

/// The spacings tried: 66 to 213 Hz, in steps of 6 cents.
const MIN_SPACING_BINS: f32 = 3.5;
const SPACINGS_PER_OCTAVE: f32 = 192.0;
const SPACINGS: usize = 327;
/// Combs that are correlated side by side: seven AVX-512 registers.
const LANES: usize = 112;
/// The spacing is found below 1.5 kHz, where a vibrato blurs little, and used up to 4.8 kHz.
const SEARCH_BINS: usize = 80;
const MASK_BINS: usize = 256;
/// The envelope is the mean over 150 Hz on either side of a bin.
const ENVELOPE_RADIUS_BINS: usize = 8;
/// The normalised correlation at which the mask starts to open, at medium strictness. Noise seldom passes 0.4.
const CORRELATION_THRESHOLD: f32 = 0.5;
/// The mask is fully open this far above the threshold. Chosen by trial.
const CORRELATION_KNEE: f32 = 0.1;
/// How far strictness moves the threshold, from end to end.
const STRICTNESS_RANGE: f32 = 0.3;
/// The comb's modulation depth is measured over 450 Hz on either side of a bin.
const DEPTH_RADIUS_BINS: usize = 24;
/// The depths at which the mask starts to open, and is fully open. Chosen by trial.
const MIN_DEPTH: f32 = 0.05;
const FULL_DEPTH: f32 = 0.3;
/// A harmonic takes most of a Hann window's main lobe.
const LOBE_RADIUS_BINS: f32 = 2.3;

pub struct HarmonicComb {
    /// For each bin, the confidence that it holds a harmonic, from 0 to 1.
    pub mask: Vec<f32>,
    /// For each group of combs, their values at each bin.
    combs: Vec<[[f32; LANES]; SEARCH_BINS]>,
    envelope_sum: SlidingSum,
    depth_sum: SlidingSum,
}

fn spacing_bins(index: usize) -> f32 {
    MIN_SPACING_BINS * fast::exp2(index as f32 / SPACINGS_PER_OCTAVE)
}

impl HarmonicComb {
    pub fn new(bins: usize) -> Self {
        let comb = |index, bin: usize| {
            if index < SPACINGS { fast::phasor(bin as f32 / spacing_bins(index)).re } else { 0.0 }
        };
        let group =
            |first: usize| std::array::from_fn(|bin| std::array::from_fn(|lane| comb(first + lane, bin)));
        Self {
            mask: vec![0.0; bins],
            combs: (0..SPACINGS).step_by(LANES).map(group).collect(),
            envelope_sum: SlidingSum::new(SEARCH_BINS, ENVELOPE_RADIUS_BINS),
            depth_sum: SlidingSum::new(MASK_BINS, DEPTH_RADIUS_BINS),
        }
    }

    /// Updates `mask` from a power spectrum. `strictness` runs from 0 to 1.
    pub fn compute(&mut self, power: &[f32], strictness: f32) {
        let used = MASK_BINS.min(self.mask.len());
        self.mask[..used].fill(0.0);
        let mut magnitudes = [0.0; MASK_BINS];
        magnitudes.iter_mut().zip(power).for_each(|(magnitude, power)| *magnitude = power.sqrt());
        let (spacing, correlation) = self.best_comb(&magnitudes);
        let threshold = CORRELATION_THRESHOLD + STRICTNESS_RANGE * (strictness - 0.5);
        let confidence = smoothstep(threshold, threshold + CORRELATION_KNEE, correlation);
        if confidence > 0.0 {
            let [mut combed, mut combed_sums, mut sums] = [[0.0; MASK_BINS]; 3];
            multiply_by_comb(&magnitudes, spacing, &mut combed);
            self.depth_sum.apply(&combed, &mut combed_sums);
            self.depth_sum.apply(&magnitudes, &mut sums);
            soft_mask(&combed_sums, &sums, spacing, confidence, &mut self.mask);
        }
    }

    /// Returns the best comb's spacing in bins, and its normalised correlation.
    fn best_comb(&mut self, magnitudes: &[f32; MASK_BINS]) -> (f32, f32) {
        // The square root keeps the harmonics at a formant from outweighing the others.
        let compressed: [f32; SEARCH_BINS] = std::array::from_fn(|bin| magnitudes[bin].sqrt());
        let mut ripple = [0.0; SEARCH_BINS];
        self.envelope_sum.apply(&compressed, &mut ripple);
        for (bin, ripple) in ripple.iter_mut().enumerate() {
            *ripple = compressed[bin] - *ripple / around(&compressed, bin, ENVELOPE_RADIUS_BINS).len() as f32;
        }
        let scores = self.combs.iter().flat_map(|combs| correlate(combs, &ripple)).enumerate();
        let (index, score) = scores.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        let norm = (0.5 * SEARCH_BINS as f32 * dot(&ripple, &ripple) + f32::MIN_POSITIVE).sqrt();
        (spacing_bins(index), score / norm)
    }
}

vectorised!(
    fn correlate(combs: &[[f32; LANES]; SEARCH_BINS], ripple: &[f32; SEARCH_BINS]) -> [f32; LANES] {
        let mut scores = [0.0; LANES];
        for (values, height) in combs.iter().zip(ripple) {
            (0..LANES).for_each(|lane| scores[lane] += values[lane] * height);
        }
        scores
    }

    fn multiply_by_comb(magnitudes: &[f32], spacing: f32, combed: &mut [f32]) {
        for (bin, (combed, magnitude)) in combed.iter_mut().zip(magnitudes).enumerate() {
            *combed = magnitude * fast::phasor(bin as i32 as f32 / spacing).re;
        }
    }

    /// Opens on each harmonic's main lobe, where the spectrum nearby is modulated deeply enough.
    fn soft_mask(combed_sums: &[f32], sums: &[f32], spacing: f32, confidence: f32, mask: &mut [f32]) {
        for (bin, (gain, (combed, sum))) in mask.iter_mut().zip(combed_sums.iter().zip(sums)).enumerate() {
            let bin = bin as i32 as f32;
            let distance = (bin - spacing * fast::max(fast::round(bin / spacing), 1.0)).abs();
            let depth = (combed / (sum + f32::MIN_POSITIVE) - MIN_DEPTH) / (FULL_DEPTH - MIN_DEPTH);
            *gain = confidence
                * fast::clamp(depth, 0.0, 1.0)
                * fast::clamp(LOBE_RADIUS_BINS - distance, 0.0, 1.0);
        }
    }
);
