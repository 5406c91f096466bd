//! Note segmentation of one voice or instrument: an HMM whose states are pitches, as in Tony (Mauch et al., 2015).
//!
//! Departures: entering a note is scored by a logistic model of the spectrum's change, which splits repeated notes, and
//! a vibrato is replaced by its midline first. `centre` and `follower` are the causal counterpart.

mod centre;
mod decoder;
mod follower;
mod frames;
mod scores;
mod vibrato;

use std::ops::Range;

pub(crate) use centre::NoteCentre;
pub(crate) use follower::NoteFollower;

use crate::Error;
use crate::analysis::VoiceRange;
use frames::{Frame, Frames};
use scores::Scores;
use vibrato::Contour;

/// In frames of 5 ms. A phrase is decoded at the first pause after the shortest length, or at the longest.
const PHRASE_FRAMES: (usize, usize) = (1000, 12_000);
const PAUSE_FRAMES: usize = 100;
/// A note is voiced for at least this share of its length.
const MIN_VOICED_SHARE: f32 = 0.4;
/// The centre leaves out the ends: one in so many of the frames, and at most the second. The median does the rest.
const SCOOP: (usize, usize) = (8, 5);
const FALL: (usize, usize) = (10, 2);
/// A drift needs a note of 300 ms, and leaves out a longer scoop.
const MIN_DRIFT_FRAMES: usize = 60;
const DRIFT_SCOOP: (usize, usize) = (4, 30);
const MAX_DRIFT_SEMITONES: f32 = 1.5;

/// One note of a melody.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// From the start of the stream. A sung note starts with its vowel.
    pub onset_s: f64,
    /// Its end.
    pub offset_s: f64,
    /// Its centre, as a fractional MIDI key with A4 at 440 Hz: the median of the pitch, without scoop or vibrato.
    pub key: f32,
    /// How far a straight line through its pitch rises from onset to offset.
    pub drift_cents: f32,
    /// How far its vibrato swings either way, or 0.
    pub vibrato_cents: f32,
    /// The RMS level of its loudest moment.
    pub level_db: f32,
}

impl Note {
    /// A steady note.
    pub fn new(onset_s: f64, offset_s: f64, key: f32) -> Self {
        Self { onset_s, offset_s, key, drift_cents: 0.0, vibrato_cents: 0.0, level_db: 0.0 }
    }
}

/// Finds the notes of a recording, a phrase at a time. It allocates as it goes, so it is not for the audio thread.
///
/// ```
/// use dsp_core::analysis::NoteFinder;
///
/// let tone: Vec<f32> = (0..24_000).map(|n| 0.2 * (std::f32::consts::TAU * 440.0 * n as f32 / 48_000.0).sin()).collect();
/// let mut finder = NoteFinder::new(48_000.0)?;
/// finder.process(&tone);
/// let notes = finder.finish();
/// assert!(notes.len() == 1 && (notes[0].key - 69.0).abs() < 0.01);
/// # Ok::<(), dsp_core::Error>(())
/// ```
pub struct NoteFinder {
    frames: Frames,
    phrase: Vec<Frame>,
    notes: Vec<Note>,
    pitches: Option<Vec<Option<f32>>>,
}

impl NoteFinder {
    /// How much of a recording's start is enough for [`preview`](Self::preview).
    pub const PREVIEW_S: f32 = 10.0;

    /// For one channel.
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        Ok(Self { frames: Frames::new(sample_rate)?, phrase: Vec::new(), notes: Vec::new(), pitches: None })
    }

    /// Narrows the search for the pitch.
    pub fn set_range(&mut self, range: VoiceRange) {
        self.frames.tracker.set_range(range);
    }

    /// As [`F0Tracker::preview`](super::F0Tracker::preview).
    pub fn preview(&mut self, samples: &[f32]) {
        self.frames.tracker.preview(samples);
    }

    /// Has it keep the pitch that the notes are found in.
    pub fn keep_pitch(&mut self) {
        self.pitches = Some(Vec::new());
    }

    /// A step in seconds, and a fractional MIDI key or none at each step from the start. It is empty unless it is
    /// [kept](Self::keep_pitch).
    pub fn pitch(&self) -> (f64, &[Option<f32>]) {
        (self.frames.tracker.step_s(), self.pitches.as_deref().unwrap_or_default())
    }

    /// Takes a block of any length.
    pub fn process(&mut self, samples: &[f32]) {
        let Self { frames, phrase, notes, pitches } = self;
        frames.process(samples, |frame| {
            phrase.push(frame);
            pitches.iter_mut().for_each(|pitches| pitches.push(frame.key));
            let is_pause = || phrase.iter().rev().take(PAUSE_FRAMES).all(|frame| frame.key.is_none());
            if phrase.len() >= PHRASE_FRAMES.0 && is_pause() {
                notes.extend(decode(phrase));
                // The next onset needs some of what is before it.
                phrase.drain(..phrase.len() - PAUSE_FRAMES / 2);
            } else if phrase.len() >= PHRASE_FRAMES.1 {
                let mut found = decode(phrase);
                // The last note may go on, so it waits for the next phrase.
                let waiting = found.pop_if(|last| last.onset_s > phrase[PHRASE_FRAMES.0].time_s);
                phrase.retain(|frame| waiting.is_some_and(|note| frame.time_s >= note.onset_s));
                notes.extend(found);
            }
        });
    }

    /// The notes up to half a second ago, in order. Those of the last phrase may yet change.
    pub fn so_far(&self) -> Vec<Note> {
        [&self.notes[..], &decode(&self.phrase)].concat()
    }

    /// Ends the recording, and returns its notes in order. None overlap.
    pub fn finish(&mut self) -> Vec<Note> {
        let end_s = self.frames.heard_s();
        self.process(&vec![0.0; self.frames.tail()]);
        let len = (end_s / self.frames.tracker.step_s()).ceil() as usize;
        self.pitches.iter_mut().for_each(|pitches| pitches.truncate(len));
        let mut notes = self.so_far();
        notes.iter_mut().for_each(|note| note.offset_s = note.offset_s.min(end_s));
        notes.retain(|note| note.offset_s > note.onset_s);
        notes
    }
}

fn decode(phrase: &[Frame]) -> Vec<Note> {
    if phrase.iter().all(|frame| frame.key.is_none()) {
        return Vec::new();
    }
    let contour = Contour::new(phrase);
    let spans = decoder::decode(phrase, &contour.keys, &Scores::new(phrase, &contour.keys));
    spans.into_iter().filter_map(|span| measure(phrase, &contour, span)).collect()
}

/// Gives a note whose ends have been moved the centre, drift and vibrato of its pitch, if it has enough of that.
pub fn measure_note(note: Note, pitch: impl Iterator<Item = (f64, Option<f32>)>) -> Note {
    let frame = |(time_s, key)| Frame { time_s, key, confidence: 1.0, powers: Default::default() };
    let frames: Vec<Frame> = pitch.map(frame).collect();
    let Note { onset_s, offset_s, level_db, .. } = note;
    measure(&frames, &Contour::new(&frames), 0..frames.len()).map_or(note, |measured| Note {
        onset_s,
        offset_s,
        level_db,
        ..measured
    })
}

fn measure(phrase: &[Frame], contour: &Contour, span: Range<usize>) -> Option<Note> {
    let voiced: Vec<usize> = span.clone().filter(|&index| phrase[index].key.is_some()).collect();
    let len = voiced.len();
    if len as f32 <= MIN_VOICED_SHARE * span.len() as f32 {
        return None;
    }
    let trimmed = |(share, most): (usize, usize)| (len / share).min(most);
    let centre = |indices: &[usize]| median(indices.iter().map(|&index| contour.keys[index]));
    let drift = || {
        let core = &voiced[trimmed(DRIFT_SCOOP)..len - trimmed(FALL)];
        let (early, late) = core.split_at(core.len() / 2);
        let between = late[late.len() / 2] - early[early.len() / 2];
        let drift = (centre(late) - centre(early)) * span.len() as f32 / between as f32;
        drift.clamp(-MAX_DRIFT_SEMITONES, MAX_DRIFT_SEMITONES)
    };
    let swings: Vec<f32> = contour.depths[span.clone()].iter().copied().filter(|&it| it > 0.0).collect();
    Some(Note {
        onset_s: phrase[span.start].time_s,
        offset_s: phrase[span.end.min(phrase.len() - 1)].time_s,
        key: centre(&voiced[trimmed(SCOOP)..len - trimmed(FALL)]),
        drift_cents: if len < MIN_DRIFT_FRAMES { 0.0 } else { 100.0 * drift() },
        vibrato_cents: if 4 * swings.len() > len { 100.0 * median(swings.into_iter()) } else { 0.0 },
        level_db: phrase[span.clone()].iter().map(Frame::level_db).fold(f32::MIN, f32::max),
    })
}

fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}
