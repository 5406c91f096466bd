//! Takes the sines out with a long window, and then the transients out of the rest with a short one.

use super::masking::{HOPS_A_FRAME, Masking};
use super::sudden::{self, Sudden};
use super::tonal::{self, Tonal};
use crate::Limits;
use crate::delay::Delay;
use crate::fft::fast_len;
use crate::math::silence;

/// 128 samples at 48 kHz, for a window of 11 ms.
const SHORT_HOP_S: f32 = 128.0 / 48_000.0;
/// For a window of 53 ms, which resolves a bass note's harmonics and still follows a vibrato.
const SHORT_HOPS_A_LONG: usize = 5;

pub struct Separator {
    pub hop: usize,
    /// From the end of a hop of input to the end of its layers.
    pub latency: usize,
    /// The newest hop of sines, transients and noise. They sum to the delayed input.
    pub layers: [Vec<Vec<f32>>; 3],
    long: Masking,
    short: Masking,
    tonal: Tonal,
    sudden: Sudden,
    sine_delays: Vec<Delay>,
    short_rest: Vec<Vec<f32>>,
    short_passed: Vec<Vec<f32>>,
}

impl Separator {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        let short_hop = fast_len(SHORT_HOP_S * sample_rate);
        let hop = SHORT_HOPS_A_LONG * short_hop;
        let long_bins = HOPS_A_FRAME * hop / 2 + 1;
        let long = Masking::new(hop, tonal::REACH, Tonal::overhang(long_bins), channels);
        let short = Masking::new(short_hop, sudden::REACH, 0, channels);
        Self {
            hop,
            latency: long.latency + short.latency,
            layers: std::array::from_fn(|_| vec![vec![0.0; hop]; channels]),
            tonal: Tonal::new(long_bins),
            sudden: Sudden::new(HOPS_A_FRAME * short_hop / 2 + 1),
            sine_delays: vec![Delay::new(short.latency); channels],
            short_rest: vec![vec![0.0; short_hop]; channels],
            short_passed: vec![vec![0.0; short_hop]; channels],
            long,
            short,
        }
    }

    pub fn process(&mut self, hop: &[Vec<f32>], strictness: f32, sensitivity: f32) {
        let (strictness, sensitivity) = (Limits::UNIT.clamp(strictness), Limits::UNIT.clamp(sensitivity));
        let [sines, transients, noise] = &mut self.layers;
        noise.iter_mut().zip(hop).for_each(|(rest, input)| rest.copy_from_slice(input));
        self.long.split(noise, sines, |powers, mask| self.tonal.decide(powers, strictness, mask));
        self.sine_delays.iter_mut().zip(sines).for_each(|(delay, sines)| delay.process(sines));

        let len = self.short_rest[0].len();
        for start in (0..self.hop).step_by(len) {
            self.short_rest
                .iter_mut()
                .zip(&*noise)
                .for_each(|(part, rest)| part.copy_from_slice(&rest[start..][..len]));
            self.short.split(&mut self.short_rest, &mut self.short_passed, |powers, mask| {
                self.sudden.decide(powers, sensitivity, mask)
            });
            for (layer, parts) in [(&mut *transients, &self.short_passed), (&mut *noise, &self.short_rest)] {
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
        self.sine_delays.iter_mut().for_each(Delay::reset);
        self.layers.iter_mut().for_each(|layer| silence(layer));
    }
}
