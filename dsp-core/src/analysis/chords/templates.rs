//! How well each chord fits a profile, and the Viterbi recursion over those fits.

use super::ChordKind::*;
use super::chroma::{Chroma, Profile};
use super::{Chord, ChordKind};
use crate::math::{dot, peak};

/// Each with what is taken off its similarity, as the rarer kinds also fit a triad whose notes are uneven.
const KINDS: [(ChordKind, f32); 9] = [
    (Major, 0.0),
    (Minor, 0.0),
    (Seventh, 0.035),
    (MajorSeventh, 0.05),
    (MinorSeventh, 0.05),
    (SuspendedFourth, 0.07),
    (SuspendedSecond, 0.07),
    (Diminished, 0.06),
    (Power, 0.09),
];
/// What is added if the root is all of the bass.
const ROOT_IN_BASS: f32 = 0.055;
/// No chord fits this well, or as well as a single note less the next. A rest adds up to the third.
const NO_CHORD_FIT: f32 = 0.63;
const SINGLE_NOTE_HANDICAP: f32 = 0.25;
const REST_FIT: f32 = 0.3;

/// The chords are numbered by kind and then by root, and the last state is no chord.
pub const STATES: usize = 12 * KINDS.len() + 1;
pub const NO_CHORD: usize = STATES - 1;

pub fn chord_of(state: usize) -> Option<Chord> {
    KINDS.get(state / 12).map(|&(kind, _)| Chord { root: (state % 12) as u8, kind })
}

/// The cosine between a profile and a chord's binary template.
pub fn similarity(profile: &Profile) -> impl Fn(Chord) -> f32 {
    let norm = dot(profile, profile).sqrt().max(f32::MIN_POSITIVE);
    move |chord| {
        chord.notes().map(|note| profile[note]).sum::<f32>()
            / (norm * (chord.kind.intervals().len() as f32).sqrt())
    }
}

/// The cost of the best path to each state, over that of the best path of all.
pub struct Paths {
    costs: [f32; STATES],
    pub best: usize,
}

impl Paths {
    pub fn new() -> Self {
        Self { costs: [0.0; STATES], best: NO_CHORD }
    }

    /// Takes a frame, and the cost of a change in frames of perfect fit. Returns a bit for each state whose path now comes from the last frame's best.
    pub fn advance(&mut self, chroma: &Chroma, change_cost: f32) -> u128 {
        let similarity = similarity(&chroma.whole);
        let single_note =
            peak(&chroma.whole) / dot(&chroma.whole, &chroma.whole).sqrt().max(f32::MIN_POSITIVE);
        let mut changes = 0;
        for (state, cost) in self.costs.iter_mut().enumerate() {
            let fit = match chord_of(state) {
                Some(chord) => {
                    similarity(chord) + ROOT_IN_BASS * chroma.bass[usize::from(chord.root)]
                        - KINDS[state / 12].1
                }
                None => NO_CHORD_FIT.max(single_note - SINGLE_NOTE_HANDICAP),
            };
            let rest = if state == NO_CHORD { REST_FIT * (1.0 - chroma.presence).powi(4) } else { 0.0 };
            changes |= u128::from(*cost > change_cost) << state;
            *cost = cost.min(change_cost) - chroma.presence * fit - rest;
        }
        let cheaper =
            |best: usize, state: usize| if self.costs[state] < self.costs[best] { state } else { best };
        self.best = (0..STATES).fold(self.best, cheaper);
        let least = self.costs[self.best];
        self.costs.iter_mut().for_each(|cost| *cost -= least);
        changes
    }
}
