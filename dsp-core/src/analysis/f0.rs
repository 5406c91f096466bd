//! Tracks the fundamental of one voice or instrument: candidates from spectral peaks, a Viterbi search with no
//! lookahead, and refinement by instantaneous frequency.

use super::candidates::{Candidate, Candidates, MAX_CANDIDATES, MAX_PEAKS};
use super::instantaneous_frequency::{MIN_PERIODS, Refiner, periodicity};
use super::voice_range::{MIN_HZ, VoiceRange};
use super::{PeakConfig, PeakFinder};
use crate::Error;
use crate::decimator::{DECIMATOR_HALF_LENGTH, DECIMATOR_PASSBAND, Decimator};
use crate::error::check_format;
use crate::fft::fast_len;
use crate::history::History;
use crate::math::{dot, fast, smoothstep};
use crate::sanitize::sanitize;
use crate::stft::Window;

/// Holds two harmonics of the highest note, and the formants that matter.
const SLOW_RATE_HZ: f32 = 12_000.0;
const HOP_S: f32 = 0.005;
/// A little over K* periods of the lowest note.
const SEARCH_S: f32 = 0.064;
/// -80 dB RMS.
const SILENT_POWER: f32 = 1e-8;

/// These, down to the background's, are a balance found on speech and on synthetic voices in noise.
/// A path keeps this share of its score from hop to hop, and pays this for a jump of half an octave or more.
const PATH_MEMORY: f32 = 0.8;
const JUMP_COST: f32 = 1.0;
/// Breaks a tie in favour of the higher octave.
const OCTAVE_BONUS: f32 = 0.01;
/// Confidence is this much the waveform's periodicity, and the rest the comb's fit.
const PERIODICITY_SHARE: f32 = 0.4;
const CONFIDENCE_MEMORY: f32 = 0.5;
const VOICED_FROM: f32 = 0.54;
const UNVOICED_FROM: f32 = 0.38;
const BACKGROUND_DOUBT: f32 = 0.4;
/// Between these levels under the recent peak, a sound turns from foreground to background, and must be
/// more clearly periodic to count. Rooms hum.
const BACKGROUND_DB: (f32, f32) = (-15.0, -30.0);
/// For each hop: 6 dB a second.
const LOUDEST_DECAY: f32 = 0.993;

/// The pitch at one moment.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct F0 {
    /// From the start of the stream.
    pub time_s: f64,
    /// From 40 to 2000 Hz, or `None` if the sound is unvoiced or silent.
    pub hertz: Option<f32>,
    /// How periodic the sound is, from 0 to 1.
    pub confidence: f32,
    /// How long before `time_s` the pitch was `hertz`. It is 0 unless the lookahead is too short to centre the window.
    pub age_s: f32,
}

/// Estimates the pitch about every 5 ms.
///
/// The spacing of the spectral peaks gives a few candidates, of which the one that fits best, now and lately,
/// is sharpened with a harmonic comb on a window of a few periods.
pub struct F0Tracker {
    input: History,
    slow: Decimator,
    slow_rate: f32,
    /// These four count samples of the slow stream.
    hop: i64,
    lookahead: i64,
    search_len: usize,
    next: i64,
    finder: PeakFinder,
    candidates: Candidates,
    /// The last frame's candidates, with the scores of the best paths to them.
    paths: Vec<Candidate>,
    refiner: Refiner,
    range: VoiceRange,
    level: Vec<f32>,
    last_hz: Option<f32>,
    confidence: f32,
    voiced: bool,
    /// The recent peak of the power.
    loudest: f32,
}

impl F0Tracker {
    /// With this much lookahead, every window is centred on the moment that it reports.
    pub const FULL_LOOKAHEAD_S: f32 = 0.5 * MIN_PERIODS / MIN_HZ;

    /// An estimate comes `lookahead_s` after its moment. With less than the full lookahead it reports the
    /// newest sound that it can, which is two or three periods old.
    pub fn new(sample_rate: f32, lookahead_s: f32) -> Result<Self, Error> {
        Self::with_lookahead(sample_rate, lookahead_s.min(Self::FULL_LOOKAHEAD_S))
    }

    /// As [`new`](Self::new), for a caller that can wait longer than the windows need.
    pub fn with_lookahead(sample_rate: f32, lookahead_s: f32) -> Result<Self, Error> {
        check_format(sample_rate, 1)?;
        let step = fast_len(sample_rate / SLOW_RATE_HZ);
        let slow_rate = sample_rate / step as f32;
        let [hop, search_len, longest] =
            [HOP_S, SEARCH_S, 2.2 * Self::FULL_LOOKAHEAD_S].map(|s| (s * slow_rate).round() as usize);
        let mut config = PeakConfig::new(Window::Hann, search_len);
        (config.fft_len, config.max_peaks, config.range_db) =
            ((2 * search_len).next_power_of_two(), MAX_PEAKS, 60.0);
        Ok(Self {
            input: History::new(1, 2 * longest * step),
            slow: Decimator::new(step, 1, 3 * longest),
            slow_rate,
            hop: hop as i64,
            lookahead: (lookahead_s.min(Self::FULL_LOOKAHEAD_S) * slow_rate).max(0.0) as i64,
            search_len,
            next: 0,
            finder: PeakFinder::new(slow_rate, &config)?,
            candidates: Candidates::new(),
            paths: Vec::with_capacity(MAX_CANDIDATES + 1),
            refiner: Refiner::new(slow_rate, longest),
            range: VoiceRange::Auto,
            level: vec![0.0; longest],
            last_hz: None,
            confidence: 0.0,
            voiced: false,
            loudest: 0.0,
        })
    }

    /// Narrows the search from the next estimate on. The latency stays as it is.
    pub fn set_range(&mut self, range: VoiceRange) {
        self.range = range;
        self.candidates.range_hz = range.hertz();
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
            let due = self.slow.input_needed(self.next + self.lookahead);
            let (part, rest) = samples.split_at(samples.len().min((due - self.input.end()) as usize));
            self.input.append(part.len(), |_, slots| {
                slots.iter_mut().zip(part).for_each(|(slot, &x)| *slot = sanitize(x))
            });
            if self.input.end() == due {
                self.slow.catch_up(&self.input);
                emit(self.estimate());
                self.next += self.hop;
            }
            samples = rest;
        }
    }

    /// Forgets all audio, and starts the clock again.
    pub fn reset(&mut self) {
        self.input.reset();
        self.slow.history.reset();
        self.paths.clear();
        self.loudest = 0.0;
        (self.next, self.last_hz, self.confidence, self.voiced) = (0, None, 0.0, false);
    }

    fn estimate(&mut self) -> F0 {
        let (history, moment) = (&self.slow.history, self.next);
        let around =
            |len: usize| history.read(0, (moment - len as i64 / 2).min(history.end() - len as i64), len);
        let top_hz = DECIMATOR_PASSBAND * 0.5 * self.slow_rate;
        self.candidates.update(self.finder.find(around(self.search_len)), top_hz, self.last_hz);
        let best = follow(&mut self.candidates.list, &mut self.paths);
        self.last_hz = best.map(|best| best.hertz);

        let mut hertz = None;
        let mut confidence = 0.0;
        let mut age_s = 0.0;
        if let Some(best) = best {
            let frame = around((self.refiner.window_len(best.hertz) as usize | 1).min(self.level.len() - 1));
            age_s = (frame.len() as i64 / 2 - self.lookahead).max(0) as f32 / self.slow_rate;
            let refined = self
                .refiner
                .refine(frame, best.hertz, top_hz)
                .clamp(*self.range.hertz().start(), *self.range.hertz().end());
            let (level, mean) =
                (&mut self.level[..frame.len()], frame.iter().sum::<f32>() / frame.len() as f32);
            level.iter_mut().zip(frame).for_each(|(slot, sample)| *slot = sample - mean);
            let power = dot(level, level) / level.len() as f32;
            self.loudest = (self.loudest * LOUDEST_DECAY).max(power).max(SILENT_POWER);
            if power > SILENT_POWER {
                let doubt = BACKGROUND_DOUBT
                    * f32::from(self.range != VoiceRange::Instrument)
                    * smoothstep(BACKGROUND_DB.0, BACKGROUND_DB.1, 10.0 * (power / self.loudest).log10());
                let periodicity = periodicity(level, self.slow_rate / refined);
                (hertz, confidence) = (
                    Some(refined),
                    (PERIODICITY_SHARE * periodicity + (1.0 - PERIODICITY_SHARE) * best.fit - doubt)
                        .clamp(0.0, 1.0),
                );
            }
        }
        self.confidence = if hertz.is_some() {
            confidence + CONFIDENCE_MEMORY * (self.confidence - confidence)
        } else {
            0.0
        };
        self.voiced = self.confidence > if self.voiced { UNVOICED_FROM } else { VOICED_FROM };
        F0 {
            time_s: moment as f64 / f64::from(self.slow_rate),
            hertz: hertz.filter(|_| self.voiced),
            confidence: self.confidence,
            age_s,
        }
    }
}

/// One step of a Viterbi search that never looks ahead. Returns the candidate at the end of the best path.
fn follow(candidates: &mut [Candidate], paths: &mut Vec<Candidate>) -> Option<Candidate> {
    for candidate in candidates.iter_mut() {
        let from = |path: &Candidate| {
            path.score - JUMP_COST * (2.0 * fast::log2(candidate.hertz / path.hertz).abs()).min(1.0)
        };
        candidate.score += OCTAVE_BONUS * fast::log2(candidate.hertz)
            + PATH_MEMORY * paths.iter().map(from).reduce(f32::max).unwrap_or(0.0);
    }
    paths.clear();
    paths.extend_from_slice(candidates);
    paths.iter().copied().max_by(|a, b| a.score.total_cmp(&b.score))
}
