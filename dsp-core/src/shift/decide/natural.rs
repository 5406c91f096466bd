//! Correction that moves each note as a whole, and leaves its scoop, its slides and its vibrato as they were sung.
//! Pitches are fractional MIDI keys, and intervals are in semitones.
//!
//! In real time, the correction is quick while a note is young and ever slower after, and it stands still in a slide. The
//! constants come from the same search as `NoteCentre`'s.

use crate::Limits;
use crate::analysis::NoteCentre;
use crate::math::{lerp, pole_step, smoothstep};
use crate::shift::{KnownNote, NoteEdit, Tuning};

/// The correction's time constant is the first, plus the second times the note's steady time, which counts up to the third.
const FIRST_GLIDE_S: f32 = 0.021;
const GLIDE_GROWTH: f32 = 0.36;
const SETTLED_S: f32 = 0.5;
/// Without lookahead it starts later, and so has to keep moving for longer.
const BLIND_GLIDE_GROWTH: f32 = 0.14;
/// It takes this much steady sound to move at half its speed.
const HALF_SURE_S: f32 = 0.009;
/// The time constants with which it gets ready for a note that is coming, and lets go in a rest.
const READY_S: f32 = 0.1;
const RELEASE_S: f32 = 0.06;
/// Another note takes over if it is nearer by the first, or in an old note by the second. If the slow mean agrees by the
/// third, the first is enough.
const HYSTERESIS: (f32, f32) = (0.1, 0.4);
const SLOW_HYSTERESIS: f32 = 0.16;
const OLD_NOTE_S: f32 = 0.19;
/// A settled note that does change counts as this old.
const CHANGED_NOTE_S: f32 = 0.3;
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
    /// The centre's number for that note, and its steady time when the note was chosen.
    number: u32,
    chosen_s: f32,
    /// Where the note lay when it had settled. Drift is measured from there.
    anchor: f32,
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
        let Some(centre) = self.centre.centre else {
            if sung.is_none() {
                self.correction = glide(self.correction, 0.0, pole_step(step_s, RELEASE_S));
            }
            return self.correction;
        };
        let (quick, slow) = (centre.quick + offset, centre.slow + offset);
        if std::mem::replace(&mut self.number, centre.number) != centre.number {
            (self.note, self.chosen_s) = (None, 0.0);
        }
        // What is left of a known note's correction goes as quickly as a new note's comes, and an edit's at once.
        if std::mem::take(&mut self.was_known) {
            self.chosen_s = centre.steady_s;
            self.correction *= f32::from(self.correction.abs() < MAX_KEPT_SEMITONES);
        }
        self.choose(quick, slow, centre.steady_s, nearest);
        let steady_s = centre.steady_s - self.chosen_s;
        if steady_s < SETTLED_S {
            self.anchor = centre.slow;
        }
        let is_there = sung.is_some_and(|sung| (sung - quick).abs() < ARRIVAL.0 || centre.vibrato.is_some())
            && centre.steadiness > ARRIVAL.1
            && steady_s > ARRIVAL.2;
        if is_there || !self.has_arrived {
            self.arrived = self.note.or(self.arrived);
        }
        self.has_arrived |= is_there;

        let followed = if steady_s < SETTLED_S { 1.0 } else { Limits::UNIT.clamp(tuning.drift) };
        let wanted = self.note.map_or(0.0, |note| {
            let share = Limits::UNIT.clamp(tuning.amount) * beyond_tolerance(tuning, note - slow);
            share * (note - lerp(self.anchor + offset, quick, followed))
        });
        let growth = if self.looks_ahead { GLIDE_GROWTH } else { BLIND_GLIDE_GROWTH };
        let time_s = if sung.is_some() { FIRST_GLIDE_S + growth * steady_s.min(SETTLED_S) } else { READY_S };
        let sure = centre.steadiness * centre.steady_s / (centre.steady_s + HALF_SURE_S);
        self.correction = glide(self.correction, wanted, pole_step(sure * step_s, time_s));
        self.correction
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

    fn choose(&mut self, quick: f32, slow: f32, steady_s: f32, nearest: Nearest<'_>) {
        let (old, new) = (self.note, nearest(quick));
        self.note = new;
        let Some((old, new)) = old.zip(new).filter(|(old, new)| old != new) else { return };
        // The scale or the keys have changed, and the correction should too, at once.
        if nearest(old) != Some(old) {
            return self.chosen_s = steady_s;
        }
        let lead = |key: f32| ((key - old).abs() - (key - new).abs()) / (new - old).abs().min(1.0);
        let margin = lerp(HYSTERESIS.0, HYSTERESIS.1, (steady_s / OLD_NOTE_S).min(1.0));
        if lead(quick) > if lead(slow) > SLOW_HYSTERESIS { HYSTERESIS.0 } else { margin } {
            self.chosen_s = self.chosen_s.max(steady_s - CHANGED_NOTE_S);
        } else {
            self.note = Some(old);
        }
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
