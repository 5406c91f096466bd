//! Looks ahead in a file or a pipe, as finding the next frame after damage needs.

use std::io::{self, Read, Seek, SeekFrom};

use super::input::Input;
use crate::audio::bytes::{after, id3_len, le};

/// Small, so that a pipe's audio is passed on soon after it arrives.
const READ_BYTES: usize = 4096;

pub struct Window {
    input: Input,
    /// Where the stream ends in the input, if something else follows it.
    end: u64,
    /// Of the first byte that has not been passed.
    position: u64,
    bytes: Vec<u8>,
    passed: usize,
}

impl Window {
    pub fn new(mut input: Input, start: u64, end: u64) -> io::Result<Self> {
        input.seek(SeekFrom::Start(start))?;
        input.stop_keeping();
        Ok(Self { input, end, position: start, bytes: Vec::new(), passed: 0 })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn can_go_back(&self) -> bool {
        self.input.len.is_some()
    }

    /// The `len` bytes that lie `offset` ahead, or fewer at the end.
    pub fn peek(&mut self, offset: usize, len: usize) -> io::Result<&[u8]> {
        let present = self.bytes.len() - self.passed;
        if present < offset + len {
            if self.passed >= present {
                self.bytes.drain(..std::mem::take(&mut self.passed));
            }
            let left = self.end.saturating_sub(self.position + present as u64);
            let wanted = (offset + len - present).max(READ_BYTES) as u64;
            (&mut self.input).take(wanted.min(left)).read_to_end(&mut self.bytes)?;
        }
        let ahead = after(&self.bytes, self.passed + offset);
        Ok(&ahead[..len.min(ahead.len())])
    }

    /// Passes `len` bytes, and returns whether there were that many.
    pub fn skip(&mut self, len: u64) -> io::Result<bool> {
        let target = self.position.saturating_add(len);
        if len <= (self.bytes.len() - self.passed) as u64 {
            self.passed += len as usize;
            self.position = target;
        } else {
            self.go_to(target.min(self.end))?;
        }
        Ok(self.position == target)
    }

    /// Passes and returns `len` bytes, or fewer at the end.
    pub fn read_up_to(&mut self, len: usize) -> io::Result<Vec<u8>> {
        let bytes = self.peek(0, len)?.to_vec();
        self.skip(bytes.len() as u64)?;
        Ok(bytes)
    }

    pub fn go_to(&mut self, position: u64) -> io::Result<()> {
        self.position = self.input.seek(SeekFrom::Start(position))?;
        self.bytes.clear();
        self.passed = 0;
        Ok(())
    }

    /// The length of the ID3 or APE tag that lies `offset` ahead, if one does.
    pub fn tag_len(&mut self, offset: usize) -> io::Result<Option<u64>> {
        const APE_IS_HEADER: u64 = 1 << 29;
        let head = self.peek(offset, 32)?;
        Ok(match head {
            [b'T', b'A', b'G', ..] => Some(128),
            _ if head.starts_with(b"APETAGEX") => {
                Some(32 + if le(head, 20, 4) & APE_IS_HEADER == 0 { 0 } else { le(head, 12, 4) })
            }
            _ => id3_len(head),
        })
    }

    /// Passes any tags, which joined files have in their middle.
    pub fn skip_tags(&mut self) -> io::Result<()> {
        while let Some(len) = self.tag_len(0)? {
            self.skip(len)?;
        }
        Ok(())
    }
}

impl Read for Window {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.peek(0, bytes.len())?.read(bytes)?;
        self.skip(count as u64)?;
        Ok(count)
    }
}
