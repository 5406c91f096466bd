//! The two halves of an STFT, a hop at a time.

use realfft::num_complex::Complex32;

use crate::util::{RealFft, dot, silence, slide};

/// Windows the newest samples of each channel and transforms them, with the frame's centre at time zero.
pub(crate) struct Analyzer {
    window: Vec<f32>,
    histories: Vec<Vec<f32>>,
    fft: RealFft,
    power_scale: f32,
    pub spectra: Vec<Vec<Complex32>>,
}

impl Analyzer {
    pub fn new(window: Vec<f32>, fft_len: usize, channels: usize) -> Self {
        let fft = RealFft::new(fft_len);
        Self {
            histories: vec![vec![0.0; window.len()]; channels],
            spectra: vec![fft.bins.clone(); channels],
            power_scale: 2.0 / (dot(&window, &window) * (fft_len * channels) as f32),
            window,
            fft,
        }
    }

    pub fn push(&mut self, block: &[Vec<f32>]) {
        self.histories.iter_mut().zip(block).for_each(|(history, newest)| slide(history, newest));
    }

    /// Brings `spectra` up to date.
    pub fn transform(&mut self) {
        for (history, spectrum) in self.histories.iter().zip(&mut self.spectra) {
            frame_into(&mut self.fft.time, history, &self.window, self.window.len() / 2);
            self.fft.forward();
            std::mem::swap(&mut self.fft.bins, spectrum);
        }
    }

    /// The channels' mean power in each bin, scaled so that the bins sum to the frame's mean square.
    pub fn power(&self, power: &mut [f32]) {
        power.fill(0.0);
        for spectrum in &self.spectra {
            power.iter_mut().zip(spectrum).for_each(|(sum, bin)| *sum += self.power_scale * bin.norm_sqr());
        }
        // The other bins stand for a negative frequency too.
        power[0] *= 0.5;
    }

    pub fn reset(&mut self) {
        silence(&mut self.histories);
    }
}

/// Windows `samples` into `frame`, padded with zeros and rotated so that sample `centre` comes first.
pub(crate) fn frame_into(frame: &mut [f32], samples: &[f32], window: &[f32], centre: usize) {
    let (head, rest) = frame.split_at_mut(samples.len() - centre);
    let (padding, tail) = rest.split_at_mut(rest.len() - centre);
    multiply(head, &samples[centre..], &window[centre..]);
    padding.fill(0.0);
    multiply(tail, samples, window);
}

fn multiply(product: &mut [f32], a: &[f32], b: &[f32]) {
    product.iter_mut().zip(a.iter().zip(b)).for_each(|(product, (a, b))| *product = a * b);
}

/// Weighted overlap-add: undoes an [`Analyzer`] with the same window.
pub(crate) struct Synthesizer {
    window: Vec<f32>,
    sums: Vec<Vec<f32>>,
    fft: RealFft,
}

impl Synthesizer {
    pub fn new(analysis_window: &[f32], hop: usize, fft_len: usize, channels: usize) -> Self {
        let coverage = coverage(analysis_window, hop);
        let dual = |(n, w): (usize, &f32)| w / (coverage[n % hop] * fft_len as f32);
        Self {
            window: analysis_window.iter().enumerate().map(dual).collect(),
            sums: vec![vec![0.0; analysis_window.len()]; channels],
            fft: RealFft::new(fft_len),
        }
    }

    /// For one channel of grains of noise, two hops long. Independent grains add in power, so it is the
    /// window's square that sums to one.
    pub fn for_noise(hop: usize) -> Self {
        let window: Vec<f32> =
            super::Window::Hann.centred(2 * hop).iter().map(|w| w.max(0.0).sqrt()).collect();
        Self::new(&window, hop, 2 * hop, 1)
    }

    /// Where to put the spectrum for the next [`add_frame`](Self::add_frame).
    pub fn bins(&mut self) -> &mut [Complex32] {
        &mut self.fft.bins
    }

    pub fn add_frame(&mut self, channel: usize) {
        self.fft.inverse();
        let centre = self.window.len() / 2;
        let (head, tail) = self.fft.time.split_at(self.fft.time.len() - centre);
        let (early, late) = self.sums[channel].split_at_mut(centre);
        for (sums, window, frame) in
            [(early, &self.window[..centre], tail), (late, &self.window[centre..], head)]
        {
            sums.iter_mut().zip(window.iter().zip(frame)).for_each(|(sum, (w, x))| *sum += w * x);
        }
    }

    /// Takes out the finished hop.
    pub fn pop(&mut self, channel: usize, hop: &mut [f32]) {
        let sum = &mut self.sums[channel];
        let kept = sum.len() - hop.len();
        hop.copy_from_slice(&sum[..hop.len()]);
        sum.copy_within(hop.len().., 0);
        sum[kept..].fill(0.0);
    }

    pub fn reset(&mut self) {
        silence(&mut self.sums);
    }
}

/// The sum of the overlapping squared windows, at each position in a hop.
pub(crate) fn coverage(window: &[f32], hop: usize) -> Vec<f32> {
    (0..hop).map(|phase| window[phase..].iter().step_by(hop).map(|w| w * w).sum()).collect()
}
