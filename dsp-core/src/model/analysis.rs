//! Analysis by subtraction, as in Serra and Smith (1990): partials are tracked, resynthesised with matched
//! phases and subtracted. Transients are then cut from the residual, and what remains is noise.
//!
//! Unlike theirs, it keeps only tracks that stand above the noise and that the STN decomposition calls sines. It tracks
//! the whole band at three resolutions. One resolution for each octave, as Levine and Smith (1998) have it, left 2 dB
//! more of speech, and at least 8 dB more of a guitar or a vibrato.

use super::tracking::{self, Resolution};
use super::{Channel, Model, memory, noise, rotate_stereo, transients};
use crate::error::{check_format, require};
use crate::layers::LayersParams;
use crate::layers::separator::Separator;
use crate::math::db_to_gain;
use crate::sanitize::sanitize;
use crate::{Error, Limits};

/// Each pass works on what the last has left. A long window resolves a chord's steady partials, a shorter one follows a
/// vibrato, and the shortest the glides of speech. The shorter a track, the further it must stand out. Chosen by trial.
#[rustfmt::skip]
const RESOLUTIONS: [Resolution; 3] = [
    Resolution { deviation_s: 0.024, min_duration_s: 0.16, max_chirp: 0.15, min_tonality: 0.4, min_snr_db: 0.0 },
    Resolution { deviation_s: 0.006, min_duration_s: 0.03, max_chirp: 4.0, min_tonality: 0.4, min_snr_db: 6.0 },
    Resolution { deviation_s: 0.003, min_duration_s: 0.012, max_chirp: 4.0, min_tonality: 0.2, min_snr_db: 9.0 },
];
/// The indices of two of the separator's layers.
const SINES: usize = 0;
const TRANSIENTS: usize = 1;

/// How a [`Model`] is made.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ModelConfig {
    /// As in [`LayersParams`].
    pub strictness: f32,
    /// As in [`LayersParams`].
    pub sensitivity: f32,
    /// How far a partial's lines may lie from what was measured, in amplitude and phase together. Its
    /// frequency may be off by 8 cents for each decibel of this.
    pub tolerance_db: f32,
}

impl ModelConfig {
    /// The range of [`tolerance_db`](Self::tolerance_db).
    pub const TOLERANCE_DB: Limits = Limits::new(0.0, 6.0);
}

impl Default for ModelConfig {
    fn default() -> Self {
        let LayersParams { strictness, sensitivity, .. } = LayersParams::default();
        Self { strictness, sensitivity, tolerance_db: 0.25 }
    }
}

impl Model {
    /// Analyses 1 to 8 channels of equal length.
    pub fn analyze(sample_rate: f32, channels: &[Vec<f32>], config: &ModelConfig) -> Result<Self, Error> {
        let copies = channels.iter().map(|channel| memory::copy_of(channel)).collect::<Result<_, _>>()?;
        Self::analyze_in_place(sample_rate, copies, config)
    }

    /// As [`analyze`](Self::analyze), but it uses the sound up and so needs less memory.
    pub fn analyze_in_place(
        sample_rate: f32,
        sound: Vec<Vec<f32>>,
        config: &ModelConfig,
    ) -> Result<Self, Error> {
        check_format(sample_rate, sound.len())?;
        let frames = sound[0].len();
        require(sound.iter().all(|channel| channel.len() == frames), "the channels must be equally long")?;
        let mut residual = sound;
        residual.iter_mut().flatten().for_each(|sample| *sample = sanitize(*sample));
        rotate_stereo(&mut residual, 0.5);
        let channels = vec![Channel::default(); residual.len()];
        let mut model = Self { sample_rate, frames, channels, noise_pans: Vec::new() };
        let mut layer = memory::silence(residual.len(), frames)?;
        let energies = transients::energies(&residual, sample_rate);

        let tolerance = db_to_gain(ModelConfig::TOLERANCE_DB.clamp(config.tolerance_db)) - 1.0;
        separate(sample_rate, &residual, config, SINES, &mut layer);
        for resolution in &RESOLUTIONS {
            tracking::extract(
                &mut residual,
                &layer,
                sample_rate,
                resolution,
                tolerance,
                &mut model.channels,
            )?;
        }
        for channel in &mut model.channels {
            channel.partials.sort_by(|a, b| a[0].time_s.total_cmp(&b[0].time_s));
        }

        // Transients are sought in the residual: in the input, a voice's fast glides would count as such.
        separate(sample_rate, &residual, config, TRANSIENTS, &mut layer);
        transients::extract(&mut residual, &layer, &energies, &mut model)?;
        drop(layer);

        for channel in &mut residual {
            // DC would be resynthesised as rumble.
            let offset = channel.iter().map(|&x| f64::from(x)).sum::<f64>() / frames as f64;
            channel.iter_mut().for_each(|sample| *sample -= offset as f32);
        }
        noise::analyze(&residual, &mut model);
        Ok(model)
    }
}

/// Puts one of the layers in `output`, aligned with the input.
fn separate(
    sample_rate: f32,
    input: &[Vec<f32>],
    config: &ModelConfig,
    layer: usize,
    output: &mut [Vec<f32>],
) {
    let mut separator = Separator::new(sample_rate, input.len());
    let Separator { hop, latency, .. } = separator;
    for start in (0..input[0].len() + latency).step_by(hop) {
        let padded = |channel: &Vec<f32>| {
            channel.iter().skip(start).copied().chain(std::iter::repeat(0.0)).take(hop).collect()
        };
        separator.process(
            &input.iter().map(padded).collect::<Vec<_>>(),
            config.strictness,
            config.sensitivity,
        );
        for (output, newest) in output.iter_mut().zip(&separator.layers[layer]) {
            let slots = output.iter_mut().skip(start.saturating_sub(latency));
            slots.zip(newest.iter().skip(latency.saturating_sub(start))).for_each(|(slot, x)| *slot = *x);
        }
    }
}
