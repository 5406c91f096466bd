//! Two-stage sines + transients + noise (STN) decomposition with soft masks (Fierro and Välimäki 2023; the
//! cascade is that of Driedger, Müller and Disch 2014). A long window takes out the sines, a short one takes
//! the transients out of the residual, and the noise is what remains.
//!
//! The papers' masks come from median filters. Ours do not: see `sine_mask` and `transient_mask`. Each residual
//! is found by subtraction in the time domain, so the layers sum to the input whatever the masks are.

use super::Material;
use super::drum_mask::DrumMask;
use super::masked_stft::{MaskedStft, OVERLAP};
use super::sine_mask::{self, SineMask};
use super::transient_mask::{self, TransientMask};
use crate::Limits;
use crate::delay::Delay;
use crate::fft::fast_len;
use crate::math::silence;

/// 128 samples at 48 kHz, for a window of 11 ms.
const SHORT_HOP_S: f32 = 128.0 / 48_000.0;
/// For a window of 53 ms, which resolves a bass note's harmonics and still follows a vibrato.
const SHORT_HOPS_PER_LONG_HOP: usize = 5;

pub struct Separator {
    pub hop: usize,
    /// From the end of a hop of input to the end of its layers.
    pub latency: usize,
    /// The newest hop of sines, transients and noise. They sum to the delayed input.
    pub layers: [Vec<Vec<f32>>; 3],
    pub material: Material,
    long: MaskedStft,
    short: MaskedStft,
    sine_mask: SineMask,
    drum_mask: DrumMask,
    transient_mask: TransientMask,
    sine_delays: Vec<Delay>,
    short_residual: Vec<Vec<f32>>,
    short_masked: Vec<Vec<f32>>,
}

impl Separator {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        let short_hop = fast_len(SHORT_HOP_S * sample_rate);
        let hop = SHORT_HOPS_PER_LONG_HOP * short_hop;
        let long_bins = OVERLAP * hop / 2 + 1;
        let long =
            MaskedStft::new(hop, sine_mask::CONTEXT_FRAMES, SineMask::padding_bins(long_bins), channels);
        let short = MaskedStft::new(short_hop, transient_mask::CONTEXT_FRAMES, 0, channels);
        Self {
            hop,
            latency: long.latency + short.latency,
            layers: std::array::from_fn(|_| vec![vec![0.0; hop]; channels]),
            material: Material::Solo,
            sine_mask: SineMask::new(long_bins),
            drum_mask: DrumMask::new(long_bins),
            transient_mask: TransientMask::new(OVERLAP * short_hop / 2 + 1),
            sine_delays: vec![Delay::new(short.latency); channels],
            short_residual: vec![vec![0.0; short_hop]; channels],
            short_masked: vec![vec![0.0; short_hop]; channels],
            long,
            short,
        }
    }

    pub fn process(&mut self, hop: &[Vec<f32>], strictness: f32, sensitivity: f32) {
        self.extract_sines(hop, Limits::UNIT.clamp(strictness));
        self.extract_transients(Limits::UNIT.clamp(sensitivity));
    }

    /// Leaves the residual in the noise layer.
    fn extract_sines(&mut self, hop: &[Vec<f32>], strictness: f32) {
        let [sines, _, noise] = &mut self.layers;
        noise.iter_mut().zip(hop).for_each(|(residual, input)| residual.copy_from_slice(input));
        let mut has_drums = false;
        self.long.split(noise, sines, |spectrogram, mask| match self.material {
            Material::Solo => self.sine_mask.compute(spectrogram, strictness, mask),
            Material::Mix => {
                self.drum_mask.compute(spectrogram, strictness, mask);
                has_drums = true;
            }
        });
        if !has_drums {
            self.drum_mask.stop();
        }
        self.sine_delays.iter_mut().zip(sines).for_each(|(delay, sines)| delay.process(sines));
    }

    /// Moves them out of the noise layer, one short hop at a time.
    fn extract_transients(&mut self, sensitivity: f32) {
        let [_, transients, noise] = &mut self.layers;
        let len = self.short_residual[0].len();
        for start in (0..self.hop).step_by(len) {
            self.short_residual
                .iter_mut()
                .zip(&*noise)
                .for_each(|(part, residual)| part.copy_from_slice(&residual[start..][..len]));
            self.short.split(&mut self.short_residual, &mut self.short_masked, |spectrogram, mask| {
                self.transient_mask.compute(spectrogram, sensitivity, mask)
            });
            for (layer, parts) in
                [(&mut *transients, &self.short_masked), (&mut *noise, &self.short_residual)]
            {
                layer
                    .iter_mut()
                    .zip(parts)
                    .for_each(|(layer, part)| layer[start..][..len].copy_from_slice(part));
            }
        }
    }

    pub fn reset(&mut self) {
        self.long.reset();
        self.short.reset();
        self.drum_mask.stop();
        self.sine_delays.iter_mut().for_each(Delay::reset);
        self.layers.iter_mut().for_each(|layer| silence(layer));
    }
}
