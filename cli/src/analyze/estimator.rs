//! The spectral envelope of one frame, by each of the methods of `analyze envelope`.

use anyhow::Result;
use clap::ValueEnum;
use dsp_core::analysis::{F0Tracker, PeakConfig, PeakFinder};
use dsp_core::envelope::{Cepstrum, Lifter, Lpc, LpcMethod, bark_warp};

use super::common::decibels;

pub const MAX_ORDER: usize = 512;
/// Stands in for the pitch of an unvoiced frame, in setting a cepstrum's order.
const UNVOICED_HZ: f32 = 200.0;
const WARPED_ORDER: usize = 32;
/// Levels further than this under the strongest are lifted to it, as nulls would drag a cepstrum down.
const RANGE_DB: f32 = 100.0;
/// The true envelope is iterated until no peak stands this far above it, or this many times.
const TRUE_ENVELOPE_TOLERANCE_DB: f32 = 2.0;
const TRUE_ENVELOPE_MAX_ITERATIONS: usize = 200;

#[derive(Clone, Copy, ValueEnum)]
pub enum MethodFlag {
    /// The true envelope, which runs through the peaks
    True,
    /// A liftered cepstrum, which runs under them
    Cepstral,
    /// Linear prediction by autocorrelation
    Lpc,
    /// Linear prediction by covariance
    Covariance,
    /// Linear prediction by Burg's method
    Burg,
    /// Linear prediction on the Bark scale
    Warped,
}

#[derive(Clone, Copy)]
pub struct EnvelopeSettings {
    pub method: MethodFlag,
    /// Poles, or the cepstrum's cut-off in samples. Without it, the pitch or the sample rate decides.
    pub order: Option<usize>,
}

/// Gives envelopes on the scale of the spectrum, where a full-scale sine peaks at 0 dB.
pub struct Estimator {
    rate: f32,
    settings: EnvelopeSettings,
    window: Vec<f32>,
    finder: PeakFinder,
    tracker: F0Tracker,
    cepstrum: Cepstrum,
    lpc: Lpc,
    levels: Vec<f32>,
}

impl Estimator {
    pub fn new(rate: f32, config: &PeakConfig, settings: EnvelopeSettings) -> Result<Self> {
        Ok(Self {
            rate,
            settings,
            window: config.window.centred(config.frame_len),
            finder: PeakFinder::new(rate, config)?,
            tracker: F0Tracker::new(rate, F0Tracker::FULL_LOOKAHEAD_S)?,
            cepstrum: Cepstrum::new(config.fft_len / 2 + 1)?,
            lpc: Lpc::new(MAX_ORDER, config.frame_len)?,
            levels: Vec::new(),
        })
    }

    /// The envelope's level in each bin, from 0 Hz to half the sample rate.
    pub fn levels_db(&mut self, frame: &[f32]) -> &[f32] {
        self.finder.find(frame);
        self.levels = self.finder.spectrum().map(decibels).collect();
        let floor = self.levels.iter().copied().fold(f32::MIN, f32::max) - RANGE_DB;
        self.levels.iter_mut().for_each(|level| *level = level.max(floor));
        let EnvelopeSettings { method, order } = self.settings;
        let rate = self.rate;
        // Two poles for each kilohertz, where there is about one formant, and two for the slope.
        let poles = order.unwrap_or(2 + rate as usize / 1000);
        match method {
            MethodFlag::True => {
                let cutoff = self.cutoff(frame);
                self.cepstrum.true_envelope(
                    &mut self.levels,
                    cutoff,
                    TRUE_ENVELOPE_TOLERANCE_DB,
                    TRUE_ENVELOPE_MAX_ITERATIONS,
                )
            }
            MethodFlag::Cepstral => {
                let cutoff = self.cutoff(frame);
                self.cepstrum.smooth(&mut self.levels, cutoff, Lifter::Rectangular)
            }
            MethodFlag::Lpc => self.lpc_envelope(frame, poles, LpcMethod::Autocorrelation),
            MethodFlag::Covariance => self.lpc_envelope(frame, poles, LpcMethod::Covariance),
            MethodFlag::Burg => self.lpc_envelope(frame, poles, LpcMethod::Burg),
            MethodFlag::Warped => self.lpc_envelope(
                frame,
                order.unwrap_or(WARPED_ORDER),
                LpcMethod::Warped(bark_warp(rate.into())),
            ),
        }
        &self.levels
    }

    /// The pitch at the centre of a frame.
    pub fn pitch_of(&mut self, frame: &[f32]) -> Option<f32> {
        let mut samples = frame.to_vec();
        let mut hertz = None;
        samples.resize(frame.len() / 2 + self.tracker.latency(), 0.0);
        self.tracker.reset();
        self.tracker.process(&samples, |estimate| hertz = estimate.hertz);
        hertz
    }

    /// The cepstrum's order: as given, or half the period.
    fn cutoff(&mut self, frame: &[f32]) -> usize {
        self.settings
            .order
            .unwrap_or_else(|| (0.5 * self.rate / self.pitch_of(frame).unwrap_or(UNVOICED_HZ)) as usize)
    }

    fn lpc_envelope(&mut self, frame: &[f32], order: usize, method: LpcMethod) {
        let (sum, energy) = self.window.iter().fold((0.0, 0.0), |(sum, energy), w| (sum + w, energy + w * w));
        let samples: Vec<f32> = match method {
            LpcMethod::Covariance | LpcMethod::Burg => frame.to_vec(),
            _ => frame
                .iter()
                .zip(&self.window)
                .map(|(x, w)| x * w * (frame.len() as f32 / energy).sqrt())
                .collect(),
        };
        self.lpc.fit(&samples, order, method);
        let last_bin = (self.levels.len() - 1) as f64;
        let scale = 2.0 * energy.sqrt() / sum;
        for (bin, level) in self.levels.iter_mut().enumerate() {
            *level = decibels(scale * self.lpc.power_at(0.5 * bin as f64 / last_bin).sqrt() as f32);
        }
    }
}
