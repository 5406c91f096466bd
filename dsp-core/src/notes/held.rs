//! Which notes sound: matches each note-off to its note-on, and applies the pedal and note expressions.

use super::channels::Channels;
use super::{KeySet, NoteAddress, NoteEvent};
use crate::Limits;

/// Every key, struck twice. One more ends the oldest.
const MOST_NOTES: usize = 256;
/// The ranges of CLAP's and VST3's note expressions.
const TUNING_SEMITONES: Limits = Limits::new(-120.0, 120.0);
const VOLUME: Limits = Limits::new(0.0, 4.0);

#[derive(Clone, Copy, Default)]
pub struct Note {
    pub channel: u8,
    pub key: u8,
    id: Option<u32>,
    /// Counts notes from 1.
    pub serial: u64,
    /// Otherwise a pedal holds it.
    pub is_down: bool,
    pub velocity: f32,
    pub tuning_semitones: f32,
    /// An amplitude.
    pub volume: f32,
}

impl Note {
    /// A note that has no ID answers to any, if the address names its key.
    pub fn is_at(&self, address: NoteAddress) -> bool {
        let has_id = |id: u32| self.id.map_or(address.key.is_some(), |own| own == id);
        address.channel.is_none_or(|channel| channel & 0x0f == self.channel)
            && address.key.is_none_or(|key| key.min(127) == self.key)
            && address.id.is_none_or(has_id)
    }

    /// Takes `event` if it is an expression for this note.
    pub fn express(&mut self, event: NoteEvent) {
        match event {
            NoteEvent::Tuning { notes, semitones } if self.is_at(notes) => {
                self.tuning_semitones = TUNING_SEMITONES.clamp(semitones);
            }
            NoteEvent::Volume { notes, gain } if self.is_at(notes) => self.volume = VOLUME.clamp(gain),
            _ => {}
        }
    }
}

/// The notes that are down or held by a pedal, on any channel.
pub struct HeldKeys {
    /// The first `count` sound, from the oldest to the newest.
    notes: [Note; MOST_NOTES],
    count: usize,
    notes_played: u64,
    pub(crate) channels: Channels,
}

impl Default for HeldKeys {
    fn default() -> Self {
        Self {
            notes: [Note::default(); MOST_NOTES],
            count: 0,
            notes_played: 0,
            channels: Channels::default(),
        }
    }
}

#[allow(missing_docs, reason = "shown to the editors alone")]
impl HeldKeys {
    pub fn note(&mut self, event: NoteEvent) {
        match event {
            NoteEvent::On { channel, key, velocity } => self.start(channel, key, velocity, None),
            NoteEvent::OnWithId { channel, key, velocity, id } => {
                self.start(channel, key, velocity, Some(id))
            }
            NoteEvent::Off { channel, key } => {
                self.release(NoteAddress { channel: Some(channel), key: Some(key), id: None });
            }
            NoteEvent::Release(address) => self.release(address),
            NoteEvent::Choke(address) => self.remove(|note, _| note.is_at(address)),
            NoteEvent::Tuning { .. } | NoteEvent::Volume { .. } => {
                self.notes[..self.count].iter_mut().for_each(|note| note.express(event));
            }
            NoteEvent::PitchBend { channel, amount } => self.channels.set_wheel(channel, amount),
            NoteEvent::Sustain { channel, down } => self.channels.set_pedal(channel, down),
            NoteEvent::AllNotesOff { channel } => {
                let reached = self.notes[..self.count]
                    .iter_mut()
                    .filter(|it| self.channels.reaches(channel, it.channel));
                reached.for_each(|note| note.is_down = false);
            }
            NoteEvent::AllSoundOff { channel } => {
                self.channels.set_pedal(channel, false);
                self.remove(|note, channels| channels.reaches(channel, note.channel));
            }
            NoteEvent::ResetControllers { channel } => self.channels.reset_controllers(channel),
            NoteEvent::Parameter { channel, controller, value } => {
                self.channels.control(channel, controller, value)
            }
        }
        self.remove(|note, channels| !note.is_down && !channels.is_sustained(note.channel));
    }

    pub fn sounding(&self) -> KeySet {
        self.notes().iter().map(|note| note.key).collect()
    }

    /// Takes all channels as one MPE zone, unless a message sets up others.
    pub fn assume_mpe(&mut self, assumes_mpe: bool) {
        self.channels.assumes_mpe = assumes_mpe;
    }

    pub fn is_mpe_member(&self, channel: u8) -> bool {
        self.channels.zone_of_member(channel).is_some()
    }

    /// From the oldest to the newest.
    pub(crate) fn notes(&self) -> &[Note] {
        &self.notes[..self.count]
    }

    fn start(&mut self, channel: u8, key: u8, velocity: f32, id: Option<u32>) {
        let channel = channel & 0x0f;
        let key = key.min(127);
        let evicted = (self.count == MOST_NOTES).then_some(self.notes[0].serial);
        self.remove(|note, _| {
            Some(note.serial) == evicted || !note.is_down && note.channel == channel && note.key == key
        });
        self.notes_played += 1;
        self.notes[self.count] = Note {
            channel,
            key,
            id,
            serial: self.notes_played,
            is_down: true,
            velocity: Limits::UNIT.clamp(velocity),
            tuning_semitones: 0.0,
            volume: 1.0,
        };
        self.count += 1;
    }

    fn release(&mut self, address: NoteAddress) {
        let is_one_key = address.channel.is_some() && address.key.is_some();
        let down = self.notes[..self.count].iter_mut().filter(|note| note.is_down && note.is_at(address));
        down.take(if is_one_key { 1 } else { MOST_NOTES }).for_each(|note| note.is_down = false);
    }

    fn remove(&mut self, is_over: impl Fn(&Note, &Channels) -> bool) {
        let mut kept = 0;
        for index in 0..self.count {
            if !is_over(&self.notes[index], &self.channels) {
                self.notes[kept] = self.notes[index];
                kept += 1;
            }
        }
        self.count = kept;
    }
}
