//! Where each frame of the input lands in the output.

use anyhow::{Result, ensure};
use dsp_core::shift::Stretcher;

/// A frame of the input, and what holds from there on.
pub type Point<T> = (u64, T);

#[derive(Clone)]
pub struct TimeMap {
    /// The fixed points, each a frame of the input and one of the output. The first is (0, 0).
    points: Vec<Point<u64>>,
    /// The stretch from each point on.
    ratios: Vec<f64>,
}

impl TimeMap {
    pub fn constant(ratio: f64) -> Self {
        Self { points: vec![(0, 0)], ratios: vec![ratio] }
    }

    /// `points` start with (0, 0). What follows the last keeps its speed.
    pub fn through(points: Vec<Point<u64>>) -> Result<Self> {
        let ratios = points.windows(2).map(|pair| ratio_between(pair[0], pair[1])).chain([Ok(1.0)]);
        Ok(Self { ratios: ratios.collect::<Result<_>>()?, points })
    }

    /// The output's frame for one of the input.
    pub fn place(&self, frame: u64) -> u64 {
        let index = self.points.partition_point(|point| point.0 <= frame) - 1;
        let from = self.points[index];
        from.1 + whole((frame - from.0) as f64 * self.ratios[index])
    }

    pub fn greatest_ratio(&self) -> f64 {
        self.ratios.iter().copied().fold(0.0, f64::max)
    }

    /// Each stretch, with the frame at which it starts.
    pub(crate) fn ratios(&self) -> impl ExactSizeIterator<Item = Point<f64>> {
        self.points.iter().zip(&self.ratios).map(|(point, &ratio)| (point.0, ratio))
    }
}

pub fn whole(frames: f64) -> u64 {
    frames.round_ties_even() as u64
}

/// The stretch that leads from one point of a time map to the next.
pub fn ratio_between(from: Point<u64>, to: Point<u64>) -> Result<f64> {
    ensure!(
        to.0 > from.0 && to.1 > from.1,
        "{} {} is not later in both columns than {} {}",
        to.0,
        to.1,
        from.0,
        from.1
    );
    checked_ratio((to.1 - from.1) as f64 / (to.0 - from.0) as f64)
}

pub fn checked_ratio(ratio: f64) -> Result<f64> {
    let limits = Stretcher::LOCKED_TIME_RATIO;
    let within = (limits.min..=limits.max).contains(&(ratio as f32));
    ensure!(within, "that is a stretch of {ratio:.4} times, outside {} to {}", limits.min, limits.max);
    Ok(ratio)
}
