//! What a processor reports beside its audio, and what a host says of its song.

use crate::NoteEvent;
use crate::analysis::Chord;

/// Something that happens at a sample of the output.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A note for the host to pass on.
    Note(NoteEvent),
    /// What a shifter has heard and made of it. It sends one every 5 ms.
    Pitches(Pitches),
    /// The peak of a shifter's sidechain since the last of these. It comes with the pitches, while a backing is followed.
    SidechainPeak(f32),
}

/// Fractional MIDI keys, by the scale's reference pitch. Unvoiced sound and silent voices have none.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Pitches {
    /// What was sung.
    pub input: Option<f32>,
    /// The lead, and then the harmonies.
    pub voices: [Option<f32>; 5],
    /// The backing's chord, if the harmonies follow one.
    pub chord: Option<Chord>,
}

/// A list for [`Buffers::with_events`](crate::Buffers::with_events). Only [`new`](Self::new) allocates.
#[derive(Debug)]
pub struct Events(Vec<(usize, Event)>);

impl Events {
    /// What does not fit is dropped.
    pub fn new(capacity: usize) -> Self {
        Self(Vec::with_capacity(capacity))
    }

    /// Takes out each event, with its frame in the block, in the order in which they were sent.
    pub fn drain(&mut self) -> impl Iterator<Item = (usize, Event)> {
        self.0.drain(..)
    }

    pub(crate) fn push(&mut self, frame: usize, event: Event) {
        if self.0.len() < self.0.capacity() {
            self.0.push((frame, event));
        }
    }
}

/// Where the host is in its song, at a block's first sample.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Transport {
    /// Whether the song is running.
    pub is_playing: bool,
    /// In samples from the song's start. It is negative in a pre-roll.
    pub position: i64,
    /// The beat, if the host has one.
    pub meter: Option<Meter>,
    sample_rate: f64,
}

/// A song's beat. Lengths and positions are in quarter notes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Meter {
    /// In quarter notes a minute.
    pub tempo: f64,
    /// From the song's start.
    pub position: f64,
    /// The start of this or an earlier bar, and a bar's length, if the host says.
    pub bar: Option<(f64, f64)>,
}

impl Meter {
    /// With no bars.
    pub fn new(tempo: f64, position: f64) -> Self {
        Self { tempo, position, bar: None }
    }
}

impl Transport {
    /// With no beat.
    pub fn new(sample_rate: f32, is_playing: bool, position: i64) -> Self {
        Self { is_playing, position, meter: None, sample_rate: sample_rate.into() }
    }

    /// As it is this many samples later.
    #[must_use]
    pub fn after(mut self, samples: usize) -> Self {
        if self.is_playing {
            self.position = self.position.saturating_add_unsigned(samples as u64);
            let minutes = samples as f64 / (60.0 * self.sample_rate);
            self.meter.iter_mut().for_each(|meter| meter.position += meter.tempo * minutes);
        }
        self
    }
}
