//! Formant correction by pre-warping the "true envelope" (Röbel and Rodet, 2005, "Efficient spectral envelope
//! estimation and its application to pitch shifting and envelope preservation").
//!
//! As they advise, the cepstral order follows the fundamental. Our departures: the iteration starts from straight
//! lines between the harmonics, so three rounds suffice, and each peak region gets one gain.

use realfft::num_complex::Complex32;

use crate::Error;
use crate::envelope::Cepstrum;
use crate::fft::{RealFft, fast_len};
use crate::math::fast::{self, vectorised};
use crate::math::{around, lerp, peak};
use crate::shift::decide::{Targets, VOICES};
use crate::shift::render::overlap_add::sizes::Sizes;
use crate::shift::render::overlap_add::timeline::Hop;

/// Formants lie below this. Above, the envelope is taken as level.
const TOP_HZ: f32 = 12_000.0;
/// The range of fundamentals whose harmonics the envelope must not resolve.
const F0_RANGE_HZ: (f32, f32) = (70.0, 1000.0);
/// The shortest period with this share of the best correlation wins, as its multiples correlate too.
const MIN_CORRELATION_SHARE: f32 = 0.75;
/// The fundamental's greatest rise from frame to frame, two semitones. In a low voice the spacing of the formants
/// can pass for the pitch, for a moment.
const MAX_F0_RATIO: f32 = 1.12;
/// The next harmonic is looked for between these multiples of the fundamental above the last.
const HARMONIC_SEARCH_RANGE: (f32, f32) = (0.6, 1.4);
/// 70 dB under the strongest bin.
const RELATIVE_POWER_FLOOR: f32 = 1e-7;
/// The iteration stops once no level is 1.5 dB over the envelope.
const TOLERANCE_LOG2_POWER: f32 = 0.5;
const MAX_ITERATIONS: usize = 3;
/// 24 dB either way. A deeper valley holds only noise, which must not be lifted into a formant.
const MAX_LOG2_GAIN: f32 = 4.0;
/// The most that either field of `Warp` moves in a frame, so that a switch does not click.
const MAX_WARP_STEP: f32 = 0.2;

/// How the envelope is moved.
#[derive(Clone, Copy, PartialEq, Default)]
struct Warp {
    /// The share of the pitch shift to undo.
    kept_share: f32,
    /// The shift to add.
    octaves: f32,
}

pub struct Formants {
    /// The envelope, as log2 of the power, with one point for every two bins.
    levels: Vec<f32>,
    power: Vec<f32>,
    cepstrum: Cepstrum,
    autocorrelation: RealFft,
    top_hz: f32,
    last_f0_hz: f32,
    /// `None` after a reset, when each voice's starts at its target.
    warps: Option<[Warp; VOICES]>,
}

impl Formants {
    pub fn new(sizes: &Sizes) -> Result<Self, Error> {
        let bin_hz = sizes.sample_rate / sizes.frame as f32;
        let points = fast_len(TOP_HZ / bin_hz / 2.0).min(sizes.frame / 4);
        Ok(Self {
            levels: vec![0.0; points + 1],
            power: vec![0.0; 2 * points + 1],
            cepstrum: Cepstrum::new(points + 1)?,
            autocorrelation: RealFft::new(2 * points),
            top_hz: 2.0 * points as f32 * bin_hz,
            last_f0_hz: F0_RANGE_HZ.1,
            warps: None,
        })
    }

    /// Whether a voice needs no correction, now or once the hop's targets are in force.
    pub fn is_idle(&self, voice: usize, hop: &Hop) -> bool {
        let warp = self.warps.unwrap_or_default()[voice];
        let is_kept = warp.kept_share != 0.0 && hop.pitches[voice] != 1.0;
        warp.octaves == 0.0 && hop.targets[voice].formant_octaves == 0.0 && !is_kept
    }

    /// Estimates a frame's envelope, if the targets need it.
    pub fn update(&mut self, spectra: &[Vec<Complex32>], targets: &Targets) {
        let wanted =
            targets.map(|it| Warp { kept_share: f32::from(it.keeps_formants), octaves: it.formant_octaves });
        let towards = |from: f32, to: f32| to.clamp(from - MAX_WARP_STEP, from + MAX_WARP_STEP);
        for (warp, wanted) in self.warps.get_or_insert(wanted).iter_mut().zip(wanted) {
            warp.kept_share = towards(warp.kept_share, wanted.kept_share);
            warp.octaves = towards(warp.octaves, wanted.octaves);
        }
        if self.warps == Some(Default::default()) {
            return;
        }
        fast::powers(spectra, 1.0, &mut self.power);
        let floor = RELATIVE_POWER_FLOOR * peak(&self.power) + f32::MIN_POSITIVE;
        let f0_hz = self.f0_hz().min(MAX_F0_RATIO * self.last_f0_hz);
        self.last_f0_hz = f0_hz;
        self.join_harmonics(floor, f0_hz);
        // Half the period, at the sample rate that this band stands for.
        let order = (self.top_hz / f0_hz) as usize;
        self.cepstrum.true_envelope(&mut self.levels, order, TOLERANCE_LOG2_POWER, MAX_ITERATIONS);
    }

    /// A function that replaces each frequency, in bins, by its gain for a voice that is about to be resampled by
    /// `pitch`. `None` if all gains are 1.
    pub fn gains(&self, voice: usize, pitch: f32) -> Option<impl Fn(&mut [f32])> {
        let warp = self.warps?[voice];
        let octaves = warp.kept_share * fast::log2(pitch) - warp.octaves;
        (octaves != 0.0)
            .then_some(move |bins: &mut [f32]| warping_gains(&self.levels, fast::exp2(octaves), bins))
    }

    pub fn take_over(&mut self, other: &Self) {
        self.warps = other.warps;
    }

    pub fn reset(&mut self) {
        self.warps = None;
        self.last_f0_hz = F0_RANGE_HZ.1;
    }

    /// The spacing of the harmonics, from the autocorrelation of the compressed lower half of the band.
    fn f0_hz(&mut self) -> f32 {
        compress(&self.power, &mut self.autocorrelation.bins);
        self.autocorrelation.inverse();
        let lags = &self.autocorrelation.time[..self.autocorrelation.time.len() / 2];
        let longest = ((self.top_hz / F0_RANGE_HZ.0) as usize).min(lags.len() - 2);
        let shortest = ((self.top_hz / F0_RANGE_HZ.1) as usize).clamp(1, longest);
        let heights = lags[shortest - 1..=longest + 1]
            .array_windows()
            .map(|&[below, own, above]| if (own > below) & (own >= above) { own } else { f32::MIN });
        let best = f32::from_bits(heights.clone().fold(0, |best, it| best.max(it.to_bits() as i32)) as u32);
        let found = heights.clone().position(|height| height >= MIN_CORRELATION_SHARE * best);
        self.top_hz / found.map_or(longest, |index| shortest + index) as f32
    }

    /// Draws lines from each harmonic to the next, a start from which the true envelope settles quickly.
    fn join_harmonics(&mut self, floor: f32, f0_hz: f32) {
        let last = self.power.len() - 1;
        let spacing = f0_hz / self.top_hz * last as f32;
        let near = (HARMONIC_SEARCH_RANGE.0 * spacing).ceil() as usize;
        let far = (HARMONIC_SEARCH_RANGE.1 * spacing).ceil() as usize;
        let mut from = 0;
        let mut from_level = None;
        while from < last {
            let candidates = (from + near).min(last)..=(from + far).min(last);
            let to = candidates.start() + strongest(&self.power[candidates.clone()]);
            // Three bins hold the same share of a sine's power wherever it lies between them.
            let level = fast::log2(around(&self.power, to, 1).iter().sum::<f32>() + floor);
            let (start, step) = (from_level.unwrap_or(level), 1.0 / (to - from) as f32);
            // Always as many points, for the branch predictor's sake. The next line replaces those beyond this one.
            for (point, slot) in
                (from.div_ceil(2)..).zip(&mut self.levels[from.div_ceil(2)..]).take(far / 2 + 1)
            {
                *slot = lerp(start, level, step * (2 * point - from) as i32 as f32);
            }
            from = to;
            from_level = Some(level);
        }
    }
}

/// The index of the last of the greatest powers. They order like their bits, and an integer maximum needs no branch.
fn strongest(powers: &[f32]) -> usize {
    let keys =
        powers.iter().enumerate().map(|(index, power)| u64::from(power.to_bits()) << 32 | index as u64);
    keys.fold(0, u64::max) as u32 as usize
}

vectorised!(
    /// Replaces each of `bins` by the envelope at `ratio` times that frequency, over the envelope at it.
    fn warping_gains(levels: &[f32], ratio: f32, bins: &mut [f32]) {
        let Some(last) = levels.len().checked_sub(2) else { return };
        let level = |bin: f32| {
            let position = fast::clamp(0.5 * bin, 0.0, (last + 1) as f32);
            let below = fast::nearest(fast::max(position - 0.5, 0.0)).min(last as u32);
            lerp(levels[below as usize], levels[below as usize + 1], position - below as i32 as f32)
        };
        bins.iter_mut().for_each(|bin| *bin = level(*bin * ratio) - level(*bin));
        bins.iter_mut()
            .for_each(|rise| *rise = fast::exp2(fast::clamp(0.5 * *rise, -MAX_LOG2_GAIN, MAX_LOG2_GAIN)));
    }

    /// The square root of the magnitude, which keeps one strong harmonic from deciding the period.
    fn compress(power: &[f32], bins: &mut [Complex32]) {
        for (bin, &power) in bins.iter_mut().zip(power) {
            *bin = Complex32::new(power.sqrt().sqrt(), 0.0);
        }
    }
);
