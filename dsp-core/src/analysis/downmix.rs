//! A mono downmix with automatic polarity correction, for analysis.

use crate::Error;
use crate::error::check_format;
use crate::math::{fast, pole_step};
use crate::sanitize::{flush, sanitize};

/// The time constant of the correlation: about a period of the lowest pitch.
const CORRELATION_S: f32 = 0.025;
/// How long a channel's gain takes from 1 to -1. Chosen by trial.
const INVERSION_S: f32 = 0.005;
/// A channel is inverted when it cancels this share of the power (4 dB), and restored when it then does so again.
/// Wide stereo, whose channels are merely unrelated, stays well short of it.
const CANCELLED_SHARE: f32 = 0.6;

/// The mean of the channels, in which a channel that would cancel those before it is inverted.
pub struct Downmix {
    smoothing: f32,
    gain_step: f32,
    /// For each channel but the first.
    polarities: Vec<Polarity>,
}

#[derive(Clone, Copy)]
struct Polarity {
    /// Running means of twice the product, and of the summed squares, of this channel and the sum before it.
    cross_power: f32,
    power: f32,
    sign: f32,
    /// Ramps to `sign`.
    gain: f32,
}

impl Polarity {
    const UPRIGHT: Self = Self { cross_power: 0.0, power: 0.0, sign: 1.0, gain: 1.0 };
}

impl Downmix {
    /// For 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        Ok(Self {
            smoothing: pole_step(1.0 / sample_rate, CORRELATION_S),
            gain_step: 2.0 / (INVERSION_S * sample_rate),
            polarities: vec![Polarity::UPRIGHT; channels - 1],
        })
    }

    /// Fills `mono` from a block of each channel. Missing samples count as silence, and extra channels are ignored.
    pub fn process<'a>(&mut self, channels: impl IntoIterator<Item = &'a [f32]>, mono: &mut [f32]) {
        let mut channels = channels.into_iter();
        mono.fill(0.0);
        for (sum, &sample) in mono.iter_mut().zip(channels.next().unwrap_or_default()) {
            *sum = sanitize(sample);
        }
        let mut count = 1.0;
        for (stored, channel) in self.polarities.iter_mut().zip(channels) {
            let mut state = *stored;
            for (sum, &sample) in mono.iter_mut().zip(channel) {
                let sample = sanitize(sample);
                state.cross_power += self.smoothing * (2.0 * *sum * sample - state.cross_power);
                state.power += self.smoothing * (*sum * *sum + sample * sample - state.power);
                // As a branch, this keeps out of the recursions' path.
                if flush(state.power) == 0.0 || flush(state.cross_power) == 0.0 {
                    std::hint::cold_path();
                    (state.power, state.cross_power) = (flush(state.power), flush(state.cross_power));
                }
                if state.sign * state.cross_power < -CANCELLED_SHARE * state.power {
                    state.sign = -state.sign;
                }
                state.gain = fast::clamp(state.gain + state.sign * self.gain_step, -1.0, 1.0);
                *sum += state.gain * sample;
            }
            *stored = state;
            count += 1.0;
        }
        mono.iter_mut().for_each(|sum| *sum /= count);
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        self.polarities.fill(Polarity::UPRIGHT);
    }
}
