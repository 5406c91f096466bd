//! Reads a text file as editors and spreadsheets save it.

use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};

/// A million lines of a map. A larger file is something else.
const MAX_BYTES: u64 = 32 << 20;

/// The text, from UTF-8 or from UTF-16 with a byte-order mark, with `\n` between its lines. Anything else
/// is taken as Latin-1, as old Scala files are, so that it does harm only where it matters.
pub fn read(path: &Path) -> Result<String> {
    read_up_to(path, MAX_BYTES)
}

pub fn read_up_to(path: &Path, max_bytes: u64) -> Result<String> {
    let file = std::fs::File::open(path)?;
    ensure!(file.metadata()?.len() <= max_bytes, "it is larger than {} MB", max_bytes >> 20);
    read_from(file, max_bytes)
}

pub fn read_from(source: impl Read, max_bytes: u64) -> Result<String> {
    let mut bytes = Vec::new();
    let fits = source.take(max_bytes + 1).read_to_end(&mut bytes)? as u64 <= max_bytes;
    ensure!(fits, "it is larger than {} MB", max_bytes >> 20);
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            str::from_utf8(rest).map_or_else(|_| rest.iter().copied().map(char::from).collect(), Into::into)
        }
    };
    ensure!(!text.contains('\0'), "it is not text; save it as UTF-8");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
