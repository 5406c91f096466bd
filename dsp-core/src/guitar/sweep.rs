//! The shift of each moment, from Pitch, the pedal, the momentary switch and the wheel.

use super::GuitarParams;
use crate::math::{lerp, pole_step};
use crate::notes::Channels;
use crate::{Limits, NoteEvent};

/// Hides the steps of a 7-bit controller.
const SMOOTHING_S: f32 = 0.008;
/// A tenth of a cent. A sweep ends exactly, so that no shift is none.
const SETTLED_SEMITONES: f32 = 1e-3;

pub struct Sweep {
    step_s: f32,
    channels: Channels,
    /// The channel whose wheel moved last.
    bent: u8,
    is_sustained: bool,
    /// How far the momentary shift has come in, from 0 to 1.
    share: f32,
    /// `None` before the first step.
    pub semitones: Option<f32>,
}

impl Sweep {
    pub fn new(step_s: f32) -> Self {
        Self {
            step_s,
            channels: Channels::default(),
            bent: 0,
            is_sustained: false,
            share: 0.0,
            semitones: None,
        }
    }

    pub fn note(&mut self, event: NoteEvent) {
        match event {
            NoteEvent::PitchBend { channel, amount } => {
                self.channels.set_wheel(channel, amount);
                self.bent = channel;
            }
            NoteEvent::Parameter { channel, controller, value } => {
                self.channels.control(channel, controller, value)
            }
            NoteEvent::Sustain { down, .. } => self.is_sustained = down,
            NoteEvent::ResetControllers { channel } => {
                self.channels.reset_controllers(channel);
                self.is_sustained = false;
            }
            _ => {}
        }
    }

    pub fn advance(&mut self, params: &GuitarParams) -> f32 {
        let wanted = f32::from(!params.momentary || params.engaged || self.is_sustained);
        let glide_s = GuitarParams::GLIDE_MS.clamp(params.glide_ms) / 1000.0;
        let most = if self.semitones.is_some() { self.step_s / glide_s.max(self.step_s) } else { 1.0 };
        self.share = wanted.clamp(self.share - most, self.share + most);
        let wanted =
            self.share * Limits::UNIT.clamp(params.pedal) * GuitarParams::SEMITONES.clamp(params.semitones)
                + self
                    .channels
                    .bend(self.bent, GuitarParams::BEND_RANGE_SEMITONES.clamp(params.bend_range_semitones));
        let moving = self.semitones.filter(|before| (wanted - before).abs() > SETTLED_SEMITONES);
        *self
            .semitones
            .insert(moving.map_or(wanted, |before| lerp(before, wanted, pole_step(self.step_s, SMOOTHING_S))))
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.step_s);
    }
}
