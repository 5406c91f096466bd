//! Tells a chord from a voice: it is loud and low, as a vowel is, but for long has no period that fits.

/// A step counts for a chord if it correlates less than the first at its period, and against if more than the second.
const CORRELATIONS: (f32, f32) = (0.75, 0.9);
/// Time that counts against a chord counts this many times. A voice is so much likelier.
const PERIODIC_WEIGHT: f32 = 4.0;
/// The evidence at which a chord begins, and the most that is kept. It ends when none is left.
const ENTER_S: f32 = 0.15;
const MAX_EVIDENCE_S: f32 = 0.2;

#[derive(Default)]
pub struct Polyphony {
    evidence_s: f32,
    is_chord: bool,
}

impl Polyphony {
    /// Takes a step and its correlation at the period (0 if it has none). Returns whether it is part of a chord.
    pub fn hear(&mut self, step_s: f32, is_loud_and_low: bool, correlation: f32) -> bool {
        let weight = match correlation {
            _ if correlation > CORRELATIONS.1 => -PERIODIC_WEIGHT,
            _ if !is_loud_and_low => -0.5 * PERIODIC_WEIGHT,
            _ => f32::from(correlation < CORRELATIONS.0),
        };
        self.evidence_s = (self.evidence_s + weight * step_s).clamp(0.0, MAX_EVIDENCE_S);
        self.is_chord = self.evidence_s > if self.is_chord { 0.0 } else { ENTER_S };
        self.is_chord
    }
}
