//! The input that the voices read: its picks, and where it matches itself.

use std::ops::RangeInclusive;

use crate::decimator::Decimator;
use crate::history::{Channels, History};
use crate::math::fast::vectorised;
use crate::math::wide_dot;
use crate::shift::analyse::onsets::OnsetDetector;
use crate::shift::render::psola::Psola;
use crate::shift::render::resampler::{Kernel, MARGIN};

/// 32 samples at 48 kHz.
const CELL_S: f32 = 0.000_667;
const KEPT_S: f32 = 0.2;
/// A pick raises the power by this ratio, and began this long before it is found.
const PICK_POWER_RATIO: f32 = 3.0;
const PICK_LEAD_S: f32 = 0.001;
/// Splices are sought at about this rate, over a period of a guitar's lowest string, and then refined.
const SEARCH_RATE: f32 = 12_000.0;
const MATCH_S: f32 = 0.014;
/// What a second more of delay costs, in normalised correlation.
const DELAY_COST: f32 = 5.0;

pub struct Source {
    pub sample_rate: f32,
    pub cell: usize,
    pub latency: usize,
    pub input: History,
    coarse: Decimator,
    step: i64,
    onsets: OnsetDetector,
    /// Where the last pick began, and whether it was found in the newest cell.
    pub pick: f64,
    pub has_pick: bool,
}

impl Source {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        Kernel::prepare();
        let (cell, step) =
            (((CELL_S * sample_rate) as usize).max(1), ((sample_rate / SEARCH_RATE) as usize).max(1));
        let kept = (KEPT_S * sample_rate) as usize + 16 * MARGIN;
        Self {
            sample_rate,
            cell,
            latency: Psola::min_latency(sample_rate),
            input: History::new(channels, kept),
            coarse: Decimator::new(step, channels, kept / step),
            step: step as i64,
            onsets: OnsetDetector::new(sample_rate, cell),
            pick: f64::MIN,
            has_pick: false,
        }
    }

    pub fn samples(&self, seconds: f32) -> f64 {
        f64::from(seconds * self.sample_rate)
    }

    pub fn write(&mut self, cell: &[Vec<f32>]) {
        let start = self.input.end();
        self.input.append(self.cell, |channel, samples| samples.copy_from_slice(&cell[channel]));
        self.coarse.catch_up(&self.input);
        self.onsets.scan(&self.input, start, PICK_POWER_RATIO);
        self.has_pick = self.onsets.pending.pop_front().is_some();
        if self.has_pick {
            self.pick = start as f64 - self.samples(PICK_LEAD_S);
        }
    }

    /// Of the `jumps`, the one after which the input up to `end` is most like itself.
    pub fn best_jump(&self, end: f64, jumps: RangeInclusive<f64>) -> f64 {
        let (first, last) = (jumps.start().ceil() as i64, jumps.end().floor() as i64);
        let last = last.max(first);
        let all = 0..self.input.channels();
        let search = |history: &History, step: i64, first: i64, last: i64| {
            let len = (self.samples(MATCH_S) as usize / step as usize).max(1);
            let from = (end as i64 / step).min(history.end() - last.max(0)) - len as i64;
            let gain = DELAY_COST * step as f32 / self.sample_rate;
            let similarity = similarity_to(history.part(&all), from, len);
            let scored = (first..=last).map(|jump| (jump, similarity(from + jump) + gain * jump as f32));
            scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(first, |best| best.0)
        };
        let near = self.step * search(&self.coarse.history, self.step, first / self.step, last / self.step);
        search(
            &self.input,
            1,
            (near - self.step + 1).clamp(first, last),
            (near + self.step - 1).clamp(first, last),
        ) as f64
    }

    pub fn reset(&mut self) {
        self.input.reset();
        self.coarse.history.reset();
        self.onsets.reset();
        (self.pick, self.has_pick) = (f64::MIN, false);
    }
}

/// McLeod's normalised square difference between the stretch at `from` and another: 1 if they are the same.
fn similarity_to(input: Channels<'_>, from: i64, len: usize) -> impl Fn(i64) -> f32 {
    let product = move |a: i64, b: i64| {
        (0..input.channels())
            .map(|channel| correlation(input.read(channel, a, len), input.read(channel, b, len)))
            .sum::<f32>()
    };
    let energy = product(from, from) + 1e-18;
    move |other| 2.0 * product(from, other) / (energy + product(other, other))
}

vectorised!(
    fn correlation(a: &[f32], b: &[f32]) -> f32 {
        wide_dot(a, b)
    }
);
