//! `sidelobe analyze envelope`

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::analysis::PeakFinder;

use super::estimator::{EnvelopeSettings, Estimator, LifterFlag, MAX_ORDER, MethodFlag};
use super::frames::Frames;
use super::table::Table;
use crate::flags::number;

#[derive(Args)]
pub struct Envelope {
    #[command(flatten)]
    frames: Frames,
    #[arg(long, default_value = "true")]
    method: MethodFlag,
    /// Poles, or the cepstrum's cut-off in samples, 1 to 512 [default: by the pitch or the sample rate]
    #[arg(long, value_parser = |text: &str| number(text, 1, MAX_ORDER))]
    order: Option<usize>,
    /// The window on the cepstrum, for --method cepstral [default: rectangular]
    #[arg(long)]
    lifter: Option<LifterFlag>,
    /// The distance between the frequencies that are printed, 1 to 10000
    #[arg(long, value_name = "HERTZ", default_value_t = 50.0, value_parser = |text: &str| number(text, 1.0f64, 1e4))]
    step: f64,
}

impl Envelope {
    pub fn run(&self) -> Result<()> {
        ensure!(
            self.lifter.is_none() || self.method == MethodFlag::Cepstral,
            "--lifter needs --method cepstral"
        );
        let plan = self.frames.plan()?;
        let top_hz = 0.5 * f64::from(plan.rate);
        let bin_hz = f64::from(plan.rate) / plan.config.fft_len as f64;
        let settings = EnvelopeSettings {
            method: self.method,
            order: self.order,
            lifter: self.lifter.unwrap_or_default(),
        };
        let mut estimator = Estimator::new(plan.rate, &plan.config, settings)?;
        let mut table =
            Table::beside_plot([("time_s", 5), ("frequency_hz", 1), ("level_db", 2)], &self.frames.common);
        let mut finder = PeakFinder::new(plan.rate, &plan.config)?;
        self.frames.each(
            plan,
            settings,
            |frame| finder.find(frame).to_vec(),
            |time_s, frame| {
                let levels = estimator.levels_db(frame);
                for hertz in (0..=(top_hz / self.step) as usize).map(|index| index as f64 * self.step) {
                    let place = (hertz / bin_hz).min((levels.len() - 1) as f64);
                    let below = f64::from(levels[place as usize]);
                    let above = f64::from(levels[place.ceil() as usize]);
                    table.row([Some(time_s), Some(hertz), Some(below + place.fract() * (above - below))])?;
                }
                Ok(())
            },
        )?;
        Ok(table.finish()?)
    }
}
