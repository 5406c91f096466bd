//! An STFT that shows a mask the frames before and after the one that it is for.

use realfft::num_complex::Complex32;

use crate::delay::Delay;
use crate::math::{fast, silence};
use crate::stft::{Analyzer, Synthesizer, Window};

pub const HOPS_A_FRAME: usize = 4;

/// Splits a stream, a hop at a time, into what a mask passes and the rest. All channels share the mask.
pub struct Masking {
    analyzer: Analyzer,
    synthesizer: Synthesizer,
    /// From the frame that is due to the newest.
    spectra: Vec<Vec<Vec<Complex32>>>,
    /// As far before the frame that is due as after it, oldest first.
    powers: Vec<Vec<f32>>,
    mask: Vec<f32>,
    delays: Vec<Delay>,
    pub latency: usize,
}

impl Masking {
    /// A mask sees `reach` frames either way. In each, the last bin's power is repeated `overhang` times.
    pub fn new(hop: usize, reach: usize, overhang: usize, channels: usize) -> Self {
        let (len, bins) = (HOPS_A_FRAME * hop, HOPS_A_FRAME * hop / 2 + 1);
        let (window, latency) = (Window::Hann.centred(len), len - hop + reach * hop);
        Self {
            synthesizer: Synthesizer::new(&window, hop, len, channels),
            analyzer: Analyzer::new(window, len, channels),
            spectra: vec![vec![vec![Complex32::ZERO; bins]; channels]; reach + 1],
            powers: vec![vec![0.0; bins + overhang]; 2 * reach + 1],
            mask: vec![0.0; bins],
            delays: vec![Delay::new(latency); channels],
            latency,
        }
    }

    /// Takes a hop from `rest`, and leaves there the delayed input less what goes to `passed`.
    pub fn split(
        &mut self,
        rest: &mut [Vec<f32>],
        passed: &mut [Vec<f32>],
        decide: impl FnOnce(&[Vec<f32>], &mut [f32]),
    ) {
        self.analyzer.push(rest);
        self.analyzer.transform();
        let (power, overhang) = self.powers[0].split_at_mut(self.mask.len());
        self.analyzer.power(power);
        overhang.fill(power[power.len() - 1]);
        self.powers.rotate_left(1);
        std::mem::swap(&mut self.spectra[0], &mut self.analyzer.spectra);
        self.spectra.rotate_left(1);

        let mut passes_any = !fast::is_silent(&self.powers[self.powers.len() / 2]);
        if passes_any {
            decide(&self.powers, &mut self.mask);
            passes_any = !fast::is_silent(&self.mask);
        }
        for (channel, (rest, passed)) in rest.iter_mut().zip(passed).enumerate() {
            if passes_any {
                fast::scaled(&self.spectra[0][channel], &self.mask, self.synthesizer.bins());
                self.synthesizer.add_frame(channel);
            }
            self.synthesizer.pop(channel, passed);
            self.delays[channel].process(rest);
            rest.iter_mut().zip(passed).for_each(|(rest, passed)| *rest -= *passed);
        }
    }

    pub fn reset(&mut self) {
        self.analyzer.reset();
        self.synthesizer.reset();
        self.spectra.iter_mut().for_each(|frame| silence(frame));
        silence(&mut self.powers);
        self.delays.iter_mut().for_each(Delay::reset);
    }
}
