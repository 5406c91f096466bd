//! Breakpoint reduction: greedy piecewise-linear approximation of envelopes and partials, within a tolerance.

use super::trajectory::Segment;
use super::{Envelope, Point};
use crate::math::{fast, lerp};

/// In points. Bounds the work, which grows with the square of a line's length.
const MAX_LINE_POINTS: usize = 200;
/// Errors are relative to the value, but to no less than this share of the peak: -40 dB for a partial, and
/// its square, -80 dB, for an envelope.
const ERROR_FLOOR: f32 = 0.01;
/// The frequency's tolerance, as a share of the amplitude's: 2 cents for 0.25 dB.
const FREQUENCY_TOLERANCE_RATIO: f32 = 0.04;

/// Extends each line for as long as it `fits` the points that it skips, and keeps its ends.
fn reduce<T: Copy>(points: &[T], fits: impl Fn(&T, &T, &[T]) -> bool) -> Vec<T> {
    let mut kept = Vec::from_iter(points.first().copied());
    let mut from = 0;
    while from + 1 < points.len() {
        let ends = from + 1..points.len().min(from + MAX_LINE_POINTS);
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
    let floor = ERROR_FLOOR * points.iter().fold(0.0, |most: f32, point| most.max(point.amplitude));
    let phasor = |point: &Point| fast::phasor(point.phase / std::f32::consts::TAU) * point.amplitude;
    reduce(points, |from, to, between| {
        let segment = Segment::matched(from, to);
        between.iter().all(|point| {
            let interpolated_hz =
                lerp(from.hertz, to.hertz, ((point.time_s - from.time_s) / (to.time_s - from.time_s)) as f32);
            (phasor(&segment.point(point.time_s)) - phasor(point)).norm()
                <= tolerance * point.amplitude.max(floor)
                && (interpolated_hz / point.hertz - 1.0).abs() <= FREQUENCY_TOLERANCE_RATIO * tolerance
        })
    })
}

pub fn envelope(points: &[(f64, f32)], tolerance: f32) -> Envelope {
    let floor = ERROR_FLOOR * ERROR_FLOOR * points.iter().fold(0.0, |most: f32, point| most.max(point.1));
    reduce(points, |&from, &to, between| {
        between.iter().all(|&(time_s, value)| {
            (value_at(&[from, to], time_s) - value).abs() <= tolerance * value.max(floor)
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
