//! The first audio stream of an AVI file, which is a WAV file in pieces among the pictures.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use anyhow::{Context, Result};

use super::header::wav_format;
use super::input::Input;
use super::window::Window;
use crate::audio::bytes::le;
use crate::audio::chunks::chunk;

const MOST_FORMAT_BYTES: usize = 1024;

/// Puts the pieces together in a file with no name. If the AVI is cut short or damaged, the WAV states a greater
/// length than it has, which gives the usual warning.
pub fn as_wav(mut window: Window) -> Result<Input> {
    let mut wav = BufWriter::new(tempfile::tempfile().context("its temporary copy failed")?);
    let mut streams = 0;
    let mut is_audio = false;
    let mut stated_end = 0;
    // The name of the stream's chunks, and where the samples start in the copy.
    let mut found: Option<(String, u64)> = None;
    while let Some(&head) = window.peek(0, 8)?.first_chunk::<8>() {
        let id = &head[..4];
        let len = le(&head, 4, 4);
        if !id.iter().all(|byte| byte.is_ascii_graphic() || *byte == b' ') {
            break;
        }
        let mut passed = len.next_multiple_of(2);
        match (id, &found) {
            (b"RIFF", _) => (stated_end, passed) = (window.position() + len, 4),
            (b"LIST", _) => passed = 4,
            (b"strh", _) => {
                streams += 1;
                is_audio = window.peek(8, 4)? == b"auds";
            }
            (b"strf", None) if is_audio => {
                let format = window.peek(8, MOST_FORMAT_BYTES.min(len as usize))?;
                // A codec that cannot be read is refused before the copy is made.
                wav_format(format, false)?;
                let header =
                    [b"RIFF\0\0\0\0WAVE", &chunk(b"fmt ", format, false)[..], b"data\0\0\0\0"].concat();
                wav.write_all(&header)?;
                found = Some((format!("{:02}wb", streams - 1), header.len() as u64));
            }
            (_, Some((name, _))) if id == name.as_bytes() => {
                window.skip(8)?;
                io::copy(&mut (&mut window).take(len), &mut wav).context("its temporary copy failed")?;
                window.skip(len % 2)?;
                continue;
            }
            _ => {}
        }
        window.skip(8 + passed)?;
    }
    let (_, start) = found.context("it has no audio")?;
    // A pipe's writer does not know the length.
    let is_short = window.position() < stated_end && stated_end < u64::from(u32::MAX);
    let len = wav.stream_position()?;
    let stated = len + if is_short { 1 << 20 } else { 0 };
    for (at, size) in [(4, stated - 8), (start - 4, stated - start)] {
        wav.seek(SeekFrom::Start(at))?;
        wav.write_all(&u32::try_from(size).unwrap_or(u32::MAX).to_le_bytes())?;
    }
    let mut file = wav.into_inner()?;
    file.rewind()?;
    Ok(Input::new(file, Some(len)))
}
