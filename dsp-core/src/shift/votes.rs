//! Whether the peaks around each bin of the long transform have lately been steady sines.
//!
//! Neighbours decide together: two steady partials that nearly coincide look unsteady by themselves, and a
//! vibrato looks steady at its turning points.

use realfft::num_complex::Complex32;

use super::regions::{Region, Spectra};
use crate::math::fast::{self, vectorised};
use crate::math::{pole_step, smoothstep};
use crate::sanitize::flush;

/// A peak's vote turns from no to yes over this likeness to a steady sine. This and the constants below
/// are a balance, found by measurement: more partials make chords cleaner, and smear drums and speech.
const LIKENESS: (f32, f32) = (0.9, 0.99);
/// A vote weighs as its power to this exponent, so that quiet peaks count too.
const VOTE_EXPONENT: f32 = 0.35;
/// A vote's weight falls by this with each bin: it reaches about 70 Hz either way.
const VOTE_REACH: f32 = 0.9;
const VOTE_MEMORY_S: f32 = 0.05;
/// The peaks that are judged together.
const BATCH: usize = 16;

/// Each pair is the weight of the votes for "steady", and that of all votes.
pub struct Votes {
    pub tally: Vec<[f32; 2]>,
    fresh: Vec<[f32; 2]>,
    /// What reaches a bin from below, and what reaches its mirror image from above.
    spread: Vec<[f32; 4]>,
}

impl Votes {
    pub fn new(bins: usize) -> Self {
        Self { tally: vec![[0.0; 2]; bins], fresh: vec![[0.0; 2]; bins], spread: vec![[0.0; 4]; bins] }
    }

    /// The regions at `proven` centres are known to be steady.
    pub fn cast(
        &mut self,
        spectra: &Spectra,
        regions: &[Region],
        proven: impl Iterator<Item = usize>,
        hop_s: f32,
    ) {
        self.fresh.fill([0.0; 2]);
        judge(spectra, regions, &mut self.fresh);
        proven.for_each(|centre| self.fresh[centre][0] = self.fresh[centre][1]);
        count(&self.fresh, pole_step(hop_s, VOTE_MEMORY_S), &mut self.spread, &mut self.tally);
    }
}

vectorised!(
    /// A peak's likeness to a sine is the share of the power in its five bins that the Hann window's main
    /// lobe explains.
    fn judge(spectra: &Spectra, regions: &[Region], votes: &mut [[f32; 2]]) {
        for regions in regions.chunks(BATCH) {
            let [mut offsets, mut powers, mut explained, mut whole] = [[0.0; BATCH]; 4];
            for (peak, region) in regions.iter().enumerate() {
                (offsets[peak], powers[peak]) =
                    (region.frequency - region.centre as i32 as f32, region.power);
            }
            // The lobe is sin(πd) / (d - d³) at a distance of d bins. The sine is common to all five but for
            // its sign, and can be left out so long as d is not whole.
            let (mut lobes, mut norms) = ([[0.0; BATCH]; 5], [0.0; BATCH]);
            for (bin, lobe) in lobes.iter_mut().enumerate() {
                for peak in 0..BATCH {
                    let offset =
                        if offsets[peak].abs() < 1e-3 { 1e-3 } else { fast::clamp(offsets[peak], -0.9, 0.9) };
                    let distance = bin as f32 - 2.0 - offset;
                    lobe[peak] = [1.0, -1.0][bin % 2] / (distance - distance * distance * distance);
                    norms[peak] += lobe[peak] * lobe[peak];
                }
            }
            for (peak, region) in regions.iter().enumerate() {
                let first = region.centre.wrapping_sub(2);
                let Some(near) = spectra.power.get(first..).and_then(<[_]>::first_chunk::<5>) else {
                    continue;
                };
                whole[peak] = near.iter().sum();
                for bins in spectra.now.iter().map(|bins| &bins[first..first + 5]) {
                    explained[peak] +=
                        (0..5).map(|bin| bins[bin] * lobes[bin][peak]).sum::<Complex32>().norm_sqr();
                }
            }
            let [mut steady, mut weights] = [[0.0; BATCH]; 2];
            for peak in 0..BATCH {
                let likeness = explained[peak] / (whole[peak] * norms[peak] + f32::MIN_POSITIVE);
                weights[peak] = fast::exp2(VOTE_EXPONENT * fast::log2(powers[peak]));
                let vote = weights[peak] * smoothstep(LIKENESS.0, LIKENESS.1, likeness);
                steady[peak] = if offsets[peak].abs() > 0.9 { 0.0 } else { vote };
            }
            regions
                .iter()
                .enumerate()
                .for_each(|(peak, region)| votes[region.centre] = [steady[peak], weights[peak]]);
        }
    }

    fn count(fresh: &[[f32; 2]], step: f32, spread: &mut [[f32; 4]], tally: &mut [[f32; 2]]) {
        let mut reach = [0.0; 4];
        for (spread, (low, high)) in spread.iter_mut().zip(fresh.iter().zip(fresh.iter().rev())) {
            let votes = [low[0], low[1], high[0], high[1]];
            (0..4).for_each(|lane| reach[lane] = VOTE_REACH * reach[lane] + votes[lane]);
            *spread = reach;
        }
        for ((tally, own), (below, above)) in
            tally.iter_mut().zip(fresh).zip(spread.iter().zip(spread.iter().rev()))
        {
            for side in 0..2 {
                // Both ways have counted the bin's own vote.
                tally[side] =
                    flush(tally[side] * (1.0 - step)) + step * (below[side] + (above[2 + side] - own[side]));
            }
        }
    }
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fft::RealFft;
    use crate::stft::{Window, frame_into};

    #[test]
    fn a_sine_is_voted_steady_and_its_vote_fades_with_distance() {
        let (mut fft, mut spectra, mut votes) = (RealFft::new(256), Spectra::new(129, 1), Votes::new(129));
        let wave = |n: usize| (std::f32::consts::TAU * 40.3 * n as f32 / 256.0).cos();
        frame_into(&mut fft.time, &(0..256).map(wave).collect::<Vec<_>>(), &Window::Hann.centred(256), 128);
        fft.forward();
        spectra.now[0] = fft.bins;
        spectra.measure(0.0, true);
        let peak = spectra.regions().find(|region| region.centre == 40).unwrap();
        for (frequency, wanted) in [(40.3, 1.0), (39.7, 0.0)] {
            votes.cast(&spectra, &[Region { frequency, ..peak }], [].into_iter(), f32::INFINITY);
            for (bin, [steady, all]) in votes.tally.iter().enumerate() {
                let plain = peak.power.powf(VOTE_EXPONENT) * VOTE_REACH.powi(bin.abs_diff(40) as i32);
                assert!((all / plain - 1.0).abs() < 1e-4 && (steady / all - wanted).abs() < 1e-4, "{bin}");
            }
        }
    }
}
