//! Separates two steady partials that lie too close for the long window to show as two peaks.
//!
//! Rotated as one, they would beat faster or slower with the stretch, as a tremolo does. Prony's method of order
//! two, with forward-backward linear prediction, gives each its own frequency. Our departure: it runs on five
//! samples of the peak's band, which are made from the few bins around the peak.

use realfft::num_complex::Complex32;

use super::regions::{Region, Spectra};
use crate::error::MAX_CHANNELS;
use crate::math::fast::{self, vectorised};

/// The bins on either side of the centre that hold both main lobes.
pub const RADIUS_BINS: usize = 4;
/// The band is sampled this often, around the window's centre and this share of its length apart.
const SAMPLES: usize = 5;
const SAMPLE_STEP_FRAMES: f32 = 1.0 / 8.0;
/// About 4 to 20 Hz. A slower beat is heard as a swell, and a faster one is resolved anyway.
const SEPARATION_BINS: std::ops::Range<f32> = 0.6..3.0;
/// Further from the centre, a partial's main lobe is cut off by `RADIUS_BINS`.
const MAX_OFFSET_BINS: f32 = 2.5;
/// Only peaks within 20 dB of the strongest are worth the work.
const MIN_RELATIVE_POWER: f32 = 0.01;
/// Two sines must explain the band to -30 dB, and neither be more than 26 dB under the other.
const MAX_RESIDUAL_POWER: f32 = 1e-3;
const MAX_POWER_RATIO: f32 = 400.0;
/// A glide or a swell can pass for a pair in one frame, so both frequencies must hold this still for this long.
const MAX_DRIFT_BINS: f32 = 0.08;
const CONFIRMATION_S: f32 = 0.04;

/// The peaks whose predictors are solved together, one in each SIMD lane.
const BATCH: usize = 16;

/// One channel of a peak's band, shifted down to 0 Hz.
type Baseband = [Complex32; SAMPLES];
/// An inverse DFT that also undoes the window. For each bin, it has the real and the imaginary parts of its weight
/// in each sample, padded to eight SIMD lanes.
type BasebandMatrix = [[[f32; 8]; 2]; 2 * RADIUS_BINS + 1];

#[derive(Clone, Copy)]
pub struct Pair {
    pub centre: usize,
    /// The lower and the upper, in bins.
    pub frequencies: [f32; 2],
    /// The upper partial's complex amplitude in each channel, and its main lobe around `centre`.
    pub upper_amplitudes: [Complex32; MAX_CHANNELS],
    pub upper_lobe: [f32; 2 * RADIUS_BINS + 1],
    /// The frequencies from which drift is measured.
    reference: [f32; 2],
    age_s: f32,
    /// Whether it was confirmed in the previous frame too.
    pub continues: bool,
}

impl Pair {
    fn is_confirmed(&self) -> bool {
        self.age_s >= CONFIRMATION_S
    }

    /// Takes over the age of the previous frame's pair at the same frequencies, if there is one.
    fn continue_from(&mut self, previous: &[Pair], hop_s: f32) {
        let is_same = |old: &&Pair| {
            (0..2).all(|side| (old.reference[side] - self.frequencies[side]).abs() < MAX_DRIFT_BINS)
        };
        if let Some(old) = previous.iter().find(is_same) {
            self.age_s = old.age_s + hop_s;
            self.continues = old.is_confirmed();
            self.reference = if self.is_confirmed() { self.frequencies } else { old.reference };
        }
    }
}

/// The band around a peak.
#[derive(Clone, Copy, Default)]
struct Band {
    centre: usize,
    /// What the samples are divided by. It brings them to about one, as the equations multiply powers.
    scale: f32,
    channels: [Baseband; MAX_CHANNELS],
}

pub struct ClosePairs {
    bands: Vec<Band>,
    pub found: Vec<Pair>,
    previous: Vec<Pair>,
    matrix: BasebandMatrix,
}

impl ClosePairs {
    pub fn new(bins: usize) -> Self {
        let weight = |bin: usize, sample: usize| {
            let time = SAMPLE_STEP_FRAMES * (sample.min(SAMPLES - 1) as f32 - (SAMPLES / 2) as f32);
            let hann = 0.5 + 0.5 * fast::phasor(time).re;
            fast::phasor(time * (bin as f32 - RADIUS_BINS as f32)) / hann
        };
        let row =
            |bin| [std::array::from_fn(|n| weight(bin, n).re), std::array::from_fn(|n| weight(bin, n).im)];
        // No two share a bin.
        let most = bins / (2 * RADIUS_BINS + 1);
        Self {
            bands: vec![Band::default(); BATCH],
            found: Vec::with_capacity(most),
            previous: Vec::with_capacity(most),
            matrix: std::array::from_fn(row),
        }
    }

    /// Looks for pairs below `end_bin`, and makes one region of each that is confirmed. Unless it `searches`,
    /// it only follows those that it has.
    pub fn find(
        &mut self,
        spectra: &Spectra,
        regions: &mut Vec<Region>,
        end_bin: usize,
        hop_s: f32,
        searches: bool,
    ) {
        std::mem::swap(&mut self.found, &mut self.previous);
        self.found.clear();
        let strongest = regions.iter().fold(0.0, |most: f32, region| fast::max(region.power, most));
        let Self { bands, found, previous, matrix } = self;
        let is_followed = |peak: usize| previous.iter().any(|pair| pair.centre.abs_diff(peak) <= RADIUS_BINS);
        let mut centres = regions
            .iter()
            .filter(|it| it.power > MIN_RELATIVE_POWER * strongest && (searches || is_followed(it.centre)))
            .filter_map(|region| centre_and_scale(&spectra.power, region.centre))
            .filter(|&(centre, _)| centre >= RADIUS_BINS && centre + RADIUS_BINS < end_bin);
        let channels = spectra.current.len();
        loop {
            let mut count = 0;
            for (band, place) in bands.iter_mut().zip(&mut centres) {
                (band.centre, band.scale) = place;
                count += 1;
            }
            if count == 0 {
                break;
            }
            let turns = solve_bands(matrix, &spectra.current, &mut bands[..count]);
            for (lane, band) in bands[..count].iter().enumerate() {
                let is_free = found.last().is_none_or(|last| band.centre > last.centre + 2 * RADIUS_BINS);
                let offsets = [0, 1].map(|side| turns[side][lane] / SAMPLE_STEP_FRAMES);
                if is_free && let Some(mut pair) = band.fit(channels, offsets) {
                    pair.continue_from(previous, hop_s);
                    found.push(pair);
                }
            }
        }
        for pair in self.found.iter().filter(|pair| pair.is_confirmed()) {
            merge_regions(regions, pair);
        }
    }

    pub fn confirmed_centres(&self) -> impl Iterator<Item = usize> {
        self.found.iter().filter(|pair| pair.is_confirmed()).map(|pair| pair.centre)
    }

    /// The index of the pair that `region` was made from, if any.
    pub fn confirmed_at(&self, region: &Region) -> Option<usize> {
        self.found.iter().position(|pair| pair.centre == region.centre && pair.is_confirmed())
    }
}

/// The centroid of the power around `peak`, as a bin, and the root of that power.
fn centre_and_scale(power: &[f32], peak: usize) -> Option<(usize, f32)> {
    let near = power.get(peak.checked_sub(3)?..=peak + 3)?;
    let power: f32 = near.iter().sum();
    let moment: f32 = near.iter().zip(-3..).map(|(power, offset)| power * offset as f32).sum();
    Some(((peak as f32 + moment / power + 0.5) as usize, power.sqrt()))
}

impl Band {
    /// The pair at `offsets` bins from the centre, if that explains the band.
    fn fit(&self, channels: usize, offsets: [f32; 2]) -> Option<Pair> {
        let (centre, scale, channels) = (self.centre, self.scale, &self.channels[..channels]);
        let is_near = offsets.iter().all(|offset| offset.abs() < MAX_OFFSET_BINS);
        if !SEPARATION_BINS.contains(&(offsets[1] - offsets[0])) || !is_near {
            return None;
        }
        let frequencies = offsets.map(|offset| centre as f32 + offset);
        Some(Pair {
            centre,
            frequencies,
            upper_amplitudes: fit_amplitudes(channels, offsets)?.map(|amplitude| amplitude * scale),
            upper_lobe: std::array::from_fn(|bin| hann_lobe(bin as f32 - RADIUS_BINS as f32 - offsets[1])),
            reference: frequencies,
            age_s: 0.0,
            continues: false,
        })
    }
}

vectorised!(
    /// Fills the bands' samples, and finds the frequencies of two undamped sines in each, in turns a sample: all the
    /// lower, and then the upper.
    fn solve_bands(
        matrix: &BasebandMatrix,
        spectra: &[Vec<Complex32>],
        bands: &mut [Band],
    ) -> [[f32; BATCH]; 2] {
        let mut covariances = [[0.0; BATCH]; 6];
        for (lane, band) in bands.iter_mut().take(BATCH).enumerate() {
            let channels = &mut band.channels[..spectra.len()];
            for (samples, bins) in channels.iter_mut().zip(spectra) {
                *samples = to_baseband(matrix, &bins[band.centre - RADIUS_BINS..], 1.0 / band.scale);
            }
            covariances.iter_mut().zip(covariance(channels)).for_each(|(all, entry)| all[lane] = entry);
        }
        let [mut lower, mut upper] = [[0.0; BATCH]; 2];
        let [a, b, c, d, e, f] = &covariances;
        for lane in 0..BATCH {
            [lower[lane], upper[lane]] = prony([a[lane], b[lane], c[lane], d[lane], e[lane], f[lane]]);
        }
        [lower, upper]
    }
);

#[inline(always)]
fn to_baseband(matrix: &BasebandMatrix, bins: &[Complex32], gain: f32) -> Baseband {
    let [mut re, mut im] = [[0.0; 8]; 2];
    for ([cos, sin], bin) in matrix.iter().zip(&bins[..matrix.len()]) {
        for n in 0..8 {
            re[n] += cos[n] * bin.re - sin[n] * bin.im;
            im[n] += cos[n] * bin.im + sin[n] * bin.re;
        }
    }
    std::array::from_fn(|n| Complex32::new(re[n], im[n]) * gain)
}

/// The entries of the covariance matrix of a predictor that is fitted forwards and backwards: the power of the middle
/// tap and of the outer ones, and both parts of the products at lags one and two.
#[inline(always)]
fn covariance(channels: &[Baseband]) -> [f32; 6] {
    let [mut middle_power, mut outer_power] = [0.0; 2];
    let [mut lag_one, mut lag_two] = [Complex32::ZERO; 2];
    for samples in channels {
        for z in samples.array_windows::<3>() {
            middle_power += 2.0 * z[1].norm_sqr();
            outer_power += z[0].norm_sqr() + z[2].norm_sqr();
            lag_one += z[1].conj() * z[2] + z[0].conj() * z[1];
            lag_two += 2.0 * z[0].conj() * z[2];
        }
    }
    [middle_power, outer_power, lag_one.re, lag_one.im, lag_two.re, lag_two.im]
}

/// The angles of that predictor's roots, lower first.
#[inline(always)]
fn prony([middle_power, outer_power, one_re, one_im, two_re, two_im]: [f32; 6]) -> [f32; 2] {
    let (lag_one, lag_two) = (Complex32::new(one_re, one_im), Complex32::new(two_re, two_im));
    let determinant = middle_power * outer_power - lag_one.norm_sqr();
    let a1 = (lag_one * outer_power - lag_one.conj() * lag_two) / determinant;
    let a2 = (lag_two * middle_power - lag_one * lag_one) / determinant;
    let discriminant = a1 * a1 + 4.0 * a2;
    let root = fast::phasor(0.5 * fast::turns(discriminant.re, discriminant.im))
        * discriminant.norm_sqr().sqrt().sqrt();
    let (first, second) = (a1 - root, a1 + root);
    let (a, b) = (fast::turns(first.re, first.im), fast::turns(second.re, second.im));
    [fast::min(a, b), fast::max(a, b)]
}

/// Fits sines at `offsets` bins by least squares, and returns the upper one's amplitude in each channel. `None` if
/// they fit badly, or one of them is negligible.
fn fit_amplitudes(channels: &[Baseband], offsets: [f32; 2]) -> Option<[Complex32; MAX_CHANNELS]> {
    let sines = offsets.map(|offset| {
        let step = fast::phasor(SAMPLE_STEP_FRAMES * offset);
        [(step * step).conj(), step.conj(), Complex32::ONE, step, step * step]
    });
    let project = |a: &Baseband, b: &Baseband| {
        (0..SAMPLES).map(|n| a[n].conj() * b[n]).sum::<Complex32>() / SAMPLES as f32
    };
    let overlap = project(&sines[0], &sines[1]).re;
    let mut upper_amplitudes = [Complex32::ZERO; MAX_CHANNELS];
    let [mut lower_power, mut upper_power, mut total_power, mut explained_power] = [0.0; 4];
    for (amplitude, samples) in upper_amplitudes.iter_mut().zip(channels) {
        let [low, high] = sines.each_ref().map(|sine| project(sine, samples));
        let [lower, upper] =
            [low - high * overlap, high - low * overlap].map(|part| part / (1.0 - overlap * overlap));
        total_power += project(samples, samples).re;
        explained_power += (lower.conj() * low + upper.conj() * high).re;
        lower_power += lower.norm_sqr();
        upper_power += upper.norm_sqr();
        *amplitude = upper;
    }
    let is_balanced = lower_power.max(upper_power) < MAX_POWER_RATIO * lower_power.min(upper_power);
    (is_balanced && explained_power > (1.0 - MAX_RESIDUAL_POWER) * total_power).then_some(upper_amplitudes)
}

/// The Hann window's transform, `distance` bins from its peak, scaled so that its bins sum to one.
fn hann_lobe(distance: f32) -> f32 {
    let sinc =
        |x: f32| if x.abs() < 1e-3 { 1.0 } else { fast::phasor(0.5 * x).im / (std::f32::consts::PI * x) };
    0.5 * sinc(distance) + 0.25 * (sinc(distance - 1.0) + sinc(distance + 1.0))
}

/// Joins the regions under the pair into one, at the lower frequency.
fn merge_regions(regions: &mut Vec<Region>, pair: &Pair) {
    let first = regions.partition_point(|region| region.end <= pair.centre - 2);
    let end = regions.partition_point(|region| region.start <= pair.centre + 2);
    regions[first] = Region {
        start: regions[first].start,
        end: regions[end - 1].end,
        centre: pair.centre,
        frequency: pair.frequencies[0],
        power: regions[first..end].iter().map(|region| region.power).sum(),
    };
    regions.drain(first + 1..end);
}
