//! Decodes a file or a pipe, whose type is judged by its content.

mod aac;
mod adpcm;
mod avi;
mod codec;
mod decoder;
mod flac;
mod header;
mod ima4;
mod indexed;
mod input;
mod matroska;
mod mp3;
mod mp4;
mod mpeg;
mod ogg;
mod opus;
mod packets;
mod pcm;
mod probe;
#[cfg(test)]
mod tests;
mod timeline;
mod trim;
mod unsupported;
mod window;

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Error, Result, anyhow, ensure};
use input::Input;
use timeline::{Event, Timeline};
use unsupported::Unsupported;

use super::{Metadata, SAMPLE_RATES_HZ, Source, Spec};
use crate::pipes::is_dash;
use crate::progress;
use crate::staging::Staged;

/// A badly damaged file would fill the screen.
const MOST_WARNINGS: usize = 20;

pub struct Reader {
    /// As the user gave it.
    path: PathBuf,
    name: String,
    /// Where it can be read again, if anywhere, and the copy of a pipe that lies there.
    again: Option<(PathBuf, Option<Rc<Staged>>)>,
    timeline: Timeline,
    metadata: Metadata,
    /// The input's length, and how much of it has been read.
    bytes: (Option<u64>, Arc<AtomicU64>),
    warns: bool,
    warnings_left: usize,
    shows_progress: bool,
}

impl Reader {
    /// Whether a file is sound or video of any kind that we know, read or not.
    pub fn holds_audio(path: &Path) -> bool {
        let Ok(mut input) = Input::open(path) else { return false };
        let head = super::bytes::bytes_at(&mut input, 0, 600).unwrap_or_default();
        let has_container = [
            (0, &b"RIFF"[..]),
            (0, b"FORM"),
            (0, b"caff"),
            (0, b"OggS"),
            (0, b"\x1a\x45\xdf\xa3"),
            (4, b"ftyp"),
        ]
        .iter()
        .any(|(at, mark)| head.get(*at..).is_some_and(|rest| rest.starts_with(mark)));
        has_container
            || unsupported::Unsupported::signature(&head).is_some()
            || probe::open(input, &mut Metadata::default()).is_ok()
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::open_at_any_rate(path)?.at_a_usual_rate()
    }

    pub fn open_at_any_rate(path: &Path) -> Result<Self> {
        Self::open_as(path, path, None)
    }

    /// For a caller that may [`reopen`](Self::reopen) it. A pipe is first copied to a temporary file.
    pub fn open_for_two_passes(path: &Path) -> Result<Self> {
        if path.is_file() && !is_dash(path) {
            return Self::open(path);
        }
        let copy = || {
            let mut input = Input::open(path)?;
            let mut copy = Staged::scratch()?;
            input.stop_keeping();
            std::io::copy(&mut input, &mut copy)
                .context("it must be read twice, and the temporary copy failed")?;
            anyhow::Ok(Rc::new(copy))
        };
        let copy = copy().with_context(|| format!("cannot read {}", name_of(path)))?;
        Self::open_as(copy.temporary_path(), path, Some(copy.clone()))?.at_a_usual_rate()
    }

    /// Makes it the one whose reading the progress line follows.
    pub fn with_progress(self) -> Self {
        progress::start(&self.name, self.bytes.0);
        Self { shows_progress: true, ..self }
    }

    pub fn spec(&self) -> Spec {
        self.timeline.spec
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The same audio from its start, with no second warning.
    pub fn reopen(&self) -> Result<Self> {
        let (path, copy) =
            self.again.as_ref().with_context(|| format!("{} cannot be read twice", self.name))?;
        let reader = Self::open_as(path, &self.path, copy.clone())?;
        ensure!(reader.spec() == self.spec(), "{} changed while it was being read", self.name);
        Ok(Self { warns: false, ..reader })
    }

    /// The length, found by decoding, as headers can be wrong. It stops counting once past `most`.
    pub fn count_frames(&self, most: u64) -> Result<u64> {
        let mut reader = self.reopen()?;
        let mut scratch = vec![Vec::new(); self.spec().channels];
        while reader.timeline.frames <= most && reader.append(&mut scratch)? {
            scratch.iter_mut().for_each(Vec::clear);
        }
        Ok(reader.timeline.frames)
    }

    /// Opens `place`, which is `path` or the `copy` of it.
    fn open_as(place: &Path, path: &Path, copy: Option<Rc<Staged>>) -> Result<Self> {
        let name = name_of(path);
        let mut metadata = Metadata::default();
        let opened = Input::open(place).and_then(|input| {
            let bytes = (input.len, input.reached.clone());
            Ok((probe::open(input, &mut metadata)?, bytes))
        });
        let (decoder, bytes) =
            opened.map_err(|error| with_cure(error, path).context(format!("cannot read {name}")))?;
        metadata.finish_reading(decoder.spec());
        Ok(Self {
            path: path.into(),
            name,
            again: (place.is_file() && !is_dash(place)).then(|| (place.to_owned(), copy)),
            timeline: Timeline::new(decoder),
            metadata,
            bytes,
            warnings_left: MOST_WARNINGS + 1,
            warns: true,
            shows_progress: false,
        })
    }

    fn warn(&mut self, event: Event) {
        let message = match event {
            Event::Damage { .. } | Event::FormatChange { .. } if self.warnings_left <= 1 => {
                if std::mem::take(&mut self.warnings_left) == 1 {
                    progress::warn(format_args!("{} has more such places, which are not listed", self.name));
                }
                return;
            }
            Event::Damage { start_s, silence_s: 0.0 } => format!("is damaged at {start_s:.2} s"),
            Event::Damage { start_s, silence_s } => {
                format!("is damaged at {start_s:.2} s; {:.0} ms of silence keep the time", 1e3 * silence_s)
            }
            Event::FormatChange { at_s, sample_rate, channels } => format!(
                "changes to {sample_rate} Hz and {channels} channel{} at {at_s:.2} s; it is converted to the format of its start",
                if channels == 1 { "" } else { "s" }
            ),
            Event::BeyondStatedEnd(at_s) => {
                format!("goes on past {at_s:.2} s, where its header says it ends; all of it is used")
            }
            Event::StartsLate(wait_s) => {
                format!(
                    "has its sound start {wait_s:.3} s after its picture; the output starts with the sound"
                )
            }
            Event::CutShort(at_s) => format!("ends at {at_s:.2} s, sooner than it should"),
        };
        self.warnings_left = self.warnings_left.saturating_sub(1);
        progress::warn(format_args!("{} {message}", self.name));
    }

    fn at_a_usual_rate(self) -> Result<Self> {
        let name = &self.name;
        let rate = self.spec().sample_rate;
        ensure!(
            SAMPLE_RATES_HZ.contains(&rate),
            "cannot read {name}: its sample rate, {rate} Hz, is outside 8 to 384 kHz"
        );
        Ok(self)
    }
}

impl Source for Reader {
    fn spec(&self) -> Spec {
        self.timeline.spec
    }

    fn append(&mut self, channels: &mut [Vec<f32>]) -> Result<bool> {
        let has_more = self.timeline.append(channels).map_err(|error| {
            let seconds = self.timeline.seconds(self.timeline.frames);
            with_cure(error, &self.path).context(format!("cannot read {} at {seconds:.2} s", self.name))
        })?;
        for event in std::mem::take(&mut self.timeline.events) {
            if self.warns {
                self.warn(event);
            }
        }
        if self.shows_progress {
            progress::reach(self.bytes.1.load(Ordering::Relaxed));
        }
        Ok(has_more)
    }
}

fn name_of(path: &Path) -> String {
    if is_dash(path) { "standard input".into() } else { path.display().to_string() }
}

fn with_cure(error: Error, path: &Path) -> Error {
    match error.downcast_ref::<Unsupported>() {
        Some(unsupported) => anyhow!(unsupported.for_file(path)),
        None => error,
    }
}
