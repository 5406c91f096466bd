//! The flags that set the output's length, and the method.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use dsp_core::shift::Method;
use sidelobe_offline::{TimeMap, checked_ratio, ratio_between, whole};

use crate::audio::Reader;
use crate::flags::number;
use crate::maps;

/// As a share of the length. A ratio with two decimals is off by less.
const MAX_ROUNDING: f64 = 0.01;

#[derive(Args)]
#[command(next_help_heading = "Time")]
pub struct TimeFlags {
    /// The output's length over the input's, 0.1 to 100. Any method but the default stops at 10
    #[arg(short = 't', long, visible_alias = "time", group = "length", value_parser = |text: &str| number(text, 0.1f64, 100.0))]
    ratio: Option<f64>,
    /// The output's length, as SECONDS or MINUTES:SECONDS
    #[arg(short = 'D', long, group = "length", value_name = "TIME", value_parser = seconds)]
    pub duration: Option<f64>,
    /// The tempo before and after, in beats a minute, or the factor to multiply it by
    #[arg(short = 'T', long, group = "length", value_name = "FROM:TO", value_parser = tempo_ratio)]
    tempo: Option<f64>,
    /// Lines of "INPUT_FRAME OUTPUT_FRAME". What follows the last is fitted to the overall length, if one
    /// is given, and otherwise keeps its speed
    #[arg(short = 'M', long, value_name = "FILE")]
    pub timemap: Option<PathBuf>,
    /// The input is one turn of a loop, and so is the output: it follows on from its own end
    #[arg(long = "loop")]
    pub is_loop: bool,
    /// [default: locked, or a preset's. In --mode voice-live, voice]
    #[arg(long, help_heading = "Engine")]
    pub method: Option<MethodFlag>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MethodFlag {
    /// The spectral engine, for any sound: phases locked to the peaks, with attacks kept whole
    #[value(alias = "spectral")]
    Locked,
    /// Pitch-synchronous overlap-add, for one dry voice
    Voice,
    /// The textbook phase vocoder
    #[value(alias = "pv")]
    Plain,
    /// SOLA-FS, for one voice
    #[value(alias = "sola-fs")]
    Sola,
    /// Sines, noise and transients: natural on rain and breath at long stretches
    Snt,
}

impl MethodFlag {
    /// The model has no engine of the shifter's, and takes the default.
    pub fn engine(self) -> Method {
        match self {
            Self::Locked | Self::Snt => Method::Locked,
            Self::Voice => Method::Voice,
            Self::Plain => Method::Plain,
            Self::Sola => Method::Sola,
        }
    }
}

fn seconds(text: &str) -> Result<f64, String> {
    text.splitn(3, ':').try_fold(0.0, |sum, part| Ok(60.0 * sum + number(part, 0.0, 1e7)?))
}

fn tempo_ratio(text: &str) -> Result<f64, String> {
    let (from, to) = text.split_once(':').unwrap_or(("1", text));
    checked_ratio(number(from, 0.001, 1e6)? / number(to, 0.001, 1e6)?)
        .map_err(|error| format!("{error}; give two tempos, as in 120:96, or a factor"))
}

impl TimeFlags {
    pub fn is_given(&self) -> bool {
        self.ratio.or(self.duration).or(self.tempo).is_some() || self.timemap.is_some()
    }

    /// With the output's length over the input's.
    pub fn map(&self, reader: &Reader) -> Result<(TimeMap, f64)> {
        let ratio = self.ratio.or(self.tempo);
        if self.duration.is_none() && self.timemap.is_none() {
            let ratio = ratio.unwrap_or(1.0);
            return Ok((TimeMap::constant(ratio), ratio));
        }
        let mut points = self.timemap.as_deref().map_or(Ok(vec![(0, 0)]), maps::read_time_map)?;
        let frames = reader.count_frames(u64::MAX)?;
        // Scripts round a length in seconds, and can end one frame late.
        points.pop_if(|last| last.0 == frames + 1).into_iter().for_each(|(_, target)| {
            points.pop_if(|last| last.0 == frames && frames > 0);
            points.push((frames, target));
        });
        let last = points[points.len() - 1];
        let name = reader.name();
        ensure!(last.0 <= frames, "the time map reaches frame {}, and {name} has only {frames}", last.0);
        let by_duration = self.duration.map(|seconds| seconds * f64::from(reader.spec().sample_rate));
        let length = by_duration.or(ratio.map(|ratio| ratio * frames as f64)).map(whole);
        // A map that reaches the end says the length more exactly than a rounded ratio does.
        let is_rounding = |end: &(u64, u64)| {
            end.0 == last.0 && end.1.abs_diff(last.1) as f64 <= MAX_ROUNDING * last.1 as f64
        };
        if let Some(end) = length.map(|length| (frames, length)).filter(|end| !is_rounding(end)) {
            ratio_between(last, end).with_context(|| format!("cannot make {name} end at frame {}", end.1))?;
            points.push(end);
        }
        let map = TimeMap::through(points)?;
        let ratio = if frames > 0 { map.place(frames) as f64 / frames as f64 } else { 1.0 };
        Ok((map, ratio))
    }
}
