//! Finds the frames of a FLAC file, and keeps the time across damaged ones by their numbers.

pub mod frame;

use anyhow::{Context, Result, ensure};
use frame::{Format, Header, MOST_HEADER_BYTES};

use super::decoder::{Block, Decoder, Piece, checked_spec};
use super::window::Window;
use crate::audio::Spec;
use crate::audio::bytes::be;
use crate::audio::metadata::{self, Metadata};

const STREAMINFO: u8 = 0;
const IS_LAST_BLOCK: u8 = 0x80;

pub struct Flac {
    window: Window,
    spec: Spec,
    stream: Stream,
}

/// One of the streams that may have been joined.
#[derive(Default)]
struct Stream {
    /// From STREAMINFO, which a stream cut from a broadcast lacks.
    format: Option<Format>,
    stated_frames: u64,
    block_sizes: (u64, u64),
    frames: u64,
    latest: Option<Header>,
    /// Early encoders numbered the samples of variable blocks without setting the bit that says so.
    numbers_samples: Option<bool>,
}

impl Flac {
    pub fn new(mut window: Window, metadata: &mut Metadata) -> Result<Self> {
        let stream = read_blocks(&mut window, metadata)?;
        // Where they differ, the frames are right.
        let first = Header::read(window.peek(0, MOST_HEADER_BYTES)?, stream.format);
        let format = first.map(|it| it.format).or(stream.format).context("its header has no format")?;
        metadata.assume_speakers(metadata::flac_speakers(format.channels));
        Ok(Self {
            window,
            spec: checked_spec(format.sample_rate, format.channels, format.encoding())?,
            stream,
        })
    }

    /// Where the first whole frame in `bytes` starts, for a stream with no header.
    pub fn find_frame(bytes: &[u8]) -> Option<usize> {
        let is_frame = |bytes: &[u8]| {
            Header::read(bytes, None)
                .is_some_and(|header| header.decode(bytes, &mut Block::default()).is_ok())
        };
        (0..bytes.len()).find(|&start| is_frame(&bytes[start..]))
    }
}

fn read_blocks(window: &mut Window, metadata: &mut Metadata) -> Result<Stream> {
    let mut stream = Stream::default();
    let mut is_last = window.peek(0, 4)? != b"fLaC";
    window.skip(if is_last { 0 } else { 4 })?;
    while !is_last {
        let head = window.peek(0, 4)?.to_vec();
        // No block has this type, so the last one's mark is missing.
        if head.starts_with(&[0xff]) {
            break;
        }
        let len = be(&head, 1, 3) as usize;
        let block = window.read_up_to(4 + len)?;
        ensure!(block.len() == 4 + len, "its header is cut short or damaged");
        is_last = head[0] & IS_LAST_BLOCK != 0;
        match (head[0] & !IS_LAST_BLOCK, &block[4..]) {
            (STREAMINFO, body) if stream.format.is_none() => {
                stream.format = Some(Format::of_streaminfo(body));
                stream.block_sizes = (be(body, 0, 2), be(body, 2, 2));
                stream.stated_frames = be(body, 13, 5) & ((1 << 36) - 1);
            }
            (kind, body) => metadata::flac::read_block(kind, body, metadata),
        }
    }
    Ok(stream)
}

impl Stream {
    /// Takes note of a good frame, and returns how many samples are missing before it.
    fn missing_before(&mut self, header: Header, follows_damage: bool) -> u64 {
        if let Some(latest) = self.latest.filter(|it| it.frames > 1 && !follows_damage) {
            let step = header.number.wrapping_sub(latest.number);
            self.numbers_samples =
                self.numbers_samples.or((step == 1 || step == latest.frames).then_some(step != 1));
        }
        let (least, most) = self.block_sizes;
        let looks_variable = header.is_variable || (16..most).contains(&least) && header.number >= least;
        let numbers_samples = self.numbers_samples.unwrap_or(looks_variable);
        let missing = match self.latest {
            Some(latest) if numbers_samples => header.number.saturating_sub(latest.number + latest.frames),
            Some(latest) => header.number.saturating_sub(latest.number + 1) * latest.frames,
            // A stream may start at any number.
            None if !follows_damage || self.format.is_none() => 0,
            None if numbers_samples => header.number,
            None => header.number * header.frames.max(least),
        };
        self.latest = Some(header);
        self.frames = self.frames.saturating_add(missing + header.frames);
        missing
    }

    /// What the end of the stream comes to, after bytes that were no frame or after none.
    fn end(&mut self, has_leftover: bool, leftover_is_frame: bool) -> Piece {
        let missing = self.stated_frames.saturating_sub(self.frames);
        if has_leftover && (1..=self.block_sizes.1).contains(&missing) {
            self.frames += missing;
            Piece::AfterGap(missing)
        } else if missing > 0 || leftover_is_frame {
            Piece::CutShort
        } else {
            Piece::End
        }
    }
}

impl Decoder for Flac {
    fn spec(&self) -> Spec {
        self.spec
    }

    fn decode(&mut self, block: &mut Block) -> Result<Piece> {
        self.window.skip_tags()?;
        let start = self.window.position();
        let is_at_frame = matches!(self.window.peek(0, 2)?, [0xff, 0xf8 | 0xf9]);
        loop {
            let has_skipped = self.window.position() > start;
            let head = self.window.peek(0, MOST_HEADER_BYTES)?;
            if head.is_empty() {
                return Ok(self.stream.end(has_skipped, is_at_frame));
            }
            if head.starts_with(b"fLaC\0\0\0\x22") || head.starts_with(b"fLaC\x80\0\0\x22") {
                let end = self.stream.end(has_skipped, is_at_frame);
                self.stream = read_blocks(&mut self.window, &mut Metadata::default())?;
                return Ok(match end {
                    Piece::End => Piece::More,
                    Piece::CutShort => Piece::AfterGap(0),
                    gap => gap,
                });
            }
            if let Some(header) = Header::read(head, self.stream.format)
                && let Ok(len) = header.decode(self.window.peek(0, header.most_bytes())?, block)
            {
                self.window.skip(len as u64)?;
                let is_first = self.stream.latest.is_none();
                let missing = self.stream.missing_before(header, has_skipped);
                return Ok(if missing > 0 || has_skipped && !is_first {
                    Piece::AfterGap(missing)
                } else {
                    Piece::More
                });
            }
            self.window.skip(1)?;
        }
    }
}
