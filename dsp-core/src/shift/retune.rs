//! From the sung pitch to each voice's shift: pitch correction, and harmonies that follow a scale or a chord.

use super::timeline::VOICES;
use super::{CorrectTo, HarmonyMode, Transposition};
use crate::math::pole_step;
use crate::scale::SungNote;
use crate::{KeySet, Limits};

/// The correction lets go of unvoiced sound this quickly, and a harmony moves to a new note.
const RELEASE_S: f32 = 0.01;
/// A tenth of a cent, in semitones.
const SETTLED: f32 = 1e-3;

pub struct Retuner {
    note: SungNote,
    target: Option<u8>,
    scale_note: Option<u8>,
    correction: f32,
    /// Each harmony's distance from the lead, or in a chord from the input, once it has one.
    intervals: [Option<f32>; VOICES - 1],
}

impl Retuner {
    pub fn new() -> Self {
        Self {
            note: SungNote::new(),
            target: None,
            scale_note: None,
            correction: 0.0,
            intervals: [None; VOICES - 1],
        }
    }

    /// Takes a pitch estimate that comes `step_s` after the last. Returns `settings` with plain shifts in
    /// place of what depends on the pitch.
    pub fn retune(
        &mut self,
        settings: &Transposition,
        keys: KeySet,
        hertz: Option<f32>,
        step_s: f32,
    ) -> Transposition {
        let (mut bent, tuning) = (*settings, &settings.tuning);
        let shift = Transposition::SEMITONES.clamp(settings.semitones);
        let sung = hertz.map(|hertz| tuning.scale.key_of(hertz));
        self.note.hear(sung.map(|key| key + shift));
        self.target = match tuning.correct_to {
            CorrectTo::Nothing => None,
            CorrectTo::Scale => self.note.nearest(tuning.scale.keys(), self.target),
            CorrectTo::Notes => self.note.nearest(keys.iter(), self.target),
        };
        let error = self.target.zip(sung).map(|(target, sung)| f32::from(target) - sung - shift);
        let retune_s = super::Tuning::RETUNE_MS.clamp(tuning.retune_ms) / 1000.0;
        let approach = |from: f32, to: f32, time_s: f32| {
            if (to - from).abs() < SETTLED || time_s == 0.0 {
                to
            } else {
                from + pole_step(step_s, time_s) * (to - from)
            }
        };
        self.correction = match error {
            Some(error) => approach(self.correction, Limits::UNIT.clamp(tuning.amount) * error, retune_s),
            None => approach(self.correction, 0.0, RELEASE_S),
        };
        bent.semitones = Transposition::SEMITONES.clamp(shift + self.correction);

        self.scale_note = self.note.nearest(tuning.scale.keys(), self.scale_note).or(self.scale_note);
        let (lead_note, mut chord) = (self.target.or(self.scale_note), keys.iter());
        for (harmony, interval) in bent.harmonies.iter_mut().zip(&mut self.intervals) {
            let asked = Transposition::SEMITONES.clamp(harmony.semitones);
            let (wanted, from) = match tuning.harmony_mode {
                HarmonyMode::Fixed => (Some(asked), 0.0),
                HarmonyMode::Scale => {
                    (Some(lead_note.map_or(asked, |key| tuning.scale.interval(key, asked))), 0.0)
                }
                HarmonyMode::Chord => {
                    let key = chord.next();
                    harmony.on = key.is_some();
                    // From the note's centre, so that the harmony keeps the singer's vibrato.
                    (
                        key.zip(self.note.centre()).map(|(key, centre)| f32::from(key) - centre + shift),
                        bent.semitones,
                    )
                }
            };
            *interval =
                wanted.map(|to| interval.map_or(to, |from| approach(from, to, RELEASE_S))).or(*interval);
            harmony.semitones = interval.unwrap_or(0.0) - from;
        }
        bent
    }
}
