//! Walks the chunks of WAV and its larger kin, AIFF and CAF.

use std::io::{self, Read, Seek};

use super::bytes::{after, bytes_at, le, number};

/// A file of nothing but empty chunks is given up on after this many.
const MOST_CHUNKS: usize = 4096;
const USUAL_IDS: [&[u8]; 8] = [b"fmt ", b"data", b"fact", b"LIST", b"bext", b"JUNK", b"COMM", b"SSND"];

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Wav { big_endian: bool },
    Wave64,
    Aiff,
    Caf,
}

#[derive(Clone, Copy)]
pub struct Chunk {
    pub id: [u8; 4],
    /// Where its body starts, and how long the header says that it is.
    pub start: u64,
    pub len: u64,
}

impl Chunk {
    pub fn is_audio(&self) -> bool {
        matches!(&self.id, b"data" | b"SSND")
    }
}

#[derive(Clone)]
pub struct Chunks {
    pub family: Family,
    /// Where the latest chunk's header was looked for.
    pub position: u64,
    /// Where the file says that it ends.
    pub end: u64,
    /// RF64's length of the samples.
    long_len: Option<u64>,
    latest: Option<Chunk>,
    count: usize,
}

impl Chunks {
    /// `head` is what the file holds from `origin` on. `None` for another kind of file.
    pub fn new(head: &[u8], origin: u64) -> Option<Self> {
        let (family, first_chunk, whole_len) = match (head.get(..4)?, head.get(8..12).unwrap_or_default()) {
            (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => {
                (Family::Wav { big_endian: false }, 12, 8 + le(head, 4, 4))
            }
            (b"RIFX", b"WAVE") => (Family::Wav { big_endian: true }, 12, 8 + number(&head[4..8], true)),
            (b"riff", _) if head.get(24..28) == Some(b"wave") => (Family::Wave64, 40, le(head, 16, 8)),
            (b"FORM", b"AIFF" | b"AIFC") => (Family::Aiff, 12, 8 + number(&head[4..8], true)),
            (b"caff", _) => (Family::Caf, 8, 0),
            _ => return None,
        };
        let end = origin.saturating_add(whole_len);
        Some(Self { family, position: origin + first_chunk, end, long_len: None, latest: None, count: 0 })
    }

    /// It passes over a chunk's body only when the next is asked for, so a pipe can stop at its samples.
    pub fn next(&mut self, input: &mut (impl Read + Seek)) -> io::Result<Option<Chunk>> {
        let (id_len, size_len, big_endian) = match self.family {
            Family::Wav { big_endian } => (4, 4, big_endian),
            Family::Wave64 => (16, 8, false),
            Family::Aiff => (4, 4, true),
            Family::Caf => (4, 8, true),
        };
        if let Some(Chunk { start, len, .. }) = self.latest {
            let Some(next) = start.checked_add(len).filter(|&next| next < 1 << 62) else { return Ok(None) };
            self.position = match self.family {
                Family::Wave64 => next.next_multiple_of(8),
                Family::Caf => next,
                _ => next + u64::from(len % 2 == 1 && is_padded(&bytes_at(input, next, 5)?)),
            };
        }
        self.count += 1;
        let head = bytes_at(input, self.position, id_len + size_len)?;
        if (head.len() as u64) < id_len + size_len || self.count > MOST_CHUNKS {
            return Ok(None);
        }
        let id = [head[0], head[1], head[2], head[3]];
        let start = self.position + id_len + size_len;
        let mut len = number(&head[id_len as usize..], big_endian);
        match (self.family, &id) {
            (Family::Wave64, _) => len = len.saturating_sub(24),
            (Family::Wav { .. }, b"data") if len == u64::from(u32::MAX) => len = self.long_len.unwrap_or(len),
            (Family::Wav { .. }, b"ds64") => {
                let sizes = bytes_at(input, start, 16)?;
                self.end = le(&sizes, 0, 8).saturating_add(8);
                self.long_len = Some(le(&sizes, 8, 8));
            }
            _ => {}
        }
        self.latest = Some(Chunk { id, start, len });
        Ok(self.latest)
    }
}

/// Whether these bytes can be the name of a chunk or of a tag.
pub fn is_name(bytes: &[u8]) -> bool {
    let is_id = bytes.get(..4).is_some_and(|id| {
        id[0] != b' ' && id.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte))
    });
    is_id || bytes.starts_with(b"ID3") || bytes.starts_with(b"TAG")
}

/// A chunk of odd length is to be followed by a byte of padding, which some programs leave out.
fn is_padded(next: &[u8]) -> bool {
    let is_usual = |bytes: &[u8]| USUAL_IDS.iter().any(|id| bytes.starts_with(id));
    is_usual(after(next, 1)) || !is_usual(next) && !is_name(next)
}

/// A chunk for WAV, or with `big_endian` for AIFF, with its padding.
pub fn chunk(id: &[u8; 4], body: &[u8], big_endian: bool) -> Vec<u8> {
    let len = if big_endian { u32::to_be_bytes } else { u32::to_le_bytes }(body.len() as u32);
    [id, &len, body, &[0][..body.len() % 2]].concat()
}

/// The name and body of each little-endian chunk in `bytes`. The last may be cut short.
pub fn subchunks(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (head, rest) = bytes.split_at_checked(8)?;
        let (body, rest) = rest.split_at((le(head, 4, 4) as usize).min(rest.len()));
        bytes = after(rest, usize::from(body.len() % 2 == 1 && is_padded(rest)));
        Some((&head[..4], body))
    })
}
