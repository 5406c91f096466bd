//! `sidelobe analyze envelope`

use anyhow::Result;
use clap::{Args, ValueEnum};
use dsp_core::analysis::{F0Tracker, PeakConfig, PeakFinder};
use dsp_core::envelope::{Cepstrum, Lifter, Lpc, LpcMethod, bark_warp};

use super::frames::{Frames, decibels};
use super::table::Table;
use crate::flags::number;

const MAX_ORDER: usize = 512;
/// Stands in for the pitch of an unvoiced frame, in setting a cepstrum's order.
const UNVOICED_HZ: f32 = 200.0;
const WARPED_ORDER: usize = 32;
/// Levels further than this under the strongest are lifted to it, as nulls would drag a cepstrum down.
const RANGE_DB: f32 = 100.0;

#[derive(Args)]
pub struct Envelope {
    #[command(flatten)]
    frames: Frames,
    #[arg(long, default_value = "true")]
    method: MethodFlag,
    /// Poles, or the cepstrum's cut-off in samples, 1 to 512 [default: by the pitch or the sample rate]
    #[arg(long, value_parser = |text: &str| number(text, 1, MAX_ORDER))]
    order: Option<usize>,
    /// The distance between the frequencies that are printed, 1 to 10000
    #[arg(long, value_name = "HERTZ", default_value_t = 50.0, value_parser = |text: &str| number(text, 1.0f64, 1e4))]
    step: f64,
}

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

impl Envelope {
    pub fn run(&self) -> Result<()> {
        let plan = self.frames.plan()?;
        let (top_hz, choice) = (0.5 * f64::from(plan.rate), (self.method, self.order));
        let mut estimator = Estimator::new(plan.rate, &plan.config, choice)?;
        let mut table =
            Table::new([("time_s", 5), ("frequency_hz", 1), ("level_db", 2)], self.frames.common.json);
        self.frames.each(plan, choice, |time_s, frame| {
            let levels = estimator.levels_db(frame);
            for hertz in (0..=(top_hz / self.step) as usize).map(|index| index as f64 * self.step) {
                let place = hertz / top_hz * (levels.len() - 1) as f64;
                let (below, above) =
                    (f64::from(levels[place as usize]), f64::from(levels[place.ceil() as usize]));
                table.row([Some(time_s), Some(hertz), Some(below + place.fract() * (above - below))])?;
            }
            Ok(())
        })?;
        Ok(table.finish()?)
    }
}

/// Gives envelopes on the scale of the spectrum, where a full-scale sine peaks at 0 dB.
pub struct Estimator {
    rate: f32,
    choice: (MethodFlag, Option<usize>),
    window: Vec<f32>,
    finder: PeakFinder,
    tracker: F0Tracker,
    cepstrum: Cepstrum,
    lpc: Lpc,
    levels: Vec<f32>,
}

impl Estimator {
    pub fn new(rate: f32, config: &PeakConfig, choice: (MethodFlag, Option<usize>)) -> Result<Self> {
        Ok(Self {
            rate,
            choice,
            window: config.window.centred(config.frame_len),
            finder: PeakFinder::new(rate, config)?,
            tracker: F0Tracker::new(rate, F0Tracker::FULL_LOOKAHEAD_S)?,
            cepstrum: Cepstrum::new(config.fft_len / 2 + 1)?,
            lpc: Lpc::new(MAX_ORDER, config.frame_len)?,
            levels: Vec::new(),
        })
    }

    /// One for each bin, from 0 Hz to half the sample rate.
    pub fn levels_db(&mut self, frame: &[f32]) -> &[f32] {
        self.finder.find(frame);
        self.levels = self.finder.spectrum().map(decibels).collect();
        let floor = self.levels.iter().copied().fold(f32::MIN, f32::max) - RANGE_DB;
        self.levels.iter_mut().for_each(|level| *level = level.max(floor));
        let ((method, order), rate) = (self.choice, self.rate);
        // Two poles for each kilohertz, where there is about one formant, and two for the slope.
        let poles = order.unwrap_or(2 + rate as usize / 1000);
        match method {
            MethodFlag::True => {
                let cutoff = self.cutoff(frame);
                self.cepstrum.true_envelope(&mut self.levels, cutoff, 2.0, 200)
            }
            MethodFlag::Cepstral => {
                let cutoff = self.cutoff(frame);
                self.cepstrum.smooth(&mut self.levels, cutoff, Lifter::Rectangular)
            }
            MethodFlag::Lpc => self.predict(frame, poles, LpcMethod::Autocorrelation),
            MethodFlag::Covariance => self.predict(frame, poles, LpcMethod::Covariance),
            MethodFlag::Burg => self.predict(frame, poles, LpcMethod::Burg),
            MethodFlag::Warped => {
                self.predict(frame, order.unwrap_or(WARPED_ORDER), LpcMethod::Warped(bark_warp(rate.into())))
            }
        }
        &self.levels
    }

    /// The pitch at the centre of a frame.
    pub fn pitch_of(&mut self, frame: &[f32]) -> Option<f32> {
        let (mut samples, mut hertz) = (frame.to_vec(), None);
        samples.resize(frame.len() / 2 + self.tracker.latency(), 0.0);
        self.tracker.reset();
        self.tracker.process(&samples, |estimate| hertz = estimate.hertz);
        hertz
    }

    /// The cepstrum's order: as given, or half the period.
    fn cutoff(&mut self, frame: &[f32]) -> usize {
        self.choice
            .1
            .unwrap_or_else(|| (0.5 * self.rate / self.pitch_of(frame).unwrap_or(UNVOICED_HZ)) as usize)
    }

    fn predict(&mut self, frame: &[f32], order: usize, method: LpcMethod) {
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
        let (last, scale) = ((self.levels.len() - 1) as f64, 2.0 * energy.sqrt() / sum);
        for (bin, level) in self.levels.iter_mut().enumerate() {
            *level = decibels(scale * self.lpc.power_at(0.5 * bin as f64 / last).sqrt() as f32);
        }
    }
}
