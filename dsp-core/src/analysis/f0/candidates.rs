//! Candidate periods: the peaks of generalised autocorrelations over several window lengths.
//!
//! As in SWIPE (Camacho and Harris, 2008), each pitch is judged in windows that suit its period, so a high voice is
//! not delayed by the window that a low one needs.

use super::autocorrelation::{Autocorrelation, LagPeak, MIN_PERIODS, TOLERANCE};
use super::bands::Bands;
use crate::analysis::voice_range::VoiceRange;
use crate::fft::RealFft;
use crate::math::{fast, lerp};

/// With the unvoiced state, they fill a vector of eight.
pub const MAX_CANDIDATES: usize = 7;

struct Resolution {
    window_s: f32,
    /// In a long window, vibrato smears the higher harmonics.
    band_hz: f32,
    /// The highest pitch that it proposes.
    max_pitch_hz: f32,
}

/// Each window is twice the one before. The first is for high ranges alone. Chosen by trial.
const RESOLUTIONS: [Resolution; 4] = [
    Resolution { window_s: 0.012, band_hz: 4800.0, max_pitch_hz: f32::INFINITY },
    Resolution { window_s: 0.024, band_hz: 4800.0, max_pitch_hz: f32::INFINITY },
    Resolution { window_s: 0.048, band_hz: 2600.0, max_pitch_hz: 900.0 },
    Resolution { window_s: 0.096, band_hz: 1300.0, max_pitch_hz: 200.0 },
];
/// Between these numbers of periods in a window, the next one takes over.
const HANDOVER_PERIODS: (f32, f32) = (3.8, 2.8);
/// Between these pitches, the third window's band runs out of harmonics.
const ONE_WINDOW_HZ: (f32, f32) = (900.0, 1400.0);
/// A peak's rank is its height, less these for a peak at a shorter period and for its own. Chosen by trial.
const SHORTER_PENALTY: f32 = 0.6;
const PENALTY_PER_S: f32 = 3.0;
/// The range is widened by this ratio, so that a note at its end is found.
const RANGE_MARGIN: f32 = 1.03;

/// What the spectrum says of a candidate.
#[derive(Clone, Copy, Default)]
pub struct Candidate {
    pub hertz: f32,
    /// The autocorrelation in the shortest window that suits the pitch, and in one twice as long.
    pub short_height: f32,
    pub long_height: f32,
    /// The short window's highest peak at half the period or less.
    pub shorter_height: f32,
    /// How far the prime harmonics stand above the valleys beside them, as in SWIPE′.
    pub prime_harmonics: f32,
    /// The louder of the valleys beside the fundamental, where a pitch an octave lower has harmonics.
    pub half_harmonics: f32,
}

#[derive(Clone, Copy)]
struct Proposal {
    period_s: f32,
    rank: f32,
}

pub struct Candidates {
    windows: [Autocorrelation; RESOLUTIONS.len()],
    /// The best first.
    proposals: Vec<Proposal>,
    /// The places among the windows of the shortest and the longest that the range uses.
    min_place: f32,
    max_place: f32,
}

impl Candidates {
    /// `lookahead` is in samples.
    pub fn new(sample_rate: f32, lookahead: usize) -> Self {
        Self {
            windows: RESOLUTIONS
                .map(|it| Autocorrelation::new(sample_rate, it.window_s, it.band_hz, lookahead)),
            proposals: Vec::with_capacity(MAX_CANDIDATES + 1),
            min_place: 0.0,
            max_place: 0.0,
        }
    }

    /// Those that `find` needs.
    pub fn fft_lengths(&self) -> impl Iterator<Item = usize> {
        self.windows.iter().flat_map(|window| window.fft_lengths)
    }

    /// The likeliest comes first.
    pub fn find(
        &mut self,
        bands: &Bands,
        moment: i64,
        range: VoiceRange,
        fft: &mut RealFft,
    ) -> impl Iterator<Item = Candidate> {
        let range_hz = range.hertz();
        self.min_place = if range.is_high() { 0.0 } else { 1.0 };
        self.max_place = place_of(*range_hz.start());
        self.proposals.clear();
        let needed = self.max_place.ceil() as usize + 1;
        for (window, resolution) in
            self.windows.iter_mut().zip(&RESOLUTIONS).take(needed).skip(self.min_place as usize)
        {
            window.update(bands, moment, fft);
            let shortest_s = 1.0 / resolution.max_pitch_hz.min(RANGE_MARGIN * range_hz.end());
            let longest_s = (resolution.window_s / MIN_PERIODS).min(RANGE_MARGIN / range_hz.start());
            for peak in window.peaks.iter().filter(|peak| (shortest_s..longest_s).contains(&peak.period_s)) {
                let rank =
                    peak.height - SHORTER_PENALTY * peak.shorter_height - PENALTY_PER_S * peak.period_s;
                propose(&mut self.proposals, Proposal { period_s: peak.period_s, rank });
            }
        }
        self.proposals.iter().map(|proposal| self.describe(proposal.period_s))
    }

    fn describe(&self, period_s: f32) -> Candidate {
        let place = fast::clamp(place_of(1.0 / period_s), self.min_place, self.max_place);
        let short = self.peak_at(place, period_s);
        let long_place = place + ramp(1.0 / period_s, ONE_WINDOW_HZ.1, ONE_WINDOW_HZ.0);
        let long = self.peak_at(long_place.max(1.0), period_s);
        let hertz = 1.0 / short.period_s;
        let loudness = |number: f32| self.windows[place.ceil() as usize].loudness_at(number * hertz);
        let prominence =
            |number: f32| loudness(number) - 0.5 * (loudness(number - 0.5) + loudness(number + 0.5));
        Candidate {
            hertz,
            short_height: short.height,
            long_height: long.height,
            shorter_height: short.shorter_height,
            prime_harmonics: [2.0f32, 3.0, 5.0, 7.0].iter().map(|&n| prominence(n) / n.sqrt()).sum(),
            half_harmonics: fast::max(loudness(0.5), loudness(1.5)),
        }
    }

    /// Interpolates between two windows. The period is the nearer window's.
    fn peak_at(&self, place: f32, period_s: f32) -> LagPeak {
        let place = place.min(self.max_place);
        let index = place as usize;
        let share = place - index as f32;
        let lower = self.windows[index].near(period_s);
        if share == 0.0 {
            return lower;
        }
        let upper = self.windows[index + 1].near(period_s);
        LagPeak {
            period_s: if share < 0.5 { lower.period_s } else { upper.period_s },
            height: lerp(lower.height, upper.height, share),
            shorter_height: lerp(lower.shorter_height, upper.shorter_height, share),
        }
    }
}

/// The fractional index of the shortest window that suits a pitch.
fn place_of(hertz: f32) -> f32 {
    let outgrown = |it: &Resolution| ramp(it.window_s * hertz, HANDOVER_PERIODS.0, HANDOVER_PERIODS.1);
    RESOLUTIONS[..RESOLUTIONS.len() - 1].iter().map(outgrown).sum()
}

/// Keeps the best proposals in order, and one for each period.
fn propose(proposals: &mut Vec<Proposal>, new: Proposal) {
    if proposals.get(MAX_CANDIDATES - 1).is_some_and(|last| last.rank >= new.rank) {
        return;
    }
    let is_same = |old: &Proposal| (old.period_s - new.period_s).abs() < TOLERANCE * new.period_s;
    if proposals.iter().any(|old| is_same(old) && old.rank >= new.rank) {
        return;
    }
    proposals.retain(|old| !is_same(old));
    proposals.insert(proposals.partition_point(|old| old.rank >= new.rank), new);
    proposals.truncate(MAX_CANDIDATES);
}

/// Goes in a straight line from 0 at `from` to 1 at `to`, and stays there.
#[inline(always)]
pub fn ramp(value: f32, from: f32, to: f32) -> f32 {
    fast::clamp((value - from) / (to - from), 0.0, 1.0)
}
