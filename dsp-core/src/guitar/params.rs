use crate::{Limits, OutputParams};

/// The guitar shifter's controls. A level at the least of [`LEVEL_DB`](Self::LEVEL_DB) is off, and costs nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GuitarParams {
    /// The shift. With the wheel and the octaves it goes no further than [`SEMITONES`](Self::SEMITONES).
    pub semitones: f32,
    /// The share of that shift that is applied, from 0 to 1.
    pub pedal: f32,
    /// How far the pitch wheel reaches.
    pub bend_range_semitones: f32,
    /// Applies the shift only while `engaged` is set, or the sustain pedal is down.
    pub momentary: bool,
    /// The momentary switch.
    pub engaged: bool,
    /// How long the momentary shift takes to come and go.
    pub glide_ms: f32,
    /// Adds a second shifted voice, this much lower.
    pub detune_cents: f32,
    /// The level of the shifted sound.
    pub shifted_db: f32,
    /// The level of the input.
    pub dry_db: f32,
    /// The levels of the octaves below and above the shifted sound.
    pub octaves_db: [f32; 2],
    /// How long those take to swell after a pick.
    pub attack_ms: f32,
    /// The corner of their low-pass filter. At the most of its range there is none.
    pub tone_hz: f32,
    /// Bypass, mix and level.
    pub output: OutputParams,
}

#[allow(missing_docs, reason = "each is the range of the fields of that name")]
impl GuitarParams {
    pub const SEMITONES: Limits = Limits::new(-24.0, 24.0);
    pub const BEND_RANGE_SEMITONES: Limits = Limits::new(0.0, 24.0);
    pub const GLIDE_MS: Limits = Limits::new(0.0, 2000.0);
    pub const DETUNE_CENTS: Limits = Limits::new(0.0, 50.0);
    pub const LEVEL_DB: Limits = Limits::new(-60.0, 6.0);
    pub const ATTACK_MS: Limits = Limits::new(0.0, 1000.0);
    pub const TONE_HZ: Limits = Limits::new(200.0, 20_000.0);
}

impl Default for GuitarParams {
    fn default() -> Self {
        let off = Self::LEVEL_DB.min;
        Self {
            semitones: 0.0,
            pedal: 1.0,
            bend_range_semitones: 2.0,
            momentary: false,
            engaged: false,
            glide_ms: 100.0,
            detune_cents: 0.0,
            shifted_db: 0.0,
            dry_db: off,
            octaves_db: [off; 2],
            attack_ms: 0.0,
            tone_hz: Self::TONE_HZ.max,
            output: OutputParams::default(),
        }
    }
}
