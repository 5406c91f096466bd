//! Splits a stream into frames, and finds them again after tags and damage.

use std::io;

use symphonia::core::codecs::audio::well_known::CODEC_ID_MP1;

use super::header::{HEADER_BYTES, Header, Summary};
use crate::audio::bytes::after;
use crate::audio::read::window::Window;

/// A search believes this many headers in a row, as any eleven set bits can pass for one.
const RUN: usize = 3;

pub enum Step {
    Frame(Header, Vec<u8>),
    /// Bytes between frames that are neither frame nor tag.
    Junk {
        len: u64,
        is_one_frame: bool,
    },
    End,
    CutShort,
}

#[derive(Default)]
pub struct Ahead {
    pub frames: u64,
    pub junk_bytes: u64,
    pub most_channels: usize,
}

pub struct Frames {
    window: Window,
    /// The latest frame's header and sync word.
    latest: Option<(Header, [u8; 2])>,
    /// Whether the bit rate has changed so far.
    has_varied: bool,
    pending: Option<Step>,
}

impl Frames {
    /// Starts at the first frame, and takes the summary if that is one.
    pub fn new(window: Window) -> io::Result<Option<(Self, Header, Summary)>> {
        let mut frames = Self { window, latest: None, has_varied: false, pending: None };
        frames.search()?;
        let Step::Frame(mut first, frame) = frames.next()? else { return Ok(None) };
        let summary = Summary::read(&first, &frame);
        if summary.is_none() {
            frames.pending = Some(Step::Frame(first, frame));
        } else if let Some(next) = frames.header_at(0)?.filter(|next| next.format == first.format) {
            // The summary's frame may have a bit rate of its own.
            first = next;
            frames.latest = Some((next, [frame[0], frame[1]]));
        }
        Ok(Some((frames, first, summary.unwrap_or_default())))
    }

    /// The first frame's packet, until it is taken.
    pub fn first_packet(&self) -> &[u8] {
        match &self.pending {
            Some(Step::Frame(header, frame)) => after(frame, header.packet_start),
            _ => &[],
        }
    }

    /// Whether another file starts here, so that what came before it was no loss.
    pub fn is_at_summary(&mut self) -> io::Result<bool> {
        let Some(header) = self.header_at(0)? else { return Ok(false) };
        Ok(Summary::read(&header, self.window.peek(0, header.len)?).is_some())
    }

    /// What lies between here and the end. A pipe cannot tell.
    pub fn look_ahead(&mut self) -> io::Result<Option<Ahead>> {
        if !self.window.can_go_back() {
            return Ok(None);
        }
        let saved = (self.window.position(), self.latest, self.has_varied, self.pending.take());
        let mut ahead = Ahead::default();
        loop {
            match self.next()? {
                Step::Frame(header, _) => {
                    ahead.frames += 1;
                    ahead.most_channels = ahead.most_channels.max(header.format.channels);
                }
                Step::Junk { len, .. } => ahead.junk_bytes += len,
                Step::End | Step::CutShort => break,
            }
        }
        self.window.go_to(saved.0)?;
        (_, self.latest, self.has_varied, self.pending) = saved;
        Ok(Some(ahead))
    }

    fn header_at(&mut self, offset: usize) -> io::Result<Option<Header>> {
        Ok(Header::read(self.window.peek(offset, HEADER_BYTES)?))
    }

    /// Whether `count` frames of one format start here, or fewer that reach a tag or the very end.
    fn is_run(&mut self, count: usize) -> io::Result<bool> {
        let Some(first) = self.header_at(0)? else { return Ok(false) };
        let mut offset = first.len;
        for _ in 1..count {
            match self.header_at(offset)?.filter(|next| next.format == first.format) {
                Some(next) => offset += next.len,
                None => {
                    return Ok(
                        self.window.peek(offset - 1, 2)?.len() == 1 || self.window.tag_len(offset)?.is_some()
                    );
                }
            }
        }
        Ok(true)
    }

    /// Moves on to the next run of frames, and returns how many bytes that are no tag it passed.
    fn search(&mut self) -> io::Result<Option<u64>> {
        let mut passed = 0;
        while !self.is_run(RUN)? {
            let head = self.window.peek(0, 4)?;
            if head.is_empty() {
                return Ok(None);
            }
            // Three letters turn up by chance, so only the longer marks of tags count here.
            let may_be_tag = head.starts_with(b"ID3") || head == b"APET";
            match self.window.tag_len(0)?.filter(|_| may_be_tag) {
                Some(len) => self.window.skip(len)?,
                None => self.window.skip(1).inspect(|_| passed += 1)?,
            };
        }
        Ok(Some(passed))
    }

    pub fn next(&mut self) -> io::Result<Step> {
        if let Some(step) = self.pending.take() {
            return Ok(step);
        }
        let before_tags = self.window.position();
        self.window.skip_tags()?;
        let follows_tag = self.window.position() > before_tags;
        let header = self.header_at(0)?;
        let expected = header.filter(|it| self.latest.is_some_and(|(latest, _)| latest.format == it.format));
        if let Some(header) = header
            && self.is_run(if expected.is_some() { 2 } else { RUN })?
        {
            let frame = self.window.read_up_to(header.len)?;
            return Ok(self.accept(header, frame));
        }

        // A frame with no like frame after it is whole if the next one starts beyond its end.
        let bytes = self.window.peek(0, expected.map_or(HEADER_BYTES, |it| it.len))?.to_vec();
        let repaired_len = self.repaired_len(expected.map_or(0, |it| it.len))?;
        let span = self.search()?;
        let fits =
            |it: &Header| self.has_varied || self.latest.is_some_and(|(latest, _)| is_same_rate(&latest, it));
        Ok(match (expected, span) {
            (Some(header), None) if bytes.len() < header.len => Step::CutShort,
            (Some(header), None) => self.accept(header, bytes),
            (None, None) => Step::End,
            (Some(header), Some(span)) if span >= header.len as u64 && fits(&header) => {
                let len = span - header.len as u64;
                self.pending =
                    (len > 0).then_some(Step::Junk { len, is_one_frame: repaired_len == Some(len) });
                self.accept(header, bytes)
            }
            // Some taggers pad beyond the length that they state.
            (None, Some(_)) if follows_tag || self.latest.is_none() => {
                Step::Junk { len: 0, is_one_frame: false }
            }
            (_, Some(len)) => Step::Junk {
                len,
                is_one_frame: expected
                    .map_or(repaired_len == Some(len), |it| len < it.len as u64 && self.has_varied),
            },
        })
    }

    /// The length that the header `offset` ahead states, if only its sync word is damaged.
    fn repaired_len(&mut self, offset: usize) -> io::Result<Option<u64>> {
        let Some((_, sync)) = self.latest else { return Ok(None) };
        let repaired = [&sync, self.window.peek(offset + 2, HEADER_BYTES - 2)?].concat();
        Ok(Header::read(&repaired).map(|header| header.len as u64))
    }

    fn accept(&mut self, header: Header, frame: Vec<u8>) -> Step {
        if frame.len() < header.len {
            return Step::CutShort;
        }
        self.has_varied |= self.latest.is_some_and(|(latest, _)| !is_same_rate(&latest, &header));
        self.latest = Some((header, [frame[0], frame[1]]));
        Step::Frame(header, frame)
    }
}

/// At a constant bit rate, frames differ by a slot of padding at most.
fn is_same_rate(a: &Header, b: &Header) -> bool {
    a.len.abs_diff(b.len) <= 4
}

/// Whether a stream starts anywhere in `bytes`.
pub fn has_frames(bytes: &[u8]) -> bool {
    (0..bytes.len()).any(|start| {
        // Layer 1 is rare, and its sync word is the sample -1, which headerless audio is full of.
        let first = Header::read(&bytes[start..]).filter(|it| start == 0 || it.format.codec != CODEC_ID_MP1);
        let Some(first) = first else { return false };
        // A file of a frame or two counts if it is nothing else.
        let end = (0..RUN).try_fold(start, |at, _| match Header::read(after(bytes, at)) {
            Some(header) if header.format == first.format => Some(at + header.len),
            _ => (start == 0 && at == bytes.len()).then_some(at),
        });
        end.is_some()
    })
}
