//! One cell of the output, and all that a voice may look at while it plays it.

use std::collections::VecDeque;

use super::cycles::Cycles;
use super::offset::Offsets;
use crate::history::History;
use crate::shift::analyse::matcher::Matcher;

/// A *position* counts samples of the input, and a *time* samples of the output.
pub struct Span<'a> {
    pub input: &'a History,
    pub matcher: &'a Matcher,
    pub cycles: &'a Cycles,
    pub offsets: &'a Offsets,
    /// The input's recent peak.
    pub peak: f32,
    /// The positions of the recent attacks, and of those to come that are known.
    pub onsets: &'a VecDeque<i64>,
    /// Where the cell starts in the input.
    pub position: f64,
    pub start: f64,
    pub end: f64,
    pub time_ratio: f64,
    /// How far after and before the position of its time a grain can read.
    pub lookahead: f64,
    pub memory: f64,
}

impl Span<'_> {
    /// The number of output samples, of which the first is at `start`, rounded up.
    pub fn len(&self) -> usize {
        (self.end.ceil() - self.start.ceil()) as usize
    }

    pub fn position_at(&self, time: f64) -> f64 {
        self.position + (time - self.start) / self.time_ratio
    }

    pub fn time_at(&self, position: f64) -> f64 {
        self.start + (position - self.position) * self.time_ratio
    }

    /// The input samples that a read at `rate` gains on its place, for each output sample.
    pub fn drift(&self, rate: f64) -> f64 {
        rate - 1.0 / self.time_ratio
    }

    /// The latest position that a grain can read at its `centre`, if it is never to pass the input's end.
    pub fn latest_source(&self, centre: f64, rate: f64, rise: f64, fall: f64) -> f64 {
        let drift = self.drift(rate);
        self.position_at(centre) + self.lookahead + (drift * rise).min(-drift * fall)
    }
}
