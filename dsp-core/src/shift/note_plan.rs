//! Notes that are known whole, with what a person wants of each, laid out in time.

use super::{Transposition, Tuning};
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
    /// The fractional MIDI key that its centre goes to, whatever the scale and the amount. Any shift adds to it.
    pub target: Option<f32>,
    /// The share of the way to that, or else to the scale, that it is moved. It replaces the amount of all.
    pub amount: Option<f32>,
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
        Self {
            note,
            target: None,
            amount: None,
            drift: None,
            vibrato: None,
            formant_semitones: 0.0,
            gain_db: 0.0,
        }
    }

    /// Whether it has nothing of its own.
    pub fn is_plain(&self) -> bool {
        *self == Self::new(self.note)
    }

    /// With every value in its range, and NaN in none.
    #[must_use]
    pub fn bounded(mut self) -> Self {
        let (keys, cents) = (Limits::new(0.0, 127.0), Limits::new(-1200.0, 1200.0));
        let Note { key, drift_cents, vibrato_cents, .. } = &mut self.note;
        (*key, *drift_cents, *vibrato_cents) =
            (keys.clamp(*key), cents.clamp(*drift_cents), cents.clamp(*vibrato_cents));
        self.target = self.target.map(|key| keys.clamp(key));
        self.amount = self.amount.map(|share| Limits::UNIT.clamp(share));
        self.drift = self.drift.map(|share| Limits::UNIT.clamp(share));
        self.vibrato = self.vibrato.map(|factor| Tuning::VIBRATO.clamp(factor));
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
    /// Whether the sound may yet turn out to be another, so that correction in real time must stand by.
    pub(crate) is_provisional: bool,
}

impl KnownNote {
    /// A note at a time. Its values are [bounded](NoteEdit::bounded).
    pub(crate) fn new(edit: NoteEdit, time_s: f64) -> Self {
        let (since_s, until_s) = ((time_s - edit.note.onset_s) as f32, (edit.note.offset_s - time_s) as f32);
        let swing = (MAX_SWING * edit.note.vibrato_cents / 100.0).max(MIN_SWING_SEMITONES);
        let progress = Limits::UNIT.clamp(since_s / (since_s + until_s));
        Self {
            edit: Some(edit),
            drift_semitones: (progress - 0.5) * edit.note.drift_cents / 100.0,
            max_swing_semitones: swing
                * smoothstep(VIBRATO_ONSET_S.0, VIBRATO_ONSET_S.1, since_s)
                * smoothstep(0.0, VIBRATO_OFFSET_S, until_s),
            is_provisional: false,
        }
    }
}

/// The notes of a take. Give a shifter [`at`](Self::at) every [`STEP_S`](Self::STEP_S), and it corrects each as a whole.
pub struct NotePlan(Vec<NoteEdit>);

impl NotePlan {
    /// Short against the step from one note's correction to the next.
    pub const STEP_S: f32 = 0.003;

    /// The notes are in order, and do not overlap.
    pub fn new(edits: &[NoteEdit]) -> Self {
        Self(edits.iter().map(|edit| edit.bounded()).collect())
    }

    /// For the input at this time. It does not allocate.
    pub fn at(&self, time_s: f64) -> KnownNote {
        note_at(&self.0, |edit| edit, time_s)
            .map_or_else(KnownNote::default, |&edit| KnownNote::new(edit, time_s))
    }
}

/// The one of `notes` whose correction applies at a time. They are in order, and do not overlap.
pub fn note_at<T>(notes: &[T], edit: impl Fn(&T) -> &NoteEdit, time_s: f64) -> Option<&T> {
    let (begun, coming) = notes.split_at(notes.partition_point(|it| edit(it).note.onset_s <= time_s));
    let next = coming.first().filter(|next| start_s(begun.last().map(&edit), edit(next)) <= time_s);
    next.or(begun.last().filter(|last| time_s < edit(last).note.offset_s + REACH_S))
}

/// When a note's correction takes over from that of the one `before` it.
fn start_s(before: Option<&NoteEdit>, edit: &NoteEdit) -> f64 {
    let earliest_s = edit.note.onset_s - REACH_S;
    let Some(before) = before else { return earliest_s };
    // The step lies in the note that is edited, if only one is, so that the other stays as it was.
    let middle_s = 0.5 * (before.note.offset_s + edit.note.onset_s) - GLIDE_S;
    let step_s = match (before.is_plain(), edit.is_plain()) {
        (true, false) => middle_s.max(before.note.offset_s),
        (false, true) => before.note.offset_s.min(edit.note.onset_s - SETTLING_S),
        _ => middle_s,
    };
    // A very short note keeps half of itself.
    step_s.max(earliest_s).max(0.5 * (before.note.onset_s + before.note.offset_s))
}
