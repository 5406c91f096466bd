//! `sidelobe analyze partials`

use anyhow::Result;
use dsp_core::model::ModelConfig;

use super::common::{Common, stream_mono};
use super::plot::{Marks, Picture, Spectrogram};
use super::table::Table;
use crate::audio::Reader;
use crate::model;

pub fn run(common: &Common) -> Result<()> {
    let reader = Reader::open_for_two_passes(&common.input)?;
    let picture = Picture::requested(common)?;
    let again = picture.as_ref().map(|_| reader.reopen()).transpose()?;
    let model = model::analyze(reader, 1, &ModelConfig::default())?;
    let partials = &model.channels[0].partials;

    let mut table = Table::beside_plot(
        [("partial", 0), ("time_s", 5), ("frequency_hz", 3), ("amplitude", 7), ("phase_rad", 4)],
        common,
    );
    for (number, partial) in (1..).zip(partials) {
        for point in partial {
            table.row(
                [
                    f64::from(number),
                    point.time_s,
                    point.hertz.into(),
                    point.amplitude.into(),
                    point.phase.into(),
                ]
                .map(Some),
            )?;
        }
    }
    table.finish()?;

    let Some((picture, reader)) = picture.zip(again) else { return Ok(()) };
    let mut spectrogram = Spectrogram::new(reader.spec().sample_rate, model.frames as u64)?;
    stream_mono(reader, model.sample_rate as usize / 10, |samples, _| {
        spectrogram.process(samples);
        Ok(true)
    })?;
    picture.draw_tracks(&spectrogram, &Marks::Partials(partials))
}
