//! Finds a vibrato from the turning points of the pitch: a run of half cycles that are alike (Rossignol et al., 1999).

use std::ops::RangeInclusive;

use super::frames::Frame;
use crate::math::lerp;

/// A turning point is one once the pitch has gone back by this.
const TURN_SEMITONES: f32 = 0.15;
/// From 3.3 to 10 Hz, and up to this from crest to trough.
const HALF_CYCLE_S: RangeInclusive<f32> = 0.05..=0.15;
const MAX_SPAN_SEMITONES: f32 = 3.2;
/// Each half cycle's span over that of the one before.
const SPAN_RATIO: RangeInclusive<f32> = 0.55..=1.8;
/// With the whole phrase known, this many in a row are a vibrato. Two can be an ornament.
const MIN_RUN: usize = 3;

/// From one turning point to the next. Pitches are in semitones.
#[derive(Clone, Copy, Default)]
pub struct HalfCycle {
    pub length_s: f32,
    pub centre: f32,
    /// From crest to trough.
    pub span: f32,
    /// How many in a row, up to this one, could be a vibrato's.
    pub run: usize,
}

#[derive(Default)]
pub struct TurningPoints {
    is_falling: bool,
    /// The furthest pitch since the last turning point, and that point, each with the time since.
    extreme: Option<(f32, f32)>,
    turn: Option<(f32, f32)>,
    pub last: HalfCycle,
}

impl TurningPoints {
    /// Returns whether a half cycle has been completed.
    pub fn hear(&mut self, key: Option<f32>, step_s: f32) -> bool {
        let Some(key) = key else {
            *self = Self::default();
            return false;
        };
        self.extreme.iter_mut().chain(&mut self.turn).for_each(|point| point.1 += step_s);
        let extreme = *self.extreme.get_or_insert((key, 0.0));
        let progress = if self.is_falling { extreme.0 - key } else { key - extreme.0 };
        if !(-TURN_SEMITONES..=0.0).contains(&progress) {
            self.extreme = Some((key, 0.0));
        }
        if progress >= -TURN_SEMITONES {
            return false;
        }
        self.is_falling = !self.is_falling;
        let Some(turn) = self.turn.replace(extreme) else { return false };
        let (length_s, span) = (turn.1 - extreme.1, (extreme.0 - turn.0).abs());
        let could_be = HALF_CYCLE_S.contains(&length_s) && span < MAX_SPAN_SEMITONES;
        let before = if SPAN_RATIO.contains(&(span / self.last.span)) { self.last.run } else { 0 };
        let run = if could_be { before + 1 } else { 0 };
        self.last = HalfCycle { length_s, centre: 0.5 * (extreme.0 + turn.0), span, run };
        true
    }

    /// The time since the last turning point.
    pub fn age_s(&self) -> f32 {
        self.turn.map_or(0.0, |turn| turn.1)
    }
}

/// A phrase's pitch, with each vibrato replaced by its midline.
pub struct Contour {
    /// An unvoiced frame keeps the pitch before it.
    pub keys: Vec<f32>,
    /// The vibrato's depth either way, or 0.
    pub depths: Vec<f32>,
}

impl Contour {
    pub fn new(phrase: &[Frame]) -> Self {
        let mut held = phrase.iter().find_map(|frame| frame.key).unwrap_or_default();
        let hold = |frame: &Frame| {
            held = frame.key.unwrap_or(held);
            held
        };
        let mut contour = Self { keys: phrase.iter().map(hold).collect(), depths: vec![0.0; phrase.len()] };
        let step_s = phrase.get(1).map_or(1.0, |second| (second.time_s - phrase[0].time_s) as f32);
        let mut turns = TurningPoints::default();
        // Each with the frame of its middle.
        let mut halves: Vec<(f32, HalfCycle)> = Vec::new();
        for (index, frame) in phrase.iter().enumerate() {
            if turns.hear(frame.key, step_s) {
                halves
                    .push((index as f32 - (turns.age_s() + 0.5 * turns.last.length_s) / step_s, turns.last));
            }
        }
        for run in halves.chunk_by(|a, b| a.1.run > 0 && b.1.run > a.1.run).filter(|run| run.len() >= MIN_RUN)
        {
            // It begins and ends a quarter of a cycle beyond its outer turning points.
            let beyond =
                |(middle, half): (f32, HalfCycle), side: f32| (middle + side * half.length_s / step_s, half);
            let points = [&[beyond(run[0], -1.0)], run, &[beyond(run[run.len() - 1], 1.0)]].concat();
            for pair in points.windows(2) {
                let [(from, first), (to, second)] = [pair[0], pair[1]];
                for index in from.ceil() as usize..(to.ceil() as usize).min(phrase.len()) {
                    contour.keys[index] =
                        lerp(first.centre, second.centre, (index as f32 - from) / (to - from));
                    contour.depths[index] = 0.5 * first.span;
                }
            }
        }
        contour
    }
}
