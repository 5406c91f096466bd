//! The model file. docs/layers.md describes it.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use dsp_core::model::{Channel, Envelope, Model, Point};
use serde::{Deserialize, Serialize};
use sidelobe_controls::text;

use crate::audio::Encoding;

const FORMAT: u32 = 1;
const MAX_BYTES: u64 = 2 << 30;

#[derive(Deserialize)]
struct Header {
    sidelobe_model: u32,
}

#[derive(Serialize, Deserialize)]
struct File {
    sidelobe_model: u32,
    sample_rate: u32,
    frames: usize,
    bits: Encoding,
    channels: Vec<FileChannel>,
}

#[derive(Serialize, Deserialize)]
struct FileChannel {
    partials: Vec<Vec<(f64, f32, f32, f32)>>,
    noise: Vec<Envelope>,
    transientness: Envelope,
    transients: Vec<(usize, Vec<f32>)>,
}

pub fn write(model: &Model, bits: Encoding, out: impl Write) -> Result<()> {
    let channel = |channel: &Channel| FileChannel {
        partials: channel
            .partials
            .iter()
            .map(|points| points.iter().map(|p| (p.time_s, p.hertz, p.amplitude, p.phase)).collect())
            .collect(),
        noise: channel.noise.clone(),
        transientness: channel.transientness.clone(),
        transients: channel.transients.clone(),
    };
    let sample_rate = model.sample_rate as u32;
    let channels = model.channels.iter().map(channel).collect();
    let mut out = BufWriter::new(out);
    serde_json::to_writer(
        &mut out,
        &File { sidelobe_model: FORMAT, sample_rate, frames: model.frames, bits, channels },
    )?;
    writeln!(out)?;
    Ok(out.flush()?)
}

/// The model, and the sample format of the sound that it was made from.
pub fn read(path: &Path) -> Result<(Model, Encoding)> {
    let text = text::read_up_to(path, MAX_BYTES)?;
    let Header { sidelobe_model } = serde_json::from_str(&text).context("it is not a whole model file")?;
    ensure!(sidelobe_model == FORMAT, "it has format {sidelobe_model}, and this version reads {FORMAT}");
    let file: File = serde_json::from_str(&text)?;
    let channel = |stored: FileChannel| {
        let point = |(time_s, hertz, amplitude, phase)| Point { time_s, hertz, amplitude, phase };
        let mut channel = Channel::default();
        channel.partials =
            stored.partials.into_iter().map(|points| points.into_iter().map(point).collect()).collect();
        channel.noise = stored.noise;
        channel.transientness = stored.transientness;
        channel.transients = stored.transients;
        channel
    };
    let mut model = Model::default();
    model.sample_rate = file.sample_rate as f32;
    model.frames = file.frames;
    model.channels = file.channels.into_iter().map(channel).collect();
    Ok((model, file.bits))
}
