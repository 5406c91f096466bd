//! A downward expander, keyed by the external carrier. Cross-synthesis lifts any carrier to the voice's
//! level, so this gain is applied afterwards, to keep decays audible and hum between notes quiet.
//!
//! There are two thresholds: a fixed one, and one that lies under the carrier's recent peak. Sustain fades to
//! a gate instead, which lets a decay be lifted and shuts for what is left between notes. The constants were
//! chosen by trial.

use crate::math::{fast, lerp, pole_step};

/// The fixed threshold, -60 dB RMS. Under it the gain falls 2 dB for each decibel.
pub const THRESHOLD_POWER: f32 = 1e-6;
/// The peak detector stops at full scale, so that it soon recovers from an overload.
pub const FULL_SCALE_POWER: f32 = 1.0;
/// The other threshold, as a power ratio (-12 dB) to the recent peak. A beating chord stays above it.
const RELATIVE_THRESHOLD: f32 = 1.0 / 16.0;
/// The recent peak falls 40 dB a second, so faster decays are heard as decays.
const PEAK_RELEASE_S: f32 = 0.109;
const POWER_SMOOTHING_S: f32 = 0.01;
/// The gate's threshold is this power ratio (-24 dB) under the level of the playing, between the fixed threshold
/// and -44 dB. Under it the gain falls 4 dB for each decibel.
const GATE_RATIO: f32 = 0.004;
const HIGHEST_GATE_POWER: f32 = 4e-5;
/// That level falls 2 dB a second while the gate is open. It stands still in a rest, however long.
const PLAYING_RELEASE_S: f32 = 2.2;
/// Bridges the gap in which a player changes notes.
const GATE_HOLD_S: f32 = 0.12;
/// Fades in a carrier that starts from silence, while the live filter catches up with it.
const GAIN_SMOOTHING_S: f32 = 0.005;
/// Added to each sample's power, it keeps the smoothers from denormal numbers at no cost to their speed.
const ANTI_DENORMAL_POWER: f32 = 1e-25;
/// A gain under this (-200 dB) counts as zero. It is well above what `ANTI_DENORMAL_POWER` gives.
const LEAST_GAIN: f32 = 1e-10;

pub struct Expander {
    power_step: f32,
    peak_decay: f32,
    playing_decay: f32,
    hold_len: u32,
    gain_step: f32,
    state: State,
}

#[derive(Clone, Copy, Default)]
struct State {
    power: f32,
    peak: f32,
    playing_power: f32,
    hold_left: u32,
    gain: f32,
}

impl Expander {
    pub fn new(sample_rate: f32) -> Self {
        let step = |seconds: f32| pole_step(1.0 / sample_rate, seconds);
        Self {
            power_step: step(POWER_SMOOTHING_S),
            peak_decay: 1.0 - step(PEAK_RELEASE_S),
            playing_decay: 1.0 - step(PLAYING_RELEASE_S),
            hold_len: (GATE_HOLD_S * sample_rate) as u32,
            gain_step: step(GAIN_SMOOTHING_S),
            state: State::default(),
        }
    }

    /// Writes a gain from 0 to 1 for each sample. Its own smoothing hides a jump of `sustain`.
    pub fn process(&mut self, carrier: &[Vec<f32>], sustain: f32, values: &mut [f32]) {
        // Each value is first the power detector's input, and then the gain.
        let scale = self.power_step / carrier.len() as f32;
        values.fill(ANTI_DENORMAL_POWER);
        for channel in carrier {
            values.iter_mut().zip(channel).for_each(|(sum, x)| *sum += scale * x * x);
        }
        let State { mut power, mut peak, mut playing_power, mut hold_left, mut gain } = self.state;
        for value in values {
            power = power * (1.0 - self.power_step) + *value;
            let limited = fast::clamp(power, THRESHOLD_POWER, FULL_SCALE_POWER);
            peak = fast::max(peak * self.peak_decay, limited);
            let gate_power = fast::clamp(GATE_RATIO * playing_power, THRESHOLD_POWER, HIGHEST_GATE_POWER);
            if power >= gate_power {
                playing_power = fast::max(playing_power * self.playing_decay, limited);
                hold_left = self.hold_len;
            } else {
                hold_left = hold_left.saturating_sub(1);
            }
            let is_above = hold_left > 0 && power >= fast::max(RELATIVE_THRESHOLD * peak, THRESHOLD_POWER);
            let target = if is_above {
                1.0
            } else {
                gain_below(power, peak, (hold_left == 0).then_some(gate_power), sustain)
            };
            gain = gain * (1.0 - self.gain_step) + self.gain_step * target;
            *value = if gain < LEAST_GAIN { 0.0 } else { gain };
        }
        self.state = State { power, peak, playing_power, hold_left, gain };
    }

    pub fn reset(&mut self) {
        self.state = State::default();
    }
}

/// `gate_power` is given once the gate's hold is over. Cold, so that a carrier above the thresholds does not
/// pay for the divisions.
#[cold]
fn gain_below(power: f32, peak: f32, gate_power: Option<f32>, sustain: f32) -> f32 {
    let fixed = fast::min(power / THRESHOLD_POWER, 1.0);
    let expanded = fast::min((power / (RELATIVE_THRESHOLD * peak)).sqrt(), fixed);
    let gated = gate_power.map_or(fixed, |gate_power| fast::max(power / gate_power, LEAST_GAIN).powi(2));
    lerp(expanded, gated, sustain)
}
