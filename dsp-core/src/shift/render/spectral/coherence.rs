//! Tells channels that hold different sounds, such as two hard-panned guitars, from channels that share any.
//!
//! It is the magnitude-squared coherence (Carter, Knapp and Nuttall, 1973), summed over the bins by their power. Our
//! departures: magnitudes are compressed, so that one attack does not decide, and each frame's product with itself is
//! left out, so that the estimate has no bias. The thresholds were set on real guitars, singers and mixes.

use std::ops::Range;

use realfft::num_complex::Complex32;

use crate::math::fast::vectorised;
use crate::math::sum;
use crate::sanitize::flush;

/// Half a frame: nearer frames are not independent.
const STEP_S: f32 = 0.02;
/// The upper edges of the bands that are judged.
const BANDS_HZ: [f32; 4] = [300.0, 1000.0, 3000.0, 8000.0];
/// Over the long time constant, channels part under the first share and are linked again over the second.
const SLOW_S: f32 = 1.2;
const PARTING_SHARE: f32 = 0.02;
const LINKING_SHARE: f32 = 0.06;
/// Over the short one, this share in any band links them, unless the band is 30 dB under the whole.
const FAST_S: f32 = 0.15;
const BAND_LINKING_SHARE: f32 = 0.6;
const LEAST_BAND_POWER: f32 = 1e-3;
/// The steps of sound that parting takes, at the start and after being linked.
const FIRST_STEPS: usize = 8;
const LATER_STEPS: usize = 50;
/// A channel that is 50 dB under another counts as silent, and shares nothing.
const SILENT_POWER: f32 = 1e-5;

/// The bins that are summed together, one in each SIMD lane.
const LANES: usize = 16;

/// Running sums for a group of bins: of the compressed cross-spectrum's two parts and of each channel's magnitude, and
/// then of the squares of the cross-spectrum and the magnitudes.
type Sums = [[f32; LANES]; 7];

/// The power that two channels share, and that of each.
type Powers = [f32; 3];

struct Pair {
    channels: [usize; 2],
    /// For each band and each group of its bins: the slow sums and the fast.
    bands: [Vec<[Sums; 2]>; BANDS_HZ.len()],
}

pub struct Coherence {
    pairs: Vec<Pair>,
    band_ends: [usize; BANDS_HZ.len()],
    since_step_s: f32,
    steps_to_wait: usize,
    pub are_apart: bool,
}

impl Coherence {
    pub fn new(bin_hz: f32, bins: usize, channels: usize) -> Self {
        let band_ends = BANDS_HZ.map(|hertz| ((hertz / bin_hz) as usize).min(bins));
        let bands = || bins_of(band_ends).map(|bins| vec![[Sums::default(); 2]; bins.len().div_ceil(LANES)]);
        let pairs = (0..channels).flat_map(|second| (0..second).map(move |first| [first, second]));
        let pairs = pairs.map(|channels| Pair { channels, bands: bands() }).collect();
        Self { pairs, band_ends, since_step_s: 0.0, steps_to_wait: FIRST_STEPS, are_apart: false }
    }

    /// Takes each channel's spectrum, `hop_s` after the last.
    pub fn update<'a>(&mut self, spectrum: impl Fn(usize) -> &'a [Complex32], hop_s: f32) {
        self.since_step_s += hop_s;
        if self.since_step_s < STEP_S {
            return;
        }
        let step_s = std::mem::take(&mut self.since_step_s);
        let (mut slow_share, mut band_share, mut has_sound) = (0.0f32, 0.0f32, false);
        let decays = [SLOW_S, FAST_S].map(|time_s| (-step_s / time_s).exp());
        for Pair { channels, bands } in &mut self.pairs {
            let [first, second] = channels.map(&spectrum);
            let [mut slow, mut fast] = [[Powers::default(); BANDS_HZ.len()]; 2];
            for (band, (bins, sums)) in bins_of(self.band_ends).into_iter().zip(bands).enumerate() {
                [slow[band], fast[band]] = accumulate(&first[bins.clone()], &second[bins], decays, sums);
            }
            let total =
                |bands: &[Powers; BANDS_HZ.len()]| [0, 1, 2].map(|term| sum(&bands.map(|band| band[term])));
            let [_, first, second] = total(&fast);
            has_sound |= first + second > 0.0;
            slow_share = slow_share.max(share(total(&slow)));
            let heard =
                fast.into_iter().filter(|band| band[1] + band[2] > LEAST_BAND_POWER * (first + second));
            band_share = heard.map(share).fold(band_share, f32::max);
        }
        let limit = if self.are_apart { LINKING_SHARE } else { PARTING_SHARE };
        if slow_share > limit || band_share > BAND_LINKING_SHARE {
            self.steps_to_wait =
                if self.are_apart { LATER_STEPS } else { self.steps_to_wait.max(FIRST_STEPS / 2) };
            self.are_apart = false;
        } else if has_sound {
            self.steps_to_wait = self.steps_to_wait.saturating_sub(1);
            self.are_apart = self.steps_to_wait == 0;
        }
    }

    pub fn reset(&mut self) {
        self.pairs.iter_mut().flat_map(|pair| &mut pair.bands).for_each(|sums| sums.fill(Default::default()));
        (self.since_step_s, self.steps_to_wait, self.are_apart) = (0.0, FIRST_STEPS, false);
    }
}

fn bins_of(band_ends: [usize; BANDS_HZ.len()]) -> [Range<usize>; BANDS_HZ.len()] {
    let mut start = 0;
    band_ends.map(|end| std::mem::replace(&mut start, end)..end)
}

fn share([shared, first, second]: Powers) -> f32 {
    let floor = SILENT_POWER * (first + second).abs() + f32::MIN_POSITIVE;
    shared / ((first.max(0.0) + floor).sqrt() * (second.max(0.0) + floor).sqrt())
}

vectorised!(
    fn accumulate(
        first: &[Complex32],
        second: &[Complex32],
        decays: [f32; 2],
        sums: &mut [[Sums; 2]],
    ) -> [Powers; 2] {
        let mut powers = [[[0.0; LANES]; 3]; 2];
        for (sums, (first, second)) in sums.iter_mut().zip(first.chunks(LANES).zip(second.chunks(LANES))) {
            let terms = terms_of(&padded(first), &padded(second));
            for pace in 0..2 {
                let (sums, decay, powers) = (&mut sums[pace], decays[pace], &mut powers[pace]);
                // Flat, or the compiler vectorises across the terms, with gathers.
                for (part, decay) in [(0..4, decay), (4..7, decay * decay)] {
                    let sums = sums[part.clone()].as_flattened_mut();
                    for (sum, term) in sums.iter_mut().zip(terms[part].as_flattened()) {
                        *sum = flush(decay * *sum + term);
                    }
                }
                for lane in 0..LANES {
                    let square = |term: usize| sums[term][lane] * sums[term][lane];
                    powers[0][lane] += square(0) + square(1) - sums[4][lane];
                    powers[1][lane] += square(2) - sums[5][lane];
                    powers[2][lane] += square(3) - sums[6][lane];
                }
            }
        }
        powers.map(|terms| terms.map(|lanes| sum(&lanes)))
    }
);

#[inline(always)]
fn padded(bins: &[Complex32]) -> [Complex32; LANES] {
    bins.try_into()
        .unwrap_or_else(|_| std::array::from_fn(|lane| bins.get(lane).copied().unwrap_or_default()))
}

/// What one frame adds to the sums.
#[inline(always)]
fn terms_of(first: &[Complex32; LANES], second: &[Complex32; LANES]) -> Sums {
    let mut terms = Sums::default();
    for lane in 0..LANES {
        let (first, second) = (first[lane], second[lane]);
        let [left, right] = [first.norm_sqr().sqrt(), second.norm_sqr().sqrt()];
        let cross = first * second.conj() * (1.0 / (left * right + f32::MIN_POSITIVE).sqrt());
        let values = [cross.re, cross.im, left, right, left * right, left * left, right * right];
        terms.iter_mut().zip(values).for_each(|(term, value)| term[lane] = value);
    }
    terms
}
