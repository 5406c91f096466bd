//! Candidate fundamentals from a histogram of the spacings of spectral peaks, each refined by regression on
//! harmonic number (Smith, *Spectral Audio Signal Processing*). Departure: each is scored by a cosine comb.
//! The constants were chosen by trial, on speech and on synthetic voices in noise.

use std::ops::RangeInclusive;

use super::Peak;
use super::voice_range::{MAX_HZ, MIN_HZ};
use crate::math::fast;

pub const MAX_PEAKS: usize = 100;
const MAX_PARTIALS: usize = 40;
pub const MAX_CANDIDATES: usize = 12;
/// Pre-emphasis rises up to the first, so that rumble and one strong fundamental do not decide alone, and
/// falls from the second, where a voice turns to noise.
const EMPHASIS_HZ: (f32, f32) = (320.0, 3000.0);
/// In noise, the twentieth strongest peak is noise. Those under this multiple of it lose weight quickly.
const NOISE_KNEE: f32 = 4.0;
/// The share of its score that a comb loses if none of its harmonics has a neighbour.
const GAP_PENALTY: f32 = 0.5;
/// A peak masks what lies 26 dB under it, which takes in the window's side lobes. The shadow deepens by
/// 6 dB for each doubling of the distance beyond `MASK_RADIUS_HZ`.
const MASK_DEPTH: f32 = 0.05;
const MASK_RADIUS_HZ: f32 = 100.0;
const HISTOGRAM_BINS_PER_OCTAVE: f32 = 24.0;
const HISTOGRAM_BINS: usize = 144;
/// A peak counts as a harmonic within this share of the spacing.
const TOLERANCE: f32 = 0.25;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub hertz: f32,
    /// The share of the peaks' weight that its harmonics explain, less that which lies between them.
    pub fit: f32,
    /// The same, marked down for harmonics that are missing.
    pub score: f32,
}

#[derive(Clone, Copy)]
struct Partial {
    hertz: f32,
    weight: f32,
}

pub struct Candidates {
    partials: Vec<Partial>,
    pub list: Vec<Candidate>,
    pub range_hz: RangeInclusive<f32>,
}

impl Candidates {
    pub fn new() -> Self {
        Self {
            partials: Vec::with_capacity(MAX_PEAKS),
            list: Vec::with_capacity(MAX_CANDIDATES + 1),
            range_hz: MIN_HZ..=MAX_HZ,
        }
    }

    /// `peaks` come strongest first. `last_hz` is always among the candidates, so that a track can go on.
    pub fn update(&mut self, peaks: &[Peak], top_hz: f32, last_hz: Option<f32>) {
        self.choose_partials(peaks, top_hz);
        self.list.clear();
        let mut histogram = self.spacings();
        let strongest =
            self.partials.iter().max_by(|a, b| a.weight.total_cmp(&b.weight)).map(|partial| partial.hertz);
        for guess in [last_hz, strongest].into_iter().flatten() {
            self.consider(guess);
        }
        for _ in 2..MAX_CANDIDATES {
            let Some(best) = (0..HISTOGRAM_BINS)
                .filter(|&bin| histogram[bin] > 0.0)
                .max_by_key(|&bin| histogram[bin].to_bits())
            else {
                break;
            };
            histogram[best.saturating_sub(1)..HISTOGRAM_BINS.min(best + 2)].fill(0.0);
            self.consider(MIN_HZ * fast::exp2((best as f32 - 2.0) / HISTOGRAM_BINS_PER_OCTAVE));
        }
    }

    fn choose_partials(&mut self, peaks: &[Peak], top_hz: f32) {
        self.partials.clear();
        let emphasised = |peak: &Peak| {
            let hertz = peak.hertz as f32;
            (peak.amplitude / peaks[0].amplitude) as f32 * hertz / hertz.hypot(EMPHASIS_HZ.0) * EMPHASIS_HZ.1
                / hertz.hypot(EMPHASIS_HZ.1)
        };
        let mut levels = [0.0; MAX_PEAKS];
        levels.iter_mut().zip(peaks).for_each(|(level, peak)| *level = emphasised(peak));
        let knee =
            NOISE_KNEE * *levels.select_nth_unstable_by(MAX_PEAKS - MAX_PARTIALS / 2, f32::total_cmp).1;
        for (index, peak) in peaks.iter().enumerate() {
            let hertz = peak.hertz as f32;
            let shadow = |masker: &Peak| {
                masker.amplitude as f32
                    * MASK_DEPTH
                    * (MASK_RADIUS_HZ / (masker.hertz as f32 - hertz).abs()).min(1.0)
            };
            let masked = peaks[..index].iter().any(|masker| shadow(masker) > peak.amplitude as f32);
            if !masked && (0.9 * MIN_HZ..top_hz).contains(&hertz) {
                let level = emphasised(peak);
                let weight = level.powi(3) / (level * level + knee * knee);
                self.partials.push(Partial { hertz, weight });
            }
        }
        self.partials.sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight));
        self.partials.truncate(MAX_PARTIALS);
        self.partials.sort_unstable_by(|a, b| a.hertz.total_cmp(&b.hertz));
    }

    /// A histogram of the distances from each peak to the next few, and to 0 Hz.
    fn spacings(&self) -> [f32; HISTOGRAM_BINS] {
        let mut histogram = [0.0; HISTOGRAM_BINS];
        let mut count = |spacing: f32, weight: f32| {
            let place = HISTOGRAM_BINS_PER_OCTAVE * fast::log2(spacing / MIN_HZ) + 2.0;
            for (bin, sum) in histogram.iter_mut().enumerate().skip((place - 1.0) as usize).take(4) {
                *sum += weight * (1.0 - (bin as f32 - place).abs() / 2.0).max(0.0);
            }
        };
        for (index, low) in self.partials.iter().enumerate() {
            count(low.hertz, low.weight);
            let mut between: f32 = 0.0;
            for high in &self.partials[index + 1..] {
                // Only what stands out above the peaks in between says anything about the spacing.
                let weight = low.weight.min(high.weight) - between;
                if weight > 0.0 {
                    count(high.hertz - low.hertz, weight);
                }
                between = between.max(high.weight);
            }
        }
        histogram
    }

    fn consider(&mut self, guess_hz: f32) {
        let hertz = self.regress(guess_hz);
        let known = self.list.iter().any(|other| (other.hertz / hertz - 1.0).abs() < 0.005);
        if known || !(0.97 * self.range_hz.start()..=1.03 * self.range_hz.end()).contains(&hertz) {
            return;
        }
        let mut explained = 0.0;
        let mut whole = f32::MIN_POSITIVE;
        let mut linked = 0.0;
        let mut matched = f32::MIN_POSITIVE;
        let mut teeth = [0.0f32; 128];
        for partial in &self.partials {
            let number = partial.hertz / hertz;
            let closeness = if number < 0.5 { -1.0 } else { fast::phasor(number).re };
            explained += closeness * partial.weight;
            whole += partial.weight;
            if let Some(tooth) = teeth.get_mut((number + 0.5) as usize) {
                *tooth = tooth.max(closeness * partial.weight);
            }
        }
        // Half the true fundamental explains as much, but leaves every other tooth of its comb empty.
        for (number, near) in (1..).zip(teeth.windows(3)) {
            matched += near[1];
            linked +=
                if number == 1 { near[1] } else { near[1].min((near[1] * near[0].max(near[2])).sqrt()) };
        }
        let fit = explained / whole;
        self.list.push(Candidate { hertz, fit, score: fit * (1.0 - GAP_PENALTY * (1.0 - linked / matched)) });
    }

    /// Fits a line through the origin to frequency against harmonic number, from the lowest harmonic up, so
    /// that each is numbered by a slope that is already good.
    fn regress(&self, guess_hz: f32) -> f32 {
        // The guess weighs as a third harmonic at a tenth of full weight, and in the second pass hardly at all.
        let mut slope = guess_hz;
        for (prior, running) in [(0.09, true), (1e-4, false)] {
            let (mut moment, mut inertia) = (prior * slope, prior);
            for partial in &self.partials {
                let place = partial.hertz / if running { moment / inertia } else { slope };
                let number = fast::round(place);
                if (place - number).abs() < TOLERANCE {
                    let weight = partial.weight * partial.weight * number;
                    (moment, inertia) = (moment + weight * partial.hertz, inertia + weight * number);
                }
            }
            slope = moment / inertia;
        }
        slope
    }
}
