//! From the sung pitch to each voice's shift: pitch correction, and harmonies that follow a scale, keys or a backing.
//! Pitches are fractional MIDI keys, and intervals are in semitones.

use super::natural::{Moved, Natural};
use super::note_choice::{NoteChoice, Pitches};
use super::voicing::Voicing;
use crate::math::pole_step;
use crate::notes::PlayedKeys;
use crate::scale::{ScaleNotes, SungNote, with_hysteresis};
use crate::shift::analyse::backing::Backing;
use crate::shift::{CorrectTo, HarmonyMode, KnownNote, Style, Transposition, Tuning};
use crate::{Limits, Scale};

/// The time constant with which the correction lets go of unvoiced sound, and a harmony moves to a new note.
const RELEASE_S: f32 = 0.01;
/// A tenth of a cent. A glide ends exactly, so that unvoiced sound passes unchanged.
const SETTLED_SEMITONES: f32 = 1e-3;

pub struct Retuner {
    note: SungNote,
    /// The pitch and the note a little later, if [`anticipate`](Self::anticipate) is told them.
    coming: Option<f32>,
    coming_note: SungNote,
    /// For the next two.
    choices: [NoteChoice; 2],
    /// What the lead is being corrected to.
    pub target: Option<f32>,
    /// The note of the scale that was sung last, which harmonies go by while nothing is corrected.
    scale_note: Option<f32>,
    correction: f32,
    /// Each harmony's distance from the lead, or in a chord from the input, once it has one.
    intervals: [Option<f32>; 4],
    pub natural: Natural,
    /// What the harmonies follow, if anything.
    pub backing: Option<Backing>,
    voicing: Voicing,
}

impl Retuner {
    pub fn new() -> Self {
        Self {
            note: SungNote::new(),
            coming: None,
            coming_note: SungNote::new(),
            choices: Default::default(),
            target: None,
            scale_note: None,
            correction: 0.0,
            intervals: [None; 4],
            natural: Natural::default(),
            backing: None,
            voicing: Voicing::default(),
        }
    }

    /// Takes the pitch at the input's end, for the natural style. Once it has, it expects all that follows.
    pub fn look_ahead(&mut self, hertz: Option<f32>, step_s: f32) {
        self.natural.looks_ahead = true;
        self.natural.centre.hear(hertz.map(|hertz| Scale::default().key_of(hertz)), step_s);
    }

    /// May precede each [`retune`](Self::retune), with the pitch some tens of milliseconds on. Notes are then
    /// chosen by a [`NoteChoice`].
    pub fn anticipate(&mut self, settings: &Transposition, hertz: Option<f32>, step_s: f32) {
        let shift = Transposition::SEMITONES.clamp(settings.semitones);
        self.coming = hertz.map(|hertz| settings.tuning.scale.key_of(hertz) + shift);
        self.coming_note.hear(self.coming, step_s);
    }

    /// Takes a pitch estimate that comes `step_s` after the last. Returns `settings` with plain shifts in
    /// place of what depends on the pitch.
    pub fn retune(
        &mut self,
        settings: &Transposition,
        keys: &PlayedKeys,
        hertz: Option<f32>,
        step_s: f32,
    ) -> Transposition {
        let tuning = &settings.tuning;
        let shift = Transposition::SEMITONES.clamp(settings.semitones);
        let shifted = hertz.map(|hertz| tuning.scale.key_of(hertz) + shift);
        self.note.hear(shifted, step_s);
        if !tuning.needs_centre() {
            self.natural.centre.hear(None, step_s);
        } else if !self.natural.looks_ahead {
            self.natural.centre.hear(hertz.map(|hertz| Scale::default().key_of(hertz)), step_s);
        }
        let offset = key_offset(settings);
        if tuning.style == Style::Natural || tuning.known.is_some() {
            self.correct_naturally(tuning, keys, shifted, (offset, shift), step_s);
        } else {
            self.choose_notes(tuning, keys, shifted, step_s);
            self.correct(tuning, shifted, step_s);
        }
        let scales_vibrato = tuning.known.is_none() && tuning.needs_centre();
        let vibrato =
            if scales_vibrato { self.natural.vibrato(tuning, shifted, offset, step_s) } else { 0.0 };

        let mut retuned = *settings;
        retuned.semitones = Transposition::SEMITONES.clamp(shift + self.correction + vibrato);
        self.natural.follow_edit(tuning.known.and_then(|known| known.edit), step_s);
        retuned.formant_semitones += self.natural.formant_semitones;
        self.harmonize(&mut retuned, shift + vibrato, keys, step_s);
        retuned
    }

    fn correct_naturally(
        &mut self,
        tuning: &Tuning,
        keys: &PlayedKeys,
        shifted: Option<f32>,
        (offset, shift): (f32, f32),
        step_s: f32,
    ) {
        let held =
            |key: f32| nearest_held(tuning, keys, key).filter(|_| tuning.correct_to == CorrectTo::Notes);
        // Harmonies need a note even while nothing is corrected.
        let nearest = |key: f32| held(key).or_else(|| tuning.scale_notes().nearest(key));
        let is_corrected = tuning.correct_to == CorrectTo::Scale || held(0.0).is_some();
        let tuning = &Tuning { amount: if is_corrected { tuning.amount } else { 0.0 }, ..*tuning };
        self.correction = match &tuning.known {
            Some(known) => self
                .natural
                .known_correction(Moved::new(tuning, known, shifted, (offset, shift), &nearest), step_s),
            None => self.natural.correction(tuning, shifted, offset, &nearest, step_s),
        };
        (self.target, self.scale_note) = (None, self.natural.arrived);
    }

    fn choose_notes(&mut self, tuning: &Tuning, keys: &PlayedKeys, shifted: Option<f32>, step_s: f32) {
        let in_scale = |centre, chosen| tuning.scale_notes().choose(centre, chosen);
        let held = |centre: f32, chosen: Option<f32>| {
            let nearest = nearest_held(tuning, keys, centre);
            let still_held = held_notes(tuning, keys).find(|&note| Some(note) == chosen);
            Some(with_hysteresis(centre, nearest?, still_held))
        };
        let ahead = shifted.zip(self.coming).zip(self.coming_note.centre());
        let ahead = ahead.map(|((now, coming), coming_centre)| Pitches { now, coming, coming_centre });
        let centre = self.note.centre();
        let next =
            |choice: &mut NoteChoice, chosen, choose: &dyn Fn(f32, Option<f32>) -> Option<f32>| match ahead {
                Some(pitches) => choice.next(chosen, pitches, step_s, choose),
                None => choose(centre?, chosen),
            };
        let [target_choice, scale_choice] = &mut self.choices;
        self.target = match tuning.correct_to {
            CorrectTo::Nothing => None,
            CorrectTo::Scale => next(target_choice, self.target, &in_scale),
            CorrectTo::Notes => next(target_choice, self.target, &held),
        };
        self.scale_note = next(scale_choice, self.scale_note, &in_scale).or(self.scale_note);
    }

    fn correct(&mut self, tuning: &Tuning, shifted: Option<f32>, step_s: f32) {
        self.correction = match self.target.zip(shifted) {
            Some((target, shifted)) => {
                let wanted = Limits::UNIT.clamp(tuning.amount) * (target - shifted);
                glide(self.correction, wanted, step_s, Tuning::RETUNE_MS.clamp(tuning.retune_ms) / 1000.0)
            }
            None => glide(self.correction, 0.0, step_s, RELEASE_S),
        };
    }

    /// `retuned` has the lead's corrected shift, and `shift` is that before the correction.
    fn harmonize(&mut self, retuned: &mut Transposition, shift: f32, keys: &PlayedKeys, step_s: f32) {
        let lead_note = self.target.or(self.scale_note);
        let backed = self.backing.zip(lead_note);
        let voiced = backed.map(|(backing, lead)| self.voicing.intervals(retuned, &backing, lead, step_s));
        let (tuning, mode) = (&retuned.tuning, retuned.tuning.harmony_mode_in_force());
        let mut chord = held_notes(tuning, keys).zip(keys.iter());
        for (voice, (harmony, interval)) in retuned.harmonies.iter_mut().zip(&mut self.intervals).enumerate()
        {
            let asked = Transposition::SEMITONES.clamp(harmony.semitones);
            let wanted = match mode {
                _ if voiced.is_some() => voiced.and_then(|intervals| intervals[voice]),
                HarmonyMode::Fixed => Some(asked),
                HarmonyMode::Scale => {
                    Some(lead_note.map_or(asked, |note| tuning.scale_notes().interval(note, asked)))
                }
                HarmonyMode::Chord => {
                    let (note, key) = chord.next().unzip();
                    harmony.on = key.is_some_and(|key| key.volume > 0.0);
                    harmony.level_db +=
                        key.map_or(0.0, |key| 20.0 * key.volume.max(f32::MIN_POSITIVE).log10());
                    // From the note's centre, so that the harmony keeps the singer's vibrato.
                    note.zip(self.note.centre()).map(|(note, centre)| note - centre + shift)
                }
            };
            if let Some(wanted) = wanted {
                *interval = Some(interval.map_or(wanted, |from| glide(from, wanted, step_s, RELEASE_S)));
            }
            let lead_shift = if mode == HarmonyMode::Chord { retuned.semitones } else { 0.0 };
            harmony.semitones = interval.unwrap_or(0.0) - lead_shift;
        }
    }
}

/// From a key with A4 at 440 Hz to one of the scale, after the shift.
pub fn key_offset(settings: &Transposition) -> f32 {
    settings.tuning.scale.key_of(Scale::default().reference_hz) - 69.0
        + Transposition::SEMITONES.clamp(settings.semitones)
}

/// Where a known note's `sung` key comes out, with no keys held. That has A4 at 440 Hz, and the result is the scale's.
pub fn corrected_key(settings: &Transposition, known: &KnownNote, sung: f32) -> f32 {
    let (offset, shift) = (key_offset(settings), Transposition::SEMITONES.clamp(settings.semitones));
    let is_corrected = settings.tuning.correct_to == CorrectTo::Scale;
    let tuning =
        &Tuning { amount: if is_corrected { settings.tuning.amount } else { 0.0 }, ..settings.tuning };
    let nearest = |key: f32| tuning.scale_notes().nearest(key);
    let moved = Moved::new(tuning, known, Some(sung + offset), (offset, shift), &nearest);
    sung + offset + moved.steady + moved.swing
}

fn nearest_held(tuning: &Tuning, keys: &PlayedKeys, key: f32) -> Option<f32> {
    held_notes(tuning, keys).min_by(|a, b| (a - key).abs().total_cmp(&(b - key).abs()))
}

/// The held keys, from the lowest, with their bends. Under a custom scale, each key stands for a note of it.
fn held_notes(tuning: &Tuning, keys: &PlayedKeys) -> impl Iterator<Item = f32> {
    let custom = tuning.custom_scale.map(|custom| ScaleNotes::new(&tuning.scale, Some(custom)));
    keys.iter().map(move |played| {
        custom.and_then(|notes| notes.of_key(played.key)).unwrap_or(played.key.into()) + played.bend_semitones
    })
}

/// One step of a one-pole smoother with the time constant `time_s`.
fn glide(from: f32, to: f32, step_s: f32, time_s: f32) -> f32 {
    if (to - from).abs() < SETTLED_SEMITONES || time_s == 0.0 {
        to
    } else {
        from + pole_step(step_s, time_s) * (to - from)
    }
}
