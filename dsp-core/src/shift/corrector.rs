//! Bends the voices by the pitch that is sung: correction, and harmonies that follow a scale or a chord.

use std::collections::VecDeque;

use super::sizes::Sizes;
use super::timeline::{VOICES, VoiceControls};
use super::{CorrectTo, HarmonyMode, Transposition};
use crate::analysis::F0Tracker;
use crate::history::History;
use crate::math::pole_step;
use crate::notes::HeldKeys;
use crate::scale::SungNote;
use crate::{Error, KeySet, Limits, NoteEvent};

/// The correction lets go of unvoiced sound this quickly, and a harmony moves to a new note.
const RELEASE_S: f32 = 0.01;
/// A tenth of a cent, in semitones.
const SETTLED: f32 = 1e-3;
/// More than the tracker makes in its lookahead.
const MOST_WAITING: usize = 32;

pub struct Corrector {
    tracker: F0Tracker,
    sample_rate: f32,
    /// Where in the input the tracker's clock began, while it runs.
    origin: Option<i64>,
    keys: HeldKeys,
    /// Settings and keys, each with its position, that the tracker's moment has yet to reach.
    waiting: VecDeque<(i64, Transposition, KeySet)>,
    bender: Bender,
    mono: Vec<f32>,
}

/// The voices from a position on, and the pitch that they were bent by.
pub struct Bend {
    pub position: i64,
    pub voices: [VoiceControls; VOICES],
    pub hertz: Option<f32>,
}

struct Bender {
    note: SungNote,
    target: Option<u8>,
    scale_note: Option<u8>,
    correction: f32,
    /// Each harmony's distance from the lead, or in a chord from the input, once it has one.
    intervals: [Option<f32>; VOICES - 1],
    time_s: f64,
}

impl Corrector {
    pub fn new(sizes: &Sizes) -> Result<Self, Error> {
        let Sizes { sample_rate, cell, .. } = *sizes;
        // An estimate can be this late and still be in time for its audio.
        let most_delay = sizes.latency - sizes.hop;
        let lookahead = most_delay.saturating_sub(F0Tracker::filter_delay(sample_rate) + cell);
        Ok(Self {
            tracker: F0Tracker::new(sample_rate, lookahead as f32 / sample_rate)?,
            sample_rate,
            origin: None,
            keys: HeldKeys::default(),
            waiting: VecDeque::with_capacity(MOST_WAITING),
            bender: Bender::new(),
            mono: vec![0.0; cell],
        })
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.keys.note(event);
    }

    /// Listens to the cell at `position`, if `settings` depend on the pitch. Now and then, returns a bend.
    #[inline(always)]
    pub fn listen(&mut self, input: &History, position: i64, settings: &Transposition) -> Option<Bend> {
        if !settings.follows_pitch() {
            self.origin = None;
            return None;
        }
        self.track(input, position, settings, self.keys.sounding())
    }

    pub fn track(
        &mut self,
        input: &History,
        position: i64,
        settings: &Transposition,
        keys: KeySet,
    ) -> Option<Bend> {
        let origin = *self.origin.get_or_insert_with(|| {
            self.tracker.reset();
            self.bender = Bender::new();
            self.waiting.clear();
            self.waiting.push_back((position, *settings, keys));
            position
        });
        self.mono.fill(0.0);
        for channel in 0..input.channels() {
            let samples = input.read(channel, position, self.mono.len());
            self.mono
                .iter_mut()
                .zip(samples)
                .for_each(|(mean, sample)| *mean += sample / input.channels() as f32);
        }
        let mut estimate = None;
        self.tracker.process(&self.mono, |newest| estimate = Some(newest));
        let estimate = estimate?;

        let moment = origin + (estimate.time_s * f64::from(self.sample_rate)) as i64;
        while self.waiting.get(1).is_some_and(|next| next.0 <= moment) || self.waiting.len() == MOST_WAITING {
            self.waiting.pop_front();
        }
        self.waiting.push_back((position, *settings, keys));
        let (_, settings, keys) = &self.waiting[0];
        let step_s = (estimate.time_s - std::mem::replace(&mut self.bender.time_s, estimate.time_s)) as f32;
        let bent = self.bender.bend(settings, *keys, estimate.hertz, step_s);
        // An estimate holds for half a hop either side of its moment.
        let position = moment - (0.5 * step_s * self.sample_rate) as i64;
        Some(Bend { position, voices: bent.controls(input.channels()).voices, hertz: estimate.hertz })
    }

    pub fn reset(&mut self) {
        (self.origin, self.keys) = (None, HeldKeys::default());
    }
}

impl Bender {
    fn new() -> Self {
        Self {
            note: SungNote::new(),
            target: None,
            scale_note: None,
            correction: 0.0,
            intervals: [None; VOICES - 1],
            time_s: 0.0,
        }
    }

    /// `settings` with plain shifts in place of what depends on the pitch.
    fn bend(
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
