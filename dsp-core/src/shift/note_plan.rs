//! Notes that are known whole, with what a person wants of each, laid out in time.

use super::Transposition;
use crate::Limits;
use crate::analysis::Note;
use crate::math::smoothstep;

/// A note's correction reaches this far before its onset and after its offset, for its scoop and its fall.
const REACH_S: f64 = 0.15;
/// The time that the correction takes to get from one note's to the next, near enough and exactly.
const GLIDE_S: f64 = 0.015;
const SETTLING_S: f64 = 0.06;
/// A vibrato's scaling fades in over this time after the onset, which spares the scoop, and out over the next.
const VIBRATO_ONSET_S: (f32, f32) = (0.08, 0.18);
const VIBRATO_OFFSET_S: f32 = 0.05;
/// It acts on a swing of up to this multiple of the measured depth, or else of the next. More is a slide.
const MAX_SWING: f32 = 1.5;
const MIN_SWING_SEMITONES: f32 = 0.3;

/// A note, and what differs for it from the [`Tuning`](super::Tuning) of all.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NoteEdit {
    /// As it was sung.
    pub note: Note,
    /// The fractional MIDI key that its centre goes to, whatever the scale and the amount.
    pub target: Option<f32>,
    /// The share of its drift that is taken out, whatever the amount.
    pub drift: Option<f32>,
    /// The factor for its vibrato's depth.
    pub vibrato: Option<f32>,
    /// Added to the shift of the formants.
    pub formant_semitones: f32,
    /// Its change in level.
    pub gain_db: f32,
}

impl NoteEdit {
    /// The range of [`gain_db`](Self::gain_db).
    pub const GAIN_DB: Limits = Limits::new(-60.0, 12.0);

    /// With nothing of its own.
    pub fn new(note: Note) -> Self {
        Self { note, target: None, drift: None, vibrato: None, formant_semitones: 0.0, gain_db: 0.0 }
    }

    fn is_plain(&self) -> bool {
        *self == Self::new(self.note)
    }

    /// With every value in its range, and NaN in none.
    fn bounded(mut self) -> Self {
        let (keys, cents) = (Limits::new(0.0, 127.0), Limits::new(-1200.0, 1200.0));
        let Note { key, drift_cents, vibrato_cents, .. } = &mut self.note;
        (*key, *drift_cents, *vibrato_cents) =
            (keys.clamp(*key), cents.clamp(*drift_cents), cents.clamp(*vibrato_cents));
        self.target = self.target.map(|key| keys.clamp(key));
        self.formant_semitones = Transposition::FORMANT_SEMITONES.clamp(self.formant_semitones);
        self.gain_db = Self::GAIN_DB.clamp(self.gain_db);
        self
    }
}

/// What a [`NotePlan`] knows of one moment, for [`Tuning::known`](super::Tuning::known).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct KnownNote {
    /// `None` between notes.
    pub(crate) edit: Option<NoteEdit>,
    /// How far the drift has taken the pitch from the centre, and how much of the rest counts as vibrato.
    pub(crate) drift_semitones: f32,
    pub(crate) max_swing_semitones: f32,
}

/// The notes of a take. Give a shifter [`at`](Self::at) every few milliseconds, and it corrects each as a whole.
pub struct NotePlan {
    /// Each with the time from which it applies.
    edits: Vec<(f64, NoteEdit)>,
}

impl NotePlan {
    /// The notes are in order, and do not overlap.
    pub fn new(edits: &[NoteEdit]) -> Self {
        let start_s = |index: usize| {
            let (edit, earliest_s) = (&edits[index], edits[index].note.onset_s - REACH_S);
            let Some(before) = edits[..index].last() else { return earliest_s };
            // The step lies in the note that is edited, if only one is, so that the other stays as it was.
            let middle_s = 0.5 * (before.note.offset_s + edit.note.onset_s) - GLIDE_S;
            let step_s = match (before.is_plain(), edit.is_plain()) {
                (true, false) => middle_s.max(before.note.offset_s),
                (false, true) => before.note.offset_s.min(edit.note.onset_s - SETTLING_S),
                _ => middle_s,
            };
            step_s.max(earliest_s).max(before.note.onset_s)
        };
        Self {
            edits: edits.iter().enumerate().map(|(index, edit)| (start_s(index), edit.bounded())).collect(),
        }
    }

    /// For the input at this time. It does not allocate.
    pub fn at(&self, time_s: f64) -> KnownNote {
        let last = self.edits[..self.edits.partition_point(|it| it.0 <= time_s)].last();
        let Some(&(_, edit)) = last.filter(|it| time_s < it.1.note.offset_s + REACH_S) else {
            return KnownNote::default();
        };
        let (since_s, until_s) = ((time_s - edit.note.onset_s) as f32, (edit.note.offset_s - time_s) as f32);
        let swing = (MAX_SWING * edit.note.vibrato_cents / 100.0).max(MIN_SWING_SEMITONES);
        KnownNote {
            edit: Some(edit),
            drift_semitones: (Limits::UNIT.clamp(since_s / (since_s + until_s)) - 0.5)
                * edit.note.drift_cents
                / 100.0,
            max_swing_semitones: swing
                * smoothstep(VIBRATO_ONSET_S.0, VIBRATO_ONSET_S.1, since_s)
                * smoothstep(0.0, VIBRATO_OFFSET_S, until_s),
        }
    }
}
