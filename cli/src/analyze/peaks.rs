//! `sidelobe analyze peaks`

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::analysis::{Noise, PeakFinder, SineFit};

use super::common::decibels;
use super::estimator::{EnvelopeSettings, MethodFlag};
use super::frames::Frames;
use super::table::Table;
use crate::flags::number;

const MAX_REFINED: usize = 64;
/// Enough for the slope and a hump or two of a noise floor.
const WHITENING_ORDER: usize = 8;

#[derive(Args)]
pub struct Peaks {
    #[command(flatten)]
    frames: Frames,
    /// The most peaks in a frame, 1 to 1000
    #[arg(long, value_name = "COUNT", default_value_t = 20, value_parser = |text: &str| number(text, 1usize, 1000))]
    count: usize,
    /// Leave out peaks further than this under the frame's strongest, 1 to 200
    #[arg(long, value_name = "DB", default_value_t = 60.0, value_parser = |text: &str| number(text, 1.0f32, 200.0))]
    range: f32,
    /// Fit the peaks together by maximum likelihood. Slow, and meant for steady partials
    #[arg(long)]
    refine: bool,
}

impl Peaks {
    pub fn run(&self) -> Result<()> {
        ensure!(
            !self.refine || self.count <= MAX_REFINED,
            "--refine takes a --count of at most {MAX_REFINED}"
        );
        let mut plan = self.frames.plan()?;
        plan.config.max_peaks = self.count;
        plan.config.range_db = self.range;
        let mut finder = PeakFinder::new(plan.rate, &plan.config)?;
        let mut fit =
            self.refine.then(|| SineFit::new(plan.rate, self.count, plan.config.frame_len)).transpose()?;
        let columns = [
            ("time_s", 5),
            ("frequency_hz", 4),
            ("amplitude_db", 2),
            ("phase_rad", 4),
            ("chirp_hz_per_s", 2),
        ];
        let mut table = Table::new(columns, self.frames.common.json);
        let envelope = EnvelopeSettings { method: MethodFlag::True, order: None };
        self.frames.each(plan, envelope, |time_s, frame| {
            let mut peaks = finder.find(frame).to_vec();
            fit.iter_mut().for_each(|fit| fit.refine(frame, &mut peaks, Noise::Coloured(WHITENING_ORDER)));
            peaks.sort_by(|a, b| a.hertz.total_cmp(&b.hertz));
            for peak in peaks {
                let level = decibels(peak.amplitude as f32).into();
                table.row([
                    Some(time_s),
                    Some(peak.hertz),
                    Some(level),
                    Some(peak.phase),
                    peak.chirp_rate,
                ])?;
            }
            Ok(())
        })?;
        Ok(table.finish()?)
    }
}
