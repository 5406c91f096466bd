//! Mutes the output between a singer's phrases, where the microphone has only the band.

use super::VocoderParams;
use crate::Error;
use crate::analysis::BleedGate;
use crate::math::smoothstep;

/// How long the gain takes to rise, and to fall.
const FADES_S: (f32, f32) = (0.004, 0.03);

pub struct BleedMute {
    gate: BleedGate,
    is_running: bool,
    /// From 0, closed, to 1. `None` before the first hop.
    fade: Option<f32>,
    steps: (f32, f32),
}

impl BleedMute {
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        let steps = (1.0 / (FADES_S.0 * sample_rate), -1.0 / (FADES_S.1 * sample_rate));
        Ok(Self { gate: BleedGate::new(sample_rate)?, is_running: false, fade: None, steps })
    }

    /// Takes a hop of the voice and of the external carrier, and scales `gains`.
    pub fn process(
        &mut self,
        voice: &[Vec<f32>],
        carrier: &[Vec<f32>],
        params: &VocoderParams,
        gains: &mut [f32],
    ) {
        if !std::mem::replace(&mut self.is_running, params.gates_bleed) && self.is_running {
            self.gate.reset();
        }
        let mut done = 0;
        while self.is_running && done < gains.len() {
            let end = gains.len().min(done + self.gate.room());
            self.gate.write(voice, carrier, done..end);
            done = end;
        }
        // A frozen vowel needs no singer.
        let is_open = !self.is_running || self.gate.is_open() || params.freeze;
        let fade = self.fade.get_or_insert(is_open.into());
        if !is_open || *fade < 1.0 {
            for gain in gains {
                *fade = (*fade + if is_open { self.steps.0 } else { self.steps.1 }).clamp(0.0, 1.0);
                *gain *= smoothstep(0.0, 1.0, *fade);
            }
        }
    }

    pub fn reset(&mut self) {
        (self.is_running, self.fade) = (false, None);
    }
}
