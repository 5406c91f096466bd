//! The bytes of a file or a pipe.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};
use symphonia::core::io::MediaSource;

use crate::pipes::is_dash;

/// How much of a pipe is kept while its header is read. Cover art fits.
const MOST_KEPT_BYTES: usize = 32 << 20;
/// Enough to hide the cost of a system call.
const READ_BYTES: usize = 64 << 10;

/// A pipe can go back as far as it has been kept.
pub struct Input {
    file: BufReader<File>,
    /// `None` for a pipe.
    pub len: Option<u64>,
    position: u64,
    kept: Vec<u8>,
    is_keeping: bool,
    /// Bytes that read as other values than the file has, each with its position.
    pub patches: Vec<(u64, u8)>,
    /// Where the latest read ended, for the progress line.
    pub reached: Arc<AtomicU64>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        // Before opening it, as Windows would only deny access.
        ensure!(is_dash(path) || !path.is_dir(), "it is a folder");
        let mut file = if is_dash(path) { standard_input()? } else { File::open(path)? };
        // On Windows a pipe's metadata is an error, or looks like a file's.
        let len = if cfg!(windows) && is_dash(path) {
            None
        } else {
            let metadata = file.metadata()?;
            (metadata.is_file() && file.stream_position()? == 0).then_some(metadata.len())
        };
        Ok(Self::new(file, len))
    }

    pub fn new(file: File, len: Option<u64>) -> Self {
        let file = BufReader::with_capacity(READ_BYTES, file);
        Self {
            file,
            len,
            position: 0,
            kept: Vec::new(),
            is_keeping: len.is_none(),
            patches: Vec::new(),
            reached: Arc::default(),
        }
    }

    /// For formats whose index may follow their audio. A pipe is copied to a file with no name.
    pub fn into_seekable(mut self) -> Result<Self> {
        self.rewind()?;
        if self.len.is_some() {
            return Ok(self);
        }
        self.stop_keeping();
        let mut copy = || {
            let mut file = tempfile::tempfile()?;
            let len = io::copy(&mut self, &mut file)?;
            file.rewind().map(|()| Self::new(file, Some(len)))
        };
        let copy = copy().context("it must be read out of order, and the temporary copy failed")?;
        Ok(Self { reached: self.reached, ..copy })
    }

    /// From here on, it only goes forwards.
    pub fn stop_keeping(&mut self) {
        self.is_keeping = false;
    }
}

fn standard_input() -> Result<File> {
    ensure!(!io::IsTerminal::is_terminal(&io::stdin()), "it is a terminal; pipe audio into the command");
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?;
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned()?;
    Ok(owned.into())
}

impl Read for Input {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = match self.kept.get(self.position as usize..) {
            Some(mut again) if !again.is_empty() => again.read(bytes)?,
            _ => {
                let count = self.file.read(bytes)?;
                if self.is_keeping && self.kept.len() > MOST_KEPT_BYTES {
                    return Err(io::Error::other("its header is too long for a pipe; save it as a file"));
                }
                self.kept.extend(&bytes[..if self.is_keeping { count } else { 0 }]);
                count
            }
        };
        for &(position, value) in &self.patches {
            let offset = position.checked_sub(self.position).filter(|&offset| offset < count as u64);
            offset.into_iter().for_each(|offset| bytes[offset as usize] = value);
        }
        self.position += count as u64;
        self.reached.store(self.position, Ordering::Relaxed);
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.len.and_then(|len| len.checked_add_signed(offset)),
        };
        match (target, self.len) {
            // Systems refuse a place that is far beyond the end.
            (Some(target), Some(len)) => self.position = self.file.seek(SeekFrom::Start(target.min(len)))?,
            (Some(target), None) if target >= self.position => {
                let distance = target - self.position;
                io::copy(&mut self.take(distance), &mut io::sink())?;
            }
            (Some(target), None) if self.is_keeping => self.position = target,
            _ => return Err(io::Error::other("it cannot be read from a pipe; save it as a file")),
        }
        Ok(self.position)
    }
}

impl MediaSource for Input {
    fn is_seekable(&self) -> bool {
        self.len.is_some()
    }

    fn byte_len(&self) -> Option<u64> {
        self.len
    }
}
