//! `sidelobe analyze f0`

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dsp_core::analysis::{Downmix, F0Tracker, VoiceRange};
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

#[derive(Args)]
pub struct Pitch {
    #[command(flatten)]
    common: Common,
    /// The pitches that are searched
    #[arg(long, value_name = "RANGE", default_value = "auto", value_parser = range_parser())]
    voice_range: VoiceRange,
    /// Track as a plugin does, using only this much later sound, 0 to 500
    #[arg(long, value_name = "MS", value_parser = |text: &str| number(text, 0.0f32, 1000.0 * LOOKAHEAD_S))]
    lookahead: Option<f32>,
}

fn range_parser() -> impl TypedValueParser<Value = VoiceRange> {
    PossibleValuesParser::new(VOICE_RANGES.iter().map(|(id, ..)| id)).map(|text| {
        VOICE_RANGES.iter().find(|(id, ..)| *id == text).map_or(VoiceRange::Auto, |choice| choice.2)
    })
}

impl Pitch {
    pub fn run(&self) -> Result<()> {
        let common = &self.common;
        let open = if common.plot.is_some() { Reader::open_for_two_passes } else { Reader::open };
        let reader = open(&common.input)?;
        let picture = Picture::requested(common)?;
        let rate = reader.spec().sample_rate;
        let channels = reader.spec().channels;
        let mut spectrogram =
            picture.as_ref().map(|_| Spectrogram::new(rate, reader.count_frames(u64::MAX)?)).transpose()?;
        let mut downmix = Downmix::new(rate as f32, channels)?;
        let lookahead_s = self.lookahead.map_or(LOOKAHEAD_S, |ms| ms / 1000.0);
        let mut tracker = F0Tracker::with_lookahead(rate as f32, lookahead_s)?;
        tracker.set_range(self.voice_range);

        let mut table = Table::new([("time_s", 5), ("f0_hz", 3), ("confidence", 3)], common.json);
        let mut is_previewing = self.lookahead.is_none();
        let mut mono = Vec::new();
        let mut estimates = Vec::new();
        let mut plotted = Vec::new();
        stream(reader, channels, tracker.latency(), |block, frames_read| {
            let held = mono.len();
            mono.resize(held + block[0].len(), 0.0);
            downmix.process(block.iter().map(Vec::as_slice), &mut mono[held..]);
            if is_previewing {
                let has_ended = frames_read < mono.len() as u64;
                if !has_ended && mono.len() < PREVIEW_S * rate as usize {
                    return Ok(true);
                }
                tracker.preview(&mono);
                is_previewing = false;
            }
            tracker.process(&mono, |estimate| estimates.push(estimate));
            for estimate in estimates.drain(..).filter(|it| it.time_s * f64::from(rate) < frames_read as f64)
            {
                let hertz = estimate.hertz.map(f64::from);
                table.row([Some(estimate.time_s), hertz, Some(estimate.confidence.into())])?;
                plotted.extend(picture.as_ref().and(hertz).map(|hertz| (estimate.time_s, hertz)));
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
