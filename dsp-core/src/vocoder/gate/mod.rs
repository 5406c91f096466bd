//! The noise gate on the voice, with hysteresis, a hold time and an optional learned floor.

mod noise_floor;

use noise_floor::NoiseFloor;

use super::VocoderParams;
use crate::envelope::bands::{BandMap, Bands};
use crate::math::db_to_gain;

/// Hysteresis, as a power ratio: an open gate stays open down to 6 dB under its threshold.
const CLOSING_RATIO: f32 = 0.25;
/// Bridges the closure before a p, t or k.
pub const HOLD_S: f32 = 0.06;

/// What an editor shows of the gate. Powers are mean squares.
#[derive(Debug, Clone, Copy, Default)]
#[allow(missing_docs, reason = "shown to the editor alone")]
pub struct GateReading {
    pub voice_power: f32,
    pub threshold_power: f32,
    pub is_open: bool,
}

pub struct Gate {
    hop_s: f32,
    hold_left_s: f32,
    noise_floor: NoiseFloor,
    was_learning: bool,
    /// The last frame's power, with its noise.
    input_power: f32,
}

impl Gate {
    pub fn new(hop_s: f32) -> Self {
        Self {
            hop_s,
            hold_left_s: 0.0,
            noise_floor: NoiseFloor::new(hop_s),
            was_learning: false,
            input_power: 0.0,
        }
    }

    /// Takes a frame's power density. While the gate is open, returns it less any learned noise.
    pub fn process(&mut self, mut density: Bands, params: &VocoderParams, map: &BandMap) -> Option<Bands> {
        if std::mem::replace(&mut self.was_learning, params.learn_room) && !params.learn_room {
            self.noise_floor.reset();
        }
        self.input_power = map.total(&density);
        let has_voice = !params.learn_room || self.noise_floor.process(&mut density, map);
        let threshold = fixed_threshold(params) * if self.hold_left_s > 0.0 { CLOSING_RATIO } else { 1.0 };
        let opens = has_voice && map.total(&density) > threshold;
        self.hold_left_s = if opens { HOLD_S } else { (self.hold_left_s - self.hop_s).max(0.0) };
        (self.hold_left_s > 0.0).then_some(density)
    }

    pub fn reading(&self, params: &VocoderParams, map: &BandMap) -> GateReading {
        let learned = if params.learn_room { self.noise_floor.threshold(map) } else { 0.0 };
        GateReading {
            voice_power: self.input_power,
            threshold_power: fixed_threshold(params).max(learned),
            is_open: self.hold_left_s > 0.0,
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.hop_s);
    }
}

fn fixed_threshold(params: &VocoderParams) -> f32 {
    db_to_gain(params.gate_db).powi(2)
}
