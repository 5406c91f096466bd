//! Spectral envelopes on a fixed auditory frequency grid, so that they cost and mean the same at any sample
//! rate.
//!
//! The bands are a triangular filter bank on the power spectrum, evenly spaced on the allpass-warped axis of
//! Smith and Abel (1999). Linear prediction on them is warped linear prediction (Strube, 1980), but as in
//! perceptual linear prediction (Hermansky, 1990) the autocorrelation comes from the warped spectrum, and not
//! from a chain of allpass filters.

use std::f64::consts::PI;
use std::ops::Range;

use realfft::num_complex::Complex64;

use super::warp::warped;
use super::{Cepstrum, Lpc};
use crate::Error;
use crate::fft::PlainFft;
use crate::math::{dot, fast, lerp};

/// A power of two plus one, for the fits' FFT. The bands lie 42 Hz apart in the bass, 170 Hz at 3 kHz and
/// 870 Hz at 8 kHz.
pub const BANDS: usize = 65;
/// The top band lies here, and takes in everything above.
const TOP_HZ: f64 = 24_000.0;
/// The allpass coefficient. The Bark fit at 48 kHz is 0.77, which spends too many poles above the formants.
const WARP: f64 = 0.8;
/// Runs of bins are padded to a multiple of this, which leaves their loops no remainder.
const LANES: usize = 4;

pub type Bands = [f32; BANDS];

/// A value for each band. Unlike `array::from_fn` and `map` at this length, it is inlined and vectorised.
#[inline(always)]
pub fn each_band(mut value: impl FnMut(usize) -> f32) -> Bands {
    let mut bands = [0.0; BANDS];
    bands.iter_mut().enumerate().for_each(|(band, slot)| *slot = value(band));
    bands
}

#[inline(always)]
pub fn log2_of(mut bands: Bands) -> Bands {
    fast::log2_each(&mut bands);
    bands
}

#[inline(always)]
pub fn exp2_of(mut bands: Bands) -> Bands {
    fast::exp2_each(&mut bands);
    bands
}

#[inline(always)]
pub fn product(a: &Bands, b: &Bands) -> Bands {
    each_band(|band| a[band] * b[band])
}

/// Where the bands lie.
pub fn centres_hz() -> Bands {
    std::array::from_fn(|band| (warped(PI * band as f64 / (BANDS - 1) as f64, -WARP) * TOP_HZ / PI) as f32)
}

/// The band below a bin, and how far the bin lies from it towards the next, from 0 to 1.
fn place_of(bin: usize, sample_rate: f32, fft_len: usize) -> (usize, f32) {
    let hertz = (bin as f64 * f64::from(sample_rate) / fft_len as f64).min(TOP_HZ);
    let position = warped(PI * hertz / TOP_HZ, WARP) / PI * (BANDS - 1) as f64;
    let below = (position as usize).min(BANDS - 2);
    (below, (position - below as f64) as f32)
}

/// Converts between the bins of one transform and the bands, with triangles that sum to one.
pub struct BandMap {
    /// For each band: its first bin, and the weights from there on, which sum to one. An empty band has none.
    triangles: Vec<(usize, Vec<[f32; LANES]>)>,
    /// For each band but the last: the bins that lie between it and the next.
    spans: Vec<Range<usize>>,
    /// For each bin: how far it is from the band below towards the next.
    shares: Vec<f32>,
    /// How many bins each band holds.
    pub widths: Bands,
}

impl BandMap {
    pub fn new(sample_rate: f32, fft_len: usize) -> Self {
        let places: Vec<_> = (0..=fft_len / 2).map(|bin| place_of(bin, sample_rate, fft_len)).collect();
        let mut triangles = vec![(0, Vec::new()); BANDS];
        for (bin, &(below, share)) in places.iter().enumerate() {
            for (band, weight) in [(below, 1.0 - share), (below + 1, share)] {
                let (first, weights) = &mut triangles[band];
                if weights.is_empty() {
                    *first = bin;
                }
                weights.push(weight);
            }
        }
        let widths: Bands = std::array::from_fn(|band| triangles[band].1.iter().sum());
        let occupied = widths.iter().rposition(|&width| width > 0.1).map_or(1, |last| last + 1);
        let padded = |(band, (first, weights)): (usize, &(usize, Vec<f32>))| {
            let is_empty = band >= occupied || widths[band] == 0.0;
            let chunks = if is_empty { 0 } else { weights.len().div_ceil(LANES) };
            let start = (*first).min(places.len() - chunks * LANES);
            let mut padded = vec![[0.0; LANES]; chunks];
            for (slot, weight) in padded.as_flattened_mut().iter_mut().skip(first - start).zip(weights) {
                *slot = weight / widths[band];
            }
            (start, padded)
        };
        let first_bin_of = |band: usize| places.partition_point(|&(below, _)| below < band);
        Self {
            triangles: triangles.iter().enumerate().map(padded).collect(),
            spans: (0..BANDS - 1).map(|band| first_bin_of(band)..first_bin_of(band + 1)).collect(),
            shares: places.iter().map(|&(_, share)| share).collect(),
            widths,
        }
    }

    /// Each band's mean power for a bin. Empty bands repeat their neighbour, so a fit spends no poles on
    /// them.
    pub fn gather(&self, power: &[f32]) -> Bands {
        // Adding up the lanes in a loop of its own lets the compiler keep them together in this one.
        let mut lanes = [[0.0; LANES]; BANDS];
        for (lanes, (first, weights)) in lanes.iter_mut().zip(&self.triangles) {
            let mut sums = [0.0; LANES];
            for (weights, power) in weights.iter().zip(power[*first..].as_chunks::<LANES>().0) {
                (0..LANES).for_each(|lane| sums[lane] += weights[lane] * power[lane]);
            }
            *lanes = sums;
        }
        let mut last = 0.0;
        each_band(|band| {
            if !self.triangles[band].1.is_empty() {
                last = lanes[band].iter().sum();
            }
            last
        })
    }

    /// Interpolates a value for each bin.
    pub fn spread(&self, bands: &Bands, bins: &mut [f32]) {
        let bins = &mut bins[..self.shares.len()];
        for (span, ends) in self.spans.iter().zip(bands.windows(2)) {
            // What runs over is overwritten by the next span.
            let padded = span.start..(span.start + span.len().next_multiple_of(LANES)).min(bins.len());
            let (chunks, rest) = bins[padded.clone()].as_chunks_mut::<LANES>();
            let (shares, last_shares) = self.shares[padded].as_chunks::<LANES>();
            let value = |share: f32| lerp(ends[0], ends[1], share);
            chunks.iter_mut().zip(shares).for_each(|(chunk, shares)| *chunk = shares.map(value));
            rest.iter_mut().zip(last_shares).for_each(|(bin, &share)| *bin = value(share));
        }
    }

    /// The whole power of a density.
    pub fn total(&self, density: &Bands) -> f32 {
        dot(density, &self.widths)
    }

    /// `density`, scaled to a whole power of `total`.
    pub fn with_total(&self, density: &Bands, total: f32) -> Bands {
        let scale = total / self.total(density).max(f32::MIN_POSITIVE);
        each_band(|band| scale * density[band])
    }
}

/// Fits smooth envelopes to power densities on the grid, in place.
pub struct BandFitter {
    fft: PlainFft<f64>,
    lpc: Lpc,
    cepstrum: Cepstrum,
}

impl BandFitter {
    pub fn new() -> Result<Self, Error> {
        let fft = PlainFft::new(2 * (BANDS - 1));
        Ok(Self { fft, lpc: Lpc::new(BANDS - 1, 0)?, cepstrum: Cepstrum::new(BANDS)? })
    }

    /// The autocorrelation method of linear prediction. `density` must be above zero throughout.
    pub fn all_pole(&mut self, density: &mut Bands, order: usize) {
        for (bin, &power) in self.fft.bins.iter_mut().zip(&*density) {
            *bin = Complex64::new(f64::from(power), 0.0);
        }
        self.fft.inverse();
        self.lpc.fit_lags(&self.fft.time[..=order]);
        self.fft.time.fill(0.0);
        self.fft.time[..=order].copy_from_slice(self.lpc.coefficients());
        self.fft.forward();
        let error_power = self.lpc.error_power() / self.fft.time.len() as f64;
        for (power, bin) in density.iter_mut().zip(&self.fft.bins) {
            *power = (error_power / bin.norm_sqr()) as f32;
        }
    }

    /// The true envelope. `density` must be above zero throughout.
    pub fn cepstral(&mut self, density: &mut Bands, order: usize) {
        /// 1.5 dB, as the log2 of a power ratio.
        const TOLERANCE_LOG2: f32 = 0.5;
        /// The bands have already averaged most valleys away, so few rounds are needed.
        const MAX_ROUNDS: usize = 4;
        let mut levels = log2_of(*density);
        self.cepstrum.true_envelope(&mut levels, order, TOLERANCE_LOG2, MAX_ROUNDS);
        *density = exp2_of(levels);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_padded_loops_agree_with_plain_triangles() {
        for (rate, len) in [(8000.0, 40), (44_100.0, 960), (48_000.0, 1024), (384_000.0, 2048)] {
            let map = BandMap::new(rate, len);
            let mut bins = vec![f32::NAN; len / 2 + 1];
            let power: Vec<f32> = sidelobe_signals::noise(1, bins.len()).iter().map(|x| 1.0 + x).collect();
            let gathered = map.gather(&power);
            for (band, gathered) in gathered.into_iter().enumerate() {
                let triangle = |bin: usize| {
                    let hertz = (bin as f64 * f64::from(rate) / len as f64).min(TOP_HZ);
                    let position = warped(PI * hertz / TOP_HZ, WARP) / PI * (BANDS - 1) as f64;
                    (1.0 - (position - band as f64).abs()).max(0.0) as f32
                };
                let weights: Vec<f32> = (0..bins.len()).map(triangle).collect();
                map.spread(&each_band(|other| f32::from(other == band)), &mut bins);
                assert!(bins.iter().zip(&weights).all(|(bin, weight)| (bin - weight).abs() < 1e-6));
                let mean = dot(&weights, &power) / map.widths[band];
                assert!(map.widths[band] <= 0.1 || (gathered - mean).abs() < 1e-5, "{rate}: {band}");
            }
        }
    }
}
