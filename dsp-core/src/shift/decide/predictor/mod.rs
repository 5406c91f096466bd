//! Where a young note's centre will lie, and how quickly its correction should go there.
//!
//! A minimal gated recurrent unit (Zhou et al., 2016, without the reset) hears only intervals, and sets the coefficients
//! of two one-pole smoothers. So a steady pitch is its own centre, whatever the weights. Pitches are fractional MIDI keys.

mod weights;

use crate::math::{dot, lerp, logistic};

const STEP_S: f32 = 0.005;
/// The mean starts afresh at a pitch this far from it.
const LEAP_SEMITONES: f32 = 2.0;
const FEATURES: usize = 9;
const UNITS: usize = 12;
/// A row for each unit's gate, each unit's target and each output, over the features and then the units.
type Weights = [[f32; FEATURES + UNITS]; 2 * UNITS + 4];

#[derive(Default)]
pub struct Predictor {
    state: [f32; UNITS],
    mean: Option<f32>,
    last: Option<f32>,
    /// The time until the next step.
    due_s: f32,
    /// The last note's, through a rest.
    pub centre: Option<f32>,
    /// The share of its way that the correction goes in a step, in a note and just before one.
    shares: [f32; 2],
}

impl Predictor {
    /// Takes the newest pitch, `step_s` after the last, with the interval from the centre to its note and the part of that
    /// which is not yet corrected.
    pub fn hear(&mut self, looks_ahead: bool, key: Option<f32>, errors_semitones: [f32; 2], step_s: f32) {
        let weights = if looks_ahead { &weights::WITH_LOOKAHEAD } else { &weights::WITHOUT_LOOKAHEAD };
        self.due_s -= step_s;
        while self.due_s < 0.5 * STEP_S {
            self.due_s += STEP_S;
            self.step(weights, key, errors_semitones);
        }
    }

    /// The share of its way that the correction goes in `step_s`.
    pub fn share(&self, is_in_note: bool, step_s: f32) -> f32 {
        1.0 - (1.0 - self.shares[usize::from(!is_in_note)]).powf(step_s / STEP_S)
    }

    fn step(&mut self, weights: &Weights, key: Option<f32>, errors_semitones: [f32; 2]) {
        // The first note comes as a leap from nowhere.
        let away = key.map_or(0.0, |key| key - self.mean.unwrap_or(0.0));
        let slope = key.zip(self.last).map_or(0.0, |(key, last)| soft_sign(15.0 * (key - last)));
        let (near, far) = (soft_sign(3.0 * away), soft_sign(0.5 * away));
        let [error, left] = errors_semitones.map(|it| soft_sign(3.0 * it).abs());
        let features: [f32; FEATURES] =
            [1.0, key.is_some().into(), near, slope, near.abs(), far.abs(), slope.abs(), left, error];
        let sum = |row: usize, state: &[f32]| {
            dot(&weights[row][..FEATURES], &features) + dot(&weights[row][FEATURES..], state)
        };
        self.state = std::array::from_fn(|unit| {
            lerp(self.state[unit], sum(UNITS + unit, &self.state).tanh(), logistic(sum(unit, &self.state)))
        });
        let [follow, onward, in_note, before_note] =
            [0, 1, 2, 3].map(|row| sum(2 * UNITS + row, &self.state));
        let moved = self.mean.filter(|_| away.abs() <= LEAP_SEMITONES).map(|it| it + away * logistic(follow));
        (self.mean, self.last) = (moved.or(key), key);
        self.centre = self.mean.map(|mean| mean + onward.tanh() * soft_sign(away));
        self.shares = [in_note, before_note].map(logistic);
    }
}

fn soft_sign(x: f32) -> f32 {
    x / (1.0 + x.abs())
}
