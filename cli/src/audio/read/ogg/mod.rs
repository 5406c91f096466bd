//! Reads Ogg: the first audio stream of each link in a chain. Symphonia's reader passes over a damaged page in
//! silence, and dates the next as if nothing were missing.

mod link;
mod page;

use anyhow::{Context, Result, bail};
use link::Link;
use page::Page;

use super::decoder::{Block, Decoder, Piece};
use super::unsupported::Unsupported;
use super::window::Window;
use crate::audio::Spec;
use crate::audio::metadata::Metadata;

/// More streams than any film has at once.
const MOST_STREAMS: usize = 256;

pub struct Ogg {
    streams: Streams,
    spec: Spec,
    /// The first page with audio, which was read in search of the last header.
    pending: Option<(Page, Vec<Vec<u8>>)>,
}

struct Streams {
    window: Window,
    link: Option<Link>,
    /// Of all the streams that opened together, video included.
    serials: Vec<u32>,
    is_opening: bool,
    refusal: Option<Unsupported>,
}

impl Streams {
    /// The next page, with its packets of audio if it belongs to the stream that is read.
    fn next(&mut self, metadata: &mut Metadata) -> Result<Option<(Page, Vec<Vec<u8>>)>> {
        let Some(page) = Page::next(&mut self.window)? else { return Ok(None) };
        let opens = page.is_first && (page.is_intact || page.sequence == 0);
        if opens {
            if !self.is_opening {
                self.link = None;
                self.serials.clear();
            }
            self.serials.truncate(MOST_STREAMS);
            self.serials.push(page.serial);
            self.link = self.link.take().or_else(|| Link::new(&page));
            self.refusal = self.refusal.take().or_else(|| Unsupported::signature(page.body()));
        }
        self.is_opening = opens;
        let packets = match &mut self.link {
            Some(link) if link.serial == page.serial => link.unpack(&page, metadata)?,
            None if !opens => match self.refusal.take() {
                Some(refusal) => bail!(refusal),
                None => bail!("it has no audio, or its header is damaged"),
            },
            _ => Vec::new(),
        };
        Ok(Some((page, packets)))
    }
}

impl Ogg {
    pub fn new(window: Window, metadata: &mut Metadata) -> Result<Self> {
        let mut streams =
            Streams { window, link: None, serials: Vec::new(), is_opening: false, refusal: None };
        let mut pending = streams.next(metadata)?;
        while pending.as_ref().is_some_and(|(_, packets)| packets.is_empty()) {
            pending = streams.next(metadata)?;
        }
        let codec = streams.link.as_ref().and_then(|link| link.codec.as_ref());
        let codec = codec.context("its header is cut short or damaged")?;
        metadata.assume_speakers(codec.speakers);
        Ok(Self { spec: codec.spec, streams, pending })
    }
}

impl Decoder for Ogg {
    fn spec(&self) -> Spec {
        self.spec
    }

    fn decode(&mut self, block: &mut Block) -> Result<Piece> {
        let has_ended = self.streams.link.as_ref().is_none_or(|link| link.has_ended);
        let was_opening = self.streams.is_opening;
        let next = match self.pending.take() {
            None => self.streams.next(&mut Metadata::default())?,
            pending => pending,
        };
        let Some((page, packets)) = next else {
            return Ok(if has_ended { Piece::End } else { Piece::CutShort });
        };
        // The link before has lost its end, or this one has lost its headers.
        let is_broken = if self.streams.is_opening {
            !was_opening && !has_ended
        } else {
            page.is_intact && !self.streams.serials.contains(&page.serial)
        };
        let is_undecodable =
            |link: &Link| link.codec.is_none() && link.serial == page.serial && page.granule > Some(0);
        match &mut self.streams.link {
            Some(link) if is_broken || is_undecodable(link) => Ok(Piece::AfterGap(0)),
            Some(link) => link.decode(&page, &packets, block),
            None => Ok(Piece::More),
        }
    }
}
