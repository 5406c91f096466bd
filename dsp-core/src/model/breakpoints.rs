//! Breakpoint reduction: greedy piecewise-linear approximation of envelopes and partials, within a tolerance.

use std::f32::consts::TAU;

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

/// Extends each line for as long as it `fits` the points between its ends, and returns the ends' indices.
fn reduce(len: usize, fits: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let next =
        |&from: &usize| (from + 1..len.min(from + MAX_LINE_POINTS)).take_while(|&to| fits(from, to)).last();
    std::iter::successors((len > 0).then_some(0), next).collect()
}

/// The indices of the points to keep, of a partial's lines in all channels. `tolerance` is relative. It bounds the
/// error of amplitude and matched phase together.
pub fn partial(channels: &[Vec<Point>], tolerance: f32) -> Vec<usize> {
    let first = &channels[0];
    let powers: Vec<f32> =
        (0..first.len()).map(|index| channels.iter().map(|it| it[index].amplitude.powi(2)).sum()).collect();
    let floor = ERROR_FLOOR.powi(2) * crate::math::peak(&powers);
    let phasor = |point: &Point| fast::phasor(point.phase / TAU) * point.amplitude;
    reduce(first.len(), |from, to| {
        let segments: Vec<_> = channels.iter().map(|it| Segment::new(&it[from], &it[to])).collect();
        (from + 1..to).all(|index| {
            let Point { time_s, hertz, .. } = first[index];
            let share = (time_s - first[from].time_s) / (first[to].time_s - first[from].time_s);
            let interpolated_hz = lerp(first[from].hertz, first[to].hertz, share as f32);
            let errors = segments
                .iter()
                .zip(channels)
                .map(|(line, it)| phasor(&line.point(time_s)) - phasor(&it[index]));
            errors.map(|error| error.norm_sqr()).sum::<f32>() <= tolerance.powi(2) * powers[index].max(floor)
                && (interpolated_hz / hertz - 1.0).abs() <= FREQUENCY_TOLERANCE_RATIO * tolerance
        })
    })
}

/// `tolerance` is relative.
pub fn envelope(points: &[(f64, f32)], tolerance: f32) -> Envelope {
    let floor = ERROR_FLOOR * ERROR_FLOOR * points.iter().fold(0.0, |most: f32, point| most.max(point.1));
    envelope_within(points, |value| tolerance * value.max(floor))
}

/// `tolerance` gives the error that is allowed at a value.
pub fn envelope_within(points: &[(f64, f32)], tolerance: impl Fn(f32) -> f32) -> Envelope {
    let fits = |from: usize, to: usize| {
        let line = [points[from], points[to]];
        points[from + 1..to]
            .iter()
            .all(|&(time_s, value)| (value_at(&line, time_s) - value).abs() <= tolerance(value))
    };
    reduce(points.len(), fits).iter().map(|&index| points[index]).collect()
}

pub fn value_at(envelope: &[(f64, f32)], time_s: f64) -> f32 {
    let next = envelope.partition_point(|point| point.0 <= time_s);
    match (next.checked_sub(1).map(|last| envelope[last]), envelope.get(next)) {
        (Some(from), Some(to)) => lerp(from.1, to.1, ((time_s - from.0) / (to.0 - from.0)) as f32),
        (from, to) => from.or(to.copied()).map_or(0.0, |point| point.1),
    }
}
