//! `sidelobe analyze f0`

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use dsp_core::analysis::{Downmix, F0Tracker, Framer, PeakF0, PeakF0Config, VoiceRange};
use sidelobe_controls::effects::VOICE_RANGES;

use super::common::{Common, stream};
use super::plot::{Marks, Picture, Spectrogram};
use super::table::Table;
use crate::audio::Reader;
use crate::flags::number;

/// As good as decoding the whole file, in constant memory.
const LOOKAHEAD_S: f32 = 0.5;
/// How much of the file's start the tracker is shown first, to learn the voice's level.
const PREVIEW_S: usize = 10;
/// The tracker's hop, which the other method shares.
const HOP_S: f32 = 0.005;

#[derive(Args)]
pub struct Pitch {
    #[command(flatten)]
    common: Common,
    #[arg(long, default_value = "tracker")]
    method: MethodFlag,
    /// The pitches that are searched
    #[arg(long, value_name = "RANGE", default_value = "auto", value_parser = range_parser())]
    voice_range: VoiceRange,
    /// Track as a plugin does, using only this much later sound, 0 to 500
    #[arg(long, value_name = "MS", value_parser = |text: &str| number(text, 0.0f32, 1000.0 * LOOKAHEAD_S))]
    lookahead: Option<f32>,
    /// With --method peaks: flatten the spectrum first, by first-order linear prediction
    #[arg(long)]
    pre_emphasis: bool,
    /// With --method peaks: leave out the peaks that cannot be heard
    #[arg(long)]
    masking: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MethodFlag {
    /// The plugins' tracker, for voices and instruments as they are recorded
    Tracker,
    /// From each frame's spectral peaks, for measuring a steady tone
    Peaks,
}

enum Estimator {
    Tracker(Box<F0Tracker>),
    Peaks { framer: Framer, estimator: PeakF0, rate: f64 },
}

impl Estimator {
    fn latency(&self) -> usize {
        match self {
            Self::Tracker(tracker) => tracker.latency(),
            Self::Peaks { estimator, .. } => estimator.frame_len() / 2,
        }
    }

    /// Adds each new estimate's time, pitch and confidence to `estimates`.
    fn process(&mut self, samples: &[f32], estimates: &mut Vec<(f64, Option<f64>, f64)>) {
        match self {
            Self::Tracker(tracker) => tracker.process(samples, |it| {
                estimates.push((it.time_s, it.hertz.map(f64::from), it.confidence.into()));
            }),
            Self::Peaks { framer, estimator, rate } => framer.process(samples, |centre, frame| {
                let (hertz, harmonicity) = estimator.estimate(frame);
                estimates.push((centre as f64 / *rate, hertz, harmonicity));
            }),
        }
    }
}

pub fn range_parser() -> impl TypedValueParser<Value = VoiceRange> {
    PossibleValuesParser::new(VOICE_RANGES.iter().map(|(id, ..)| id)).map(|text| {
        VOICE_RANGES.iter().find(|(id, ..)| *id == text).map_or(VoiceRange::Auto, |choice| choice.2)
    })
}

impl Pitch {
    fn estimator(&self, rate: f32) -> Result<Estimator> {
        if self.method == MethodFlag::Tracker {
            let lookahead_s = self.lookahead.map_or(LOOKAHEAD_S, |ms| ms / 1000.0);
            let mut tracker = F0Tracker::with_lookahead(rate, lookahead_s)?;
            tracker.set_range(self.voice_range);
            return Ok(Estimator::Tracker(tracker.into()));
        }
        let mut config = PeakF0Config::default();
        (config.range, config.pre_emphasis, config.masking) =
            (self.voice_range, self.pre_emphasis, self.masking);
        let estimator = PeakF0::new(rate, &config)?;
        let framer = Framer::new(estimator.frame_len(), (HOP_S * rate).round() as usize)?;
        Ok(Estimator::Peaks { framer, estimator, rate: rate.into() })
    }

    pub fn run(&self) -> Result<()> {
        let from_peaks = self.method == MethodFlag::Peaks;
        ensure!(!from_peaks || self.lookahead.is_none(), "--lookahead needs --method tracker");
        ensure!(
            from_peaks || !(self.pre_emphasis || self.masking),
            "--pre-emphasis and --masking need --method peaks"
        );
        let common = &self.common;
        let open = if common.plot.is_some() { Reader::open_for_two_passes } else { Reader::open };
        let reader = open(&common.input)?;
        let picture = Picture::requested(common)?;
        let rate = reader.spec().sample_rate;
        let channels = reader.spec().channels;
        let mut spectrogram =
            picture.as_ref().map(|_| Spectrogram::new(rate, reader.count_frames(u64::MAX)?)).transpose()?;
        let mut downmix = Downmix::new(rate as f32, channels)?;
        let mut estimator = self.estimator(rate as f32)?;

        let mut table = Table::beside_plot([("time_s", 5), ("f0_hz", 3), ("confidence", 3)], common);
        let mut is_previewing = self.lookahead.is_none();
        let mut mono = Vec::new();
        let mut estimates = Vec::new();
        let mut plotted = Vec::new();
        stream(reader, channels, estimator.latency(), |block, frames_read| {
            let held = mono.len();
            mono.resize(held + block[0].len(), 0.0);
            downmix.process(block.iter().map(Vec::as_slice), &mut mono[held..]);
            if is_previewing && let Estimator::Tracker(tracker) = &mut estimator {
                let has_ended = frames_read < mono.len() as u64;
                if !has_ended && mono.len() < PREVIEW_S * rate as usize {
                    return Ok(true);
                }
                tracker.preview(&mono);
                is_previewing = false;
            }
            estimator.process(&mono, &mut estimates);
            for (time_s, hertz, confidence) in
                estimates.drain(..).filter(|it| it.0 * f64::from(rate) < frames_read as f64)
            {
                table.row([Some(time_s), hertz, Some(confidence)])?;
                plotted.extend(picture.as_ref().and(hertz).map(|hertz| (time_s, hertz)));
            }
            spectrogram.iter_mut().for_each(|spectrogram| spectrogram.process(&mono));
            mono.clear();
            Ok(true)
        })?;
        table.finish()?;

        let Some((picture, spectrogram)) = picture.zip(spectrogram) else { return Ok(()) };
        picture.draw_tracks(&spectrogram, &Marks::Pitch(&plotted))
    }
}
