//! Proposes the period for the next cycle: its octave, and whether there is one at all.

use std::collections::VecDeque;

use super::periodicity::Periodicity;
use crate::Error;
use crate::analysis::{F0, F0Tracker, VoiceRange};
use crate::math::{db_to_gain, fast};

/// The period of the tracker's lowest pitch, and half that of its highest.
pub const MAX_PERIOD_S: f32 = 0.025;
pub const MIN_PERIOD_S: f32 = 0.00025;
/// The tracker looks ahead by this share of the latency that the grains leave over. The rest goes to the marks.
const LOOKAHEAD_SHARE: f32 = 0.3;
const GRAINS_SHARE_S: f32 = 0.008;
/// Under this latency the tracker finds a note too late, and the running autocorrelation has the first word.
const MIN_TRACKED_LATENCY_S: f32 = 0.05;
/// The marks measure a level over 6 ms and the tracker over 25, which makes a voice's peak this much higher.
const PULSE_DB: f32 = 3.0;
/// More than the tracker makes in the longest latency.
const MAX_ESTIMATES: usize = 64;

/// These are a balance found on speech and singing. A peak of the running autocorrelation gains this much if the
/// tracker agrees, and again if it continues the note. It loses the next for each octave down.
const AGREEMENT_BONUS: f32 = 0.1;
const OCTAVE_COST: f32 = 0.07;
/// What the best peak needs, bonuses included, unless the tracker agrees with it.
const MIN_SUPPORT: f32 = 0.75;
/// A note under this waits for the tracker. Rumble looks like one, and a false cycle so long would hide an onset.
const MIN_UNTRACKED_HZ: f64 = 75.0;

pub struct Proposer {
    sample_rate: f64,
    range: VoiceRange,
    tracker: F0Tracker,
    estimates: VecDeque<F0>,
    periodicity: Option<Periodicity>,
}

impl Proposer {
    pub fn new(sample_rate: f32, latency: usize) -> Result<Self, Error> {
        let latency_s = latency as f32 / sample_rate;
        let lookahead_s = LOOKAHEAD_SHARE * (latency_s - GRAINS_SHARE_S).max(0.0);
        Ok(Self {
            sample_rate: sample_rate.into(),
            range: VoiceRange::Auto,
            tracker: F0Tracker::with_lookahead(sample_rate, lookahead_s)?,
            estimates: VecDeque::with_capacity(MAX_ESTIMATES),
            periodicity: (latency_s < MIN_TRACKED_LATENCY_S)
                .then(|| Periodicity::new(sample_rate, MAX_PERIOD_S)),
        })
    }

    /// Takes more of the downmix, and the same samples after the matcher's band-pass filter.
    pub fn push(&mut self, mono: &[f32], band: &[f32], range: VoiceRange) {
        self.range = range;
        self.tracker.set_range(range);
        self.tracker.process(mono, |estimate| {
            if self.estimates.len() == MAX_ESTIMATES {
                self.estimates.pop_front();
            }
            self.estimates.push_back(estimate);
        });
        self.periodicity.iter_mut().for_each(|periodicity| periodicity.push(band));
    }

    /// The power of the voice's recent peak. While there is only hum, no sound comes near it.
    pub fn voice_power(&self) -> f32 {
        self.tracker.voice_db().map_or(f32::INFINITY, |level_db| db_to_gain(2.0 * (level_db + PULSE_DB)))
    }

    pub fn has_reached(&self, position: f64) -> bool {
        self.estimates.back().is_some_and(|newest| newest.time_s * self.sample_rate >= position)
    }

    /// The tracker's period in its first estimate at or after `position`, or else in its newest.
    pub fn tracked(&self, position: f64) -> Option<f64> {
        Some(self.sample_rate / f64::from(self.estimate(position)?.hertz?))
    }

    /// From 0 to 1: the belief that the same estimate is of a stiff string.
    pub fn stiffness(&self, position: f64) -> f64 {
        self.estimate(position).map_or(0.0, |estimate| estimate.stiffness.into())
    }

    fn estimate(&self, position: f64) -> Option<&F0> {
        let index = self.estimates.partition_point(|estimate| estimate.time_s * self.sample_rate < position);
        self.estimates.get(index).or(self.estimates.back())
    }

    /// The likeliest period, given the tracker's and that of the `last` cycle. Unless the sound `could_be_vowel`,
    /// it takes the tracker to find one.
    pub fn propose(&mut self, tracked: Option<f64>, last: Option<f64>, could_be_vowel: bool) -> Option<f64> {
        let Some(periodicity) = &mut self.periodicity else { return tracked };
        if tracked.is_none() && !could_be_vowel {
            return None;
        }
        let range = self.range.hertz();
        let min_hz = if tracked.or(last).is_some() { 0.0 } else { MIN_UNTRACKED_HZ };
        let is_in_range = |hertz: f64| hertz > min_hz && range.contains(&(hertz as f32));
        let agrees = |period: f64, other: Option<f64>| other.is_some_and(|other| are_near(period, other));
        let peaks = periodicity.peaks().filter(|peak| is_in_range(self.sample_rate / peak.period));
        let scored = peaks.map(|peak| {
            let agreements = f32::from(agrees(peak.period, tracked)) + f32::from(agrees(peak.period, last));
            let support = peak.correlation + AGREEMENT_BONUS * agreements;
            (support - OCTAVE_COST * fast::log2(peak.period as f32), support, peak.period)
        });
        let (_, support, period) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
        (support > MIN_SUPPORT || agrees(period, tracked)).then_some(period)
    }

    pub fn reset(&mut self) {
        self.tracker.reset();
        self.estimates.clear();
        self.periodicity.iter_mut().for_each(Periodicity::reset);
    }
}

/// Whether two periods can be measurements of the same note: within two semitones.
pub fn are_near(a: f64, b: f64) -> bool {
    const MAX_RATIO: f64 = 1.122;
    a < MAX_RATIO * b && b < MAX_RATIO * a
}
