//! Viterbi decoding into notes and rests. The constants come from a search on the notes that `scores` was fitted to.

use std::ops::Range;

use super::frames::Frame;
use super::scores::Scores;

/// The states are quarter semitones from this key up, and cover the tracker's range.
const LOWEST_KEY: f32 = 27.0;
const STEP_SEMITONES: f32 = 0.25;
const STATES: usize = 280;
/// 60 ms.
const MIN_FRAMES: usize = 12;
/// Frames are far from independent, so each one's log-odds count for little, and within a limit.
const INSIDE_WEIGHT: f32 = 0.04;
const INSIDE_BIAS: f32 = -0.3;
const MAX_INSIDE_ODDS: f32 = 4.0;
/// A frame's cost for each squared semitone off its state, and where that levels off (Geman and McClure's loss).
const PITCH_WEIGHT: f32 = 0.1;
const MAX_SQUARED_SEMITONES: f32 = 3.3;
/// For a scoop, that cost starts at this share and is whole after so many frames.
const SCOOP_SHARE: f32 = 0.15;
const SCOOP_FRAMES: f32 = 15.0;

/// The frames of each note, in order.
pub fn decode(phrase: &[Frame], keys: &[f32], scores: &Scores) -> Vec<Range<usize>> {
    // The best path that is in each state, and where its note began.
    let mut states = [(f32::MIN, 0); STATES];
    // The best path between notes, and for each frame the start of a note that this path ends there.
    let mut rest = 0.0;
    let mut starts = vec![None; phrase.len()];
    for (t, frame) in phrase.iter().enumerate() {
        let entering = rest + scores.onset[t];
        let inside =
            INSIDE_WEIGHT * (scores.inside[t].clamp(-MAX_INSIDE_ODDS, MAX_INSIDE_ODDS) + INSIDE_BIAS);
        let weight = PITCH_WEIGHT * f32::from(frame.key.is_some());
        for (index, (score, start)) in states.iter_mut().enumerate() {
            if entering > *score {
                (*score, *start) = (entering, t);
            }
            let squared = (keys[t] - LOWEST_KEY - STEP_SEMITONES * index as f32).powi(2);
            let share = (SCOOP_SHARE + (t - *start) as f32 / SCOOP_FRAMES).min(1.0);
            *score += inside - weight * share * squared / (1.0 + squared / MAX_SQUARED_SEMITONES);
            if *score > rest && t + 1 - *start >= MIN_FRAMES {
                (rest, starts[t]) = (*score, Some(*start));
            }
        }
    }
    let mut notes = Vec::new();
    let mut end = phrase.len();
    while end > 0 {
        notes.extend(starts[end - 1].map(|start| start..end));
        end = starts[end - 1].unwrap_or(end - 1);
    }
    notes.reverse();
    notes
}
