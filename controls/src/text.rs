//! Text files and numbers, as editors and spreadsheets save them.

use std::io::{Read, Write};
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

pub fn number<T>(text: &str, min: T, max: T) -> Result<T, String>
where
    T: std::str::FromStr + std::fmt::Display + PartialOrd,
{
    // A minus sign copied from a document is not always a hyphen.
    let value = text.trim().replace('−', "-").parse().ok();
    value.filter(|value| *value >= min && *value <= max).ok_or_else(|| {
        let hint = if text.contains(',') { ", with a point for decimals" } else { "" };
        format!("expected a number from {min} to {max}{hint}")
    })
}

/// Replaces a file whole or not at all. A link is written through, and not replaced.
pub fn write(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let path = path.canonicalize().unwrap_or(path.into());
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut file = tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
