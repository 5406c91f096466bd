//! Tells a carrier that is being played from one that stands still, by a slow spectral flux: the distance between
//! the shapes of its spectrum over a short and a long past. The constants were chosen by trial.

use std::ops::Range;

use crate::envelope::bands::{BANDS, Bands, each_band, log2_of};
use crate::math::{lerp, pole_step, smoothstep, sum};
use crate::sanitize::{flush, overload_weight};

/// The short past is long enough to average out partials that beat.
const SHORT_S: f32 = 0.1;
const LONG_S: f32 = 0.5;
/// The bands from 130 Hz to 3 kHz.
const COMPARED_BANDS: Range<usize> = 3..40;
/// The mean distance in those bands, in octaves of power. Noise and a held chord have about 0.2, and a band that
/// plays has over 0.5.
const STEADY_LOG2: f32 = 0.28;
const PLAYED_LOG2: f32 = 0.48;
/// Under any real density, and keeps ratios finite.
const LEAST_DENSITY: f32 = 1e-18;

pub struct SpectralChange {
    short_step: f32,
    long_step: f32,
    short: Bands,
    long: Bands,
    distance_log2: f32,
}

impl SpectralChange {
    pub fn new(hop_s: f32) -> Self {
        Self {
            short_step: pole_step(hop_s, SHORT_S),
            long_step: pole_step(hop_s, LONG_S),
            short: [0.0; BANDS],
            long: [0.0; BANDS],
            distance_log2: 0.0,
        }
    }

    /// Takes a frame's power density, and its whole power. Returns 0 for a steady carrier, up to 1 for a played one.
    pub fn process(&mut self, density: &Bands, power: f32) -> f32 {
        let weight = overload_weight(power);
        self.short =
            each_band(|band| lerp(self.short[band], weight * density[band] + LEAST_DENSITY, self.short_step));
        self.long = each_band(|band| lerp(self.long[band], self.short[band], self.long_step));
        let log2_ratios = &log2_of(each_band(|band| self.short[band] / self.long[band]))[COMPARED_BANDS];
        let count = log2_ratios.len() as f32;
        let mean = sum(log2_ratios) / count;
        let distance = log2_ratios.iter().map(|ratio| (ratio - mean).abs()).sum::<f32>() / count;
        self.distance_log2 = flush(lerp(self.distance_log2, distance, self.long_step));
        smoothstep(STEADY_LOG2, PLAYED_LOG2, self.distance_log2)
    }

    pub fn reset(&mut self) {
        self.short.fill(0.0);
        self.long.fill(0.0);
        self.distance_log2 = 0.0;
    }
}
