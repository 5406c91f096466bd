//! A first pass over a recording, for its notes and its key.

use anyhow::Result;
use dsp_core::analysis::{Downmix, Key, KeyFinder, Note, NoteFinder, VoiceRange};
use dsp_core::{Scale, ScaleKind};
use sidelobe_controls::note_names::NAMES;
use sidelobe_offline::{BLOCK_FRAMES, Input};

use crate::audio::{Feed, Reader};
use crate::progress;

/// A take that is tuned further than this from the reference is worth a word.
const NOTABLE_CENTS: f32 = 20.0;

#[derive(Default)]
pub struct Heard {
    pub notes: Vec<Note>,
    /// The times and keys of the voiced moments.
    pub curve: Vec<(f64, f32)>,
    pub keys: Vec<Key>,
}

/// Finds the notes if it has a `range` to look in, and the keys if it `wants_key`.
pub fn listen(
    reader: Reader,
    range: Option<VoiceRange>,
    wants_key: bool,
    wants_curve: bool,
) -> Result<Heard> {
    let (rate, channels) = (reader.spec().sample_rate, reader.spec().channels);
    let mut downmix = Downmix::new(rate as f32, channels)?;
    let mut notes = range.map(|_| NoteFinder::new(rate as f32)).transpose()?;
    notes.iter_mut().zip(range).for_each(|(finder, range)| finder.set_range(range));
    notes.iter_mut().filter(|_| wants_curve).for_each(NoteFinder::keep_pitch);
    let mut key = wants_key.then(|| KeyFinder::new(rate as f32)).transpose()?;
    let mut feed = Feed::new(reader.with_progress());
    let mut block = vec![vec![0.0; BLOCK_FRAMES]; channels];
    let (mut mono, mut is_previewing, mut has_ended) = (Vec::new(), true, false);
    while !has_ended {
        let (held, len) = (mono.len(), feed.read(&mut block)?);
        has_ended = len < BLOCK_FRAMES;
        mono.resize(held + len, 0.0);
        downmix.process(block.iter().map(|channel| &channel[..len]), &mut mono[held..]);
        if is_previewing && !has_ended && mono.len() < (NoteFinder::PREVIEW_S * rate as f32) as usize {
            continue;
        }
        if std::mem::take(&mut is_previewing) {
            notes.iter_mut().for_each(|finder| finder.preview(&mono));
        }
        notes.iter_mut().for_each(|finder| finder.process(&mono));
        key.iter_mut().for_each(|finder| finder.process(&mono));
        mono.clear();
    }
    let found = notes.as_mut().map_or(Vec::new(), NoteFinder::finish);
    let (step_s, pitch) = notes.as_ref().map_or((0.0, &[][..]), NoteFinder::pitch);
    Ok(Heard {
        notes: found,
        curve: (0..).zip(pitch).filter_map(|(index, &key)| Some((f64::from(index) * step_s, key?))).collect(),
        keys: key.map_or(Vec::new(), |it| it.keys()),
    })
}

/// `--key auto`, for a first pass that needs nothing else.
pub fn find_key(reader: &Reader, scale: &mut Scale, keeps_kind: bool, semitones: f32) -> Result<()> {
    let keys = listen(reader.reopen()?, None, true, false)?.keys;
    take_key(&keys, reader.name(), scale, keeps_kind, semitones);
    Ok(())
}

/// Sets `scale` to the likeliest of the `keys` of the file `name`, shifted by `semitones`, and says so. If it
/// `keeps_kind`, the root is the one that gives that kind the key's notes.
pub fn take_key(keys: &[Key], name: &str, scale: &mut Scale, keeps_kind: bool, semitones: f32) {
    let Some(Key { scale: found, confidence, .. }) = keys.first() else {
        scale.kind = ScaleKind::Chromatic;
        return progress::warn(format_args!(
            "{name} has no key to find, so the scale is chromatic; --key sets one"
        ));
    };
    scale.kind = if keeps_kind { scale.kind } else { found.kind };
    let above_major = |kind| match kind {
        ScaleKind::Major | ScaleKind::MajorPentatonic => Some(0),
        ScaleKind::Dorian => Some(2),
        ScaleKind::Phrygian => Some(4),
        ScaleKind::Lydian => Some(5),
        ScaleKind::Mixolydian => Some(7),
        ScaleKind::Chromatic => None,
        _ => Some(9),
    };
    let step = above_major(scale.kind).zip(above_major(found.kind)).map_or(0, |(to, from)| to - from);
    let cents = 1200.0 * (found.reference_hz / scale.reference_hz).log2();
    scale.root =
        (i32::from(found.root) + step + (semitones + cents / 100.0).round() as i32).rem_euclid(12) as u8;
    let (root, kind) = (NAMES[usize::from(found.root)], kind_name(found.kind));
    progress::note(format_args!("{name} is in {root} {kind} ({:.0}% sure)", 100.0 * confidence));
    if cents.abs() > NOTABLE_CENTS {
        let hertz = found.reference_hz;
        progress::note(format_args!(
            "it is tuned to A = {hertz:.0} Hz; --reference {hertz:.0} keeps it there"
        ));
    }
}

/// Of a key that was found.
pub fn kind_name(kind: ScaleKind) -> &'static str {
    if kind == ScaleKind::Minor { "minor" } else { "major" }
}
