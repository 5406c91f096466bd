//! Parses a Standard MIDI File as leniently as sequencers do.
//!
//! The standard cancels running status at a meta or SysEx event, allows one track in format 0, and has nothing after
//! the last chunk. Files in use break all three. `midly` either refuses those or drops the rest of a track without
//! a word, so we read the format ourselves. A file that is cut short is still refused.

use anyhow::{Context, Result, bail, ensure};

const META: u8 = 0xff;
const SYSEX: u8 = 0xf0;
const SYSEX_ESCAPE: u8 = 0xf7;
const TRACK_NAME: u8 = 0x03;
const END_OF_TRACK: u8 = 0x2f;
const TEMPO: u8 = 0x51;

pub struct Smf {
    /// Whether the tracks follow each other, as in format 2. Otherwise they play together.
    pub is_sequential: bool,
    pub timing: Timing,
    pub tracks: Vec<Track>,
}

#[derive(Clone, Copy)]
pub enum Timing {
    TicksABeat(f64),
    TicksASecond(f64),
}

#[derive(Default)]
pub struct Track {
    /// With no control characters, so that it is safe to print.
    pub name: Option<String>,
    /// Each with its tick.
    pub events: Vec<(u64, Event)>,
    pub ticks: u64,
}

#[derive(Clone, Copy)]
pub enum Event {
    /// A channel message. A missing second data byte is zero.
    Message([u8; 3]),
    Tempo {
        beat_s: f64,
    },
}

pub fn parse(bytes: &[u8]) -> Result<Smf> {
    let mut file = Bytes(without_riff(bytes));
    ensure!(file.0.starts_with(b"MThd"), "it does not start with MThd");
    let (_, mut header) = file.chunk()?;
    let format = header.number(2)?;
    let declared_tracks = header.number(2)? as usize;
    let timing = timing(header.take(2)?)?;
    ensure!(format <= 2, "its format, {format}, is unknown");

    let mut tracks = Vec::new();
    while tracks.len() < declared_tracks || file.0.starts_with(b"MTrk") {
        let number = tracks.len() + 1;
        let (kind, body) = file.chunk().with_context(|| format!("in track {number}"))?;
        if kind == b"MTrk" {
            tracks.push(track(body).with_context(|| format!("in track {number}"))?);
        }
    }
    Ok(Smf { is_sequential: format == 2, timing, tracks })
}

/// An RMID file holds a MIDI file in its `data` chunk.
fn without_riff(bytes: &[u8]) -> &[u8] {
    let is_rmid = bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"RMID");
    let start = is_rmid.then(|| bytes.windows(4).position(|window| window == b"MThd")).flatten();
    &bytes[start.unwrap_or(0)..]
}

fn timing(division: &[u8]) -> Result<Timing> {
    let timing = match division[0] as i8 {
        0.. => Timing::TicksABeat(f64::from(division[0]) * 256.0 + f64::from(division[1])),
        // Drop-frame time code.
        -29 => Timing::TicksASecond(30.0 / 1.001 * f64::from(division[1])),
        frames => Timing::TicksASecond(-f64::from(frames) * f64::from(division[1])),
    };
    let (Timing::TicksABeat(ticks) | Timing::TicksASecond(ticks)) = timing;
    ensure!(ticks > 0.0, "its time division is zero");
    Ok(timing)
}

fn track(mut bytes: Bytes<'_>) -> Result<Track> {
    let mut track = Track::default();
    let mut running_status = None;
    // No event is as short as one byte.
    while bytes.0.len() > 1 {
        track.ticks += u64::from(bytes.variable_length()?);
        let status = match bytes.0.first() {
            Some(0..0x80) => running_status.context("a message has no status byte")?,
            _ => bytes.take(1)?[0],
        };
        match status {
            META => match (bytes.take(1)?[0], bytes.counted()?) {
                (END_OF_TRACK, _) => break,
                (TEMPO, data) if data.len() >= 3 => {
                    let beat_s = f64::from(Bytes(data).number(3)?) * 1e-6;
                    track.events.push((track.ticks, Event::Tempo { beat_s }));
                }
                (TRACK_NAME, text) if track.name.is_none() => track.name = Some(printable(text)),
                _ => {}
            },
            SYSEX | SYSEX_ESCAPE => drop(bytes.counted()?),
            ..SYSEX => {
                running_status = Some(status);
                let has_one_byte = matches!(status >> 4, 0xc | 0xd);
                let data = bytes.take(if has_one_byte { 1 } else { 2 })?;
                track
                    .events
                    .push((track.ticks, Event::Message([status, data[0], *data.get(1).unwrap_or(&0)])));
            }
            _ => bail!("the status byte {status:#x} has no place in a file"),
        }
    }
    Ok(track)
}

/// The standard names no encoding. What is not UTF-8 is taken as Latin-1.
fn printable(text: &[u8]) -> String {
    const MOST_CHARS: usize = 60;
    let text = str::from_utf8(text)
        .map_or_else(|_| text.iter().map(|&byte| char::from(byte)).collect(), str::to_owned);
    text.trim().chars().filter(|c| !c.is_control()).take(MOST_CHARS).collect()
}

/// What is left to read.
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).context("it ends too soon")
    }

    /// Big-endian, of up to four bytes.
    fn number(&mut self, len: usize) -> Result<u32> {
        Ok(self.take(len)?.iter().fold(0, |number, &byte| number << 8 | u32::from(byte)))
    }

    fn variable_length(&mut self) -> Result<u32> {
        let mut number = 0;
        for _ in 0..4 {
            let byte = self.number(1)?;
            number = number << 7 | byte & 0x7f;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        bail!("a number is longer than four bytes")
    }

    /// Bytes that follow their count.
    fn counted(&mut self) -> Result<&'a [u8]> {
        let len = self.variable_length()?;
        self.take(len as usize)
    }

    /// The type and the body.
    fn chunk(&mut self) -> Result<(&'a [u8], Self)> {
        let kind = self.take(4)?;
        let len = self.number(4)?;
        Ok((kind, Self(self.take(len as usize)?)))
    }
}
