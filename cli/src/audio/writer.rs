//! Writes a file under a temporary name, and renames it when it is whole.

use std::io::{Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;

use super::{Spec, wav};

pub struct Writer {
    path: PathBuf,
    spec: Spec,
    file: NamedTempFile,
    frames: u64,
    peak: f32,
    bytes: Vec<u8>,
}

impl Writer {
    /// Refuses to replace any of `inputs`.
    pub fn create<'a>(path: &Path, spec: Spec, inputs: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let create = || {
            let (path, mut file) = destination(path, inputs)?;
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            ensure!(
                extension == "wav" || extension == "wave",
                "only WAV can be written; end the name in .wav"
            );
            file.as_file_mut().write_all(&wav::header(spec, 0))?;
            Ok(Self { path, spec, file, frames: 0, peak: 0.0, bytes: Vec::new() })
        };
        create().with_context(|| cannot_write(path))
    }

    pub fn spec(&self) -> Spec {
        self.spec
    }

    pub fn write(&mut self, channels: &[Vec<f32>], span: Range<usize>) -> Result<()> {
        if !self.spec.encoding.is_float() {
            let samples = channels.iter().flat_map(|channel| &channel[span.clone()]);
            self.peak = samples.fold(self.peak, |peak, sample| peak.max(sample.abs()));
        }
        self.frames += span.len() as u64;
        wav::encode(channels, span, self.spec.encoding, &mut self.bytes);
        self.file.as_file_mut().write_all(&self.bytes).with_context(|| cannot_write(&self.path))
    }

    pub fn finish(self) -> Result<()> {
        let Self { path, spec, mut file, frames, peak, .. } = self;
        let close = || {
            let open = file.as_file_mut();
            // Chunks have even lengths.
            if open.stream_position()? % 2 == 1 {
                open.write_all(&[0])?;
            }
            open.rewind()?;
            open.write_all(&wav::header(spec, frames))?;
            file.persist(&path).map_err(|failure| failure.error)
        };
        close().with_context(|| cannot_write(&path))?;
        if peak > 1.0 {
            let over_db = (200.0 * peak.log10()).ceil() / 10.0;
            eprintln!(
                "warning: {} is clipped; lower --gain by {over_db} dB, or use --bits float",
                path.display()
            );
        }
        Ok(())
    }
}

/// Where a file will really go, and a temporary file beside it. Refuses to replace any of `inputs`.
pub fn destination<'a>(
    path: &Path,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(PathBuf, NamedTempFile)> {
    if inputs.into_iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false)) {
        bail!("it is also an input; choose another name");
    }
    ensure!(!path.exists() || path.is_file(), "it is a folder or a device");
    // A link is written through, and not replaced.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let file =
        staged_file(path.parent().filter(|folder| folder.is_dir()).context("its folder does not exist")?)?;
    Ok((path, file))
}

/// A temporary file that is made like any other, and so gets the usual permissions.
pub fn staged_file(folder: &Path) -> std::io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".sidelobe-").make_in(folder, |name| std::fs::File::create_new(name))
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
