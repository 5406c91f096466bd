//! Numbers and fields in the bytes of a file, none of which can be trusted to be there.

use std::io::{self, Read, Seek, SeekFrom};

/// Up to `len` bytes from `position`: fewer at the end of the input.
pub fn bytes_at(input: &mut (impl Read + Seek), position: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.seek(SeekFrom::Start(position))?;
    input.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

/// The big-endian number of `len` bytes at `at`, or 0 if the bytes end sooner.
pub fn be(bytes: &[u8], at: usize, len: usize) -> u64 {
    bytes.get(at..at + len).map_or(0, |field| number(field, true))
}

/// The little-endian number of `len` bytes at `at`, or 0 if the bytes end sooner.
pub fn le(bytes: &[u8], at: usize, len: usize) -> u64 {
    bytes.get(at..at + len).map_or(0, |field| number(field, false))
}

/// What follows the first `count` bytes, which may be nothing.
pub fn after(bytes: &[u8], count: usize) -> &[u8] {
    bytes.get(count..).unwrap_or_default()
}

/// Reads one field after another.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take(&mut self, len: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(len).ok()?)
    }

    pub fn be(&mut self, len: u64) -> Option<u64> {
        self.take(len).map(|field| number(field, true))
    }

    pub fn le(&mut self, len: u64) -> Option<u64> {
        self.take(len).map(|field| number(field, false))
    }

    /// A field that follows its own 32-bit length.
    pub fn counted(&mut self, big_endian: bool) -> Option<&'a [u8]> {
        let len = number(self.take(4)?, big_endian);
        self.take(len)
    }
}

/// The whole length of the ID3v2 tag that these bytes begin, if they begin one.
pub fn id3_len(bytes: &[u8]) -> Option<u64> {
    const HAS_FOOTER: u8 = 0x10;
    let &[b'I', b'D', b'3', 2..=4, _, flags, a, b, c, d, ..] = bytes else { return None };
    let len = [a, b, c, d].iter().fold(0, |len, byte| len << 7 | u64::from(byte & 0x7f));
    Some(len + if flags & HAS_FOOTER == 0 { 10 } else { 20 })
}

/// The type and body of each MP4 box in `bytes`.
pub fn boxes(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let kind = bytes.get(4..8)?;
        let (head, len) = match be(bytes, 0, 4) {
            0 => (8, bytes.len() as u64),
            1 => (16, be(bytes, 8, 8)),
            len => (8, len),
        };
        Some((kind, bytes.split_off(..usize::try_from(len).ok()?)?.get(head..)?))
    })
}

/// The body of the first MP4 box at the end of a path of types.
pub fn find_box<'a>(bytes: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |parent, wanted| Some(boxes(parent).find(|(kind, _)| kind == wanted)?.1))
}
