//! The octaves' slow attack and tone control.

use std::f32::consts::TAU;

use super::GuitarParams;
use crate::math::{lerp, pole_step};
use crate::sanitize::flush;

/// At a pick the swell falls in this time, before the pick has come through.
const FALL_S: f32 = 0.0015;
const TONE_SMOOTHING_S: f32 = 0.01;

pub struct Shaper {
    sample_s: f32,
    /// From 0 to 1.
    swell: f32,
    is_falling: bool,
    /// That of two one-pole low-passes in a row, and their states for each channel.
    coefficient: Option<f32>,
    states: Vec<[f32; 2]>,
}

impl Shaper {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        Self {
            sample_s: 1.0 / sample_rate,
            swell: 1.0,
            is_falling: false,
            coefficient: None,
            states: vec![[0.0; 2]; channels],
        }
    }

    pub fn process(&mut self, params: &GuitarParams, has_pick: bool, channels: &mut [Vec<f32>]) {
        let (attack_s, len) = (GuitarParams::ATTACK_MS.clamp(params.attack_ms) / 1000.0, channels[0].len());
        self.is_falling |= has_pick && attack_s > 0.0;
        let slope = self.sample_s / if self.is_falling { -FALL_S } else { attack_s.max(FALL_S) };
        let swell = |start: f32, n: usize| (start + slope * n as f32).clamp(0.0, 1.0);

        let tone_hz = GuitarParams::TONE_HZ.clamp(params.tone_hz);
        let wanted = if tone_hz < GuitarParams::TONE_HZ.max {
            pole_step(self.sample_s, 1.0 / (TAU * tone_hz))
        } else {
            1.0
        };
        let from = self.coefficient.unwrap_or(wanted);
        let to = *self.coefficient.insert(lerp(
            from,
            wanted,
            pole_step(len as f32 * self.sample_s, TONE_SMOOTHING_S),
        ));
        for (channel, [first, second]) in channels.iter_mut().zip(&mut self.states) {
            for (n, sample) in channel.iter_mut().enumerate() {
                let coefficient = lerp(from, to, n as f32 / len as f32);
                *first = flush(lerp(*first, *sample * swell(self.swell, n), coefficient));
                *second = flush(lerp(*second, *first, coefficient));
                *sample = *second;
            }
        }
        self.swell = swell(self.swell, len);
        self.is_falling &= self.swell > 0.0;
    }

    pub fn reset(&mut self) {
        (self.swell, self.is_falling, self.coefficient) = (1.0, false, None);
        self.states.fill([0.0; 2]);
    }
}
