//! The pitch and the levels of six bands, every 5 ms.

use crate::Error;
use crate::analysis::F0Tracker;
use crate::fft::{RealFft, fast_len};
use crate::history::History;
use crate::math::dot;
use crate::sanitize::copy_padded;
use crate::stft::{Window, frame_into};

/// As good as decoding the whole file.
const LOOKAHEAD_S: f32 = 0.5;
const FRAME_S: f32 = 0.032;
/// They part the formants, so that a nasal or a liquid differs from the vowels beside it.
const EDGES_HZ: [f32; BANDS + 1] = [60.0, 350.0, 700.0, 1100.0, 1700.0, 2600.0, 4000.0];
pub const BANDS: usize = 6;
/// -140 dB.
const SILENT_POWER: f32 = 1e-14;
/// The most samples that are taken at once.
const BLOCK: usize = 1024;

#[derive(Clone, Copy)]
pub struct Frame {
    pub time_s: f64,
    /// A fractional MIDI key.
    pub key: Option<f32>,
    pub confidence: f32,
    pub powers: [f32; BANDS],
}

impl Frame {
    pub fn level_db(&self) -> f32 {
        10.0 * (self.powers.iter().sum::<f32>() + SILENT_POWER).log10()
    }
}

pub struct Frames {
    pub tracker: F0Tracker,
    sample_rate: f32,
    input: History,
    window: Vec<f32>,
    fft: RealFft,
}

impl Frames {
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        let tracker = F0Tracker::with_lookahead(sample_rate, LOOKAHEAD_S)?;
        let len = 2 * fast_len(0.5 * FRAME_S * sample_rate);
        Ok(Self {
            input: History::new(1, tracker.latency() + len + 2 * BLOCK),
            tracker,
            sample_rate,
            window: Window::Hann.centred(len),
            fft: RealFft::new(len),
        })
    }

    pub fn heard_s(&self) -> f64 {
        self.input.end() as f64 / f64::from(self.sample_rate)
    }

    /// The silence that brings out the last frames, and some after them.
    pub fn tail(&self) -> usize {
        self.tracker.latency() + 4 * self.window.len()
    }

    pub fn process(&mut self, samples: &[f32], mut emit: impl FnMut(Frame)) {
        let Self { tracker, sample_rate, input, window, fft } = self;
        let len = window.len();
        let scale = 2.0 / (len as f32 * dot(window, window));
        let edges = EDGES_HZ.map(|hertz| ((hertz / *sample_rate * len as f32).round() as usize).min(len / 2));
        for block in samples.chunks(BLOCK) {
            input.append(block.len(), |_, slots| copy_padded(block, slots));
            tracker.process(block, |estimate| {
                let centre = (estimate.time_s * f64::from(*sample_rate)) as i64;
                frame_into(&mut fft.time, input.read(0, centre - len as i64 / 2, len), window, len / 2);
                fft.forward();
                let bins = |band: usize| fft.bins[edges[band]..edges[band + 1]].iter();
                emit(Frame {
                    time_s: estimate.time_s,
                    key: estimate.hertz.map(|hertz| 69.0 + 12.0 * (hertz / 440.0).log2()),
                    confidence: estimate.confidence,
                    powers: std::array::from_fn(|band| bins(band).map(|bin| scale * bin.norm_sqr()).sum()),
                });
            });
        }
    }
}
