//! Harmonies on the backing's chords, by the rules of part writing: no doubling while a note is free, small steps, and
//! parallel motion over passing notes. Notes are MIDI keys in the backing's tuning.

use crate::analysis::ChordKind;
use crate::shift::analyse::backing::Backing;
use crate::shift::{CorrectTo, Transposition, Tuning};
use crate::{Scale, ScaleKind};

const HARMONIES: usize = 4;
/// Costs, in semitones of distance from the interval that is asked for. The first two only settle near ties.
const STEP_COST: f32 = 0.2;
const PLAYED_SEVENTH_COST: f32 = 0.5;
/// A seventh in audio is often a harmonic, or a note that is left over.
const HEARD_SEVENTH_COST: f32 = 2.5;
const DOUBLING_COST: f32 = 40.0;
/// A note outside the chord passes for this long, and then the harmonies go back to the chord.
const PASSING_S: f32 = 0.6;
const MAJOR_SCALE: [usize; 7] = [0, 2, 4, 5, 7, 9, 11];

/// Each voice's interval from the lead, in semitones, if it is on.
pub type Intervals = [Option<f32>; HARMONIES];
type Notes = [Option<i32>; HARMONIES];

/// Has `tuning` find the lead's notes in the backing's key and chord, unless it corrects to a scale of its own.
pub fn adopt_key(tuning: &mut Tuning, backing: &Backing) {
    if tuning.correct_to == CorrectTo::Nothing || tuning.key_from_backing {
        let reference_hz = backing.tuning.map_or(tuning.scale.reference_hz, hertz_of_a4);
        tuning.scale = Scale { root: 0, kind: ScaleKind::Chromatic, reference_hz };
        tuning.notes = std::array::from_fn(|note| in_key(backing, note) || backing.chord.has(note));
        tuning.custom_scale = None;
    }
}

#[derive(Default)]
pub struct Voicing {
    /// What the notes were chosen for: the backing, the lead, whether that passes, and the intervals.
    question: Option<(Backing, i32, bool, Intervals)>,
    notes: Notes,
    /// How long the lead has been on its note, and the last note of a chord that it was on.
    held_s: f32,
    anchor: Option<i32>,
}

impl Voicing {
    /// `lead` is a note of the settings' scale. A unison or an octave stays as it is asked for.
    pub fn intervals(
        &mut self,
        settings: &Transposition,
        backing: &Backing,
        lead: f32,
        step_s: f32,
    ) -> Intervals {
        let offset =
            backing.tuning.map_or(0.0, |tuning| settings.tuning.scale.key_of(hertz_of_a4(tuning)) - 69.0);
        let lead = (lead - offset).round() as i32;
        let asked = settings.harmonies.map(|it| it.on.then(|| Transposition::SEMITONES.clamp(it.semitones)));
        let voiced = asked.map(|interval| interval.filter(|semitones| semitones.round() % 12.0 != 0.0));
        self.held_s = if self.question.is_some_and(|it| it.1 == lead) { self.held_s + step_s } else { 0.0 };
        let passes = self.held_s < PASSING_S && !backing.chord.has(class(lead));
        let question = Some((*backing, lead, passes, voiced));
        if std::mem::replace(&mut self.question, question) != question {
            self.notes = self.choose(backing, lead, passes, &voiced);
        }
        std::array::from_fn(|voice| self.notes[voice].map(|note| (note - lead) as f32).or(asked[voice]))
    }

    fn choose(&mut self, backing: &Backing, lead: i32, passes: bool, asked: &Intervals) -> Notes {
        let in_chord = |note: &i32| backing.chord.has(class(*note));
        let scale = scale_of(backing);
        self.anchor = Some(lead).filter(in_chord).or(self.anchor);
        // A passing note lies a step from the note that it left, or else from the one that it leads to.
        let left = self.anchor.filter(|anchor| in_chord(anchor) && (anchor - lead).abs() <= 2);
        let anchor = left.or_else(|| [1, -1, 2, -2].map(|step| lead + step).into_iter().find(in_chord));
        match anchor.filter(|_| passes) {
            Some(anchor) => {
                let direction = (lead - anchor).signum();
                let next =
                    |note: i32| (1..12).map(|step| note + direction * step).find(|&it| scale[class(it)]);
                self.nearest(backing, anchor, asked).map(|note| next(note?))
            }
            None => self.nearest(backing, lead, asked),
        }
    }

    /// The cheapest of all ways to give each voice a note of the chord, on its own side of the lead.
    fn nearest(&self, backing: &Backing, lead: i32, asked: &Intervals) -> Notes {
        let seventh_cost = if backing.tuning.is_some() { HEARD_SEVENTH_COST } else { PLAYED_SEVENTH_COST };
        // For each voice and each note of the chord: its nearest octave, and the cost.
        let mut options = [[(0, 0.0); 4]; HARMONIES];
        for ((options, asked), before) in options.iter_mut().zip(asked).zip(self.notes) {
            let Some(asked) = *asked else { continue };
            let (wish, side) = (lead as f32 + asked, asked.signum() as i32);
            for (index, (option, class)) in options.iter_mut().zip(backing.chord.notes()).enumerate() {
                let nearest = class as i32 + 12 * ((wish - class as f32) / 12.0).round() as i32;
                let note = if (nearest - lead) * side > 0 { nearest } else { nearest + 12 * side };
                let step = before.map_or(0, |before| (note - before).abs()) as f32;
                *option = (
                    note,
                    (note as f32 - wish).abs() + STEP_COST * step + seventh_cost * f32::from(index == 3),
                );
            }
        }
        let count = backing.chord.kind.intervals().len();
        let voicing = |mut number: usize| {
            let (mut notes, mut cost) = ([None; HARMONIES], 0.0);
            for voice in (0..HARMONIES).filter(|&voice| asked[voice].is_some()) {
                let (note, own_cost) = options[voice][number % count];
                let others = || notes.into_iter().flatten().chain([lead]);
                let doubles = others().any(|other| class(other) == class(note));
                cost += own_cost
                    + DOUBLING_COST * (f32::from(doubles) + 0.25 * f32::from(others().any(|it| it == note)));
                (notes[voice], number) = (Some(note), number / count);
            }
            (notes, cost)
        };
        let voicings = (0..count.pow(asked.iter().flatten().count() as u32)).map(voicing);
        voicings.min_by(|a, b| a.1.total_cmp(&b.1)).map_or([None; HARMONIES], |best| best.0)
    }
}

/// The key's notes, with the chord's accidentals in place of those that they alter.
fn scale_of(backing: &Backing) -> [bool; 12] {
    let mut scale = std::array::from_fn(|note| in_key(backing, note));
    let chord = backing.chord;
    for (note, interval) in chord.notes().zip(chord.kind.intervals()).filter(|it| !in_key(backing, it.0)) {
        let is_sharp = matches!((interval, chord.kind), (2 | 4 | 11, _) | (0, ChordKind::Diminished))
            || *interval == 7 && in_key(backing, chord.root.into());
        let altered = (note + if is_sharp { 11 } else { 1 }) % 12;
        (scale[note], scale[altered]) = (true, chord.has(altered));
    }
    scale
}

fn in_key(backing: &Backing, note: usize) -> bool {
    MAJOR_SCALE.contains(&((12 + note - usize::from(backing.tonic)) % 12))
}

fn class(note: i32) -> usize {
    note.rem_euclid(12) as usize
}

fn hertz_of_a4(tuning: f32) -> f32 {
    440.0 * (tuning / 12.0).exp2()
}
