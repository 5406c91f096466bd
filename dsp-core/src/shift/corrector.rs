//! Bends the voices by the pitch that is sung: correction, and harmonies that follow a scale or a chord.

use std::collections::VecDeque;

use super::Transposition;
use super::retune::Retuner;
use super::sizes::Sizes;
use super::timeline::{VOICES, VoiceControls};
use crate::analysis::{Downmix, F0Tracker};
use crate::error::MAX_CHANNELS;
use crate::history::History;
use crate::notes::{HeldKeys, PlayedKeys};
use crate::{Error, NoteEvent};

/// More than the tracker makes in its lookahead.
const MOST_WAITING: usize = 32;

pub struct Corrector {
    tracker: F0Tracker,
    sample_rate: f32,
    /// Where in the input the tracker's clock began, while it runs.
    origin: Option<i64>,
    keys: HeldKeys,
    /// Settings and keys, each with its position, that the tracker's moment has yet to reach.
    waiting: VecDeque<(i64, Transposition, PlayedKeys)>,
    retuner: Retuner,
    /// The time of the last estimate.
    time_s: f64,
    downmix: Downmix,
    mono: Vec<f32>,
}

/// The voices from a position on, and the pitch that they were bent by.
pub struct Bend {
    pub position: i64,
    pub voices: [VoiceControls; VOICES],
    pub hertz: Option<f32>,
}

impl Corrector {
    pub fn new(sizes: &Sizes) -> Result<Self, Error> {
        let Sizes { sample_rate, cell, .. } = *sizes;
        // An estimate can be this late and still be in time for its audio.
        let most_delay = sizes.planning_lookahead();
        let lookahead = most_delay.saturating_sub(F0Tracker::filter_delay(sample_rate) + cell);
        Ok(Self {
            tracker: F0Tracker::with_lookahead(sample_rate, lookahead as f32 / sample_rate)?,
            sample_rate,
            origin: None,
            keys: HeldKeys::default(),
            waiting: VecDeque::with_capacity(MOST_WAITING),
            retuner: Retuner::new(),
            time_s: 0.0,
            downmix: Downmix::new(sample_rate, MAX_CHANNELS)?,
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
        let keys = self.keys.played(settings.tuning.mpe);
        self.track(input, position, settings, keys)
    }

    pub fn track(
        &mut self,
        input: &History,
        position: i64,
        settings: &Transposition,
        keys: PlayedKeys,
    ) -> Option<Bend> {
        let origin = *self.origin.get_or_insert_with(|| {
            self.tracker.reset();
            self.retuner = Retuner::new();
            self.time_s = 0.0;
            self.downmix.reset();
            self.waiting.clear();
            self.waiting.push_back((position, *settings, keys));
            position
        });
        let len = self.mono.len();
        let channels = (0..input.channels()).map(|channel| input.read(channel, position, len));
        self.downmix.process(channels, &mut self.mono);
        self.tracker.set_range(settings.tuning.range);
        let mut estimate = None;
        self.tracker.process(&self.mono, |newest| estimate = Some(newest));
        let estimate = estimate?;

        let moment = origin + (estimate.time_s * f64::from(self.sample_rate)) as i64;
        while self.waiting.get(1).is_some_and(|next| next.0 <= moment) || self.waiting.len() == MOST_WAITING {
            self.waiting.pop_front();
        }
        self.waiting.push_back((position, *settings, keys));
        let (_, settings, keys) = &self.waiting[0];
        let step_s = (estimate.time_s - std::mem::replace(&mut self.time_s, estimate.time_s)) as f32;
        let bent = self.retuner.retune(settings, keys, estimate.hertz, step_s);
        // An estimate holds for half a hop either side of its moment.
        let position = moment - (0.5 * step_s * self.sample_rate) as i64;
        Some(Bend { position, voices: bent.controls(input.channels()).voices, hertz: estimate.hertz })
    }

    pub fn reset(&mut self) {
        self.origin = None;
        self.keys = HeldKeys::default();
    }
}
