//! A partial as all channels have it, for rendering. When time or pitch changes, its phase is the integral of its
//! frequency (McAulay and Quatieri 1986). The channels keep their differences of phase, which hold the image.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::{Channel, Point};

/// A partial within a semitone of the given pitch is taken for the source's fundamental.
const FUNDAMENTAL_TOLERANCE_RATIO: f32 = 0.06;
/// A harmonic lies within 15 cents of its place.
const HARMONIC_TOLERANCE_RATIO: f32 = 0.0087;

/// A channel's number, and one of its partials.
pub type Line<'a> = (usize, &'a [Point]);

/// The partials of all channels, in order of their births, with the lines of each sinusoid side by side.
pub fn lines(channels: &[Channel]) -> Vec<Line<'_>> {
    let all = channels
        .iter()
        .enumerate()
        .flat_map(|(channel, it)| it.partials.iter().map(move |it| (channel, &it[..])));
    let mut lines: Vec<_> = all.filter(|(_, points)| points.len() >= 2).collect();
    lines.sort_by(|(_, a), (_, b)| {
        a[0].time_s.total_cmp(&b[0].time_s).then(a[0].hertz.total_cmp(&b[0].hertz))
    });
    lines
}

/// Lines are one sinusoid if they have the same times and frequencies.
pub fn sinusoids<'a>(lines: &'a [Line<'a>]) -> impl Iterator<Item = &'a [Line<'a>]> {
    let path = |points: &'a [Point]| points.iter().map(|point| (point.time_s, point.hertz));
    lines.chunk_by(move |a, b| path(a.1).eq(path(b.1)))
}

/// Sets the phases of `moved`, which is one of the sinusoid's lines at other times or frequencies.
pub fn integrate_phase(sinusoid: &[Line<'_>], moved: &mut [Point]) {
    // All lines are turned alike, by what the new advance of phase exceeds their mean old one.
    let mut rotation = 0.0;
    for index in 1..moved.len() {
        let advance = |(_, points): &Line<'_>| {
            let (from, to) = (&points[index - 1], &points[index]);
            let weight = f64::from(from.amplitude.abs() + to.amplitude.abs()).powi(2) + f64::MIN_POSITIVE;
            Complex64::from_polar(weight, f64::from(to.phase) - f64::from(from.phase))
        };
        let (from, to) = (moved[index - 1], &mut moved[index]);
        let new_advance = TAU * f64::from(from.hertz).midpoint(to.hertz.into()) * (to.time_s - from.time_s);
        rotation = (rotation + new_advance - sinusoid.iter().map(advance).sum::<Complex64>().arg()) % TAU;
        to.phase = ((f64::from(to.phase) + rotation) % TAU) as f32;
    }
}

/// For each sinusoid: whether most of its power lies on multiples of the fundamental near `hertz`.
pub fn harmonics_of(lines: &[Line<'_>], hertz: f32) -> Vec<bool> {
    let near = |point: &Point| (point.hertz / hertz - 1.0).abs() < FUNDAMENTAL_TOLERANCE_RATIO;
    let fundamentals: Vec<_> =
        lines.iter().map(|it| it.1).filter(|partial| partial.iter().any(near)).collect();
    let fundamental_at = |time_s: f64| {
        let sounding = fundamentals.iter().filter_map(|partial| Point::on(partial, time_s)).filter(near);
        sounding.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude)).map_or(hertz, |point| point.hertz)
    };
    let signed_energy = |pair: &[Point]| {
        let Some(point) = Point::on(pair, 0.5 * (pair[0].time_s + pair[1].time_s)) else { return 0.0 };
        let number = point.hertz / fundamental_at(point.time_s);
        let on_comb = (number / number.round().max(1.0) - 1.0).abs() < HARMONIC_TOLERANCE_RATIO;
        f64::from(point.amplitude.powi(2))
            * (pair[1].time_s - pair[0].time_s)
            * if on_comb { 1.0 } else { -1.0 }
    };
    sinusoids(lines)
        .map(|it| it.iter().flat_map(|it| it.1.windows(2)).map(signed_energy).sum::<f64>() > 0.0)
        .collect()
}
