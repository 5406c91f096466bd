//! The synth's controls, with their ranges and defaults.

use crate::Limits;

/// The shape of the synth's oscillators. All are band-limited.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waveform {
    /// Every harmonic: the clearest speech.
    Saw,
    /// Hollow at a width of one half, nasal when narrow.
    Pulse,
    /// Drawbars and a mixture.
    Organ,
}

/// The controls of the built-in synth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SynthParams {
    /// The oscillators' shape.
    pub waveform: Waveform,
    /// The share of a cycle for which the pulse is high.
    pub pulse_width: f32,
    /// How far the two unison oscillators lie either side of the note. At 0 they are off.
    pub detune_cents: f32,
    /// The time that a note takes to reach its level.
    pub attack_ms: f32,
    /// The time that a released note takes to reach silence.
    pub release_ms: f32,
    /// The time that a note takes to slide from the one before.
    pub glide_ms: f32,
    /// Plays one note at a time: the newest key that is down. It glides only between keys that overlap.
    pub legato: bool,
    /// From 0, where every note is equally loud, to 1, where the level is the velocity.
    pub velocity: f32,
    /// The bend at either end of the pitch wheel.
    pub bend_semitones: f32,
    /// From 0 to 1: how far the notes of a chord, and the unison oscillators, are moved to the sides.
    pub spread: f32,
    /// Takes all channels as one MPE zone, unless a message sets up others.
    pub mpe: bool,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl SynthParams {
    pub const PULSE_WIDTH: Limits = Limits::new(0.05, 0.5);
    pub const DETUNE_CENTS: Limits = Limits::new(0.0, 50.0);
    pub const ATTACK_MS: Limits = Limits::new(1.0, 2000.0);
    pub const RELEASE_MS: Limits = Limits::new(5.0, 5000.0);
    pub const GLIDE_MS: Limits = Limits::new(0.0, 2000.0);
    pub const BEND_SEMITONES: Limits = Limits::new(0.0, 24.0);

    pub(super) fn clamped(&self) -> Self {
        Self {
            waveform: self.waveform,
            pulse_width: Self::PULSE_WIDTH.clamp(self.pulse_width),
            detune_cents: Self::DETUNE_CENTS.clamp(self.detune_cents),
            attack_ms: Self::ATTACK_MS.clamp(self.attack_ms),
            release_ms: Self::RELEASE_MS.clamp(self.release_ms),
            glide_ms: Self::GLIDE_MS.clamp(self.glide_ms),
            legato: self.legato,
            velocity: Limits::UNIT.clamp(self.velocity),
            bend_semitones: Self::BEND_SEMITONES.clamp(self.bend_semitones),
            spread: Limits::UNIT.clamp(self.spread),
            mpe: self.mpe,
        }
    }
}

impl Default for SynthParams {
    fn default() -> Self {
        Self {
            waveform: Waveform::Saw,
            pulse_width: 0.15,
            detune_cents: 7.0,
            attack_ms: 5.0,
            release_ms: 120.0,
            glide_ms: 0.0,
            legato: false,
            velocity: 0.3,
            bend_semitones: 2.0,
            spread: 0.0,
            mpe: false,
        }
    }
}
