//! Tells channels that hold different sounds, such as two hard-panned guitars, from channels that share any.
//!
//! It is the magnitude-squared coherence (Carter, Knapp and Nuttall, 1973), summed over the bins by their power. Our
//! departures: magnitudes are compressed, so that one attack does not decide, and each frame's product with itself is
//! left out, so that the estimate has no bias. The thresholds were set on real guitars, singers and mixes.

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

/// Running sums for each bin: of the compressed cross-spectrum, of each channel's magnitude, and of their squares.
#[derive(Clone, Copy, Default)]
struct Sums {
    cross: Complex32,
    magnitudes: [f32; 2],
    squares: [f32; 3],
}

/// The power that two channels share, and that of each.
type Powers = [f32; 3];

pub struct Coherence {
    /// For each pair of channels: the slow sums and the fast.
    pairs: Vec<([usize; 2], [Vec<Sums>; 2])>,
    band_ends: [usize; BANDS_HZ.len()],
    since_step_s: f32,
    steps_to_wait: usize,
    pub are_apart: bool,
}

impl Coherence {
    pub fn new(bin_hz: f32, bins: usize, channels: usize) -> Self {
        let band_ends = BANDS_HZ.map(|hertz| ((hertz / bin_hz) as usize).min(bins));
        let sums = || [(); 2].map(|()| vec![Sums::default(); band_ends[BANDS_HZ.len() - 1]]);
        let pairs = (0..channels).flat_map(|second| (0..second).map(move |first| [first, second]));
        let pairs = pairs.map(|pair| (pair, sums())).collect();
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
        for (pair, sums) in &mut self.pairs {
            let [first, second] = pair.map(&spectrum);
            let [slow, fast] = [0, 1].map(|index| {
                let decay = (-step_s / [SLOW_S, FAST_S][index]).exp();
                let mut start = 0;
                self.band_ends.map(|end| {
                    let bins = std::mem::replace(&mut start, end)..end;
                    accumulate(&first[bins.clone()], &second[bins.clone()], decay, &mut sums[index][bins])
                })
            });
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
        self.pairs.iter_mut().flat_map(|pair| &mut pair.1).for_each(|sums| sums.fill(Sums::default()));
        (self.since_step_s, self.steps_to_wait, self.are_apart) = (0.0, FIRST_STEPS, false);
    }
}

fn share([shared, first, second]: Powers) -> f32 {
    let floor = SILENT_POWER * (first + second).abs() + f32::MIN_POSITIVE;
    shared / ((first.max(0.0) + floor).sqrt() * (second.max(0.0) + floor).sqrt())
}

vectorised!(
    fn accumulate(first: &[Complex32], second: &[Complex32], decay: f32, sums: &mut [Sums]) -> Powers {
        let mut powers = [0.0; 3];
        for (sums, (first, second)) in sums.iter_mut().zip(first.iter().zip(second)) {
            let magnitudes = [first.norm_sqr().sqrt(), second.norm_sqr().sqrt()];
            let product = magnitudes[0] * magnitudes[1];
            let cross = decay * sums.cross + first * second.conj() / (product + f32::MIN_POSITIVE).sqrt();
            sums.cross = Complex32::new(flush(cross.re), flush(cross.im));
            let squares = [product, magnitudes[0] * magnitudes[0], magnitudes[1] * magnitudes[1]];
            sums.magnitudes = [0, 1].map(|side| flush(decay * sums.magnitudes[side] + magnitudes[side]));
            sums.squares = [0, 1, 2].map(|term| flush(decay * decay * sums.squares[term] + squares[term]));
            powers[0] += sums.cross.norm_sqr() - sums.squares[0];
            (0..2)
                .for_each(|side| powers[1 + side] += sums.magnitudes[side].powi(2) - sums.squares[1 + side]);
        }
        powers
    }
);
