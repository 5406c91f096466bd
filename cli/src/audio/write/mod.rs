//! Writes WAV, AIFF or FLAC, by the name's ending.

pub(super) mod aiff;
mod quantise;
pub(super) mod wav;

use std::fs::File;
use std::io::{self, BufWriter, IntoInnerError, IsTerminal, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};
use quantise::Quantiser;
use sidelobe_offline::Output;

use super::bytes::bytes_at;
use super::{Encoding, Metadata, Spec, metadata};
use crate::pipes::is_dash;
use crate::progress;
use crate::staging::{Staged, cannot_write};

/// FLAC's mark and its STREAMINFO block, which padding always follows here.
const FLAC_FIRST_BLOCK_END: u64 = 42;
/// Linux takes half the time for a file that is written in pieces of this size as for one of 32 kB.
const WRITE_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Wav,
    Aiff,
    Flac,
}

impl Container {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            _ if is_dash(path) => Self::Wav,
            "wav" | "wave" | "bwf" | "rf64" => Self::Wav,
            "aif" | "aiff" | "aifc" => Self::Aiff,
            "flac" => Self::Flac,
            _ => bail!("end the name in .wav, .aiff or .flac, or write - for a pipe"),
        })
    }
}

enum Sink {
    Pipe,
    Plain(BufWriter<Staged>),
    Flac(Staged, Box<FlacSampleWriter<BufWriter<File>>>),
}

pub struct Writer {
    path: PathBuf,
    spec: Spec,
    container: Container,
    metadata: Metadata,
    sink: Sink,
    header_len: u64,
    /// `None` for floats.
    quantiser: Option<Quantiser>,
    frames: u64,
    integers: Vec<i32>,
    bytes: Vec<u8>,
}

impl Output for Writer {
    fn channels(&self) -> usize {
        self.spec.channels
    }

    fn write(&mut self, channels: &[Vec<f32>], span: Range<usize>) -> Result<()> {
        self.frames += span.len() as u64;
        self.encode(channels, span);
        self.send().with_context(|| cannot_write(&self.path))
    }
}

impl Writer {
    /// Refuses to replace any of `inputs`.
    pub fn create<'a>(
        path: &Path,
        spec: Spec,
        may_dither: bool,
        metadata: Metadata,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self> {
        let staged = (!is_dash(path)).then(|| Staged::for_audio(path, inputs)).transpose()?;
        let create = || {
            let container = Container::of(path)?;
            let bits = 8 * spec.encoding.bytes() as u32;
            let sink = match staged {
                None if io::stdout().is_terminal() => {
                    bail!("it is a terminal; pipe it into a program or a file")
                }
                None => Sink::Pipe,
                Some(staged) if container == Container::Flac => {
                    ensure!(!spec.encoding.is_float(), "FLAC holds no floats; use --bits 24, or write WAV");
                    // The encoder starts after room for our blocks, and its first block is moved before them later.
                    staged.file().seek(SeekFrom::Start(flac_blocks(spec, 0, &metadata).len() as u64))?;
                    // The encoder ends by seeking back, which flushes this and reports a full disk.
                    let file = BufWriter::new(staged.file().try_clone()?);
                    let encoder = FlacSampleWriter::new(
                        file,
                        Options::default(),
                        spec.sample_rate,
                        bits,
                        spec.channels as u8,
                        None,
                    )?;
                    Sink::Flac(staged, Box::new(encoder))
                }
                Some(staged) => Sink::Plain(BufWriter::with_capacity(WRITE_BYTES, staged)),
            };
            let quantiser = (!spec.encoding.is_float()).then(|| Quantiser::new(bits, may_dither));
            let mut writer = Self {
                path: path.into(),
                spec,
                container,
                metadata,
                sink,
                header_len: 0,
                quantiser,
                frames: 0,
                integers: Vec::new(),
                bytes: Vec::new(),
            };
            writer.bytes = writer.header();
            writer.header_len = writer.bytes.len() as u64;
            writer.send().map(|()| writer)
        };
        create().with_context(|| cannot_write(path))
    }

    pub fn spec(&self) -> Spec {
        self.spec
    }

    pub fn finish(self) -> Result<()> {
        Self::finish_all([self], None)
    }

    /// None of them, nor `other`, takes its name until all are whole.
    pub fn finish_all(writers: impl IntoIterator<Item = Self>, other: Option<Staged>) -> Result<()> {
        let mut staged = Vec::from_iter(other);
        let mut clipped = Vec::new();
        for writer in writers {
            let path = writer.path.clone();
            clipped.extend(
                writer.quantiser.as_ref().filter(|it| it.peak > 1.0).map(|it| (path.clone(), it.peak)),
            );
            staged.extend(writer.close().with_context(|| cannot_write(&path))?);
        }
        Staged::commit(staged)?;
        for (path, peak) in clipped {
            let name = if is_dash(&path) { Path::new("the output") } else { &path }.display();
            let over_db = (200.0 * peak.log10()).ceil() / 10.0;
            progress::warn(format_args!(
                "{name} is clipped; lower --gain by {over_db} dB, or write WAV with --bits float"
            ));
        }
        Ok(())
    }

    fn header(&self) -> Vec<u8> {
        match (&self.sink, self.container) {
            (Sink::Pipe, _) => wav::header(self.spec, None, &self.metadata),
            (_, Container::Wav) => wav::header(self.spec, Some(self.frames), &self.metadata),
            (_, Container::Aiff) => aiff::header(self.spec, self.frames, &self.metadata),
            (_, Container::Flac) => Vec::new(),
        }
    }

    /// Into `integers` and `bytes`, interleaved.
    fn encode(&mut self, channels: &[Vec<f32>], span: Range<usize>) {
        let size = self.spec.encoding.bytes();
        let count = channels.len();
        self.bytes.resize(span.len() * count * size, 0);
        if let Some(quantiser) = &mut self.quantiser {
            self.integers.resize(span.len() * count, 0);
            for (index, channel) in channels.iter().enumerate() {
                quantiser
                    .convert(&channel[span.clone()], self.integers.iter_mut().skip(index).step_by(count));
            }
        }
        // Only WAV counts single bytes from the bottom.
        let offset = if self.container == Container::Wav { 0x80 } else { 0 };
        match self.spec.encoding {
            Encoding::Int8 => pack(&self.integers, &mut self.bytes, |[low, ..]| [low ^ offset]),
            Encoding::Int16 => pack(&self.integers, &mut self.bytes, |[low, high, ..]| [low, high]),
            Encoding::Int24 => {
                pack(&self.integers, &mut self.bytes, |[low, middle, high, _]| [low, middle, high])
            }
            Encoding::Int32 => pack(&self.integers, &mut self.bytes, |all| all),
            Encoding::Float32 => interleave(channels, span, &mut self.bytes, f32::to_le_bytes),
            Encoding::Float64 => interleave(channels, span, &mut self.bytes, |x| f64::from(x).to_le_bytes()),
        }
        if self.container == Container::Aiff {
            self.bytes.chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
    }

    fn send(&mut self) -> Result<()> {
        let fits = self.container != Container::Aiff
            || self.header_len + self.frames * self.spec.frame_bytes() as u64 <= aiff::MOST_BYTES;
        ensure!(fits, "AIFF holds at most 4 GB; write WAV or FLAC");
        match &mut self.sink {
            Sink::Pipe => io::stdout().write_all(&self.bytes).and_then(|()| io::stdout().flush())?,
            Sink::Plain(file) => file.write_all(&self.bytes)?,
            Sink::Flac(_, encoder) => encoder.write(&self.integers)?,
        }
        Ok(())
    }

    fn close(self) -> Result<Option<Staged>> {
        let header = self.header();
        Ok(match self.sink {
            Sink::Pipe => None,
            Sink::Plain(file) => {
                let mut file = file.into_inner().map_err(IntoInnerError::into_error)?;
                // Chunks have even lengths.
                if file.stream_position()? % 2 == 1 {
                    file.write_all(&[0])?;
                }
                file.rewind()?;
                file.write_all(&header)?;
                Some(file)
            }
            // With no samples it leaves a valid header, and calls that an error.
            Sink::Flac(mut file, encoder) => match encoder.finalize() {
                Ok(()) | Err(flac_codec::Error::NoSamples) if file.file().metadata()?.len() > 0 => {
                    let blocks = flac_blocks(self.spec, self.frames, &self.metadata);
                    let first = bytes_at(&mut file.file(), blocks.len() as u64, FLAC_FIRST_BLOCK_END)?;
                    file.rewind()?;
                    file.write_all(&[first, blocks].concat())?;
                    Some(file)
                }
                outcome => {
                    bail!(outcome.err().map_or("nothing could be written".into(), |error| error.to_string()))
                }
            },
        })
    }
}

/// Their length does not depend on `frames`.
fn flac_blocks(spec: Spec, frames: u64, metadata: &Metadata) -> Vec<u8> {
    let wav_header = wav::header_around(spec, Some(frames), metadata.speakers(spec.channels), &[]);
    metadata::flac::blocks(metadata, spec, &wav_header)
}

/// `bytes_of` picks from an integer's bytes, least significant first.
fn pack<const N: usize>(integers: &[i32], bytes: &mut [u8], bytes_of: impl Fn([u8; 4]) -> [u8; N]) {
    bytes
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(integers)
        .for_each(|(slot, integer)| *slot = bytes_of(integer.to_le_bytes()));
}

fn interleave<const N: usize>(
    from: &[Vec<f32>],
    span: Range<usize>,
    bytes: &mut [u8],
    to: impl Fn(f32) -> [u8; N],
) {
    let slots = bytes.as_chunks_mut::<N>().0;
    match from {
        [mono] => slots.iter_mut().zip(&mono[span]).for_each(|(slot, &sample)| *slot = to(sample)),
        [left, right] => {
            let frames = left[span.clone()].iter().zip(&right[span]);
            slots
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(frames)
                .for_each(|(slot, (&left, &right))| *slot = [to(left), to(right)]);
        }
        _ => {
            for (index, channel) in from.iter().enumerate() {
                slots
                    .chunks_exact_mut(from.len())
                    .zip(&channel[span.clone()])
                    .for_each(|(frame, &sample)| frame[index] = to(sample));
            }
        }
    }
}
