//! Pitch marking: one mark in each glottal cycle, at the centre of its energy.
//!
//! Each period is measured by matching the waveform at one mark with that at the next, so that all marks have the
//! same phase. Where that would need input that has yet to come, the latest match is extrapolated. The marks move
//! to the pulse a little at a time, as a jump would be heard in the pitch.
//!
//! The thresholds are a balance found on speech and singing.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use super::matcher::{Match, Matcher};
use super::polyphony::Polyphony;
use super::proposer::{MAX_PERIOD_S, MIN_PERIOD_S, Proposer, are_near};
use crate::Error;
use crate::analysis::{Downmix, VoiceRange};
use crate::history::History;
use crate::math::{fast, smoothstep};

/// The spacing of the marks where there is no pitch.
const UNVOICED_STEP_S: f32 = 0.002;
/// A note may begin this long before the tracker says so, if the waveform bears it out.
const EARLY_ONSET_S: f32 = 0.005;
/// Half the window that is matched, in periods, and the least that it can be.
const MATCH_RADIUS_PERIODS: f64 = 0.75;
const MIN_MATCH_RADIUS_S: f32 = 0.002;
/// A period is looked for within this ratio of the expected one.
const SEARCH_RATIO: f64 = 1.12;

/// Correlations. A note begins above the first if the tracker agrees, and above the second if not.
const TRACKED_ONSET: f32 = 0.3;
const UNTRACKED_ONSET: f32 = 0.5;
/// It goes on above the first while any period is proposed, and above the second when none is.
const PROPOSED_SUSTAIN: f32 = 0.2;
const UNPROPOSED_SUSTAIN: f32 = 0.7;
/// Between these, the match takes over from the expected period. Noise thus does not scatter the marks.
const TRUST: (f32, f32) = (0.2, 0.6);
/// The most that a match at the end of the search is credited with.
const EDGE_CORRELATION: f32 = 0.3;
/// A proposal replaces the note's period even if it correlates this much less.
const PROPOSAL_MARGIN: f32 = 0.1;
/// But a multiple of the period always matches well, and on it the pitch would not be shifted at all. So a period
/// this many times longer must leave only this share of the misfit, or insist for this long.
const MULTIPLE_RATIO: f64 = 1.4;
const MULTIPLE_MISFIT_SHARE: f32 = 0.25;
const MULTIPLE_MARGIN: f32 = 0.3;
const MAX_DISPUTE_S: f32 = 0.1;

/// The period's slope is smoothed by this step in each cycle, and only this share of it is extrapolated: all of it
/// would amplify the jitter.
const SLOPE_STEP: f64 = 0.3;
const EXTRAPOLATED_SHARE: f64 = 0.1;
/// The pulse's place is smoothed by this step in each cycle. A mark moves by this share of its distance from a sharp
/// pulse, and by at most this share of a period.
const PULSE_STEP: f32 = 0.5;
const PULSE_PULL: f32 = 0.15;
const MAX_SLIP: f32 = 0.03;

/// A string's stretch is smoothed by this step in each cycle. One of more than 50 cents is an error of the tracker.
const STRETCH_STEP: f64 = 0.1;
const MAX_STRETCH: f64 = 0.03;

/// The level is measured over this time.
const LEVEL_WINDOW_S: f32 = 0.006;
/// A vowel is within 30 dB of the voice's recent peak and a chord within 17, and their RMS frequency is under this.
const VOWEL_POWER_SHARE: f32 = 1e-3;
const CHORD_POWER_SHARE: f32 = 0.02;
const MAX_RMS_HZ: f32 = 1700.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Sound {
    Voiced,
    Noise,
    /// Tones with no common pitch, such as a chord.
    Polyphonic,
}

/// The end of a cycle, which began at the mark before. All is in input samples.
#[derive(Clone, Copy)]
pub struct Mark {
    pub position: f64,
    pub sound: Sound,
    /// The lag at which the waveform repeats. The cycle's length differs from it while the marks move to the pulse.
    pub period: f64,
    /// The distance from the mark before, or the period in the first cycle of a note, which is incomplete.
    pub length: f64,
    /// The fundamental's period is longer than `period` by this share, as a stiff string's upper partials are sharp.
    pub stretch: f64,
}

/// What is carried from cycle to cycle within a note.
#[derive(Clone, Copy)]
struct Note {
    /// The last match, and its smoothed change from cycle to cycle.
    period: f64,
    slope: f64,
    correlation: f32,
    /// For how many samples another period has been proposed.
    disputed: f64,
    /// The running mean of [`Matcher::pulse`].
    pulse: Complex32,
    stretch: f64,
}

pub struct Marker {
    sample_rate: f32,
    downmix: Downmix,
    mono: Vec<f32>,
    pub matcher: Matcher,
    proposer: Proposer,
    polyphony: Polyphony,
    /// The last mark.
    position: f64,
    note: Option<Note>,
}

impl Marker {
    pub fn new(sample_rate: f32, channels: usize, latency: usize, cell: usize) -> Result<Self, Error> {
        Ok(Self {
            sample_rate,
            downmix: Downmix::new(sample_rate, channels)?,
            mono: vec![0.0; cell],
            matcher: Matcher::new(sample_rate, latency + (6.0 * MAX_PERIOD_S * sample_rate) as usize, cell),
            proposer: Proposer::new(sample_rate, latency)?,
            polyphony: Polyphony::default(),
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
        self.proposer.push(&self.mono, self.matcher.push(&self.mono), range);
    }

    /// The next mark, if there is input enough to measure it, or if playing up to `played` needs it.
    pub fn next_mark(&mut self, played: f64) -> Option<Mark> {
        let last_period = self.note.map(|note| note.period);
        let step = last_period.unwrap_or(self.samples(UNVOICED_STEP_S));
        let middle = self.position + 0.5 * step;
        let early = middle + self.samples(EARLY_ONSET_S);
        let is_heard = self.position + SEARCH_RATIO * step + self.radius(step) < self.matcher.end() as f64;
        if self.position > played && !(is_heard && self.proposer.has_reached(early)) {
            return None;
        }

        let (power, frequency) =
            self.matcher.power_and_frequency(self.position, step.max(self.samples(LEVEL_WINDOW_S)));
        let step_s = step as f32 / self.sample_rate;
        let peak_power = self.proposer.voice_power().max(power);
        let low_share = if frequency * self.sample_rate < MAX_RMS_HZ { power / peak_power } else { 0.0 };

        let tracked =
            self.proposer.tracked(middle).or(self.proposer.tracked(early).filter(|_| self.note.is_none()));
        let proposed = self.proposer.propose(tracked, last_period, low_share > VOWEL_POWER_SHARE);
        let voiced = match self.note.take() {
            Some(note) => self.continue_note(note, proposed),
            None => proposed.and_then(|proposed| self.begin_note(proposed, tracked)),
        };
        let mut mark = voiced.unwrap_or_else(|| {
            let step = self.samples(UNVOICED_STEP_S);
            Mark {
                position: self.position + step,
                sound: Sound::Noise,
                period: step,
                length: step,
                stretch: 0.0,
            }
        });

        let steady_note = self.note.filter(|note| are_near(note.period, step));
        if self.polyphony.hear(
            step_s,
            low_share > CHORD_POWER_SHARE,
            steady_note.map_or(0.0, |note| note.correlation),
        ) {
            mark.sound = Sound::Polyphonic;
        }
        self.position = mark.position;
        Some(mark)
    }

    pub fn reset(&mut self) {
        self.downmix.reset();
        self.matcher.reset();
        self.proposer.reset();
        self.polyphony = Polyphony::default();
        self.position = 0.0;
        self.note = None;
    }

    fn begin_note(&mut self, proposed: f64, tracked: Option<f64>) -> Option<Mark> {
        let Match { lag: period, correlation, .. } = self.measure(proposed);
        let is_tracked = tracked.is_some_and(|tracked| are_near(proposed, tracked));
        if correlation < if is_tracked { TRACKED_ONSET } else { UNTRACKED_ONSET } {
            return None;
        }
        let pulse = self.matcher.pulse(self.position, period);
        let to_pulse = f64::from(pulse.arg() / TAU).rem_euclid(1.0) * period;
        self.note = Some(Note {
            period,
            slope: 0.0,
            correlation,
            disputed: 0.0,
            pulse: pulse.norm().into(),
            stretch: 0.0,
        });
        Some(Mark {
            position: self.position + to_pulse.max(1.0),
            sound: Sound::Voiced,
            period,
            length: period,
            stretch: 0.0,
        })
    }

    fn continue_note(&mut self, mut note: Note, proposed: Option<f64>) -> Option<Mark> {
        let found = self.best_period(&mut note, proposed);
        if found.correlation < if proposed.is_some() { PROPOSED_SUSTAIN } else { UNPROPOSED_SUSTAIN } {
            return None;
        }
        let change = if are_near(found.lag, note.period) { found.lag - note.period } else { 0.0 };
        note.slope += SLOPE_STEP * (change - note.slope);
        let period = self.limited(found.lag + EXTRAPOLATED_SHARE * note.slope * found.age / found.lag);

        note.pulse += PULSE_STEP * (self.matcher.pulse(self.position, period) - note.pulse);
        let slip = (PULSE_PULL * note.pulse.norm() * note.pulse.arg() / TAU).clamp(-MAX_SLIP, MAX_SLIP);
        note.pulse *= fast::phasor(-slip);
        let middle = self.position + 0.5 * period;
        let stretch = self.proposer.tracked(middle).map(|tracked| tracked / period - 1.0);
        let stretch = stretch.filter(|stretch| stretch.abs() < MAX_STRETCH).unwrap_or(0.0);
        note.stretch += STRETCH_STEP * (self.proposer.stiffness(middle) * stretch - note.stretch);
        self.note = Some(Note { period: found.lag, correlation: found.correlation, ..note });
        let length = period * f64::from(1.0 + slip);
        Some(Mark {
            position: self.position + length,
            sound: Sound::Voiced,
            period,
            length,
            stretch: note.stretch,
        })
    }

    /// The better of the match near the note's period and that near the proposed one.
    fn best_period(&self, note: &mut Note, proposed: Option<f64>) -> Match {
        let own = self.measure(note.period);
        let disputed = std::mem::take(&mut note.disputed);
        let Some(proposed) = proposed.filter(|&proposed| !are_near(proposed, own.lag)) else { return own };
        let other = self.measure(proposed);
        let [own_misfit, misfit] = [own, other].map(|found| 1.0 - found.correlation);
        let is_better = if other.lag > MULTIPLE_RATIO * own.lag {
            misfit
                < (MULTIPLE_MISFIT_SHARE * (own_misfit - PROPOSAL_MARGIN)).max(own_misfit - MULTIPLE_MARGIN)
        } else {
            misfit < own_misfit + PROPOSAL_MARGIN
        };
        if is_better || disputed > self.samples(MAX_DISPUTE_S) {
            return other;
        }
        note.disputed = disputed + own.lag;
        own
    }

    /// The period of the cycle after the last mark, near `expected`.
    fn measure(&self, expected: f64) -> Match {
        let lags = expected / SEARCH_RATIO..=expected * SEARCH_RATIO;
        let mut found = self.matcher.best_match(self.position, self.radius(expected), lags);
        if !found.is_peak {
            found.correlation = found.correlation.min(EDGE_CORRELATION);
        }
        let trust = f64::from(smoothstep(TRUST.0, TRUST.1, found.correlation));
        found.lag = self.limited(expected + trust * (found.lag - expected));
        found
    }

    fn radius(&self, period: f64) -> f64 {
        (MATCH_RADIUS_PERIODS * period).max(self.samples(MIN_MATCH_RADIUS_S))
    }

    fn limited(&self, period: f64) -> f64 {
        period.clamp(self.samples(MIN_PERIOD_S).max(2.0), self.samples(MAX_PERIOD_S))
    }

    fn samples(&self, seconds: f32) -> f64 {
        f64::from(seconds * self.sample_rate)
    }
}
