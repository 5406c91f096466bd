//! The model file. docs/layers.md describes it. It is read and written as a stream, as its text is several times
//! the size of the model.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use dsp_core::model::{Channel, Envelope, Model, Point};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use sidelobe_controls::text;

use crate::audio::Encoding;

const FORMAT: u32 = 1;
const MAX_BYTES: u64 = 2 << 30;
const OTHER_FORMAT: &str = "it has format";
/// Free memory is checked before each block is read.
const BLOCK_BYTES: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
struct File<'a> {
    #[serde(deserialize_with = "known_format")]
    sidelobe_model: u32,
    sample_rate: u32,
    frames: usize,
    bits: Encoding,
    channels: Vec<FileChannel<'a>>,
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    noise_pans: Cow<'a, [Envelope]>,
}

#[derive(Serialize, Deserialize)]
struct FileChannel<'a> {
    partials: Vec<Partial<'a>>,
    noise: Cow<'a, [Envelope]>,
    transientness: Cow<'a, [(f64, f32)]>,
    transients: Vec<(usize, Waveform<'a>)>,
}

struct Partial<'a>(Cow<'a, [Point]>);

impl Serialize for Partial<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|it| (it.time_s, it.hertz, it.amplitude, it.phase)))
    }
}

impl<'de> Deserialize<'de> for Partial<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let point = |&(time_s, hertz, amplitude, phase): &_| Point { time_s, hertz, amplitude, phase };
        Ok(Self(Vec::deserialize(deserializer)?.iter().map(point).collect()))
    }
}

#[derive(Serialize)]
struct Waveform<'a>(Cow<'a, [f32]>);

impl<'de> Deserialize<'de> for Waveform<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // A boxed slice has no spare capacity.
        Ok(Self(Box::<[f32]>::deserialize(deserializer)?.into_vec().into()))
    }
}

fn known_format<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        FORMAT => Ok(FORMAT),
        other => Err(D::Error::custom(format!("{OTHER_FORMAT} {other}, and this version reads {FORMAT}"))),
    }
}

pub fn write(model: &Model, bits: Encoding, out: impl Write) -> Result<()> {
    let channels = model.channels.iter().map(|channel| FileChannel {
        partials: channel.partials.iter().map(|points| Partial(points.into())).collect(),
        noise: (&channel.noise).into(),
        transientness: (&channel.transientness).into(),
        transients: channel
            .transients
            .iter()
            .map(|(start, samples)| (*start, Waveform(samples.into())))
            .collect(),
    });
    let file = File {
        sidelobe_model: FORMAT,
        sample_rate: model.sample_rate as u32,
        frames: model.frames,
        bits,
        channels: channels.collect(),
        noise_pans: (&model.noise_pans).into(),
    };
    let mut out = BufWriter::new(out);
    serde_json::to_writer(&mut out, &file)?;
    writeln!(out)?;
    Ok(out.flush()?)
}

/// Fails before memory runs out, which would abort the process.
struct WithinMemory<R>(R);

impl<R: Read> Read for WithinMemory<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Model::check_memory().map_err(io::Error::other)?;
        self.0.read(buffer)
    }
}

/// The model, and the sample format of the sound that it was made from.
pub fn read(path: &Path) -> Result<(Model, Encoding)> {
    let file = std::fs::File::open(path)?;
    ensure!(file.metadata()?.len() <= MAX_BYTES, "it is larger than {} MB", MAX_BYTES >> 20);
    let mut bytes = BufReader::with_capacity(BLOCK_BYTES, WithinMemory(file.take(MAX_BYTES)));
    let parsed = match bytes.fill_buf()? {
        // An editor has saved it with a byte-order mark.
        [0xef | 0xfe | 0xff, ..] => serde_json::from_str(&text::read_from(bytes, MAX_BYTES)?),
        _ => serde_json::from_reader(bytes),
    };
    let file: File<'_> = parsed.map_err(|error| match error.to_string().split(" at line ").next() {
        Some(cause) if error.is_io() || cause.starts_with(OTHER_FORMAT) => anyhow!("{cause}"),
        _ => anyhow!(error).context("it is not a whole model file"),
    })?;
    let channel = |stored: FileChannel<'_>| {
        let mut channel = Channel::default();
        channel.partials = stored.partials.into_iter().map(|points| points.0.into()).collect();
        channel.noise = stored.noise.into();
        channel.transientness = stored.transientness.into();
        channel.transients = stored.transients.into_iter().map(|(start, it)| (start, it.0.into())).collect();
        channel
    };
    let mut model = Model::default();
    model.sample_rate = file.sample_rate as f32;
    model.frames = file.frames;
    model.channels = file.channels.into_iter().map(channel).collect();
    model.noise_pans = file.noise_pans.into();
    Ok((model, file.bits))
}
