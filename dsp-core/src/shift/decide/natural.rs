//! Correction that moves each note as a whole, and leaves its scoop, its slides and its vibrato as they were sung.
//! Pitches are fractional MIDI keys, and intervals are in semitones.
//!
//! In real time, a [`Predictor`] steers the correction while a note is young. Then only its drift is followed.

use super::predictor::Predictor;
use crate::Limits;
use crate::analysis::NoteCentre;
use crate::math::{lerp, pole_step, smoothstep};
use crate::shift::{KnownNote, NoteEdit, Tuning};

/// A note has settled after this much steady sound, and its correction then has the second as its time constant.
const SETTLED_S: f32 = 0.5;
const SETTLED_GLIDE_S: f32 = 0.2;
/// The predictor is overruled when the scale, the keys or an edit change the note. The correction then has the first as its
/// time constant, for the second of steady sound.
const HURRY_S: (f32, f32) = (0.025, 0.12);
/// It also hurries with this far to go, which is more than the predictor was fitted to.
const FAR_SEMITONES: f32 = 1.4;
/// The time constant with which it lets go in a rest.
const RELEASE_S: f32 = 0.06;
/// The centre must pass the middle between two notes by the first. After `HELD_S` of steady sound it takes the second,
/// unless the slow mean has passed it by the first too.
const HYSTERESIS_SEMITONES: (f32, f32) = (0.09, 0.2);
const HELD_S: f32 = 0.2;
/// A note that is so old hurries while this much is left to correct, as the predictor may wait too long.
const OVERDUE_SEMITONES: f32 = 0.25;
/// Harmonies follow once the pitch is within the first of a note that has been this steady, for this long.
const ARRIVAL: (f32, f32, f32) = (0.6, 0.8, 0.025);
/// Beyond the tolerance, the correction becomes whole within this.
const TOLERANCE_KNEE: f32 = 0.03;
/// The time constants of a vibrato's midline and scaling, and of the step from one known note to the next.
const VIBRATO_FADE_S: f32 = 0.04;
const KNOWN_GLIDE_S: f32 = 0.008;
const MAX_KEPT_SEMITONES: f32 = 0.6;
/// A tenth of a cent. A glide ends exactly, so that what is not corrected passes unchanged.
const SETTLED_SEMITONES: f32 = 1e-3;

/// Gives the nearest note that a pitch may go to.
pub type Nearest<'a> = &'a dyn Fn(f32) -> Option<f32>;

#[derive(Default)]
pub struct Natural {
    /// Of the pitch with A4 at 440 Hz, before any shift. It may have heard further than the sound that is decided.
    pub centre: NoteCentre,
    pub looks_ahead: bool,
    /// The note that the centre belongs to, and the last one that the singer has arrived at.
    note: Option<f32>,
    pub arrived: Option<f32>,
    has_arrived: bool,
    predictor: Predictor,
    /// The centre's number for that note, and its steady time since it was chosen.
    number: u32,
    steady_s: f32,
    hurry_s: f32,
    /// Where the note lay when it had settled. Drift is measured from there.
    anchor: f32,
    /// From the centre to the note, and the correction as it would be at the whole amount.
    error: f32,
    whole: f32,
    correction: f32,
    /// Whether that is still a known note's.
    was_known: bool,
    /// A vibrato's midline, and how far its scaling has faded in.
    midline: f32,
    vibrato_share: f32,
    /// A known note's change of formants and of level.
    pub formant_semitones: f32,
    pub gain_db: f32,
}

impl Natural {
    /// The correction for the pitch that is `sung` now. `offset` takes the centre's pitches to the same scale.
    pub fn correction(
        &mut self,
        tuning: &Tuning,
        sung: Option<f32>,
        offset: f32,
        nearest: Nearest<'_>,
        step_s: f32,
    ) -> f32 {
        self.has_arrived &= sung.is_some();
        self.predictor.hear(
            self.looks_ahead,
            self.centre.last,
            [self.error, self.error - self.whole],
            step_s,
        );
        let heard = self.centre.centre;
        let Some(young) = self.predictor.centre.filter(|_| heard.is_some() || sung.is_some()) else {
            self.error = 0.0;
            return self.advance(0.0, pole_step(step_s, RELEASE_S));
        };
        if let Some(heard) = heard {
            let is_same = std::mem::replace(&mut self.number, heard.number) == heard.number;
            self.steady_s = f32::from(is_same) * self.steady_s + heard.steadiness * step_s;
        }
        let is_settled = self.steady_s >= SETTLED_S;
        let measured = heard.filter(|_| is_settled);
        let centre = measured.map_or(young, |heard| heard.quick) + offset;
        let slow = heard.map_or(young, |heard| heard.slow);
        self.choose(centre, slow + offset, nearest);
        let is_there = heard.zip(sung).is_some_and(|(heard, sung)| {
            ((sung - centre).abs() < ARRIVAL.0 || heard.vibrato.is_some())
                && heard.steadiness > ARRIVAL.1
                && self.steady_s > ARRIVAL.2
        });
        if is_there || !self.has_arrived {
            self.arrived = self.note.or(self.arrived);
        }
        self.has_arrived |= is_there;

        if !is_settled {
            self.anchor = slow;
        }
        let drifted = measured.map_or(0.0, |heard| heard.quick - self.anchor);
        let mut step = match measured {
            Some(heard) => pole_step(heard.steadiness * step_s, SETTLED_GLIDE_S),
            None => self.predictor.share(sung.is_some(), step_s),
        };
        let is_overdue =
            !is_settled && self.steady_s > HELD_S && (self.error - self.whole).abs() > OVERDUE_SEMITONES;
        if let Some(heard) = heard.filter(|_| self.hurry_s > 0.0 || is_overdue) {
            self.hurry_s -= heard.steadiness * step_s;
            step = step.max(pole_step(heard.steadiness * step_s, HURRY_S.0));
        }
        let wanted = self.note.map_or(0.0, |note| {
            let share = Limits::UNIT.clamp(tuning.amount) * beyond_tolerance(tuning, note - slow - offset);
            share * (self.error + (1.0 - Limits::UNIT.clamp(tuning.drift)) * drifted)
        });
        self.advance(wanted, step)
    }

    /// The shift that scales a vibrato, with `sung` and `offset` as for the correction.
    pub fn vibrato(&mut self, tuning: &Tuning, sung: Option<f32>, offset: f32, step_s: f32) -> f32 {
        let vibrato = self.centre.centre.and_then(|centre| centre.vibrato);
        let step = pole_step(step_s, VIBRATO_FADE_S);
        if let Some((midline, _)) = vibrato {
            self.midline = lerp(midline, self.midline, self.vibrato_share * (1.0 - step));
        }
        self.vibrato_share = glide(self.vibrato_share, f32::from(vibrato.is_some()), step);
        let most = vibrato.map_or(1.0, |(_, depth)| 1.5 * depth);
        let swing = sung.map_or(0.0, |sung| (sung - offset - self.midline).clamp(-most, most));
        self.vibrato_share * (Tuning::VIBRATO.clamp(tuning.vibrato) - 1.0) * swing
    }

    /// In place of both of those, for a note that is known whole, or for none.
    pub fn known_correction(&mut self, moved: Moved, step_s: f32) -> f32 {
        (self.arrived, self.was_known) = (moved.note.or(self.arrived), true);
        self.correction = glide(self.correction, moved.steady, pole_step(step_s, KNOWN_GLIDE_S));
        self.correction + moved.swing
    }

    /// Moves the formants and the level towards a known note's, or back.
    pub fn follow_edit(&mut self, edit: Option<NoteEdit>, step_s: f32) {
        let wanted = edit.map_or((0.0, 0.0), |edit| (edit.formant_semitones, edit.gain_db));
        if wanted != (self.formant_semitones, self.gain_db) {
            let step = pole_step(step_s, KNOWN_GLIDE_S);
            self.formant_semitones = glide(self.formant_semitones, wanted.0, step);
            self.gain_db = glide(self.gain_db, wanted.1, step);
        }
    }

    fn choose(&mut self, centre: f32, slow: f32, nearest: Nearest<'_>) {
        let held =
            |key: f32, most: f32| nearest(key + self.note.map_or(0.0, |old| (old - key).clamp(-most, most)));
        let stays = self.steady_s > HELD_S && held(slow, HYSTERESIS_SEMITONES.0) == self.note;
        let note = held(centre, if stays { HYSTERESIS_SEMITONES.1 } else { HYSTERESIS_SEMITONES.0 });
        let error = note.map_or(0.0, |note| note - centre);
        let was_known = std::mem::take(&mut self.was_known);
        // What is left of a known note's correction goes quickly, and an edit's at once.
        if was_known {
            self.correction *= f32::from(self.correction.abs() < MAX_KEPT_SEMITONES);
        }
        let is_new = self.note != note;
        let has_other_notes = is_new && self.note.is_some_and(|old| nearest(old) != Some(old));
        if was_known || has_other_notes || (error - self.whole).abs() > FAR_SEMITONES {
            self.hurry_s = HURRY_S.1;
        }
        (self.note, self.error) = (note, error);
        self.steady_s *= f32::from(!is_new && !was_known);
    }

    fn advance(&mut self, wanted: f32, step: f32) -> f32 {
        self.whole = glide(self.whole, self.error, step);
        self.correction = glide(self.correction, wanted, step);
        self.correction
    }
}

/// What is done to a moment of a note that is known whole.
#[derive(Default)]
pub struct Moved {
    /// Where its centre is bound for.
    note: Option<f32>,
    /// The shifts for its centre and drift, and for its vibrato.
    pub steady: f32,
    pub swing: f32,
}

impl Moved {
    /// `sung` and `offset` are as for [`Natural::correction`], and `shift` is a part of both.
    pub fn new(
        tuning: &Tuning,
        known: &KnownNote,
        sung: Option<f32>,
        (offset, shift): (f32, f32),
        nearest: Nearest<'_>,
    ) -> Self {
        let Some(edit) = &known.edit else { return Self::default() };
        let centre = edit.note.key + offset;
        let note = edit.target.map(|target| target + shift).or_else(|| nearest(centre));
        let amount = note.map_or(0.0, |_| edit.amount.unwrap_or(Limits::UNIT.clamp(tuning.amount)));
        let error = note.map_or(0.0, |note| note - centre);
        let share = match edit.target {
            Some(_) => edit.amount.unwrap_or(1.0),
            None => amount * beyond_tolerance(tuning, error),
        };
        let drift = Limits::UNIT.clamp(edit.drift.unwrap_or(amount * tuning.drift));
        let most = known.max_swing_semitones;
        let swing = sung.map_or(0.0, |sung| (sung - centre - known.drift_semitones).clamp(-most, most));
        Self {
            note,
            steady: share * error - drift * known.drift_semitones,
            swing: (Tuning::VIBRATO.clamp(edit.vibrato.unwrap_or(tuning.vibrato)) - 1.0) * swing,
        }
    }
}

/// From 0, for an error that is left alone, to 1.
fn beyond_tolerance(tuning: &Tuning, error: f32) -> f32 {
    let tolerance = Tuning::TOLERANCE_CENTS.clamp(tuning.tolerance_cents) / 100.0;
    smoothstep(tolerance - f32::EPSILON, tolerance + tolerance.min(TOLERANCE_KNEE), error.abs())
}

fn glide(from: f32, to: f32, step: f32) -> f32 {
    if (to - from).abs() < SETTLED_SEMITONES { to } else { lerp(from, to, step) }
}
