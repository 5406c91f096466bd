//! Finds two steady partials that lie too close for the long window to show as two peaks.
//!
//! Turned as one, they would beat faster or slower with the stretch, as a tremolo does. Prony's method on
//! the few bins around the peak tells them apart, so that each keeps its own frequency.

use realfft::num_complex::Complex32;

use super::regions::{Region, Spectra};
use crate::error::MAX_CHANNELS;
use crate::math::fast::{self, vectorised};

/// The bins either side of the centre that hold both main lobes.
pub const REACH: usize = 4;
/// The peak's band is sampled at five times, this share of the window apart.
const TIME_STEP: f32 = 1.0 / 8.0;
/// In bins: about 4 to 20 Hz. A slower beat is heard as a swell, and a faster one is resolved anyway.
const SEPARATION: std::ops::Range<f32> = 0.6..3.0;
/// Only peaks within 20 dB of the strongest are worth the work.
const LEAST_SHARE: f32 = 0.01;
/// Two sines must explain the band to -30 dB, and neither be more than 26 dB under the other.
const MOST_MISFIT: f32 = 1e-3;
const MOST_IMBALANCE: f32 = 400.0;
/// A glide or a swell can pass for a pair in one frame, so both frequencies must hold this still, in bins,
/// for this long.
const MOST_DRIFT: f32 = 0.08;
const PROOF_S: f32 = 0.04;

#[derive(Clone, Copy)]
pub struct Pair {
    pub centre: usize,
    /// The lower and the upper, in bins.
    pub frequencies: [f32; 2],
    /// The upper partial's amplitude in each channel, and its spectrum around `centre`.
    pub amplitudes: [Complex32; MAX_CHANNELS],
    pub lobe: [f32; 2 * REACH + 1],
    first_seen: [f32; 2],
    age_s: f32,
    /// Whether it was proven in the last frame too.
    pub continues: bool,
}

impl Pair {
    fn is_proven(&self) -> bool {
        self.age_s >= PROOF_S
    }
}

/// For each bin, the real and the imaginary parts of its share in each time. Three lanes are spare.
type Sampler = [[[f32; 8]; 2]; 2 * REACH + 1];

pub struct Pairs {
    pub found: Vec<Pair>,
    last: Vec<Pair>,
    /// From the bins to the band's signal at each time, with the window undone.
    sampler: Sampler,
}

impl Pairs {
    pub fn new(bins: usize) -> Self {
        let share = |bin: usize, step: usize| {
            let time = TIME_STEP * (step.min(4) as f32 - 2.0);
            fast::phasor(time * (bin as f32 - REACH as f32)) / (0.5 + 0.5 * fast::phasor(time).re)
        };
        let at = |bin| {
            [std::array::from_fn(|step| share(bin, step).re), std::array::from_fn(|step| share(bin, step).im)]
        };
        Self {
            found: Vec::with_capacity(bins),
            last: Vec::with_capacity(bins),
            sampler: std::array::from_fn(at),
        }
    }

    /// Looks for pairs below bin `top`, and makes one region of each that is proven.
    pub fn find(&mut self, spectra: &Spectra, regions: &mut Vec<Region>, top: usize, hop_s: f32) {
        std::mem::swap(&mut self.found, &mut self.last);
        self.found.clear();
        let least = LEAST_SHARE * regions.iter().fold(0.0, |most: f32, region| most.max(region.power));
        let mut free_from = 0;
        for region in regions.iter().filter(|region| region.power > least) {
            let Some(mut pair) = self.fit(spectra, region.centre, free_from..top) else { continue };
            let same = |old: &&Pair| {
                (0..2).all(|side| (old.first_seen[side] - pair.frequencies[side]).abs() < MOST_DRIFT)
            };
            if let Some(old) = self.last.iter().find(same) {
                (pair.first_seen, pair.age_s, pair.continues) =
                    (old.first_seen, old.age_s + hop_s, old.is_proven());
                if pair.is_proven() {
                    pair.first_seen = pair.frequencies;
                }
            }
            free_from = pair.centre + REACH + 1;
            self.found.push(pair);
        }
        for pair in self.found.iter().filter(|pair| pair.is_proven()) {
            merge(regions, pair);
        }
    }

    pub fn proven_centres(&self) -> impl Iterator<Item = usize> {
        self.found.iter().filter(|pair| pair.is_proven()).map(|pair| pair.centre)
    }

    /// The index of the pair that `region` was made from, if any.
    pub fn proven_at(&self, region: &Region) -> Option<usize> {
        self.found.iter().position(|pair| pair.centre == region.centre && pair.is_proven())
    }

    fn fit(&self, spectra: &Spectra, peak: usize, room: std::ops::Range<usize>) -> Option<Pair> {
        let near = spectra.power.get(peak.checked_sub(3)?..=peak + 3)?;
        let moment: f32 = near.iter().zip(-3..).map(|(power, offset)| power * offset as f32).sum();
        let centre = (peak as f32 + moment / near.iter().sum::<f32>() + 0.5) as usize;
        if centre < room.start + REACH || centre + REACH >= room.end {
            return None;
        }
        // Scaled to about one, as the equations below multiply powers.
        let scale = near.iter().sum::<f32>().sqrt();
        let mut signals = [[Complex32::ZERO; 5]; MAX_CHANNELS];
        let signals = &mut signals[..spectra.now.len()];
        sample(&self.sampler, &spectra.now, centre - REACH, 1.0 / scale, signals);
        let offsets = prony(signals).map(|turns| turns / TIME_STEP);
        if !SEPARATION.contains(&(offsets[1] - offsets[0])) {
            return None;
        }

        // Least squares for the two amplitudes.
        let waves = offsets.map(|offset| {
            let step = fast::phasor(TIME_STEP * offset);
            [(step * step).conj(), step.conj(), Complex32::ONE, step, step * step]
        });
        let project = |wave: &[Complex32; 5], signal: &[Complex32; 5]| {
            (0..5).map(|n| wave[n].conj() * signal[n]).sum::<Complex32>() / 5.0
        };
        let overlap = project(&waves[0], &waves[1]).re;
        let (mut amplitudes, mut powers, mut whole, mut explained) =
            ([Complex32::ZERO; MAX_CHANNELS], [0.0; 2], 0.0, 0.0);
        for (amplitude, signal) in amplitudes.iter_mut().zip(&*signals) {
            let [low, high] = waves.each_ref().map(|wave| project(wave, signal));
            let [lower, upper] =
                [low - high * overlap, high - low * overlap].map(|part| part / (1.0 - overlap * overlap));
            whole += project(signal, signal).re;
            explained += (lower.conj() * low + upper.conj() * high).re;
            powers = [powers[0] + lower.norm_sqr(), powers[1] + upper.norm_sqr()];
            *amplitude = upper * scale;
        }
        let balanced = powers[0].max(powers[1]) < MOST_IMBALANCE * powers[0].min(powers[1]);
        let frequencies = offsets.map(|offset| centre as f32 + offset);
        (balanced
            && explained > (1.0 - MOST_MISFIT) * whole
            && offsets.iter().all(|offset| offset.abs() < 2.5))
        .then(|| {
            let lobe = std::array::from_fn(|bin| hann_lobe(bin as f32 - REACH as f32 - offsets[1]));
            Pair {
                centre,
                frequencies,
                amplitudes,
                lobe,
                first_seen: frequencies,
                age_s: 0.0,
                continues: false,
            }
        })
    }
}

vectorised!(
    fn sample(
        sampler: &Sampler,
        spectra: &[Vec<Complex32>],
        first: usize,
        gain: f32,
        signals: &mut [[Complex32; 5]],
    ) {
        for (signal, bins) in signals.iter_mut().zip(spectra) {
            let [mut re, mut im] = [[0.0; 8]; 2];
            for ([cos, sin], bin) in sampler.iter().zip(&bins[first..first + sampler.len()]) {
                for step in 0..8 {
                    re[step] += cos[step] * bin.re - sin[step] * bin.im;
                    im[step] += cos[step] * bin.im + sin[step] * bin.re;
                }
            }
            (0..5).for_each(|step| signal[step] = Complex32::new(re[step], im[step]) * gain);
        }
    }
);

/// The frequencies of two undamped sines, lower first, in turns a sample: the roots of a predictor that is
/// fitted forwards and backwards.
fn prony(signals: &[[Complex32; 5]]) -> [f32; 2] {
    let (mut middle, mut outer, mut near, mut far) = (0.0, 0.0, Complex32::ZERO, Complex32::ZERO);
    for z in signals.iter().flat_map(|signal| signal.windows(3)) {
        middle += 2.0 * z[1].norm_sqr();
        outer += z[0].norm_sqr() + z[2].norm_sqr();
        near += z[1].conj() * z[2] + z[0].conj() * z[1];
        far += 2.0 * z[0].conj() * z[2];
    }
    let determinant = middle * outer - near.norm_sqr();
    let (first, second) =
        ((near * outer - near.conj() * far) / determinant, (far * middle - near * near) / determinant);
    let square = first * first + 4.0 * second;
    let root = fast::phasor(0.5 * fast::turns(square.re, square.im)) * square.norm_sqr().sqrt().sqrt();
    let [a, b] = [first - root, first + root].map(|zero| fast::turns(zero.re, zero.im));
    [a.min(b), a.max(b)]
}

/// The Hann window's transform, `distance` bins from its peak, scaled so that its bins sum to one.
fn hann_lobe(distance: f32) -> f32 {
    let sinc =
        |x: f32| if x.abs() < 1e-3 { 1.0 } else { fast::phasor(0.5 * x).im / (std::f32::consts::PI * x) };
    0.5 * sinc(distance) + 0.25 * (sinc(distance - 1.0) + sinc(distance + 1.0))
}

/// Joins the regions under the pair into one, at the lower frequency.
fn merge(regions: &mut Vec<Region>, pair: &Pair) {
    let first = regions.partition_point(|region| region.end <= pair.centre - 2);
    let end = regions.partition_point(|region| region.start <= pair.centre + 2);
    let (start, power) = (regions[first].start, regions[first..end].iter().map(|region| region.power).sum());
    regions[first] = Region {
        start,
        end: regions[end - 1].end,
        centre: pair.centre,
        frequency: pair.frequencies[0],
        power,
    };
    regions.drain(first + 1..end);
}
