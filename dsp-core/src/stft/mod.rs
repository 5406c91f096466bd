//! Windows, and a streaming short-time Fourier transform with weighted overlap-add.

mod frames;
mod window;

pub(crate) use frames::{Analyzer, Synthesizer, frame_into};
pub use realfft::num_complex::Complex32;
pub use window::Window;
pub(crate) use window::leaning_window;

use crate::error::{check_channels, require};
use crate::math::silence;
use crate::{Buffers, Error};

/// Over ten seconds at 384 kHz; more is surely a mistake.
const MAX_FFT_LEN: usize = 1 << 22;
/// The least sum of overlapping squared windows. Below it, dividing by that sum would lift rounding noise
/// above -120 dB.
const MIN_OVERLAP_SUM: f32 = 0.05;

/// How an [`Stft`] cuts its frames. Lengths are in samples.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StftConfig {
    /// The analysis window. The synthesis window is derived from it, so any shape reconstructs.
    pub window: Window,
    /// The length of the window.
    pub frame_len: usize,
    /// The step from frame to frame.
    pub hop: usize,
    /// The length of the transform; beyond `frame_len` it is zero-padding.
    pub fft_len: usize,
}

impl StftConfig {
    /// Hann frames without zero-padding.
    pub fn new(frame_len: usize, hop: usize) -> Self {
        Self { window: Window::Hann, frame_len, hop, fft_len: frame_len }
    }
}

/// Streams audio through a function of its short-time spectra. Framing is zero-phase: a pulse at the
/// centre of a frame has a real spectrum. Only [`new`](Self::new) allocates.
///
/// ```
/// use dsp_core::Buffers;
/// use dsp_core::stft::{Stft, StftConfig};
///
/// let mut stft = Stft::new(StftConfig::new(256, 64), 1)?;
/// let mut audio = [1.0; 1024];
/// stft.process(Buffers::new(&mut [&mut audio]), |_channel, bins| bins.iter_mut().for_each(|bin| *bin *= 0.5));
/// assert!((audio[stft.latency()] - 0.5).abs() < 1e-6);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct Stft {
    config: StftConfig,
    analyzer: Analyzer,
    synthesizer: Synthesizer,
    incoming: Vec<Vec<f32>>,
    outgoing: Vec<Vec<f32>>,
    filled: usize,
}

impl Stft {
    /// Fails unless `hop <= frame_len <= fft_len` and the windows overlap enough to be undone.
    pub fn new(config: StftConfig, channels: usize) -> Result<Self, Error> {
        let StftConfig { window, frame_len, hop, fft_len } = config;
        check_channels(channels)?;
        require((1..=frame_len).contains(&hop), "the hop must be from 1 to the frame length")?;
        require(
            (frame_len..=MAX_FFT_LEN).contains(&fft_len),
            "the FFT length must be from the frame length to 2^22",
        )?;
        let window = window.centred(frame_len);
        let covered = frames::overlap_sum(&window, hop).iter().all(|&sum| sum >= MIN_OVERLAP_SUM);
        require(covered, "the hop is too long for this window")?;
        Ok(Self {
            config,
            synthesizer: Synthesizer::new(&window, hop, fft_len, channels),
            analyzer: Analyzer::new(window, fft_len, channels),
            incoming: vec![vec![0.0; hop]; channels],
            outgoing: vec![vec![0.0; hop]; channels],
            filled: 0,
        })
    }

    /// Processes a block of any length in place. Every hop, `modify` gets each channel's number and its
    /// `fft_len / 2 + 1` bins.
    pub fn process(&mut self, mut buffers: Buffers<'_, '_>, mut modify: impl FnMut(usize, &mut [Complex32])) {
        let mut done = 0;
        while done < buffers.len() {
            let mut part = buffers.slice(done..done + self.config.hop - self.filled);
            let span = self.filled..self.filled + part.len();
            for (channel, (incoming, outgoing)) in self.incoming.iter_mut().zip(&self.outgoing).enumerate() {
                part.read_main(channel, &mut incoming[span.clone()]);
                part.write_main(channel, &outgoing[span.clone()]);
            }
            done += span.len();
            self.filled = span.end % self.config.hop;
            if self.filled == 0 {
                self.run_frame(&mut modify);
            }
        }
    }

    /// The delay in samples, which is the frame length.
    pub fn latency(&self) -> usize {
        self.config.frame_len
    }

    /// Forgets all audio.
    pub fn reset(&mut self) {
        self.analyzer.reset();
        self.synthesizer.reset();
        silence(&mut self.outgoing);
        self.filled = 0;
    }

    fn run_frame(&mut self, modify: &mut impl FnMut(usize, &mut [Complex32])) {
        self.analyzer.push(&self.incoming);
        self.analyzer.transform();
        for (channel, spectrum) in self.analyzer.spectra.iter().enumerate() {
            self.synthesizer.bins().copy_from_slice(spectrum);
            modify(channel, self.synthesizer.bins());
            self.synthesizer.add_frame(channel);
            self.synthesizer.pop(channel, &mut self.outgoing[channel]);
        }
    }
}
