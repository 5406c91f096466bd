//! The noise carrier: white within the audible band. Above 48 kHz a fourth-order Butterworth lowpass takes out the
//! ultrasound, which would count towards its loudness.

use std::f32::consts::PI;

use crate::noise::Noise;

/// Puts uniform noise at about -20 dB RMS, like one note of the synth.
const GAIN: f32 = 0.17;
const FULL_BAND_RATE: f32 = 48_000.0;
/// The lowpass then passes as much noise as that rate holds.
const CUTOFF_HZ: f32 = 23_400.0;
/// The sines of π/8 and 3π/8.
const DAMPING_RATIOS: [f32; 2] = [0.382_683_4, 0.923_879_5];

pub struct NoiseCarrier {
    noise: Noise,
    gain: f32,
    /// The prewarped cutoff, if there is any ultrasound.
    cutoff: Option<f32>,
    /// The two integrators of each state-variable section.
    states: [[f32; 2]; 2],
}

impl NoiseCarrier {
    pub fn new(sample_rate: f32, channel: u32) -> Self {
        Self {
            noise: Noise::new(channel),
            gain: GAIN * (sample_rate / FULL_BAND_RATE).max(1.0).sqrt(),
            cutoff: (sample_rate > FULL_BAND_RATE).then(|| (PI * CUTOFF_HZ / sample_rate).tan()),
            states: [[0.0; 2]; 2],
        }
    }

    pub fn next(&mut self) -> f32 {
        let white = self.gain * self.noise.next();
        let Some(g) = self.cutoff else { return white };
        self.states.iter_mut().zip(DAMPING_RATIOS).fold(white, |input, (state, damping_ratio)| {
            let band = (state[0] + g * (input - state[1])) / (1.0 + g * (g + 2.0 * damping_ratio));
            let low = state[1] + g * band;
            *state = [2.0 * band - state[0], 2.0 * low - state[1]];
            low
        })
    }

    pub fn reset(&mut self) {
        self.noise.reset();
        self.states = [[0.0; 2]; 2];
    }
}
