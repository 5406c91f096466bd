//! Decodes a file, whose type is judged by its content.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::{Encoding, Source, Spec};

const SAMPLE_RATES_HZ: std::ops::RangeInclusive<u32> = 8_000..=384_000;
const MAX_CHANNELS: usize = 8;

pub struct Reader {
    path: PathBuf,
    spec: Spec,
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    promised_frames: Option<u64>,
    frames: u64,
    packet: Vec<Vec<f32>>,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let reader = Self::open_at_any_rate(path)?;
        let (name, rate) = (path.display(), reader.spec.sample_rate);
        ensure!(
            SAMPLE_RATES_HZ.contains(&rate),
            "cannot read {name}: its sample rate, {rate} Hz, is outside 8 to 384 kHz"
        );
        Ok(reader)
    }

    pub fn open_at_any_rate(path: &Path) -> Result<Self> {
        Self::probe(path).with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn spec(&self) -> Spec {
        self.spec
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The same file from its start, without a second warning if it is cut short.
    pub fn reopen(&self) -> Result<Self> {
        ensure!(self.path.is_file(), "{} must be read twice, so it cannot be a pipe", self.path.display());
        let reader = Self::open(&self.path)?;
        ensure!(reader.spec == self.spec, "{} changed while it was being read", self.path.display());
        Ok(Self { promised_frames: None, ..reader })
    }

    /// The length, found by decoding, as headers can be wrong.
    pub fn count_frames(&self) -> Result<u64> {
        let (mut reader, mut scratch) = (self.reopen()?, vec![Vec::new(); self.spec.channels]);
        while reader.append(&mut scratch)? {
            scratch.iter_mut().for_each(Vec::clear);
        }
        Ok(reader.frames)
    }

    fn probe(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "it is a folder");
        ensure!(!metadata.is_file() || metadata.len() > 0, "it is empty");
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Default::default(), stream, Default::default(), Default::default())
            .map_err(|error| anyhow!("it is not usable WAV, AIFF, CAF, FLAC, MP3 or Ogg Vorbis ({error})"))?;
        let track = format.default_track(TrackType::Audio).context("it has no audio")?;
        let codec =
            track.codec_params.as_ref().and_then(|codec| codec.audio()).context("its codec is unknown")?;
        let sample_rate = codec.sample_rate.context("it has no sample rate")?;
        let channels = codec.channels.as_ref().map_or(0, |channels| channels.count());
        ensure!(
            (1..=MAX_CHANNELS).contains(&channels),
            "it has {channels} channels, outside 1 to {MAX_CHANNELS}"
        );
        Ok(Self {
            path: path.to_owned(),
            spec: Spec { sample_rate, channels, encoding: encoding(codec) },
            decoder: symphonia::default::get_codecs().make_audio_decoder(codec, &Default::default())?,
            track: track.id,
            promised_frames: track.num_frames,
            frames: 0,
            packet: Vec::new(),
            format,
        })
    }

    /// Decodes into `self.packet`, or returns `false` at the end.
    fn decode(&mut self) -> Result<bool> {
        loop {
            let packet = match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track => continue,
                Ok(Some(packet)) => packet,
                Ok(None) => return Ok(false),
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => return Ok(false),
                Err(error) => bail!(error),
            };
            self.decoder.decode(&packet)?.copy_to_vecs_planar(&mut self.packet);
            ensure!(self.packet.len() == self.spec.channels, "its channel count changes");
            return Ok(true);
        }
    }
}

impl Source for Reader {
    fn spec(&self) -> Spec {
        self.spec
    }

    fn append(&mut self, channels: &mut [Vec<f32>]) -> Result<bool> {
        let seconds = self.frames as f64 / f64::from(self.spec.sample_rate);
        if !self.decode().with_context(|| format!("cannot read {} at {seconds:.2} s", self.path.display()))? {
            if self.promised_frames.take().is_some_and(|promised| self.frames < promised) {
                eprintln!(
                    "warning: {} ends at {seconds:.2} s, sooner than its header says",
                    self.path.display()
                );
            }
            return Ok(false);
        }
        for (channel, decoded) in channels.iter_mut().zip(&self.packet) {
            // One NaN would spread through a resampler's whole window.
            channel.extend(decoded.iter().map(|&x| if x.is_finite() { x } else { 0.0 }));
        }
        self.frames += self.packet[0].len() as u64;
        Ok(true)
    }
}

/// The WAV format that holds the codec's samples. Lossy codecs decode to floats.
fn encoding(codec: &AudioCodecParameters) -> Encoding {
    match (codec.codec, codec.bits_per_sample) {
        (CODEC_ID_PCM_F64LE | CODEC_ID_PCM_F64BE, _) => Encoding::Float64,
        (CODEC_ID_PCM_F32LE | CODEC_ID_PCM_F32BE, _) => Encoding::Float32,
        (CODEC_ID_PCM_ALAW | CODEC_ID_PCM_MULAW | CODEC_ID_ADPCM_MS | CODEC_ID_ADPCM_IMA_WAV, _) => {
            Encoding::Int16
        }
        (_, None) => Encoding::Float32,
        (_, Some(..=8)) => Encoding::Int8,
        (_, Some(9..=16)) => Encoding::Int16,
        (_, Some(17..=24)) => Encoding::Int24,
        (_, Some(25..)) => Encoding::Int32,
    }
}
