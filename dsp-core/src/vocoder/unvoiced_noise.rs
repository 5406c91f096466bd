//! The vocoder's unvoiced path: noise with the voice's envelope, made from spectra of random phase by inverse
//! FFT and overlap-add, as the stochastic part is in Serra and Smith (1990).

use crate::delay::Delay;
use crate::envelope::bands::{BandMap, Bands};
use crate::math::fast;
use crate::noise::Noise;
use crate::stft::Synthesizer;

/// Any stream that differs from those of the noise carrier's channels.
const NOISE_STREAM: u32 = 100;

pub struct UnvoicedNoise {
    map: BandMap,
    synthesizer: Synthesizer,
    noise: Noise,
    delay: Delay,
    amplitudes: Vec<f32>,
    /// From an amplitude in a bin of the analysis to one in a bin of a grain.
    scale: f32,
    /// The newest hop.
    pub samples: Vec<f32>,
}

impl UnvoicedNoise {
    /// `analysis_len` is the transform whose bins the envelopes refer to. A grain starts `delay` samples
    /// after it is asked for, and peaks a hop later.
    pub fn new(sample_rate: f32, analysis_len: usize, hop: usize, delay: usize) -> Self {
        let grain_len = 2 * hop;
        Self {
            map: BandMap::new(sample_rate, grain_len),
            synthesizer: Synthesizer::for_noise(hop),
            noise: Noise::new(NOISE_STREAM),
            delay: Delay::new(delay),
            amplitudes: vec![0.0; hop + 1],
            scale: (0.5 * (grain_len * analysis_len) as f32).sqrt(),
            samples: vec![0.0; hop],
        }
    }

    /// Adds a grain with the amplitudes of `envelope`, if there is one, and refills `samples`.
    pub fn next_hop(&mut self, envelope: Option<&Bands>) {
        if let Some(envelope) = envelope {
            self.map.spread(envelope, &mut self.amplitudes);
            for (bin, amplitude) in self.synthesizer.bins().iter_mut().zip(&self.amplitudes) {
                *bin = fast::phasor(self.noise.next()) * (self.scale * amplitude);
            }
            self.synthesizer.add_frame(0);
        }
        self.synthesizer.pop(0, &mut self.samples);
        self.delay.process(&mut self.samples);
    }

    pub fn reset(&mut self) {
        self.synthesizer.reset();
        self.noise.reset();
        self.delay.reset();
        self.samples.fill(0.0);
    }
}
