//! Picks a decoder by a file's content, and gathers its metadata on the way.

use std::io::Seek;

use anyhow::{Result, bail, ensure};

use super::decoder::Decoder;
use super::flac::Flac;
use super::header::{self, Coding};
use super::input::Input;
use super::mp4::Movie;
use super::mpeg::{self, Mpeg};
use super::ogg::Ogg;
use super::pcm::Pcm;
use super::unsupported::Unsupported;
use super::window::Window;
use super::{avi, indexed, matroska};
use crate::audio::bytes::{bytes_at, id3_len};
use crate::audio::chunks::Chunks;
use crate::audio::metadata::{self, Metadata};

/// Enough for every signature.
const HEAD_BYTES: u64 = 40;
/// How far into a file with no signature its first frames are sought: near first, so that a pipe starts soon.
const SEARCHED_BYTES: [u64; 2] = [8 << 10, 1 << 20];

pub fn open(mut input: Input, metadata: &mut Metadata) -> Result<Box<dyn Decoder>> {
    let mut head = bytes_at(&mut input, 0, HEAD_BYTES)?;
    ensure!(!head.is_empty(), "it is empty");
    // Some taggers put an ID3 tag in front of any file, and some a second.
    let mut origin = 0;
    while let Some(len) = id3_len(&head) {
        metadata::id3::read_at(&mut input, origin, len, metadata)?;
        origin += len;
        head = bytes_at(&mut input, origin, HEAD_BYTES)?;
    }
    if let Some(chunks) = Chunks::new(&head, origin) {
        return open_chunks(input, chunks, metadata);
    }
    let last_tag = match input.len {
        Some(len) => bytes_at(&mut input, len.saturating_sub(128), 128)?,
        None => Vec::new(),
    };
    let window = |input, start| Window::new(input, start, u64::MAX);
    let decoder: Box<dyn Decoder> =
        match (head.get(..4).unwrap_or_default(), head.get(4..8).unwrap_or_default()) {
            (b"fLaC", _) => Box::new(Flac::new(window(input, origin)?, metadata)?),
            (b"OggS", _) => Box::new(Ogg::new(window(input, origin)?, metadata)?),
            (b"\x1a\x45\xdf\xa3", _) => Box::new(matroska::open(window(input, origin)?, metadata)?),
            (_, b"ftyp" | b"moov" | b"mdat" | b"wide") => {
                let mut input = input.into_seekable()?;
                let movie = Movie::read(&mut input, metadata)?;
                input.rewind()?;
                Box::new(indexed::open(input, Some(movie), metadata)?)
            }
            (b"RIFF", _) if head.get(8..12) == Some(b"AVI ") => {
                open(avi::as_wav(window(input, origin)?)?, metadata)?
            }

            _ => open_bare(input, origin, metadata)?,
        };
    metadata::id3::read_version_1(&last_tag, metadata);
    Ok(decoder)
}

fn open_chunks(mut input: Input, chunks: Chunks, metadata: &mut Metadata) -> Result<Box<dyn Decoder>> {
    let plain = header::read(&mut input, chunks.clone())?;
    if plain.is_none() {
        input = input.into_seekable()?;
    }
    let is_pipe = input.len.is_none();
    metadata::chunked::read(&mut input, chunks, is_pipe, metadata)?;
    Ok(match plain {
        Some((format, data)) if format.coding == Coding::Mpeg => {
            let end =
                if data.len > 0 && !data.is_last { data.start.saturating_add(data.len) } else { u64::MAX };
            Box::new(Mpeg::new(Window::new(input, data.start, end)?)?)
        }
        Some((format, data)) => {
            input.seek(std::io::SeekFrom::Start(data.start))?;
            input.stop_keeping();
            Box::new(Pcm::new(input, format, data)?)
        }
        None => {
            input.rewind()?;
            Box::new(indexed::open(input, None, metadata)?)
        }
    })
}

/// A stream of frames with no container, which may start in the middle of one.
fn open_bare(mut input: Input, origin: u64, metadata: &mut Metadata) -> Result<Box<dyn Decoder>> {
    for len in SEARCHED_BYTES {
        let bytes = bytes_at(&mut input, origin, len)?;
        if let Some(refusal) = Unsupported::signature(&bytes) {
            bail!(refusal);
        }
        let flac_mark = bytes.windows(8).position(|mark| mark == b"fLaC\0\0\0\x22");
        if let Some(start) = flac_mark.or_else(|| Flac::find_frame(&bytes)) {
            return Ok(Box::new(Flac::new(Window::new(input, origin + start as u64, u64::MAX)?, metadata)?));
        }
        if mpeg::has_frames(&bytes) {
            return Ok(Box::new(Mpeg::new(Window::new(input, origin, u64::MAX)?)?));
        }
    }
    bail!(Unsupported::other("it is not usable WAV, AIFF, CAF, FLAC, MP3, AAC, MP4, Ogg or Matroska"))
}
