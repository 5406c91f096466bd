//! The true envelope of a frame, and the gains that keep or move it.

use realfft::num_complex::Complex32;

use super::sizes::Sizes;
use super::timeline::Controls;
use crate::Error;
use crate::envelope::Cepstrum;
use crate::fft::{RealFft, fast_len};
use crate::math::fast::{self, vectorised};
use crate::math::{around, lerp, peak};

/// Formants lie below this. Above, the envelope is taken as level.
const TOP_HZ: f32 = 12_000.0;
/// The range of fundamentals whose harmonics the envelope must not resolve.
const PITCH_RANGE_HZ: (f32, f32) = (70.0, 1000.0);
/// The shortest period whose correlation is this near the best one's wins, as its multiples correlate too.
const OCTAVE_MARGIN: f32 = 0.75;
/// From frame to frame. In a low voice the spacing of the formants can pass for the pitch, for a moment.
const MOST_RISE: f32 = 1.12;
/// 70 dB under the strongest bin.
const FLOOR: f32 = 1e-7;
/// 1.5 dB.
const TOLERANCE_OCTAVES: f32 = 0.5;
const MAX_ROUNDS: usize = 3;
/// 24 dB either way. A deeper valley holds only noise, which must not be lifted into a formant.
const REACH_OCTAVES: f32 = 4.0;

pub struct Formants {
    /// In octaves of power, one for every two bins.
    levels: Vec<f32>,
    power: Vec<f32>,
    cepstrum: Cepstrum,
    periods: RealFft,
    top_hz: f32,
    last_pitch_hz: f32,
    /// The share of the pitch shift to undo, and the shift to add. Both fade, frame by frame.
    amounts: Option<(f32, f32)>,
}

impl Formants {
    pub fn new(sizes: &Sizes) -> Result<Self, Error> {
        let bin_hz = sizes.sample_rate / sizes.frame as f32;
        let points = fast_len(TOP_HZ / bin_hz / 2.0).min(sizes.frame / 4);
        Ok(Self {
            levels: vec![0.0; points + 1],
            power: vec![0.0; 2 * points + 1],
            cepstrum: Cepstrum::new(points + 1)?,
            periods: RealFft::new(2 * points),
            top_hz: 2.0 * points as f32 * bin_hz,
            last_pitch_hz: PITCH_RANGE_HZ.1,
            amounts: None,
        })
    }

    pub fn is_idle(&self, controls: &Controls, pitch: f32) -> bool {
        let (kept, octaves) = self.amounts.unwrap_or_default();
        octaves == 0.0 && controls.formant_octaves == 0.0 && (kept == 0.0 || pitch == 1.0)
    }

    pub fn update(&mut self, spectra: &[Vec<Complex32>], controls: &Controls) {
        /// The most that either amount moves in a frame.
        const STEP: f32 = 0.2;
        let wanted = (f32::from(controls.keep_formants), controls.formant_octaves);
        let (kept, octaves) = self.amounts.unwrap_or(wanted);
        self.amounts =
            Some((wanted.0.clamp(kept - STEP, kept + STEP), wanted.1.clamp(octaves - STEP, octaves + STEP)));
        if self.amounts == Some((0.0, 0.0)) {
            return;
        }
        fast::powers(spectra, 1.0, &mut self.power);
        let floor = FLOOR * peak(&self.power) + f32::MIN_POSITIVE;
        let pitch_hz = self.pitch_hz().min(MOST_RISE * self.last_pitch_hz);
        self.last_pitch_hz = pitch_hz;
        self.join_harmonics(floor, pitch_hz);
        // Half the period, at the sample rate that this band stands for.
        let cutoff = (self.top_hz / pitch_hz) as usize;
        self.cepstrum.true_envelope(&mut self.levels, cutoff, TOLERANCE_OCTAVES, MAX_ROUNDS);
    }

    /// Turns each frequency, in bins, into its gain for a voice that is about to be resampled by `pitch`.
    /// `None` if there is no need.
    pub fn gains(&self, pitch: f32) -> Option<impl Fn(&mut [f32])> {
        let (kept, octaves) = self.amounts?;
        let stretch = kept * fast::log2(pitch) - octaves;
        (stretch != 0.0).then_some(move |bins: &mut [f32]| gains(&self.levels, fast::exp2(stretch), bins))
    }

    pub fn reset(&mut self) {
        (self.amounts, self.last_pitch_hz) = (None, PITCH_RANGE_HZ.1);
    }

    /// The spacing of the harmonics, from the autocorrelation of the compressed lower half of the band.
    fn pitch_hz(&mut self) -> f32 {
        compress(&self.power, &mut self.periods.bins);
        self.periods.inverse();
        let lags = &self.periods.time[..self.periods.time.len() / 2];
        let longest = ((self.top_hz / PITCH_RANGE_HZ.0) as usize).min(lags.len() - 2);
        let shortest = ((self.top_hz / PITCH_RANGE_HZ.1) as usize).clamp(1, longest);
        let peaks =
            (shortest..=longest).filter(|&lag| lags[lag] > lags[lag - 1] && lags[lag] >= lags[lag + 1]);
        let best = peaks.clone().fold(0.0, |best: f32, lag| best.max(lags[lag]));
        self.top_hz / peaks.clone().find(|&lag| lags[lag] >= OCTAVE_MARGIN * best).unwrap_or(longest) as f32
    }

    /// Draws lines from each harmonic to the next, a start from which the true envelope settles quickly.
    fn join_harmonics(&mut self, floor: f32, pitch_hz: f32) {
        let last = self.power.len() - 1;
        let spacing = pitch_hz / self.top_hz * last as f32;
        let (near, far) = ((0.6 * spacing).ceil() as usize, (1.4 * spacing).ceil() as usize);
        let (mut from, mut from_level) = (0, None);
        while from < last {
            let candidates = (from + near).min(last)..=(from + far).min(last);
            let to = candidates.max_by_key(|&bin| self.power[bin].to_bits()).unwrap_or(last);
            // Three bins hold the same share of a sine's power wherever it lies between them.
            let level = fast::log2(around(&self.power, to, 1).iter().sum::<f32>() + floor);
            for point in from.div_ceil(2)..=to / 2 {
                self.levels[point] =
                    lerp(from_level.unwrap_or(level), level, (2 * point - from) as f32 / (to - from) as f32);
            }
            (from, from_level) = (to, Some(level));
        }
    }
}

vectorised!(
    fn gains(levels: &[f32], ratio: f32, bins: &mut [f32]) {
        let Some(last) = levels.len().checked_sub(2) else { return };
        let level = |bin: f32| {
            let position = fast::clamp(0.5 * bin, 0.0, (last + 1) as f32);
            let below = fast::nearest(fast::max(position - 0.5, 0.0)).min(last as u32);
            lerp(levels[below as usize], levels[below as usize + 1], position - below as i32 as f32)
        };
        bins.iter_mut().for_each(|bin| *bin = level(*bin * ratio) - level(*bin));
        bins.iter_mut()
            .for_each(|rise| *rise = fast::exp2(fast::clamp(0.5 * *rise, -REACH_OCTAVES, REACH_OCTAVES)));
    }

    fn compress(power: &[f32], bins: &mut [Complex32]) {
        for (bin, &power) in bins.iter_mut().zip(power) {
            *bin = Complex32::new(power.sqrt().sqrt(), 0.0);
        }
    }
);
