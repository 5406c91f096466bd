//! STFT analysis, and synthesis by weighted overlap-add (Crochiere 1980), a hop at a time. The synthesis window
//! is the least-squares dual of the analysis window (Griffin and Lim 1984).

use realfft::num_complex::Complex32;

use crate::fft::RealFft;
use crate::math::{dot, fast, peak, silence, slide};

/// Windows the newest samples of each channel and transforms them, with the frame's centre at time zero.
pub(crate) struct Analyzer {
    window: Vec<f32>,
    histories: Vec<Vec<f32>>,
    fft: RealFft,
    power_scale: f32,
    /// How many of the newest samples are zero, up to a frame.
    trailing_zeros: usize,
    pub spectra: Vec<Vec<Complex32>>,
}

impl Analyzer {
    pub fn new(window: Vec<f32>, fft_len: usize, channels: usize) -> Self {
        let fft = RealFft::new(fft_len);
        Self {
            histories: vec![vec![0.0; window.len()]; channels],
            spectra: vec![fft.bins.clone(); channels],
            power_scale: 2.0 / (dot(&window, &window) * (fft_len * channels) as f32),
            trailing_zeros: window.len(),
            window,
            fft,
        }
    }

    pub fn push(&mut self, block: &[Vec<f32>]) {
        self.histories.iter_mut().zip(block).for_each(|(history, newest)| slide(history, newest));
        let is_silent = block.iter().all(|channel| fast::is_silent(channel));
        self.trailing_zeros =
            if is_silent { (self.trailing_zeros + block[0].len()).min(self.window.len()) } else { 0 };
    }

    /// Each channel's newest samples, as many as the window has.
    pub fn histories(&self) -> &[Vec<f32>] {
        &self.histories
    }

    pub fn is_silent(&self) -> bool {
        self.trailing_zeros == self.window.len()
    }

    /// Brings `spectra` up to date.
    pub fn transform(&mut self) {
        if self.is_silent() {
            return silence(&mut self.spectra);
        }
        for (history, spectrum) in self.histories.iter().zip(&mut self.spectra) {
            frame_into(&mut self.fft.time, history, &self.window, self.window.len() / 2);
            self.fft.forward();
            std::mem::swap(&mut self.fft.bins, spectrum);
        }
    }

    /// The channels' mean power in each bin, scaled so that the bins sum to the frame's mean square.
    pub fn power(&self, power: &mut [f32]) {
        fast::powers(&self.spectra, self.power_scale, power);
        // The other bins stand for a negative frequency too.
        power[0] *= 0.5;
    }

    pub fn reset(&mut self) {
        silence(&mut self.histories);
        self.trailing_zeros = self.window.len();
    }
}

/// Windows `samples` into `frame`, padded with zeros and rotated so that sample `centre` comes first.
pub(crate) fn frame_into(frame: &mut [f32], samples: &[f32], window: &[f32], centre: usize) {
    let (head, rest) = frame.split_at_mut(samples.len() - centre);
    let (padding, tail) = rest.split_at_mut(rest.len() - centre);
    fast::multiply(&samples[centre..], &window[centre..], head);
    padding.fill(0.0);
    fast::multiply(samples, window, tail);
}

/// Weighted overlap-add: undoes an [`Analyzer`] with the same window.
pub(crate) struct Synthesizer {
    window: Vec<f32>,
    sums: Vec<Vec<f32>>,
    fft: RealFft,
}

impl Synthesizer {
    pub fn new(analysis_window: &[f32], hop: usize, fft_len: usize, channels: usize) -> Self {
        let overlap_sum = overlap_sum(analysis_window, hop);
        let dual = |(n, w): (usize, &f32)| w / (overlap_sum[n % hop] * fft_len as f32);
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
            fast::multiply_and_add(window, frame, sums);
        }
    }

    /// The greatest magnitude in the next `len` samples, without the frames that are still to come.
    pub fn coming_peak(&self, len: usize) -> f32 {
        self.sums.iter().fold(0.0, |most, sum| most.max(peak(&sum[..len])))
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
pub(crate) fn overlap_sum(window: &[f32], hop: usize) -> Vec<f32> {
    (0..hop).map(|phase| window[phase..].iter().step_by(hop).map(|w| w * w).sum()).collect()
}
