//! Finds plain samples in WAV and its larger kin, AIFF and CAF. The decoding crates refuse RF64, the lengths
//! that pipes leave, and many of the liberties that recorders take.

use std::io::{Read, Seek};

use anyhow::{Context, Result, bail, ensure};

use super::ima4;
use super::unsupported::Unsupported;
use crate::audio::bytes::{bytes_at, number};
use crate::audio::chunks::{Chunk, Chunks, Family};

/// Enough for every format chunk.
const MOST_FORMAT_BYTES: u64 = 64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Coding {
    Signed,
    Unsigned,
    Float,
    MuLaw,
    ALaw,
    /// Apple's IMA ADPCM, whose "sample" is a packet of 64.
    Ima4,
    /// WAV's ADPCM, whose "sample" is a channel's share of a block.
    MsAdpcm,
    ImaAdpcm,
    /// An MP3 or AAC stream inside a WAV file.
    Mpeg,
}

#[derive(Debug, Clone, Copy)]
pub struct Format {
    pub sample_rate: f64,
    pub channels: usize,
    pub coding: Coding,
    /// The room that a sample takes, and how much of it is used.
    pub bytes: usize,
    pub bits: usize,
    pub big_endian: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Data {
    pub start: u64,
    /// As the header gives it.
    pub len: u64,
    /// Whether the header knows of nothing after it.
    pub is_last: bool,
}

/// `None` for CAF with packets of varying length.
pub fn read(input: &mut (impl Read + Seek), mut chunks: Chunks) -> Result<Option<(Format, Data)>> {
    let mut format = None;
    let mut data = None;
    while let Some(Chunk { id, start, len }) = chunks.next(input)? {
        let is_last = start.saturating_add(len).saturating_add(8) > chunks.end;
        let samples =
            |skipped: u64| Some(Data { start: start + skipped, len: len.saturating_sub(skipped), is_last });
        match (chunks.family, &id) {
            (Family::Aiff, b"SSND") => data = samples(8 + number(&bytes_at(input, start, 4)?, true)),
            (Family::Caf, b"data") => data = samples(4),
            (Family::Wav { .. } | Family::Wave64, b"data") => data = samples(0),
            (Family::Wav { .. } | Family::Wave64, b"fmt ")
            | (Family::Aiff, b"COMM")
            | (Family::Caf, b"desc") => {
                let chunk = bytes_at(input, start, len.min(MOST_FORMAT_BYTES))?;
                let described = match chunks.family {
                    Family::Aiff => aiff_format(&chunk),
                    Family::Caf => caf_format(&chunk),
                    family => wav_format(&chunk, family == Family::Wav { big_endian: true }).map(Some),
                };
                let Some(plain) = described? else { return Ok(None) };
                format = Some(plain);
            }
            _ => {}
        }
        if let Some(found) = format.zip(data) {
            return Ok(Some(found));
        }
    }
    match (format, chunks.family) {
        // An AIFF with no frames needs no chunk for them.
        (Some(format), Family::Aiff) if chunks.position >= chunks.end => {
            Ok(Some((format, Data { start: chunks.position, len: 0, is_last: false })))
        }
        _ => bail!(
            "its header is cut short or damaged, and has no {}",
            if format.is_none() { "format" } else { "samples" }
        ),
    }
}

pub fn wav_format(chunk: &[u8], big_endian: bool) -> Result<Format> {
    const EXTENSIBLE: usize = 0xfffe;
    ensure!(chunk.len() >= 14, "its format chunk is cut short");
    let field =
        |at: usize, len: usize| chunk.get(at..at + len).map_or(0, |bytes| number(bytes, big_endian) as usize);
    let channels = field(2, 2);
    let frame_bytes = field(12, 2);
    let (tag, used_bits) = if field(0, 2) == EXTENSIBLE {
        (field(24, if big_endian { 4 } else { 2 }), field(18, 2))
    } else {
        (field(0, 2), 0)
    };
    // Either size can be missing or wrong. A frame's may leave room beside each sample.
    let least = field(14, 2).div_ceil(8);
    let stated = frame_bytes / channels.max(1);
    let bytes = if least == 0 || stated * channels == frame_bytes && (least..=4).contains(&stated) {
        stated
    } else {
        least
    };
    let coding = match tag {
        1 if bytes == 1 => Coding::Unsigned,
        1 => Coding::Signed,
        3 => Coding::Float,
        6 => Coding::ALaw,
        7 => Coding::MuLaw,
        0x50 | 0x55 | 0x1600 => Coding::Mpeg,
        2 => Coding::MsAdpcm,
        0x11 => Coding::ImaAdpcm,
        _ => bail!(Unsupported::wav_tag(tag)),
    };
    let bytes = if matches!(coding, Coding::MsAdpcm | Coding::ImaAdpcm) { stated } else { bytes };
    let bits = [used_bits, field(14, 2)].into_iter().find(|&bits| bits > 0).unwrap_or(8 * bytes);
    Ok(Format { sample_rate: field(4, 4) as f64, channels, coding, bytes, bits, big_endian })
}

fn aiff_format(chunk: &[u8]) -> Result<Option<Format>> {
    let fixed = chunk.get(..18).context("its format chunk is cut short")?;
    let [channels, bits, exponent, mantissa] =
        [0..2, 6..8, 8..10, 10..18].map(|field| number(&fixed[field], true));
    // An 80-bit float.
    let sample_rate = mantissa as f64 * 2f64.powi(exponent as i32 - 16_383 - 63);
    let stated = (bits as usize).div_ceil(8);
    let (coding, bytes, big_endian) =
        match chunk.get(18..22).map_or(b"none".into(), <[u8]>::to_ascii_lowercase).as_slice() {
            b"none" | b"twos" => (Coding::Signed, stated, true),
            b"sowt" => (Coding::Signed, stated, false),
            b"raw " => (Coding::Unsigned, 1, true),
            name @ (b"in24" | b"42ni") => (Coding::Signed, 3, name == b"in24"),
            name @ (b"in32" | b"23ni") => (Coding::Signed, 4, name == b"in32"),
            b"fl32" => (Coding::Float, 4, true),
            b"fl64" => (Coding::Float, 8, true),
            b"ulaw" => (Coding::MuLaw, 1, true),
            b"alaw" => (Coding::ALaw, 1, true),
            b"ima4" => (Coding::Ima4, ima4::PACKET_BYTES, true),
            other => bail!(Unsupported::four_cc(other)),
        };
    Ok(Some(Format { sample_rate, channels: channels as usize, coding, bytes, bits: 8 * bytes, big_endian }))
}

fn caf_format(chunk: &[u8]) -> Result<Option<Format>> {
    const FLOAT: usize = 1;
    const LITTLE_ENDIAN: usize = 2;
    ensure!(chunk.len() >= 32, "its format chunk is cut short");
    let [flags, frame_bytes, channels, bits] =
        [12, 16, 24, 28].map(|at| number(&chunk[at..at + 4], true) as usize);
    let coding = match &chunk[8..12] {
        b"lpcm" if flags & FLOAT != 0 => Coding::Float,
        b"lpcm" => Coding::Signed,
        b"ulaw" => Coding::MuLaw,
        b"alaw" => Coding::ALaw,
        b"ima4" => Coding::Ima4,
        b"alac" | b"aac " | b"flac" | b"opus" | b".mp1" | b".mp2" | b".mp3" => return Ok(None),
        other => bail!(Unsupported::four_cc(other)),
    };
    let sample_rate = f64::from_bits(number(&chunk[..8], true));
    let bytes = frame_bytes / channels.max(1);
    Ok(Some(Format { sample_rate, channels, coding, bytes, bits, big_endian: flags & LITTLE_ENDIAN == 0 }))
}
