//! Pitch marking: one mark in each glottal cycle, at the centre of its energy.
//!
//! The F0 tracker decides the octave and the voicing. Each period is then measured by matching the waveform at
//! one mark with that at the next, so that all marks have the same phase. Where that would need input that has
//! yet to come, the latest match is extrapolated.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use realfft::num_complex::Complex32;

use super::matcher::Matcher;
use crate::Error;
use crate::analysis::{Downmix, F0, F0Tracker, VoiceRange};
use crate::history::History;
use crate::math::smoothstep;

/// The spacing of the marks where there is no pitch.
const UNVOICED_STEP_S: f32 = 0.002;
/// The period of the tracker's lowest pitch, and half that of its highest.
pub const MAX_PERIOD_S: f32 = 0.025;
pub const MIN_PERIOD_S: f32 = 0.00025;
/// More than the tracker makes in the longest latency.
const MAX_ESTIMATES: usize = 64;

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Sound {
    Voiced,
    Noise,
    /// Tones with no common pitch, such as a chord.
    Polyphonic,
}

/// The end of a cycle, which began at the mark before.
#[derive(Clone, Copy)]
pub struct Mark {
    pub position: f64,
    pub sound: Sound,
    /// The lag at which the waveform repeats. The cycle's length differs from it while the marks move to the pulse.
    pub period: f64,
    /// The distance from the mark before, or the period in the first cycle of a note, which is incomplete.
    pub length: f64,
}

/// What is carried from cycle to cycle within a note.
#[derive(Clone, Copy)]
struct Note {
    /// The last match, and its smoothed change from cycle to cycle.
    period: f64,
    slope: f64,
    correlation: f32,
    /// The running mean of [`Matcher::pulse`].
    pulse: Complex32,
}

pub struct Marker {
    sample_rate: f64,
    /// How far beyond what is being played the input reaches, at least.
    lookahead: f64,
    downmix: Downmix,
    mono: Vec<f32>,
    tracker: F0Tracker,
    estimates: VecDeque<F0>,
    pub matcher: Matcher,
    /// The last mark.
    position: f64,
    note: Option<Note>,
}

impl Marker {
    pub fn new(sample_rate: f32, channels: usize, latency: usize, cell: usize) -> Result<Self, Error> {
        let latency_s = latency as f32 / sample_rate;
        Ok(Self {
            sample_rate: f64::from(sample_rate),
            lookahead: (latency - cell) as f64,
            downmix: Downmix::new(sample_rate, channels)?,
            mono: vec![0.0; cell],
            tracker: F0Tracker::with_lookahead(sample_rate, (0.5 * (latency_s - 0.008)).max(0.0))?,
            estimates: VecDeque::with_capacity(MAX_ESTIMATES),
            matcher: Matcher::new(sample_rate, latency + (6.0 * MAX_PERIOD_S * sample_rate) as usize),
            position: 0.0,
            note: None,
        })
    }

    /// Takes the newest cell of `input`.
    pub fn listen(&mut self, input: &History, range: VoiceRange) {
        let len = self.mono.len();
        let channels =
            (0..input.channels()).map(|channel| input.read(channel, input.end() - len as i64, len));
        self.downmix.process(channels, &mut self.mono);
        self.tracker.set_range(range);
        self.tracker.process(&self.mono, |estimate| {
            if self.estimates.len() == MAX_ESTIMATES {
                self.estimates.pop_front();
            }
            self.estimates.push_back(estimate);
        });
        self.matcher.push(&mut self.mono);
    }

    /// The next mark, if there is input enough to measure it, or if playing up to `played` needs it.
    pub fn next_mark(&mut self, played: i64) -> Option<Mark> {
        let period = self.note.map_or(self.samples(UNVOICED_STEP_S), |note| note.period);
        let is_needed = self.position < played as f64 + (0.5 * period).min(self.lookahead);
        let foresight = self.samples(0.005);
        let is_tracked = self.estimates.back().is_some_and(|newest| {
            newest.time_s * self.sample_rate >= self.position + 0.5 * period + foresight
        });
        let is_heard = self.position + 1.25 * period + self.radius(period) <= self.matcher.end() as f64;
        if !(is_needed || is_tracked && is_heard) {
            return None;
        }
        let tracked = self.tracked_period(self.position + 0.5 * period);
        let mark = match self.note {
            Some(note) => self.continue_note(note, tracked),
            None => tracked
                .or_else(|| self.tracked_period(self.position + foresight))
                .and_then(|period| self.begin_note(period)),
        };
        let mark = mark.unwrap_or_else(|| {
            self.note = None;
            let step = self.samples(UNVOICED_STEP_S);
            Mark { position: self.position + step, sound: Sound::Noise, period: step, length: step }
        });
        self.position = mark.position;
        Some(mark)
    }

    pub fn reset(&mut self) {
        self.downmix.reset();
        self.tracker.reset();
        self.estimates.clear();
        self.matcher.reset();
        self.position = 0.0;
        self.note = None;
    }

    fn samples(&self, seconds: f32) -> f64 {
        f64::from(seconds) * self.sample_rate
    }

    /// Half the length of the window that is matched.
    fn radius(&self, period: f64) -> f64 {
        (0.75 * period).max(self.samples(0.002))
    }

    fn limited(&self, period: f64) -> f64 {
        period.clamp(self.samples(MIN_PERIOD_S).max(2.0), self.samples(MAX_PERIOD_S))
    }

    /// The period in the first estimate at or after `position`, or else in the newest.
    fn tracked_period(&self, position: f64) -> Option<f64> {
        let index = self.estimates.partition_point(|estimate| estimate.time_s * self.sample_rate < position);
        let hertz = self.estimates.get(index).or(self.estimates.back())?.hertz?;
        Some(self.limited(self.sample_rate / f64::from(hertz)))
    }

    fn measure(&self, expected: f64) -> super::matcher::Match {
        let range = 1.18;
        let mut found = self.matcher.best_match(
            self.position,
            self.radius(expected),
            expected / range..=expected * range,
        );
        let trust = f64::from(smoothstep(0.2, 0.6, found.correlation));
        found.lag = self.limited(expected + trust * (found.lag - expected));
        found
    }

    fn begin_note(&mut self, tracked: f64) -> Option<Mark> {
        let found = self.measure(tracked);
        if found.correlation < 0.0 {
            return None;
        }
        let period = found.lag;
        let pulse = self.matcher.pulse(self.position, period);
        let distance = (f64::from(pulse.arg()) / TAU).rem_euclid(1.0) * period;
        self.note =
            Some(Note { period, slope: 0.0, correlation: found.correlation, pulse: pulse.norm().into() });
        Some(Mark {
            position: self.position + distance.max(1.0),
            sound: Sound::Voiced,
            period,
            length: period,
        })
    }

    fn continue_note(&mut self, mut note: Note, tracked: Option<f64>) -> Option<Mark> {
        let expected = match tracked {
            Some(tracked) if note.correlation < 0.7 || (tracked / note.period).ln().abs() > 0.25 => tracked,
            _ => note.period,
        };
        let found = self.measure(expected);
        if tracked.is_none() && found.correlation < 0.7 {
            return None;
        }
        let change = found.lag - note.period;
        let change = if change.abs() < 0.1 * note.period { change } else { 0.0 };
        note.slope += 0.3 * (change - note.slope);
        let period = self.limited(found.lag + 1.0 * note.slope * found.age / found.lag);

        note.pulse += 0.5 * (self.matcher.pulse(self.position, period) - note.pulse);
        let turns = 0.3 * note.pulse.norm() * note.pulse.arg() / std::f32::consts::TAU;
        let turns = turns.clamp(-0.03, 0.03);
        note.pulse *= crate::math::fast::phasor(-turns);
        self.note = Some(Note { period: found.lag, correlation: found.correlation, ..note });
        let length = period * f64::from(1.0 + turns);
        Some(Mark { position: self.position + length, sound: Sound::Voiced, period, length })
    }
}
