//! What the band plays: its chord, from the sidechain or from held keys, and the key that its chords imply.

use std::ops::Range;

use crate::analysis::{Chord, ChordFollower, ChordKind, KeyChords};
use crate::math::pole_step;
use crate::notes::HeldKeys;
use crate::sanitize::flush;
use crate::{Error, NoteEvent};

/// The time constant of the evidence for a key: a few bars.
const KEY_MEMORY_S: f32 = 8.0;
/// From a major key's tonic. A chord's notes count for the key if they are in it, the tonic triad's a little more.
const KEY_WEIGHTS: [f32; 12] = [0.06, -1.0, 0.0, -1.0, 0.05, 0.0, -1.0, 0.03, -1.0, 0.02, -1.0, 0.0];
/// The tuning is passed on in steps of a cent.
const TUNING_STEP: f32 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Backing {
    pub chord: Chord,
    /// In semitones above C, of the major key or of a minor key's relative major.
    pub tonic: u8,
    /// In semitones from A4 at 440 Hz. Keys have none of their own.
    pub tuning: Option<f32>,
}

pub struct BackingListener {
    sample_rate: f32,
    follower: ChordFollower,
    keys: HeldKeys,
    key_chords: KeyChords,
    evidence: [f32; 12],
    /// It holds through rests.
    pub backing: Option<Backing>,
}

impl BackingListener {
    pub fn new(sample_rate: f32) -> Result<Self, Error> {
        Ok(Self {
            sample_rate,
            follower: ChordFollower::new(sample_rate)?,
            keys: HeldKeys::default(),
            key_chords: KeyChords::default(),
            evidence: [0.0; 12],
            backing: None,
        })
    }

    pub fn note(&mut self, event: NoteEvent) {
        self.keys.note(event);
    }

    /// How many samples it can take before the backing may change.
    pub fn room(&self) -> usize {
        self.follower.room()
    }

    /// Reads the keys, once all notes of a moment are in. Returns whether the backing has changed.
    pub fn read_keys(&mut self) -> bool {
        let chord = self.key_chords.play(self.keys.sounding(), self.chord());
        chord.is_some_and(|chord| self.take(chord, None))
    }

    /// Takes from 1 to [`room`](Self::room) samples. If the backing changes, returns how many samples ago it did.
    pub fn write(&mut self, sidechain: &[Vec<f32>], part: Range<usize>) -> Option<i64> {
        let is_due = part.len() == self.room();
        let heard = self.follower.write(sidechain.iter().map(|channel| &channel[part.clone()]), part.len());
        if !is_due {
            return None;
        }
        if let Some(chord) = self.chord() {
            let step = pole_step(ChordFollower::HOP_S, KEY_MEMORY_S);
            for (tonic, evidence) in self.evidence.iter_mut().enumerate() {
                *evidence = flush(*evidence + step * (fit(chord, tonic) - *evidence));
            }
        }
        if let Some(chord) = self.key_chords.wait(ChordFollower::HOP_S, self.chord()) {
            return self.take(chord, None).then_some(0);
        }
        let (mut chord, tuning) = heard.filter(|_| !self.key_chords.holds_keys())?;
        // A guitar's third dies away first.
        if let Some(last) =
            self.chord().filter(|last| chord.kind == ChordKind::Power && last.root == chord.root)
        {
            chord = last;
        }
        let age = (ChordFollower::DELAY_S * self.sample_rate) as i64;
        self.take(chord, Some(TUNING_STEP * (tuning / TUNING_STEP).round())).then_some(age)
    }

    /// Forgets the chords, and keeps the keys that are held.
    pub fn restart(&mut self) {
        self.follower.reset();
        (self.key_chords, self.evidence, self.backing) = (KeyChords::default(), [0.0; 12], None);
    }

    pub fn reset(&mut self) {
        self.restart();
        self.keys = HeldKeys::default();
    }

    fn chord(&self) -> Option<Chord> {
        self.backing.map(|backing| backing.chord)
    }

    fn take(&mut self, chord: Chord, tuning: Option<f32>) -> bool {
        /// The new chord counts for this share of the memory from its start.
        const NEWEST: f32 = 0.03;
        let evidence = |tonic: &usize| self.evidence[*tonic] + NEWEST * fit(chord, *tonic);
        let tonic = (0..12).max_by(|a, b| evidence(a).total_cmp(&evidence(b))).unwrap_or(0) as u8;
        let backing = Some(Backing { chord, tonic, tuning });
        std::mem::replace(&mut self.backing, backing) != backing
    }
}

fn fit(chord: Chord, tonic: usize) -> f32 {
    chord.notes().map(|note| KEY_WEIGHTS[(12 + note - tonic) % 12]).sum()
}
