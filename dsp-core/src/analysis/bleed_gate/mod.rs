//! Tells a singer from the band that bleeds into the microphone: a voice activity detector with fitted weights.

mod features;
mod spectrum;
mod weights;

use features::{FEATURES, Features};
use spectrum::{HOP_S, Spectrum};
use weights::{BIAS, UNITS, Unit};

use crate::Error;
use crate::math::{dot, lerp, pole_step};
use crate::sanitize::flush;

/// Each feature counts as it is, and as smoothed with this time constant.
const SMOOTHING_S: f32 = 0.08;
/// In log odds: where it opens, how much lower it closes, and how much higher both are with a sidechain that is trusted.
/// They lose a little under 3% of the singing.
const OPENS_AT: f32 = 0.6;
const HYSTERESIS: f32 = 0.7;
const TRUSTED_MARGIN: f32 = 1.0;
/// It stays open over a stop consonant.
const HOLD_S: f32 = 0.04;

pub struct BleedGate {
    microphone: Spectrum,
    sidechain: Spectrum,
    features: Features,
    inputs: [[f32; FEATURES]; 2],
    hold_s: f32,
}

impl BleedGate {
    /// A word may start this long before it opens, with a consonant.
    pub const LEAD_S: f32 = 0.06;

    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        let (microphone, sidechain) = (Spectrum::new(sample_rate)?, Spectrum::new(sample_rate)?);
        let features = Features::new(&microphone);
        Ok(Self { microphone, sidechain, features, inputs: [[0.0; FEATURES]; 2], hold_s: 0.0 })
    }

    /// How many samples complete the next frame.
    pub fn room(&self) -> usize {
        self.microphone.frames.room()
    }

    pub fn is_open(&self) -> bool {
        self.hold_s > 0.0
    }

    /// Takes a part of each input's channels, of from 1 to [`room`](Self::room) samples.
    pub fn write(&mut self, microphone: &[Vec<f32>], sidechain: &[Vec<f32>], part: std::ops::Range<usize>) {
        self.sidechain.write(sidechain, part.clone());
        if !self.microphone.write(microphone, part) {
            return;
        }
        let [newest, smoothed] = &mut self.inputs;
        *newest = self.features.measure(&self.microphone, &self.sidechain);
        let step = pole_step(HOP_S, SMOOTHING_S);
        smoothed.iter_mut().zip(*newest).for_each(|(mean, new)| *mean = flush(lerp(*mean, new, step)));
        let inputs = self.inputs.as_flattened();
        let output =
            |unit: &Unit| unit.output * (unit.bias + dot(inputs, unit.weights.as_flattened())).max(0.0);
        let threshold =
            OPENS_AT + TRUSTED_MARGIN * self.features.trust() - HYSTERESIS * f32::from(self.is_open());
        let is_sung = BIAS + UNITS.iter().map(output).sum::<f32>() > threshold;
        self.hold_s = if is_sung { HOLD_S } else { (self.hold_s - HOP_S).max(0.0) };
    }

    pub fn reset(&mut self) {
        self.microphone.reset();
        self.sidechain.reset();
        self.features.reset();
        (self.inputs, self.hold_s) = ([[0.0; FEATURES]; 2], 0.0);
    }
}
