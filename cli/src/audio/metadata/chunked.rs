//! Gathers the chunks of metadata of WAV, AIFF and CAF.

use std::io::{self, Read, Seek};

use super::{MOST_BLOCK_BYTES, Metadata, aiff, caf, id3, riff};
use crate::audio::bytes::{bytes_at, id3_len};
use crate::audio::chunks::{Chunks, Family};

/// A pipe gives only what comes before its samples.
pub fn read(
    input: &mut (impl Read + Seek),
    mut chunks: Chunks,
    is_pipe: bool,
    metadata: &mut Metadata,
) -> io::Result<()> {
    let is_wav = match chunks.family {
        Family::Wav { big_endian: true } => return Ok(()),
        Family::Wav { .. } | Family::Wave64 => true,
        Family::Aiff | Family::Caf => false,
    };
    let is_caf = chunks.family == Family::Caf;
    let mut wanted = Vec::new();
    let mut room = MOST_BLOCK_BYTES;
    while let Some(chunk) = chunks.next(input)?.filter(|chunk| !(is_pipe && chunk.is_audio())) {
        // Some taggers append a tag as they would to an MP3.
        if let Some(len) = id3_len(&bytes_at(input, chunks.position, 10)?) {
            id3::read_at(input, chunks.position, len, metadata)?;
            break;
        }
        let is_wanted = if is_wav {
            riff::is_wanted(&chunk.id)
        } else {
            aiff::is_wanted(&chunk.id) || is_caf && caf::is_wanted(&chunk.id)
        };
        if is_wanted && metadata.admit(chunk.len <= room) {
            room -= chunk.len;
            wanted.push((chunk.id, bytes_at(input, chunk.start, chunk.len)?));
        }
    }
    if is_wav {
        riff::read(&wanted, metadata)
    } else {
        aiff::read(&wanted, metadata);
        caf::read(&wanted, metadata);
    }
    Ok(())
}
