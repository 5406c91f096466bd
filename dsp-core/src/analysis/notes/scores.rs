//! Each frame's log-odds of being a note's onset, and of lying inside a note. Spans are in frames of 5 ms.
//!
//! The weights are those of two logistic regressions, with an L2 penalty of 1, on 585 notes of 20 sight-singers from
//! SSVD 2.0 (labelled by Wang et al., 2022) and 160 of four instruments from Bach10 (Duan and Pardo). Frames within 12 ms
//! of a labelled onset counted as onsets, and those beyond 35 ms as none.

use std::ops::RangeInclusive;

use super::frames::{BANDS, Frame};

const ONSET_BIAS: f32 = -11.34;
const INSIDE_BIAS: f32 = -1.58;
/// Neither set has much legato, so a clean step in pitch is an onset by this rule of thumb: the least and the most
/// log-odds that it gives, the gain between them, and the step in semitones that gets half of that.
const LEGATO_ODDS: (f32, f32) = (-7.0, -0.3);
const LEGATO_GAIN: f32 = 8.0;
const LEGATO_SEMITONES: f32 = 0.4;
/// Nor has either many notes that are repeated on one breath. A brief dip in level of more than the first is an onset,
/// with log-odds that rise by the second for each decibel, up to the third.
const REPEAT: (f32, f32, f32) = (6.0, 2.0, 0.3);
/// Levels count down to this far under the loudest within the next.
const RANGE_DB: f32 = 50.0;
const PHRASE: RangeInclusive<isize> = -100..=100;

pub struct Scores {
    pub onset: Vec<f32>,
    pub inside: Vec<f32>,
}

/// One value for each frame. Beyond its ends, the first and the last go on.
struct Track(Vec<f32>);

impl Track {
    fn at(&self, frame: isize) -> f32 {
        self.0[frame.clamp(0, self.0.len() as isize - 1) as usize]
    }

    fn over(&self, frame: isize, span: RangeInclusive<isize>) -> impl Iterator<Item = f32> {
        span.map(move |offset| self.at(frame + offset))
    }

    fn mean(&self, frame: isize, span: RangeInclusive<isize>) -> f32 {
        self.over(frame, span.clone()).sum::<f32>() / (span.end() - span.start() + 1) as f32
    }

    fn deviation(&self, frame: isize, span: RangeInclusive<isize>) -> f32 {
        let (mean, count) = (self.mean(frame, span.clone()), span.end() - span.start() + 1);
        (self.over(frame, span).map(|value| (value - mean).powi(2)).sum::<f32>() / count as f32).sqrt()
    }

    fn max(&self, frame: isize, span: RangeInclusive<isize>) -> f32 {
        self.over(frame, span).fold(f32::MIN, f32::max)
    }

    fn min(&self, frame: isize, span: RangeInclusive<isize>) -> f32 {
        self.over(frame, span).fold(f32::MAX, f32::min)
    }
}

/// From 0 towards 1, with a half at `half`.
fn saturated(value: f32, half: f32) -> f32 {
    value.max(0.0) / (value.max(0.0) + half)
}

impl Scores {
    /// `keys` is the pitch without its vibrato.
    pub fn new(phrase: &[Frame], keys: &[f32]) -> Self {
        let track = |value: &dyn Fn(isize, &Frame) -> f32| {
            Track((0..).zip(phrase).map(|(t, it)| value(t, it)).collect())
        };
        let raw_level = track(&|_, frame| frame.level_db());
        let loudest = track(&|t, _| raw_level.max(t, PHRASE));
        let level = track(&|t, _| raw_level.at(t).max(loudest.at(t) - RANGE_DB));
        let floor = track(&|t, _| 10f32.powf(0.1 * (loudest.at(t) - RANGE_DB)));
        let bands: [Track; BANDS] =
            std::array::from_fn(|band| track(&|t, frame| 10.0 * (frame.powers[band] + floor.at(t)).log10()));
        let over_bands = |value: &dyn Fn(&Track) -> f32| bands.iter().map(value).sum::<f32>() / BANDS as f32;
        let loudness = track(&|t, _| over_bands(&|band| band.at(t)));
        let voicing = track(&|_, frame| f32::from(frame.key.is_some()));
        let confidence = track(&|_, frame| frame.confidence);
        let key = Track(keys.to_vec());
        let glide = track(&|t, _| saturated((key.at(t + 2) - key.at(t - 2)).abs(), 0.3));

        let onset = |t: isize, _: &Frame| {
            let flux = |sign: f32| over_bands(&|band| (sign * (band.at(t + 3) - band.at(t - 3))).max(0.0));
            let dip = loudness.max(t, 0..=20).min(loudness.max(t, -40..=-8)) - loudness.min(t, -12..=2);
            let fitted = ONSET_BIAS
                + 5.10 * saturated(flux(1.0), 4.0)
                + 3.15 * saturated(flux(-1.0), 4.0)
                + 1.49 * saturated(loudness.mean(t, 2..=12) - loudness.mean(t, -12..=-2), 6.0)
                + 2.66 * saturated(dip, 6.0)
                - 2.34 * saturated(loudness.at(t - 6) - loudness.min(t, -26..=-6), 6.0)
                - 1.42 * (1.0 - voicing.mean(t, -6..=-1))
                + 1.49 * (1.0 - voicing.mean(t, -20..=-1))
                + 6.64 * voicing.mean(t, 2..=16)
                - 2.02 * confidence.mean(t, -8..=0)
                - 0.86 * saturated(level.max(t, -40..=40) - level.mean(t, 4..=16), 10.0)
                + 4.78 * glide.mean(t, -10..=0)
                - 4.17 * glide.mean(t, 4..=16)
                + 1.13 * saturated((key.mean(t, 4..=20) - key.mean(t, -24..=-8)).abs(), 1.0);
            let step = voicing.min(t, -20..=20) * (key.mean(t, 6..=22) - key.mean(t, -22..=-6)).abs();
            let unsteadiness = 2.0 * (key.deviation(t, 6..=22) + key.deviation(t, -22..=-6));
            let legato = LEGATO_ODDS.0 + LEGATO_GAIN * saturated(step, LEGATO_SEMITONES + unsteadiness);
            let depth = |it: &Track| it.max(t, 0..=16).min(it.max(t, -22..=-6)) - it.at(t - 3);
            let follows_trough = loudness.at(t - 3) <= loudness.min(t, -13..=7);
            let depth_db = f32::from(follows_trough) * depth(&loudness).min(depth(&level));
            fitted.max(legato.min(LEGATO_ODDS.1)).max((REPEAT.1 * (depth_db - REPEAT.0)).min(REPEAT.2))
        };
        let inside = |t: isize, frame: &Frame| {
            INSIDE_BIAS
                + 2.40 * frame.confidence
                + 1.75 * voicing.mean(t, 0..=12)
                + 2.91 * voicing.mean(t, -12..=0)
                - 2.78 * saturated(loudness.max(t, -40..=0) - loudness.at(t), 8.0)
                - 2.48 * saturated(loudness.max(t, 0..=24) - loudness.at(t), 8.0)
                - 3.66 * saturated(loudest.at(t) - level.at(t), 15.0)
                - 1.95 * glide.at(t)
        };
        Self { onset: track(&onset).0, inside: track(&inside).0 }
    }
}
