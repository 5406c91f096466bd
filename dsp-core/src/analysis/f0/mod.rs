//! Tracks the fundamental of one voice or instrument. As in RAPT (Talkin, 1995), each frame has a few candidates and an
//! unvoiced state, and a search through time chooses among them. The winner is refined by instantaneous frequency.
//!
//! Departures: the candidates come from generalised autocorrelations, their scores are fitted to labelled voices, and
//! the search gives probabilities.
//!
//! 1. `candidates`: at about 12 kHz, windows of 12 to 96 ms propose up to seven periods.
//! 2. `evidence`: each gets features from the spectrum, the waveform, its level and the recent register.
//! 3. `decoder`: a conditional random field weighs them, over as many frames as the lookahead allows.
//! 4. `instantaneous_frequency`: the harmonics sharpen the winner.

mod autocorrelation;
mod bands;
mod candidates;
mod context;
mod correlation;
mod decoder;
mod evidence;
mod hum;
mod instantaneous_frequency;
mod weights;

use super::voice_range::{MIN_HZ, VoiceRange};
use crate::Error;
use crate::decimator::{DECIMATOR_HALF_LENGTH, Decimator};
use crate::error::check_format;
use crate::fft::{RealFft, fast_len};
use crate::history::History;
use crate::math::fast;
use crate::sanitize::sanitize;
use bands::power_to_db;
use context::OVERLOAD_DB;
use decoder::{Decision, Decoder};
use evidence::Evidence;
use instantaneous_frequency::{MIN_PERIODS, Refiner};

/// Holds two harmonics of the highest note, and the formants that matter.
const SLOW_RATE_HZ: f32 = 12_000.0;
const HOP_S: f32 = 0.005;
/// The lookahead that a frame's features get. Whole hops beyond it go to the decoder, which by trial gains more.
const EVIDENCE_LOOKAHEAD_S: f32 = 0.025;
/// The lookahead from which the smoothing weights apply alone. Chosen by trial.
const SMOOTHING_LOOKAHEAD_S: f32 = 0.04;
/// By then, later frames no longer change a decision.
const MAX_LOOKAHEAD_S: f32 = 0.5;
/// A preview's loudest stretch of this length, less the margin, stands for the recent peak. Chosen by trial.
const PREVIEW_FRAME_S: f32 = 0.025;
const PREVIEW_MARGIN_DB: f32 = 5.0;
const VOICED_PROBABILITY: f32 = 0.5;

/// The pitch at one moment.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct F0 {
    /// From the start of the stream.
    pub time_s: f64,
    /// From 40 to 2000 Hz, or `None` if the sound is unvoiced or silent.
    pub hertz: Option<f32>,
    /// The probability, from 0 to 1, that the sound is voiced and its likeliest pitch is right.
    pub confidence: f32,
    /// How long before `time_s` the pitch was `hertz`. It is 0 unless the lookahead is too short to centre the window.
    pub age_s: f32,
    /// The likeliest pitch before refinement, even if the sound is judged unvoiced.
    pub(crate) candidate_hz: Option<f32>,
    /// From 0 to 1: the belief that the partials are a stiff string's.
    pub(crate) stiffness: f32,
}

/// Estimates the pitch about every 5 ms.
///
/// Autocorrelation gives a few candidates. The one that is likeliest, given the sound before it and as much after it as
/// the lookahead allows, is sharpened on a window of a few periods.
pub struct F0Tracker {
    input: History,
    slow: Decimator,
    sample_rate: f32,
    slow_rate: f32,
    /// These four count samples of the slow stream. `lag` is the decoder's part of `lookahead`.
    hop: i64,
    lookahead: i64,
    lag: i64,
    /// The moment of the next frame of evidence.
    next: i64,
    range: VoiceRange,
    evidence: Evidence,
    decoder: Decoder,
    refiner: Refiner,
    fft: RealFft,
}

impl F0Tracker {
    /// With this much lookahead, every pitch is measured on a window centred on the moment that it reports.
    pub const FULL_LOOKAHEAD_S: f32 = 0.5 * MIN_PERIODS / MIN_HZ;

    /// An estimate comes `lookahead_s` after its moment, or the full lookahead if that is less. With less than the full
    /// lookahead it reports the newest sound that it can, which is two or three periods old.
    pub fn new(sample_rate: f32, lookahead_s: f32) -> Result<Self, Error> {
        Self::with_lookahead(sample_rate, lookahead_s.min(Self::FULL_LOOKAHEAD_S))
    }

    /// As [`new`](Self::new), for a caller that can wait up to half a second for surer decisions.
    pub fn with_lookahead(sample_rate: f32, lookahead_s: f32) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        let lookahead_s = fast::clamp(lookahead_s, 0.0, MAX_LOOKAHEAD_S);
        let step = fast_len(sample_rate / SLOW_RATE_HZ);
        let slow_rate = sample_rate / step as f32;
        let hop = (HOP_S * slow_rate).round() as usize;
        let lookahead = (lookahead_s * slow_rate) as usize;
        let lag_hops = lookahead.saturating_sub((EVIDENCE_LOOKAHEAD_S * slow_rate) as usize) / hop;
        let evidence_lookahead = lookahead - lag_hops * hop;
        let refiner = Refiner::new(slow_rate, lookahead_s);
        let evidence = Evidence::new(slow_rate, hop, evidence_lookahead);
        Ok(Self {
            fft: RealFft::for_any_of(evidence.candidates.fft_lengths().chain(refiner.fft_lengths())),
            input: History::new(1, (evidence_lookahead + hop + 2 * DECIMATOR_HALF_LENGTH) * step),
            slow: Decimator::new(step, 1, lookahead + refiner.max_frame_len()),
            sample_rate,
            slow_rate,
            hop: hop as i64,
            lookahead: lookahead as i64,
            lag: (lag_hops * hop) as i64,
            next: 0,
            range: VoiceRange::Auto,
            evidence,
            decoder: Decoder::new(lag_hops, (lookahead_s / SMOOTHING_LOOKAHEAD_S).min(1.0)),
            refiner,
        })
    }

    /// Narrows the search, and shortens its windows, for the input that follows. The latency stays as it is.
    pub fn set_range(&mut self, range: VoiceRange) {
        self.range = range;
    }

    /// Shows the tracker some seconds of what is to come, so that it knows the voice's level from the start. Otherwise it
    /// can take a background for the voice.
    pub fn preview(&mut self, samples: &[f32]) {
        let variance = |frame: &[f32]| {
            let mean = frame.iter().map(|&sample| sanitize(sample)).sum::<f32>() / frame.len() as f32;
            frame.iter().map(|&sample| (sanitize(sample) - mean).powi(2)).sum::<f32>() / frame.len() as f32
        };
        let frames = samples.chunks((PREVIEW_FRAME_S * self.sample_rate) as usize);
        let levels_db =
            frames.map(|frame| power_to_db(variance(frame))).filter(|&level_db| level_db < OVERLOAD_DB);
        self.evidence.expect_peak(levels_db.fold(power_to_db(0.0), f32::max) - PREVIEW_MARGIN_DB);
    }

    /// The voice's recent peak level, in decibels of power. `None` while there is only hum.
    pub(crate) fn voice_db(&self) -> Option<f32> {
        self.evidence.voice_db()
    }

    /// The time from one estimate to the next.
    pub(crate) fn step_s(&self) -> f64 {
        self.hop as f64 / f64::from(self.slow_rate)
    }

    /// The part of the latency that is not lookahead.
    pub(crate) fn filter_delay(sample_rate: f32) -> usize {
        DECIMATOR_HALF_LENGTH * fast_len(sample_rate / SLOW_RATE_HZ)
    }

    /// How many samples after its moment an estimate comes.
    pub fn latency(&self) -> usize {
        self.slow.input_needed(self.lookahead) as usize
    }

    /// Takes a block of any length, and gives `emit` each estimate that it completes.
    pub fn process(&mut self, mut samples: &[f32], mut emit: impl FnMut(F0)) {
        while !samples.is_empty() {
            let due = self.slow.input_needed(self.next + self.lookahead - self.lag);
            let (part, rest) = samples.split_at(samples.len().min((due - self.input.end()) as usize));
            self.take(part);
            if self.input.end() == due {
                self.estimate().into_iter().for_each(&mut emit);
            }
            samples = rest;
        }
    }

    /// Forgets all audio, and starts the clock again.
    pub fn reset(&mut self) {
        self.input.reset();
        self.slow.history.reset();
        self.evidence.reset();
        self.decoder.reset();
        self.next = 0;
    }

    /// The pitch and the features of each candidate of the newest frame, for fitting the weights.
    #[doc(hidden)]
    pub fn candidates(&self) -> impl Iterator<Item = (f32, &[f32])> {
        self.evidence.frame.iter().map(|candidate| (candidate.hertz, &candidate.features[..]))
    }

    /// Filtering as the samples come keeps that work out of the block in which an estimate falls.
    fn take(&mut self, samples: &[f32]) {
        self.input.append(samples.len(), |_, slots| {
            slots.iter_mut().zip(samples).for_each(|(slot, &sample)| *slot = sanitize(sample))
        });
        self.slow.catch_up(&self.input);
        self.evidence.catch_up(&self.slow.history);
    }

    fn estimate(&mut self) -> Option<F0> {
        let moment = self.next - self.lag;
        self.evidence.update(self.next, self.range, &mut self.fft);
        self.next += self.hop;
        let Decision { hertz: candidate_hz, probability } = self.decoder.push(&self.evidence.frame)?;
        let refined = candidate_hz
            .filter(|_| probability > VOICED_PROBABILITY)
            .map(|hertz| self.refiner.refine(&self.slow.history, moment, hertz, &mut self.fft));
        let range_hz = self.range.hertz();
        Some(F0 {
            time_s: moment as f64 / f64::from(self.slow_rate),
            hertz: refined.map(|refined| fast::clamp(refined.hertz, *range_hz.start(), *range_hz.end())),
            confidence: probability,
            age_s: refined.map_or(0.0, |refined| refined.age_s),
            candidate_hz,
            stiffness: refined.map_or(0.0, |refined| refined.stiffness),
        })
    }
}
