//! `sidelobe analyze peaks`

use std::cell::RefCell;

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::analysis::{Noise, PeakFinder, SineDetector};

use super::common::decibels;
use super::estimator::EnvelopeSettings;
use super::frames::Frames;
use super::table::Table;
use crate::flags::number;
use crate::progress;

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
    /// Fit the sinusoids together by maximum likelihood, leaving out side lobes and noise. Slow, and meant for steady partials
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
        let mut detector = self.refine.then(|| SineDetector::new(plan.rate, &plan.config)).transpose()?;
        let find = RefCell::new(|frame: &[f32]| match &mut detector {
            Some(detector) => detector.find(frame, Noise::Coloured(WHITENING_ORDER)).to_vec(),
            None => finder.find(frame).to_vec(),
        });
        let find = |frame: &[f32]| find.borrow_mut()(frame);
        let columns = [
            ("time_s", 5),
            ("frequency_hz", 4),
            ("amplitude_db", 2),
            ("phase_rad", 4),
            ("chirp_hz_per_s", 2),
        ];
        let mut table = Table::beside_plot(columns, &self.frames.common);
        let mut has_found_any = false;
        self.frames.each(plan, EnvelopeSettings::default(), find, |time_s, frame| {
            let mut peaks = find(frame);
            has_found_any |= !peaks.is_empty();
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
        if self.refine && !has_found_any {
            progress::warn(format_args!(
                "no steady sinusoid stands out; if the pitch moves, try a higher --resolution"
            ));
        }
        Ok(table.finish()?)
    }
}
