//! The gain that gives a train of grains the power of the cycle that they were cut from.
//!
//! Plain PSOLA changes the level by several dB, by the shift and by how the energy lies in the cycle. A window
//! shorter than two cycles also gives the grain a mean, which would come out as a thump.

use super::span::Span;
use crate::error::MAX_CHANNELS;
use crate::math::fast::{self, vectorised};
use crate::math::{dot, lerp, sum, wide_dot};

/// A nearly pure tone that goes up two octaves needs the most.
const GAIN_RANGE: (f32, f32) = (0.5, 4.0);
/// Keeps silence at a gain of 1.
const POWER_FLOOR: f32 = 1e-18;

#[derive(Clone, Copy)]
pub struct Level {
    pub gain: f32,
    /// The mean that the window adds to each channel.
    pub offsets: [f32; MAX_CHANNELS],
}

impl Level {
    pub const UNCHANGED: Self = Self { gain: 1.0, offsets: [0.0; MAX_CHANNELS] };

    /// `step` of the way to `other`.
    pub fn towards(&self, other: &Self, step: f32) -> Self {
        let offsets =
            std::array::from_fn(|channel| lerp(self.offsets[channel], other.offsets[channel], step));
        Self { gain: lerp(self.gain, other.gain, step), offsets }
    }
}

pub struct LevelMeter {
    window: Vec<f32>,
    grain: Vec<f32>,
}

impl LevelMeter {
    pub fn new(max_radius: usize) -> Self {
        Self { window: vec![0.0; 2 * max_radius + 4], grain: vec![0.0; 2 * max_radius + 4] }
    }

    /// For grains that reach `radius` either side of `mark` and are laid `spacing` apart, all in input samples. If the
    /// input does not reach that far yet, an earlier cycle stands in.
    pub fn measure(&mut self, span: &Span<'_>, mark: f64, period: f64, radius: f64, spacing: f64) -> Level {
        let shortfall = mark + period.max(radius) + 2.0 - span.input.end() as f64;
        let mark = mark - (shortfall / period).ceil().max(0.0) * period;
        let (own_means, wanted) = self.train(span, mark, period, period);
        let (means, mut got) = self.train(span, mark, radius, spacing);
        let mut offsets = Level::UNCHANGED.offsets;
        if radius < period {
            // These windows sum to 1, so the offset changes the train's mean and nothing else.
            offsets = std::array::from_fn(|channel| means[channel] - own_means[channel]);
            got = (got - dot(&means, &means)).max(0.0) + dot(&own_means, &own_means);
        }
        let gain = ((wanted + POWER_FLOOR) / (got + POWER_FLOOR)).sqrt();
        Level { gain: gain.clamp(GAIN_RANGE.0, GAIN_RANGE.1), offsets }
    }

    /// Each channel's mean, and the power of all, if the grain at `mark` were repeated.
    fn train(&mut self, span: &Span<'_>, mark: f64, radius: f64, spacing: f64) -> ([f32; MAX_CHANNELS], f32) {
        let from = (mark - radius).ceil();
        let len = (((mark + radius).ceil() - from) as usize).min(self.window.len());
        fill_hann((from - mark) as f32, radius as f32, &mut self.window[..len]);
        let mut means = [0.0; MAX_CHANNELS];
        let mut power = 0.0;
        for (channel, mean) in means[..span.input.channels()].iter_mut().enumerate() {
            let grain = &mut self.grain[..len];
            cut(span.input.read(channel, from as i64, len), span.offsets[channel], &self.window, grain);
            *mean = sum(grain) / spacing as f32;
            power += train_power(grain, spacing);
        }
        (means, power)
    }
}

vectorised!(
    /// `first` is the place of the first sample, from the window's peak.
    fn fill_hann(first: f32, radius: f32, window: &mut [f32]) {
        let turns = 0.5 / radius;
        for (n, weight) in window.iter_mut().enumerate() {
            *weight = 0.5 + 0.5 * fast::phasor((first + n as i32 as f32) * turns).re;
        }
    }

    fn cut(samples: &[f32], offset: f32, window: &[f32], grain: &mut [f32]) {
        for (point, (sample, weight)) in grain.iter_mut().zip(samples.iter().zip(window)) {
            *point = (sample - offset) * weight;
        }
    }

    /// The power of `grain`, repeated at a `spacing` of at least half its length.
    fn train_power(grain: &[f32], spacing: f64) -> f32 {
        let overlap = |lag: usize| wide_dot(grain.get(lag..).unwrap_or_default(), grain);
        let overlap = lerp(overlap(spacing as usize), overlap(spacing as usize + 1), spacing.fract() as f32);
        (wide_dot(grain, grain) + 2.0 * overlap).max(0.0) / spacing as f32
    }
);
