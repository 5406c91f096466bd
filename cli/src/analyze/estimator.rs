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
/// A predictor that reaches back a whole period resolves the harmonics. By default it reaches this share of one.
const MAX_REACH_PERIODS: f32 = 0.6;
/// Levels further than this under the strongest are lifted to it, as nulls would drag a cepstrum down.
const RANGE_DB: f32 = 100.0;
/// The true envelope is iterated until no peak stands this far above it, or this many times.
const TRUE_ENVELOPE_TOLERANCE_DB: f32 = 2.0;
const TRUE_ENVELOPE_MAX_ITERATIONS: usize = 200;

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum MethodFlag {
    /// The true envelope, which runs through the peaks
    #[default]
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

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum LifterFlag {
    #[default]
    Rectangular,
    /// Smoother
    Hann,
}

#[derive(Clone, Copy, Default)]
pub struct EnvelopeSettings {
    pub method: MethodFlag,
    /// Poles, or the cepstrum's cut-off in samples. Without it, the pitch or the sample rate decides.
    pub order: Option<usize>,
    pub lifter: LifterFlag,
}

/// Gives envelopes on the scale of the spectrum, where a full-scale sine peaks at 0 dB.
pub struct Estimator {
    rate: f32,
    settings: EnvelopeSettings,
    window: Vec<f32>,
    fft_len: usize,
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
            fft_len: config.fft_len,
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
        match self.settings.method {
            MethodFlag::True => self.true_envelope(frame),
            MethodFlag::Cepstral => {
                let cutoff = self.cutoff(frame);
                let lifter = match self.settings.lifter {
                    LifterFlag::Rectangular => Lifter::Rectangular,
                    LifterFlag::Hann => Lifter::Hann,
                };
                self.cepstrum.smooth(&mut self.levels, cutoff, lifter)
            }
            MethodFlag::Lpc => self.lpc_envelope(frame, LpcMethod::Autocorrelation),
            MethodFlag::Covariance => self.lpc_envelope(frame, LpcMethod::Covariance),
            MethodFlag::Burg => self.lpc_envelope(frame, LpcMethod::Burg),
            MethodFlag::Warped if self.settings.order.is_none() => self.warped_true_envelope(frame),
            MethodFlag::Warped => self.lpc_envelope(frame, LpcMethod::Warped(bark_warp(self.rate.into()))),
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

    fn true_envelope(&mut self, frame: &[f32]) {
        if let Some(hertz) = self.pitch_of(frame) {
            fill_valleys(&mut self.levels, hertz / self.rate * self.fft_len as f32);
        }
        let cutoff = self.cutoff(frame);
        self.cepstrum.true_envelope(
            &mut self.levels,
            cutoff,
            TRUE_ENVELOPE_TOLERANCE_DB,
            TRUE_ENVELOPE_MAX_ITERATIONS,
        );
    }

    /// The predictor's order: as given, or as many poles as the formants need and the pitch allows.
    fn poles(&mut self, frame: &[f32]) -> usize {
        self.settings.order.unwrap_or_else(|| {
            let period = self.rate / self.pitch_of(frame).unwrap_or(UNVOICED_HZ);
            // Two poles for each kilohertz, where there is about one formant, and two for the slope.
            (2 + self.rate as usize / 1000).min((MAX_REACH_PERIODS * period) as usize).max(2)
        })
    }

    /// Warping resolves the low harmonics at any useful order. So the fit is to the true envelope (Villavicencio, Röbel
    /// and Rodet, 2006).
    fn warped_true_envelope(&mut self, frame: &[f32]) {
        self.true_envelope(frame);
        let powers: Vec<f32> = self.levels.iter().map(|level| 10f32.powf(0.1 * level)).collect();
        self.lpc.fit_spectrum(&powers, WARPED_ORDER, bark_warp(self.rate.into()));
        // As far under the peaks as the other predictors run.
        self.store_lpc(0.5);
    }

    fn lpc_envelope(&mut self, frame: &[f32], method: LpcMethod) {
        let order = self.poles(frame);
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
        self.store_lpc(2.0 * energy.sqrt() / sum);
    }

    fn store_lpc(&mut self, scale: f32) {
        for (bin, level) in self.levels.iter_mut().enumerate() {
            *level = decibels(scale * self.lpc.power_at(bin as f64 / self.fft_len as f64).sqrt() as f32);
        }
    }
}

/// Lifts the levels to straight lines between the harmonics, which lie `spacing` bins apart. From deep valleys, and
/// from the gap under the fundamental, the true envelope would ring and show a false formant.
fn fill_valleys(levels: &mut [f32], spacing: f32) {
    let last = levels.len() - 1;
    let top = (last as f32 / spacing).floor().max(1.0);
    let peak_db = |number: usize| {
        let [from, to] = [-0.25, 0.25].map(|side| ((number as f32).clamp(1.0, top) + side) * spacing);
        levels[last.min(from as usize)..=last.min(to.ceil() as usize)]
            .iter()
            .copied()
            .fold(f32::MIN, f32::max)
    };
    let peaks: Vec<f32> = (0..=top as usize + 1).map(peak_db).collect();
    for (bin, level) in levels.iter_mut().enumerate() {
        let place = bin as f32 / spacing;
        let [below, above] = [place.floor(), place.ceil()].map(|number| peaks[number as usize]);
        *level = level.max(below + place.fract() * (above - below));
    }
}
