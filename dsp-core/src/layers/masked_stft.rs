//! Time-frequency masking with look-ahead: a Hann STFT whose mask sees the frames before and after its own.

use realfft::num_complex::Complex32;

use crate::delay::Delay;
use crate::math::{fast, silence};
use crate::stft::{Analyzer, Synthesizer, Window};

/// Hops in a frame.
pub const OVERLAP: usize = 4;

/// Splits a stream, a hop at a time, into what a mask passes and the residual. All channels share the mask.
pub struct MaskedStft {
    analyzer: Analyzer,
    synthesizer: Synthesizer,
    /// From the current frame, which is the next to be masked, to the newest.
    spectra: Vec<Vec<Vec<Complex32>>>,
    /// Power spectra, oldest first, with the current frame in the middle.
    spectrogram: Vec<Vec<f32>>,
    mask: Vec<f32>,
    delays: Vec<Delay>,
    pub latency: usize,
}

impl MaskedStft {
    /// The mask sees `context_frames` on either side, each padded with `padding_bins` copies of its last bin.
    pub fn new(hop: usize, context_frames: usize, padding_bins: usize, channels: usize) -> Self {
        let len = OVERLAP * hop;
        let bins = len / 2 + 1;
        let window = Window::Hann.centred(len);
        let latency = len - hop + context_frames * hop;
        Self {
            synthesizer: Synthesizer::new(&window, hop, len, channels),
            analyzer: Analyzer::new(window, len, channels),
            spectra: vec![vec![vec![Complex32::ZERO; bins]; channels]; context_frames + 1],
            spectrogram: vec![vec![0.0; bins + padding_bins]; 2 * context_frames + 1],
            mask: vec![0.0; bins],
            delays: vec![Delay::new(latency); channels],
            latency,
        }
    }

    /// Takes a hop of input from `residual`, and leaves there the delayed input minus `masked`.
    pub fn split(
        &mut self,
        residual: &mut [Vec<f32>],
        masked: &mut [Vec<f32>],
        compute_mask: impl FnOnce(&[Vec<f32>], &mut [f32]),
    ) {
        self.analyze(residual);
        let mut passes_any = !fast::is_silent(&self.spectrogram[self.spectrogram.len() / 2]);
        if passes_any {
            compute_mask(&self.spectrogram, &mut self.mask);
            passes_any = !fast::is_silent(&self.mask);
        }
        for (channel, (residual, masked)) in residual.iter_mut().zip(masked).enumerate() {
            if passes_any {
                fast::scaled(&self.spectra[0][channel], &self.mask, self.synthesizer.bins());
                self.synthesizer.add_frame(channel);
            }
            self.synthesizer.pop(channel, masked);
            self.delays[channel].process(residual);
            residual.iter_mut().zip(masked).for_each(|(residual, masked)| *residual -= *masked);
        }
    }

    fn analyze(&mut self, hop: &[Vec<f32>]) {
        self.analyzer.push(hop);
        self.analyzer.transform();
        let (power, padding) = self.spectrogram[0].split_at_mut(self.mask.len());
        self.analyzer.power(power);
        padding.fill(power[power.len() - 1]);
        self.spectrogram.rotate_left(1);
        std::mem::swap(&mut self.spectra[0], &mut self.analyzer.spectra);
        self.spectra.rotate_left(1);
    }

    pub fn reset(&mut self) {
        self.analyzer.reset();
        self.synthesizer.reset();
        self.spectra.iter_mut().for_each(|frame| silence(frame));
        silence(&mut self.spectrogram);
        self.delays.iter_mut().for_each(Delay::reset);
    }
}
