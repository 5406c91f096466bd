//! `--midi` and its flags: chooses the notes of a Standard MIDI File, and puts them at sample positions.

mod smf;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::Args;
use dsp_core::NoteEvent;
use dsp_core::display::HeldKeys;
use smf::{Event, Smf, Timing, Track};

use crate::flags::number;
use crate::progress::warn;

/// 120 beats a minute, which the standard assumes until a tempo is set.
const DEFAULT_BEAT_S: f64 = 0.5;
/// Hours of dense playing. A larger file is something else.
const MAX_FILE_BYTES: u64 = 64 << 20;
/// General MIDI's, counted from 1 as users do.
const DRUM_CHANNEL: u8 = 10;

/// Events in order of time, each with its frame.
pub type Score = Vec<(u64, NoteEvent)>;

#[derive(Args)]
pub struct MidiFlags {
    /// A MIDI file with the notes to play, once, starting with the audio
    #[arg(id = "midi", long = "midi", value_name = "FILE", help_heading = "MIDI")]
    pub path: Option<PathBuf>,
    /// Play only these tracks, counted from 1, as in 2,3
    #[arg(long, value_name = "TRACKS", value_delimiter = ',', requires = "midi", help_heading = "MIDI")]
    midi_track: Vec<usize>,
    /// Play only these channels, 1 to 16 [default: all, but the drums on 10 only if they are alone]
    #[arg(long, value_name = "CHANNELS", value_delimiter = ',', requires = "midi", help_heading = "MIDI")]
    #[arg(value_parser = |text: &str| number(text, 1u8, 16))]
    midi_channel: Vec<u8>,
    /// The time in the MIDI file at which the audio starts. Below 0, the notes come later [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "midi", help_heading = "MIDI")]
    #[arg(value_parser = |text: &str| number(text, -1e6f64, 1e6))]
    midi_start: Option<f64>,
}

impl MidiFlags {
    /// Empty without `--midi`. With `assumes_mpe`, channel 10 is a channel like any other.
    pub fn read(&self, sample_rate: u32, assumes_mpe: bool) -> Result<Score> {
        self.path.as_deref().map_or(Ok(Score::new()), |path| self.read_file(path, sample_rate, assumes_mpe))
    }

    pub fn read_file(&self, path: &Path, sample_rate: u32, assumes_mpe: bool) -> Result<Score> {
        let file = load(path).with_context(|| format!("cannot read {}", path.display()))?;
        self.check_choice(&file)
            .map_err(|cause| anyhow!("{} {cause}{}", path.display(), list_tracks(&file)))?;
        let mut events = timed_events(&file, |number| self.has_track(number));
        let channels = self.channels(&events, assumes_mpe);
        events.retain(|(_, channel, _)| channels.contains(channel));

        let start_s = self.midi_start.unwrap_or(0.0);
        if is_over_by(start_s, &events) {
            warn(format_args!("the notes of {} all end before --midi-start", path.display()));
        }
        // What comes before the start is played at once, so that held notes, wheels and pedals are as they should be.
        let frame = |seconds: f64| ((seconds - start_s) * f64::from(sample_rate)).round() as u64;
        Ok(events.into_iter().map(|(seconds, _, event)| (frame(seconds), event)).collect())
    }

    fn has_track(&self, number: usize) -> bool {
        self.midi_track.is_empty() || self.midi_track.contains(&number)
    }

    /// The error is what follows the file's name.
    fn check_choice(&self, file: &Smf) -> Result<()> {
        for &number in &self.midi_track {
            ensure!((1..=file.tracks.len()).contains(&number), "has no track {number}");
        }
        let chosen = (1..).zip(&file.tracks).filter(|(number, _)| self.has_track(*number));
        let played: BTreeSet<u8> = chosen.flat_map(|(_, track)| note_channels(track)).collect();
        let place = if self.midi_track.is_empty() { "" } else { " in the chosen tracks" };
        ensure!(!played.is_empty(), "has no notes{place}");
        if !self.midi_channel.is_empty() && !self.midi_channel.iter().any(|channel| played.contains(channel))
        {
            bail!("has no notes on channel {}{place}", joined(self.midi_channel.iter().copied()));
        }
        Ok(())
    }

    fn channels(&self, events: &[TimedEvent], assumes_mpe: bool) -> Vec<u8> {
        if !self.midi_channel.is_empty() {
            return self.midi_channel.clone();
        }
        let mut keys = HeldKeys::default();
        keys.assume_mpe(assumes_mpe);
        let mut has_drums = false;
        let mut has_others = false;
        for &(_, channel, event) in events {
            match event {
                NoteEvent::On { .. } if channel == DRUM_CHANNEL && !keys.is_mpe_member(channel - 1) => {
                    has_drums = true
                }
                NoteEvent::On { .. } => has_others = true,
                _ => keys.note(event),
            }
        }
        let drops_drums = has_drums && has_others;
        if drops_drums {
            warn(format_args!(
                "the drums on MIDI channel 10 are left out; --midi-channel chooses the channels"
            ));
        }
        (1..=16).filter(|&channel| !(drops_drums && channel == DRUM_CHANNEL)).collect()
    }
}

/// Call it once the length of the audio is known.
pub fn warn_if_late(score: &Score, audio_frames: u64, sample_rate: u32) {
    let first_note = score.iter().find(|(_, event)| matches!(event, NoteEvent::On { .. })).map(|note| note.0);
    let seconds = |frames: u64| frames as f64 / f64::from(sample_rate);
    if let Some(first_note) = first_note.filter(|&frame| frame >= audio_frames) {
        warn(format_args!(
            "no note is played: the first comes at {:.2} s, and the audio ends at {:.2} s; --midi-start skips to it",
            seconds(first_note),
            seconds(audio_frames)
        ));
    }
}

fn load(path: &Path) -> Result<Smf> {
    let mut bytes = Vec::new();
    let len = File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(len as u64 <= MAX_FILE_BYTES, "it is too large for a MIDI file");
    smf::parse(&bytes).map_err(|error| anyhow!("it is not a whole MIDI file ({error:#})"))
}

/// The time in seconds, the channel from 1, and the event.
type TimedEvent = (f64, u8, NoteEvent);

/// Those of the tracks whose numbers are `chosen`, in order of time. The tempos of all tracks count.
fn timed_events(file: &Smf, chosen: impl Fn(usize) -> bool) -> Vec<TimedEvent> {
    let mut events = Vec::new();
    let mut start = 0;
    for (number, track) in (1..).zip(&file.tracks) {
        let kept =
            track.events.iter().filter(|(_, event)| matches!(event, Event::Tempo { .. }) || chosen(number));
        events.extend(kept.map(|&(tick, event)| (start + tick, event)));
        if file.is_sequential {
            start += track.ticks;
        }
    }
    events.sort_by_key(|&(tick, _)| tick);

    let tick_s = |beat_s: f64| match file.timing {
        Timing::TicksABeat(ticks) => beat_s / ticks,
        Timing::TicksASecond(ticks) => 1.0 / ticks,
    };
    let mut present_tick_s = tick_s(DEFAULT_BEAT_S);
    let mut seconds = 0.0;
    let mut last_tick = 0;
    let mut timed = Vec::new();
    for (tick, event) in events {
        seconds += (tick - last_tick) as f64 * present_tick_s;
        last_tick = tick;
        match event {
            Event::Tempo { beat_s } => present_tick_s = tick_s(beat_s),
            Event::Message(bytes) => {
                timed.extend(NoteEvent::from_midi(bytes).map(|event| (seconds, channel_of(bytes), event)))
            }
        }
    }
    timed
}

fn is_over_by(time_s: f64, events: &[TimedEvent]) -> bool {
    let (before, after) = events.split_at(events.partition_point(|event| event.0 <= time_s));
    let mut keys = HeldKeys::default();
    before.iter().for_each(|event| keys.note(event.2));
    time_s > 0.0
        && keys.sounding().iter().next().is_none()
        && !after.iter().any(|event| matches!(event.2, NoteEvent::On { .. }))
}

fn channel_of([status, ..]: [u8; 3]) -> u8 {
    (status & 0x0f) + 1
}

/// The channel of each note.
fn note_channels(track: &Track) -> impl Iterator<Item = u8> {
    track.events.iter().filter_map(|(_, event)| match *event {
        Event::Message(bytes) if matches!(NoteEvent::from_midi(bytes), Some(NoteEvent::On { .. })) => {
            Some(channel_of(bytes))
        }
        _ => None,
    })
}

/// What follows a wrong choice.
fn list_tracks(file: &Smf) -> String {
    let line = |(number, track): (usize, &Track)| {
        let name = track
            .name
            .as_ref()
            .filter(|name| !name.is_empty())
            .map_or(String::new(), |name| format!(" \"{name}\""));
        let channels: BTreeSet<u8> = note_channels(track).collect();
        match note_channels(track).count() {
            0 => format!("\n  track {number}{name}: no notes"),
            count => format!("\n  track {number}{name}: {count} note(s) on channel {}", joined(channels)),
        }
    };
    (1..).zip(&file.tracks).map(line).collect()
}

fn joined(channels: impl IntoIterator<Item = u8>) -> String {
    channels.into_iter().map(|channel| channel.to_string()).collect::<Vec<_>>().join(", ")
}
