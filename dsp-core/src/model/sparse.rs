//! Reduces envelopes to as few straight lines as a tolerance allows.

use super::trajectory::Segment;
use super::{Envelope, Point};
use crate::math::{fast, lerp};

/// Bounds the work, which grows with the square of a line's length.
const LONGEST_LINE: usize = 200;
/// Errors are measured against this share (-40 dB) of an envelope's peak wherever it is lower than that.
const QUIET: f32 = 0.01;
/// The frequency's tolerance, as a share of the amplitude's: 2 cents for 0.25 dB.
const FREQUENCY_SHARE: f32 = 0.04;

/// Keeps the ends, and between them each point beyond which a line would no longer `fit` those it passes.
fn reduce<T: Copy>(points: &[T], fits: impl Fn(&T, &T, &[T]) -> bool) -> Vec<T> {
    let (mut kept, mut from) = (Vec::from_iter(points.first().copied()), 0);
    while from + 1 < points.len() {
        let ends = from + 1..points.len().min(from + LONGEST_LINE);
        from = ends
            .take_while(|&to| fits(&points[from], &points[to], &points[from + 1..to]))
            .last()
            .unwrap_or(from + 1);
        kept.push(points[from]);
    }
    kept
}

/// `tolerance` is relative. It bounds the error of amplitude and matched phase together.
pub fn partial(points: &[Point], tolerance: f32) -> Vec<Point> {
    let quiet = QUIET * points.iter().fold(0.0, |most: f32, point| most.max(point.amplitude));
    let phasor = |point: &Point| fast::phasor(point.phase / std::f32::consts::TAU) * point.amplitude;
    reduce(points, |from, to, between| {
        let segment = Segment::matched(from, to);
        between.iter().all(|point| {
            let straight =
                lerp(from.hertz, to.hertz, ((point.time_s - from.time_s) / (to.time_s - from.time_s)) as f32);
            (phasor(&segment.point(point.time_s)) - phasor(point)).norm()
                <= tolerance * point.amplitude.max(quiet)
                && (straight / point.hertz - 1.0).abs() <= FREQUENCY_SHARE * tolerance
        })
    })
}

pub fn envelope(points: &[(f64, f32)], tolerance: f32) -> Envelope {
    let quiet = QUIET * QUIET * points.iter().fold(0.0, |most: f32, point| most.max(point.1));
    reduce(points, |&from, &to, between| {
        between.iter().all(|&(time_s, value)| {
            (value_at(&[from, to], time_s) - value).abs() <= tolerance * value.max(quiet)
        })
    })
}

pub fn value_at(envelope: &[(f64, f32)], time_s: f64) -> f32 {
    let next = envelope.partition_point(|point| point.0 <= time_s);
    match (next.checked_sub(1).map(|last| envelope[last]), envelope.get(next)) {
        (Some(from), Some(to)) => lerp(from.1, to.1, ((time_s - from.0) / (to.0 - from.0)) as f32),
        (from, to) => from.or(to.copied()).map_or(0.0, |point| point.1),
    }
}
