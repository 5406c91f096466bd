//! Measurements on the waveform of the downmix: where it repeats, and where in a cycle its energy lies.

use std::ops::RangeInclusive;

use realfft::num_complex::Complex32;

use crate::history::History;
use crate::math::fast::{self, vectorised};
use crate::math::{pole_step, wide_dot};
use crate::sanitize::flush;

/// The band that is matched: above rumble, and below the breath noise and the upper formants.
const BAND_HZ: (f32, f32) = (60.0, 3000.0);
/// The first search tries lags at this rate, and the second every sample around the best of them.
const COARSE_RATE_HZ: f32 = 12_000.0;
/// The channels of `history`.
const WAVE: usize = 0;
const POWER: usize = 1;
const EMPHASISED_POWER: usize = 2;
/// Windows are worked through in pieces of this many samples, which need no buffer but the stack.
const PIECE: usize = 1024;
const LANES: usize = 32;
/// A wide search, for a low note or a chord, takes longer strides instead of more time.
const MAX_COARSE_LAGS: usize = 64;
const MAX_LAGS: usize = 256;

pub struct Matcher {
    history: History,
    kept: usize,
    /// The steps of two one-pole low-pass filters, whose difference is the band, and their states.
    steps: [f32; 2],
    states: [f32; 2],
    /// The band over the newest cell, after the sample before it.
    band: Vec<f32>,
    stride: usize,
}

#[derive(Clone, Copy)]
pub struct Match {
    pub lag: f64,
    /// The normalised cross-correlation at that lag.
    pub correlation: f32,
    /// Whether it is a local maximum, and not just the end of the range.
    pub is_peak: bool,
    /// How many samples earlier than asked the window had to be, for want of input.
    pub age: f64,
}

impl Matcher {
    pub fn new(sample_rate: f32, kept: usize, cell: usize) -> Self {
        let step = |hertz: f32| pole_step(1.0 / sample_rate, 1.0 / (std::f32::consts::TAU * hertz));
        Self {
            history: History::new(3, kept),
            kept,
            steps: [step(BAND_HZ.0), step(BAND_HZ.1)],
            states: [0.0; 2],
            band: vec![0.0; cell + 1],
            stride: ((sample_rate / COARSE_RATE_HZ).round() as usize).max(1),
        }
    }

    pub fn end(&self) -> i64 {
        self.history.end()
    }

    /// Takes a cell of the downmix, and returns it band-pass filtered.
    pub fn push(&mut self, mono: &[f32]) -> &[f32] {
        let mut states = self.states;
        self.band[0] = flush(states[1] - states[0]);
        for (band, sample) in self.band[1..].iter_mut().zip(mono) {
            states[0] += self.steps[0] * (sample - states[0]);
            states[1] += self.steps[1] * (sample - states[1]);
            *band = flush(states[1] - states[0]);
        }
        self.states = states.map(flush);
        self.history.append(mono.len(), |channel, slots| {
            let slots = slots.iter_mut().zip(self.band.iter().zip(&self.band[1..]));
            match channel {
                WAVE => slots.for_each(|(slot, (_, band))| *slot = *band),
                POWER => slots.for_each(|(slot, (_, band))| *slot = flush(band * band)),
                _ => {
                    slots.for_each(|(slot, (before, band))| *slot = flush((band - before) * (band - before)))
                }
            }
        });
        &self.band[1..]
    }

    /// The lag, among `lags`, at which the waveform is most like that within `radius` of `centre`.
    pub fn best_match(&self, centre: f64, radius: f64, lags: RangeInclusive<f64>) -> Match {
        let first = lags.start().round() as i64;
        let count = (lags.end() - lags.start()).max(0.0) as usize + 1;
        let stride = self.stride.max(count.div_ceil(MAX_COARSE_LAGS)).min(MAX_LAGS / 4);
        let len = (2 * radius as usize).next_multiple_of(LANES).max(LANES);
        let wanted = centre as i64 - len as i64 / 2;
        let reach = (first + (count + stride) as i64).max(0) + len as i64;
        let from = wanted.min(self.end() - reach);

        let mut scores = [0.0; MAX_LAGS];
        let coarse = &mut scores[..count.div_ceil(stride).min(MAX_LAGS)];
        self.correlate(from, len, first, stride, coarse);
        let first = first + (index_of_max(coarse) * stride) as i64 - stride as i64;
        let fine = &mut scores[..2 * stride + 1];
        self.correlate(from, len, first, 1, fine);
        let best = 1 + index_of_max(&fine[1..2 * stride]);
        let [before, peak, after] = [fine[best - 1], fine[best], fine[best + 1]];
        let curvature = before - 2.0 * peak + after;
        let offset =
            if curvature < 0.0 { (0.5 * (before - after) / curvature).clamp(-0.5, 0.5) } else { 0.0 };
        Match {
            lag: (first + best as i64) as f64 + f64::from(offset),
            correlation: peak,
            is_peak: peak >= before.max(after),
            age: (wanted - from) as f64,
        }
    }

    /// The normalised cross-correlation of the waveform within `radius` of two positions.
    pub fn correlation(&self, a: f64, b: f64, radius: f64) -> f32 {
        let len = 2 * radius as usize + 2;
        let lag = (a - b).abs().round() as i64;
        let mut score = [0.0];
        self.correlate(
            ((a.min(b) - radius) as i64).min(self.end() - lag - len as i64),
            len,
            lag,
            1,
            &mut score,
        );
        score[0]
    }

    /// How the pre-emphasised power beats at `period`, over two cycles about `mark` or the latest two. The angle is
    /// how far the centre of a cycle's energy lies after the mark, and the magnitude, up to 1, how sharp it is.
    pub fn pulse(&self, mark: f64, period: f64) -> Complex32 {
        let len = (2.0 * period) as usize;
        let from = ((mark - period) as i64).min(self.end() - len as i64);
        let power = self.read(EMPHASISED_POWER, from, len).unwrap_or_default();
        beat(power, ((from as f64 - mark) / period).fract() as f32, 1.0 / period as f32)
    }

    /// The mean square and the RMS frequency, in cycles a sample, over `len` samples from `position` or the latest.
    pub fn power_and_frequency(&self, position: f64, len: f64) -> (f32, f32) {
        let len = len as usize + 1;
        let from = (position as i64).min(self.end() - len as i64);
        let [plain, emphasised] = [POWER, EMPHASISED_POWER]
            .map(|channel| self.read(channel, from, len).map_or(0.0, crate::math::sum));
        (plain / len as f32, (emphasised / (plain + 1e-18)).sqrt() / std::f32::consts::TAU)
    }

    pub fn reset(&mut self) {
        self.history.reset();
        self.states = [0.0; 2];
    }

    fn read(&self, channel: usize, from: i64, len: usize) -> Option<&[f32]> {
        let is_stored = from >= self.end() - self.kept as i64 && from + len as i64 <= self.end();
        is_stored.then(|| self.history.read(channel, from, len))
    }

    /// Fills `scores` for the lags from `first` on, `stride` apart, under a Hann window of `len` samples at `from`.
    fn correlate(&self, from: i64, len: usize, first: i64, stride: usize, scores: &mut [f32]) {
        let lagged = |channel| self.read(channel, from + first, len + (scores.len() - 1) * stride);
        match (self.read(WAVE, from, len), lagged(WAVE), lagged(POWER)) {
            (Some(wave), Some(lagged), Some(power)) => correlate(wave, lagged, power, stride, scores),
            _ => scores.fill(0.0),
        }
    }
}

fn index_of_max(values: &[f32]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

#[inline(always)]
fn hann(n: usize, len: usize) -> f32 {
    0.5 - 0.5 * fast::phasor((n as i32 as f32 + 0.5) / len as f32).re
}

vectorised!(
    fn correlate(wave: &[f32], lagged: &[f32], lagged_power: &[f32], stride: usize, scores: &mut [f32]) {
        let mut own_energy = 0.0;
        let mut energies = [0.0; MAX_LAGS];
        let [mut window, mut windowed] = [[0.0; PIECE]; 2];
        scores.fill(0.0);
        for (start, piece) in (0..).step_by(PIECE).zip(wave.chunks(PIECE)) {
            let window = &mut window[..piece.len()];
            let windowed = &mut windowed[..piece.len()];
            for n in 0..piece.len() {
                window[n] = hann(start + n, wave.len());
                windowed[n] = window[n] * piece[n];
            }
            own_energy += wide_dot(windowed, piece);
            for (index, (product, energy)) in scores.iter_mut().zip(&mut energies).enumerate() {
                *product += wide_dot(windowed, &lagged[start + index * stride..]);
                *energy += wide_dot(window, &lagged_power[start + index * stride..]);
            }
        }
        for (score, energy) in scores.iter_mut().zip(energies) {
            *score = fast::clamp(*score / (own_energy.sqrt() * energy.sqrt() + 1e-18), -1.0, 1.0);
        }
    }

    /// The Fourier coefficient of `power` at `frequency`, over its mean. The first sample is at `phase` turns.
    fn beat(power: &[f32], phase: f32, frequency: f32) -> Complex32 {
        let mut sums = [0.0; 3];
        let mut terms = [[0.0; PIECE]; 3];
        for (start, piece) in (0..).step_by(PIECE).zip(power.chunks(PIECE)) {
            for n in 0..piece.len().min(PIECE) {
                let weighted = hann(start + n, power.len()) * piece[n];
                let turn = fast::phasor(phase + frequency * (start + n) as i32 as f32);
                terms[0][n] = weighted * turn.re;
                terms[1][n] = weighted * turn.im;
                terms[2][n] = weighted;
            }
            (0..3).for_each(|term| sums[term] += crate::math::sum(&terms[term][..piece.len()]));
        }
        Complex32::new(sums[0], sums[1]) / (sums[2] + 1e-18)
    }
);
