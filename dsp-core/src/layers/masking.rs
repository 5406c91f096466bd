//! An STFT that shows a mask the frames before and after the one that it is for.

use realfft::num_complex::Complex32;

use crate::stft::{Analyzer, Synthesizer, Window};
use crate::util::{Delay, silence};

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
    /// A mask sees `reach` frames either way.
    pub fn new(hop: usize, reach: usize, channels: usize) -> Self {
        let (len, bins) = (HOPS_A_FRAME * hop, HOPS_A_FRAME * hop / 2 + 1);
        let (window, latency) = (Window::Hann.centred(len), len - hop + reach * hop);
        Self {
            synthesizer: Synthesizer::new(&window, hop, len, channels),
            analyzer: Analyzer::new(window, len, channels),
            spectra: vec![vec![vec![Complex32::ZERO; bins]; channels]; reach + 1],
            powers: vec![vec![0.0; bins]; 2 * reach + 1],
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
        self.analyzer.power(&mut self.powers[0]);
        self.powers.rotate_left(1);
        std::mem::swap(&mut self.spectra[0], &mut self.analyzer.spectra);
        self.spectra.rotate_left(1);

        decide(&self.powers, &mut self.mask);
        let passes_any = self.mask.iter().any(|&share| share > 0.0);
        for (channel, (rest, passed)) in rest.iter_mut().zip(passed).enumerate() {
            if passes_any {
                let masked = self.spectra[0][channel].iter().zip(&self.mask).map(|(bin, share)| bin * share);
                self.synthesizer.bins().iter_mut().zip(masked).for_each(|(bin, masked)| *bin = masked);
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
