//! Spectra of what the editor hears.

use std::collections::VecDeque;
use std::f32::consts::TAU;

use dsp_core::display::RealFft;

/// The window is the power of two nearest to a duration.
pub struct Analyser {
    bin_hz: f32,
    history: VecDeque<f32>,
    window: Vec<f32>,
    fft: RealFft,
    /// The mean square in each bin.
    power: Vec<f32>,
}

impl Analyser {
    /// It looks `delay` samples into the past, which lines an input up with an output.
    pub fn new(sample_rate: f32, window_s: f32, delay: usize) -> Self {
        let len = 1 << (sample_rate * window_s).log2().round() as u32;
        // A Hann window's mean square is 3/8.
        let scale = (16.0f32 / 3.0).sqrt() / len as f32;
        Self {
            bin_hz: sample_rate / len as f32,
            history: vec![0.0; len + delay].into(),
            window: (0..len).map(|n| scale * (0.5 - 0.5 * (TAU * n as f32 / len as f32).cos())).collect(),
            fft: RealFft::new(len),
            power: vec![0.0; len / 2 + 1],
        }
    }

    pub fn listen(&mut self, samples: impl Iterator<Item = f32>) {
        let len = self.history.len();
        self.history.extend(samples);
        self.history.drain(..self.history.len() - len);
        let frame = self.history.iter().zip(&self.window).map(|(x, w)| x * w);
        self.fft.time.iter_mut().zip(frame).for_each(|(slot, sample)| *slot = sample);
        self.fft.forward();
        self.power.iter_mut().zip(&self.fft.bins).for_each(|(power, bin)| *power = bin.norm_sqr());
    }

    /// The mean square between two frequencies.
    pub fn power(&self, low_hz: f32, high_hz: f32) -> f32 {
        let (low, high) = (low_hz / self.bin_hz + 0.5, high_hz / self.bin_hz + 0.5);
        let bins = self.power.iter().enumerate().take(high.ceil() as usize).skip(low as usize);
        bins.map(|(bin, power)| power * (high.min(bin as f32 + 1.0) - low.max(bin as f32))).sum()
    }

    /// In decibels for each octave around `hertz`, so that pink noise is level. `octaves` is the width taken.
    pub fn level_db(&self, hertz: f32, octaves: f32) -> f32 {
        let reach = (hertz * (octaves.exp2() - 1.0) / 2.0).max(0.5 * self.bin_hz);
        super::plot::level_db(self.power((hertz - reach).max(0.0), hertz + reach) / (2.0 * reach), hertz)
    }
}

/// A curve that rises quickly and falls slowly, at the points of a [`Plot`](super::plot::Plot).
pub struct Spectrum {
    pub analyser: Analyser,
    pub levels_db: Vec<f32>,
}

impl Spectrum {
    pub fn new(sample_rate: f32, window_s: f32, delay: usize) -> Self {
        Self { analyser: Analyser::new(sample_rate, window_s, delay), levels_db: Vec::new() }
    }

    pub fn listen(&mut self, samples: impl Iterator<Item = f32>, frequencies: &[f32], elapsed_s: f32) {
        /// Shows a chord's low partials, and calms the treble.
        const SMOOTHING_OCTAVES: f32 = 1.0 / 16.0;
        self.analyser.listen(samples);
        let levels = frequencies.iter().map(|&hertz| self.analyser.level_db(hertz, SMOOTHING_OCTAVES));
        super::plot::ease(&mut self.levels_db, levels.collect(), elapsed_s);
    }
}
