//! Splits sound into sines, transients and noise, in real time: a two-stage STN decomposition with soft masks
//! (after Fierro and Välimäki 2023), and a fader for each layer.
//!
//! A 53 ms window takes the sines out: bins that stand above the noise around them and last, along any of seven slopes
//! of frequency. The harmonics of a note below about 200 Hz lie too close to show the noise between them, so a comb
//! finds those. An 11 ms window then takes from the rest whatever is far louder than shortly before and after. All
//! channels share these decisions, so the image holds. For a mix, the first stage tells notes from drums instead.

mod drum_mask;
mod drum_weights;
mod harmonic_comb;
mod masked_stft;
mod noise_floor;
mod params;
pub(crate) mod separator;
mod sine_mask;
mod transient_mask;
mod warp;

use std::f32::consts::TAU;

pub use params::{LayerParams, LayersParams, Material};
use separator::Separator;

use crate::error::check_format;
use crate::math::{db_to_gain, fast, pole_step, silence};
use crate::output::OutputStage;
use crate::ramp::Ramp;
use crate::sanitize::flush;
use crate::{Buffers, Error, Processor};

/// The corner of the tilt's first-order shelf.
const TILT_PIVOT_HZ: f32 = 1000.0;
/// Long enough for the shelf to decay to exact silence.
const TILT_TAIL_S: f32 = 0.05;

/// One layer's level and tilt: a gain for its bass and one for its treble.
struct Fader {
    gains: [Ramp; 2],
    /// The state of each channel's one-pole low-pass.
    lowpassed: Vec<f32>,
    block: Vec<Vec<f32>>,
}

/// Mixes the three layers on the main output, and sends each to an aux output. At the defaults they sum to
/// the input. All channels share their decisions, so the image holds.
///
/// The latency is about 155 ms: 7424 samples at 48 kHz.
///
/// ```
/// use dsp_core::layers::{Layers, LayersParams};
/// use dsp_core::{Buffers, Processor};
///
/// let mut layers = Layers::new(48_000.0, 1)?;
/// let mut params = LayersParams::default();
/// let [sines, _transients, _noise] = &mut params.layers;
/// sines.mute = true;
/// layers.set_params(&params);
///
/// // Nothing is left of a steady tone.
/// let mut audio: Vec<f32> = (0..48_000).map(|n| (0.05 * n as f32).sin()).collect();
/// layers.process(Buffers::new(&mut [&mut audio]));
/// assert!(audio[24_000..].iter().all(|sample| sample.abs() < 0.01));
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Layers {
    params: LayersParams,
    separator: Separator,
    faders: [Fader; 3],
    tilt_coefficient: f32,
    tail: usize,
    input: Vec<Vec<f32>>,
    mix: Vec<Vec<f32>>,
    filled: usize,
    output: OutputStage,
}

impl Layers {
    /// At the neutral setting, for 1 to 8 channels.
    pub fn new(sample_rate: f32, channels: usize) -> Result<Self, Error> {
        check_format(sample_rate, channels)?;
        let separator = Separator::new(sample_rate, channels);
        let block = vec![vec![0.0; separator.hop]; channels];
        let latency = separator.hop + separator.latency;
        let fader = |_| Fader {
            gains: [0, 1].map(|_| Ramp::new(sample_rate, separator.hop)),
            lowpassed: vec![0.0; channels],
            block: block.clone(),
        };
        let mut layers = Self {
            params: LayersParams::default(),
            faders: std::array::from_fn(fader),
            tilt_coefficient: pole_step(1.0 / sample_rate, 1.0 / (TAU * TILT_PIVOT_HZ)),
            tail: 2 * latency + (TILT_TAIL_S * sample_rate) as usize,
            output: OutputStage::new(sample_rate, channels, latency, separator.hop),
            input: block.clone(),
            mix: block,
            filled: 0,
            separator,
        };
        layers.set_params(&LayersParams::default());
        Ok(layers)
    }

    /// Applies the faders to `len` samples of the finished hop, and sums the layers.
    fn mix_layers(&mut self, len: usize) {
        let span = self.filled..self.filled + len;
        self.mix.iter_mut().for_each(|mix| mix[span.clone()].fill(0.0));
        for (fader, layer) in self.faders.iter_mut().zip(&self.separator.layers) {
            let is_flat = fader.gains[0].at_rest().is_some_and(|bass| fader.gains[1].is_at(bass));
            let [bass, treble] = fader.gains.each_mut().map(|ramp| ramp.next(len));
            for (channel, low) in fader.lowpassed.iter_mut().enumerate() {
                let samples = &layer[channel][span.clone()];
                let faded = &mut fader.block[channel][span.clone()];
                fast::multiply(samples, treble, faded);
                if is_flat && len > 0 {
                    *low = 0.0;
                } else {
                    tilt(samples, [bass, treble], self.tilt_coefficient, low, faded);
                }
                self.mix[channel][span.clone()]
                    .iter_mut()
                    .zip(&*faded)
                    .for_each(|(mix, faded)| *mix += faded);
            }
        }
    }
}

/// A low shelf: adds `bass - treble` times the low-passed input. The filter is cleared while the gains are
/// equal, and settles long before they have ramped audibly apart.
fn tilt(samples: &[f32], [bass, treble]: [&[f32]; 2], step: f32, low: &mut f32, faded: &mut [f32]) {
    for ((faded, sample), (bass, treble)) in faded.iter_mut().zip(samples).zip(bass.iter().zip(treble)) {
        *low = if bass == treble { 0.0 } else { flush(*low * (1.0 - step) + step * sample) };
        *faded += (bass - treble) * *low;
    }
}

impl Processor for Layers {
    type Params = LayersParams;

    fn set_params(&mut self, params: &LayersParams) {
        let soloing = params.layers.iter().any(|layer| layer.solo);
        for (fader, layer) in self.faders.iter_mut().zip(&params.layers) {
            let heard = f32::from(!layer.mute && (layer.solo || !soloing));
            let gain_db = LayerParams::GAIN_DB.clamp(layer.gain_db);
            let tilt_db = LayerParams::TILT_DB.clamp(layer.tilt_db);
            fader
                .gains
                .iter_mut()
                .zip([-0.5, 0.5])
                .for_each(|(ramp, side)| ramp.set(heard * db_to_gain(gain_db + side * tilt_db)));
        }
        self.output.set_params(&params.output);
        self.params = *params;
    }

    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let mut done = 0;
        while done < buffers.len() {
            let mut part = buffers.slice(done..done + self.separator.hop - self.filled);
            for (channel, input) in self.input.iter_mut().enumerate() {
                part.read_main(channel, &mut input[self.filled..][..part.len()]);
            }
            self.mix_layers(part.len());
            self.output.finish(&mut part, &self.input, &self.mix, self.filled);
            for (index, fader) in self.faders.iter().enumerate() {
                self.output.finish_aux(&mut part, index, &fader.block, self.filled);
            }
            done += part.len();
            self.filled = (self.filled + part.len()) % self.separator.hop;
            if self.filled == 0 {
                self.separator.material = self.params.material;
                self.separator.process(&self.input, self.params.strictness, self.params.sensitivity);
            }
        }
    }

    fn latency(&self) -> usize {
        self.separator.hop + self.separator.latency
    }

    fn tail(&self) -> Option<usize> {
        Some(self.tail)
    }

    fn reset(&mut self) {
        self.separator.reset();
        for fader in &mut self.faders {
            fader.gains.iter_mut().for_each(Ramp::reset);
            fader.lowpassed.fill(0.0);
        }
        silence(&mut self.mix);
        self.output.reset();
        self.filled = 0;
    }
}
