//! Which note a singer means, when the pitch a few tens of milliseconds on is known.
//!
//! A scoop is then corrected to the note that it arrives at, and a slide does not stop at every note on its way.
//! Pitches are fractional MIDI keys. The constants are a balance, found on amateur singers, between few changes of
//! note and a small correction.

/// The note is chosen within this many semitones of the present pitch.
const MAX_ANTICIPATION: f32 = 1.45;
/// The choice leans this many semitones towards the old note, beyond the scale's own hysteresis, unless the
/// pitch is and stays within the next of the new one.
const LEANING: f32 = 0.35;
const ARRIVAL: f32 = 0.2;
/// A new note takes over once the present pitch is this many semitones nearer to it.
const HANDOVER_MARGIN: f32 = 0.4;
/// Within a semitone of the old note, it also waits while the pitch is about to move on by this many semitones.
const SLIDE: f32 = 0.3;
/// None of these holds for longer than this, so that a singer who stays nearer another note does get it.
const PATIENCE_S: f32 = 0.15;

#[derive(Clone, Copy)]
pub struct Pitches {
    pub now: f32,
    pub coming: f32,
    /// The centre of the note that `coming` belongs to.
    pub coming_centre: f32,
}

#[derive(Default)]
pub struct NoteChoice {
    /// For how long another note has been nearer to the centre.
    dissent_s: f32,
}

impl NoteChoice {
    /// The note that follows the one `chosen` `step_s` ago. `choose` gives the allowed note for a pitch, with
    /// hysteresis towards the note that it is passed.
    pub fn next(
        &mut self,
        chosen: Option<f32>,
        pitches: Pitches,
        step_s: f32,
        choose: impl Fn(f32, Option<f32>) -> Option<f32>,
    ) -> Option<f32> {
        let Pitches { now, coming, coming_centre: centre } = pitches;
        let within_reach = |key: f32| key.clamp(now - MAX_ANTICIPATION, now + MAX_ANTICIPATION);
        let nearest = choose(within_reach(centre), chosen);
        let is_still_allowed = |&old: &f32| choose(old, chosen) == chosen;
        let contested =
            chosen.filter(|_| nearest != chosen && self.dissent_s < PATIENCE_S).filter(is_still_allowed);
        let Some(old) = contested else {
            self.dissent_s = 0.0;
            return nearest;
        };

        let has_arrived = nearest.is_some_and(|note| (now - note).abs().max((coming - note).abs()) < ARRIVAL);
        let leaning = if has_arrived { 0.0 } else { LEANING };
        let mut new = choose(within_reach(old.clamp(centre - leaning, centre + leaning)), chosen)?;
        // The centre lags, so a slide that is leaving the note may already have got further.
        if (new - old) * (coming - new) > 0.0 {
            new = choose(within_reach(coming), None)?;
        }
        let is_sliding = (coming - now) * (new - old).signum() > SLIDE && (now - old).abs() < 1.0;
        let is_nearer = (now - new).abs() + HANDOVER_MARGIN * (new - old).abs().min(1.0) < (now - old).abs();
        let takes_over = is_nearer && !is_sliding;
        self.dissent_s = if takes_over { 0.0 } else { self.dissent_s + step_s };
        Some(if takes_over { new } else { old })
    }
}
