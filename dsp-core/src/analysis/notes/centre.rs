//! The centre of the note that is being sung, causally: a running mean that is weighted by the pitch's steadiness, takes
//! a vibrato's midline, and restarts at a leap. Pitches are fractional MIDI keys.
//!
//! The constants come from a search for the least error in amateur singers' centres, at little change of their shape.

use super::vibrato::TurningPoints;
use crate::math::{lerp, pole_step};

/// The pitch's slope is smoothed over this time. At the next, in semitones a second, it counts half.
const SLOPE_S: f32 = 0.012;
const HALF_STEADY_SLOPE: f32 = 6.5;
const FIRST_SLOPE: f32 = 2.8;
/// A pitch this far from the centre is a new note: at first, and after the next of steady sound.
const LEAP_SEMITONES: (f32, f32) = (0.37, 0.93);
const LEAP_SETTLED_S: f32 = 0.15;
/// The memories of the two means, in steady time.
const QUICK_S: f32 = 0.02;
const SLOW_S: f32 = 0.19;
/// A vibrato is believed after this many half cycles. It ends when a turning point is overdue, or the pitch leaves
/// the midline by this share of the span, plus a margin in semitones.
const MIN_RUN: usize = 2;
const OVERDUE_S: f32 = 0.19;
const MAX_SWING: (f32, f32) = (0.8, 0.1);

#[derive(Clone, Copy)]
pub struct Centre {
    /// The mean of the last steady moments, and of the last fifth of a second of them.
    pub quick: f32,
    pub slow: f32,
    /// From 0, in a slide, to 1.
    pub steadiness: f32,
    /// The time since the note began, weighted by that.
    steady_s: f32,
    /// A vibrato's midline, and its depth either way.
    pub vibrato: Option<(f32, f32)>,
    /// Differs from one note to the next.
    pub number: u32,
}

#[derive(Default)]
pub struct NoteCentre {
    /// `None` while the sound is unvoiced.
    pub centre: Option<Centre>,
    turns: TurningPoints,
    /// The newest pitch.
    pub last: Option<f32>,
    slope: f32,
    count: u32,
}

impl NoteCentre {
    /// Takes an estimate that comes `step_s` after the last.
    pub fn hear(&mut self, key: Option<f32>, step_s: f32) {
        let step_s = step_s.max(1e-4);
        self.turns.hear(key, step_s);
        let last = std::mem::replace(&mut self.last, key);
        let Some(key) = key else { return self.centre = None };
        self.slope = last
            .map_or(FIRST_SLOPE, |last| lerp(self.slope, (key - last) / step_s, pole_step(step_s, SLOPE_S)));

        let half = self.turns.last;
        let is_vibrato = half.run >= MIN_RUN
            && self.turns.age_s() < OVERDUE_S
            && (key - half.centre).abs() < MAX_SWING.0 * half.span + MAX_SWING.1;
        let (key, steadiness) = if is_vibrato {
            (half.centre, 1.0)
        } else {
            (key, 1.0 / (1.0 + (self.slope / HALF_STEADY_SLOPE).powi(2)))
        };
        let goes_on = |centre: &Centre| {
            let leap = lerp(LEAP_SEMITONES.0, LEAP_SEMITONES.1, (centre.steady_s / LEAP_SETTLED_S).min(1.0));
            is_vibrato || (key - centre.quick).abs() <= leap
        };
        let before = self.centre.filter(goes_on);
        self.count = self.count.wrapping_add(before.is_none().into());
        let weight_s = steadiness * step_s;
        let steady_s = before.map_or(0.0, |centre| centre.steady_s) + weight_s;
        let mean = |old: Option<f32>, memory_s: f32| {
            old.map_or(key, |old| lerp(old, key, (weight_s / steady_s.min(memory_s)).min(1.0)))
        };
        self.centre = Some(Centre {
            quick: mean(before.map(|centre| centre.quick), QUICK_S),
            slow: mean(before.map(|centre| centre.slow), SLOW_S),
            steadiness,
            steady_s,
            vibrato: is_vibrato.then_some((half.centre, 0.5 * half.span)),
            number: self.count,
        });
    }
}
