//! Whether the sound that plays is the one that was captured, by a cumulative sum (Page, 1954) of how far its pitch is
//! from the take's. Pitch outlasts a change of gain, tone or sample rate, and no singer repeats it to a few cents.

use super::take::{Take, TakeNote};

/// The difference that counts neither way, in semitones, and what a moving pitch adds for each semitone that it moves in a
/// step of the take.
const TOLERANCE: f32 = 0.1;
const SLOPE_TOLERANCE: f32 = 0.6;
/// Each estimate counts from -1, the same, to 1. One that is voiced on one side alone counts as these.
const NEW_VOICING: f32 = 0.25;
const LOST_VOICING: f32 = 0.1;
/// One that is more semitones off than the first counts as the second.
const OTHER_NOTE: f32 = 0.8;
const OTHER_NOTE_EVIDENCE: f32 = 2.0;
/// The verdict changes when the sum has gone from one end to the other.
const RANGE: f32 = 7.0;
/// A note is believed again only this soon after its onset, or it would come and go where two contours cross.
const GRACE_S: f64 = 0.15;
/// A note's correction began up to this long before its first estimate.
const HOP_S: f64 = 0.01;

#[derive(Default)]
pub struct Check {
    sum: f32,
    is_doubted: bool,
    /// The note of the last estimate, if it had one, and the time of its first.
    present: Option<(Option<u64>, f64)>,
}

impl Check {
    pub fn jump(&mut self) {
        self.present = None;
    }

    /// Takes the key that is sung at a time. Returns a new verdict: for how long before that it holds, and whether the
    /// take is doubted.
    pub fn hear(&mut self, take: &Take, time_s: f64, key: Option<f32>) -> Option<(f64, bool)> {
        let note = take.note_at(time_s);
        let id = note.map(TakeNote::id);
        self.present.take_if(|present| present.0 != id);
        let first_s = self.present.get_or_insert((id, time_s)).1;
        self.sum = (self.sum + evidence(take, time_s, key)).clamp(0.0, RANGE);

        let is_young = note.is_none_or(|note| time_s < note.span().start.max(first_s) + GRACE_S);
        let is_doubted = self.sum == RANGE || self.is_doubted && !(self.sum == 0.0 && is_young);
        // A release can be lost in a reverb, and that is no reason for a mark.
        let is_telling = |note: &&TakeNote| (note.span().start..note.span().end).contains(&time_s);
        note.filter(is_telling).into_iter().for_each(|note| note.mark(is_doubted));
        (std::mem::replace(&mut self.is_doubted, is_doubted) != is_doubted)
            .then_some((time_s - first_s + HOP_S, is_doubted))
    }
}

fn evidence(take: &Take, time_s: f64, key: Option<f32>) -> f32 {
    // Imported notes may have no pitch to go by.
    let Some(part) = take.part_at(time_s) else { return -RANGE };
    let place = (time_s - part.start_s) / part.step_s;
    let index = place as usize;
    let near = || (index.saturating_sub(3)..index + 5).map(|index| part.key(index));
    match (key, part.key(index).zip(part.key(index + 1))) {
        (Some(key), Some((from, to))) => {
            let difference = key - (from + place.fract() as f32 * (to - from));
            // With no lookahead, the tracker can be an octave off.
            let distance = (difference - 12.0 * (difference / 12.0).round()).abs();
            let tolerance = TOLERANCE + SLOPE_TOLERANCE * (to - from).abs();
            let most = if distance > OTHER_NOTE { OTHER_NOTE_EVIDENCE } else { 1.0 };
            (2.0 * (distance / tolerance - 1.0)).clamp(-1.0, most) * TOLERANCE / tolerance
        }
        (Some(_), None) if near().all(|key| key.is_none()) => NEW_VOICING,
        (None, Some(_)) if near().all(|key| key.is_some()) => LOST_VOICING,
        _ => 0.0,
    }
}
