//! One partial of all channels while it is tracked, from its peaks to its breakpoints.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use super::{Channel, Point, additive, breakpoints};
use crate::analysis::JointPeak;

/// A channel in which a partial stays 80 dB under its peak does without it.
const MIN_CHANNEL_SHARE: f32 = 1e-4;

pub struct Track {
    /// For each channel: the breakpoints so far, and the measured points that follow them.
    reduced: Vec<Vec<Point>>,
    pending: Vec<Vec<Point>>,
    pub chirp_rate: f64,
    /// The number of its peaks, and the sums of two measures over them.
    pub count: usize,
    pub tonality: f64,
    pub snr_db: f64,
}

impl Track {
    pub fn new(channels: usize) -> Self {
        let empty = vec![Vec::new(); channels];
        Self { reduced: empty.clone(), pending: empty, chirp_rate: 0.0, count: 0, tonality: 0.0, snr_db: 0.0 }
    }

    pub fn push(
        &mut self,
        JointPeak { peak, shares, .. }: &JointPeak,
        time_s: f64,
        tonality: f64,
        snr_db: f64,
    ) {
        for (points, share) in self.pending.iter_mut().zip(shares) {
            let (amplitude, phase) = (Complex64::from_polar(peak.amplitude, peak.phase) * share).to_polar();
            points.push(Point {
                time_s,
                hertz: peak.hertz as f32,
                amplitude: amplitude as f32,
                phase: phase as f32,
            });
        }
        self.chirp_rate = peak.chirp_rate.unwrap_or(0.0);
        self.count += 1;
        self.tonality += tonality;
        self.snr_db += snr_db;
    }

    /// For its time and frequency, which the channels share.
    pub fn last(&self) -> &Point {
        &self.pending[0][self.pending_points() - 1]
    }

    pub fn pending_points(&self) -> usize {
        self.pending[0].len()
    }

    /// Whether some of it has been subtracted.
    pub fn has_begun(&self) -> bool {
        !self.reduced[0].is_empty()
    }

    /// Takes the pending points out of `residual`, and reduces them to breakpoints. A partial is born and dies at no
    /// amplitude, a hop before its first peak and after its last.
    pub fn subtract(
        &mut self,
        residual: &mut [Vec<f32>],
        sample_rate: f32,
        hop_s: f64,
        tolerance: f32,
        is_dead: bool,
    ) {
        let has_begun = self.has_begun();
        for (points, residual) in self.pending.iter_mut().zip(residual) {
            if is_dead {
                points.push(silent(&points[points.len() - 1], hop_s));
            }
            if !has_begun {
                points.insert(0, silent(&points[0], -hop_s));
            }
            additive::oscillator(points, -1.0, sample_rate, residual);
        }
        let kept = breakpoints::partial(&self.pending, tolerance);
        for (reduced, points) in self.reduced.iter_mut().zip(&mut self.pending) {
            // Each piece starts at the last one's end.
            reduced.extend(kept[usize::from(has_begun)..].iter().map(|&index| points[index]));
            points.drain(..points.len() - 1);
        }
    }

    pub fn move_to(&self, channels: &mut [Channel]) {
        let loudest =
            |points: &Vec<Point>| points.iter().fold(0.0, |most: f32, point| most.max(point.amplitude));
        let least = MIN_CHANNEL_SHARE * self.reduced.iter().map(loudest).fold(0.0, f32::max);
        for (channel, points) in channels.iter_mut().zip(&self.reduced) {
            // A copy has no spare capacity.
            channel.partials.extend((loudest(points) > least).then(|| points.clone()));
        }
    }
}

fn silent(point: &Point, step_s: f64) -> Point {
    let phase = (f64::from(point.phase) + TAU * f64::from(point.hertz) * step_s + PI).rem_euclid(TAU) - PI;
    Point { time_s: point.time_s + step_s, amplitude: 0.0, phase: phase as f32, ..*point }
}
