//! What the synth tells its voices for each block.

/// A release falls exponentially towards this far below zero (-60 dB), and so ends in finite time.
pub const RELEASE_UNDERSHOOT: f32 = 0.001;

/// The synth's smoothed controls, one value for each sample of the block.
pub struct Ramps<'a> {
    pub saw: &'a [f32],
    pub pulse: &'a [f32],
    pub organ: &'a [f32],
    pub pulse_width: &'a [f32],
    pub detune_cents: &'a [f32],
    pub velocity: &'a [f32],
    pub spread: &'a [f32],
    /// Whether none of them moves in this block.
    pub are_steady: bool,
    pub rates: Rates,
}

/// Steps and coefficients, each for one sample.
#[derive(Clone, Copy, Default)]
pub struct Rates {
    /// 440 Hz in cycles a sample.
    pub a440_cycles: f32,
    /// The envelope's linear rise.
    pub attack: f32,
    /// The one-pole coefficient of its fall.
    pub release: f32,
    /// Its linear fall in [`Stage::Cut`].
    pub cut: f32,
    /// The one-pole coefficient that smooths the pitch bend and a note's volume.
    pub bend: f32,
}

impl Rates {
    pub fn release_step(samples: f32) -> f32 {
        -(RELEASE_UNDERSHOOT.ln() / samples).exp_m1()
    }
}
