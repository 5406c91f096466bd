//! Finds the audio packets of Matroska and WebM (RFC 9559). Symphonia's reader drops the encoder's padding
//! from them, rounds its delay to a millisecond, and stops at the first damage.

mod ebml;
mod head;

use std::collections::VecDeque;
use std::io;

use anyhow::{Context, Result};
use ebml::{Header, MOST_HEADER_BYTES};
use head::Track;

use super::codec::Codec;
use super::packets::{Demuxer, Packet, Packets, Step};
use super::trim::Trim;
use super::window::Window;
use crate::audio::bytes::{Fields, number};
use crate::audio::metadata::Metadata;

const EBML: u32 = 0x1a45_dfa3;
const SEGMENT: u32 = 0x1853_8067;
const SEEK_HEAD: u32 = 0x114d_9b74;
const CUES: u32 = 0x1c53_bb6b;
const CLUSTER: u32 = 0x1f43_b675;
const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
const TIMESTAMP: u32 = 0xe7;
const SIMPLE_BLOCK: u32 = 0xa3;
const BLOCK_GROUP: u32 = 0xa0;
const BLOCK: u32 = 0xa1;
const DISCARD_PADDING: u32 = 0x75a2;
const VOID: u32 = 0xec;
/// CRC-32, Position and PrevSize.
const CLUSTER_NUMBERS: [u32; 3] = [0xbf, 0xa7, 0xab];
const TOP_LEVEL: [u32; 8] =
    [EBML, SEEK_HEAD, CUES, head::INFO, head::TRACKS, head::TAGS, head::CHAPTERS, head::ATTACHMENTS];

/// Cover art, or a frame of video, fits.
const MOST_ELEMENT_BYTES: u64 = 24 << 20;
/// After damage, only a block up to this long is taken for one of audio.
const MOST_FOUND_BYTES: u64 = 1 << 16;

pub struct Matroska {
    window: Window,
    track: Track,
    tick_s: f64,
    /// Where the segment and the cluster say that they end.
    segment_end: Option<u64>,
    cluster_end: Option<u64>,
    cluster_ticks: u64,
    /// The times of the first cluster, and of our first block.
    first_ticks: [Option<f64>; 2],
    queue: VecDeque<Packet>,
}

fn header_at(window: &mut Window, offset: usize) -> io::Result<Option<Header>> {
    Ok(Header::read(window.peek(offset, MOST_HEADER_BYTES)?))
}

pub fn open(mut window: Window, metadata: &mut Metadata) -> Result<Packets<Matroska>> {
    let mut tracks = None;
    let mut segment_end = None;
    let mut first_cluster = None;
    let mut tick_s = 1e-3;
    while let Some(header) = header_at(&mut window, 0)? {
        if header.id == CLUSTER {
            first_cluster.get_or_insert(window.position());
            // Tags may follow the audio, where a pipe cannot look.
            if !window.can_go_back() || header.body_len.is_none() {
                break;
            }
        }
        window.skip(header.len as u64)?;
        match (header.id, header.body_len) {
            (SEGMENT, _) if first_cluster.is_some() => break,
            (SEGMENT, len) => segment_end = len.map(|len| window.position() + len),
            (id, Some(len @ ..=MOST_ELEMENT_BYTES)) if TOP_LEVEL.contains(&id) && id != CUES => {
                let body = window.read_up_to(len as usize)?;
                head::read_metadata(id, &body, metadata);
                match id {
                    head::INFO => {
                        tick_s =
                            ebml::unsigned(&body, &[TIMESTAMP_SCALE]).map_or(tick_s, |ns| ns as f64 * 1e-9)
                    }
                    head::TRACKS => tracks = Some(body),
                    _ => {}
                }
            }
            (_, len) => _ = window.skip(len.unwrap_or(0))?,
        }
    }
    if let Some(position) = first_cluster.filter(|_| window.can_go_back()) {
        window.go_to(position)?;
    }
    let (track, codec) = head::audio_track(&tracks.context("its header is cut short or damaged")?)?;
    metadata.assume_speakers(codec.speakers);
    let queue = VecDeque::new();
    Ok(Packets::new(
        Matroska {
            window,
            track,
            tick_s,
            segment_end,
            cluster_end: None,
            cluster_ticks: 0,
            first_ticks: [None; 2],
            queue,
        },
        codec,
    ))
}

impl Matroska {
    /// Reads an element. `None` if it is none that can stand here.
    fn read_element(&mut self) -> io::Result<Option<()>> {
        let Some(header) = header_at(&mut self.window, 0)? else { return Ok(None) };
        let end = header.body_len.map(|len| self.window.position() + header.len as u64 + len);
        let is_in_cluster = self.cluster_end.is_none_or(|cluster_end| end <= Some(cluster_end));
        let mut len = header.body_len.unwrap_or(0);
        match (header.id, header.body_len) {
            (SEGMENT, _) => (self.segment_end, len) = (end, 0),
            (CLUSTER, _) => (self.cluster_end, len) = (end, 0),
            (TIMESTAMP, Some(..=8)) => {
                self.cluster_ticks = number(self.window.peek(header.len, len as usize)?, true);
                self.first_ticks[0].get_or_insert(self.cluster_ticks as f64);
            }
            (SIMPLE_BLOCK | BLOCK_GROUP, Some(..=MOST_ELEMENT_BYTES)) if is_in_cluster => {
                // The pictures of a film are passed over unread.
                let track = ebml::vint(&mut Fields(self.window.peek(header.len, 8)?)).map_or(0, |it| it.0);
                let is_other = track != self.track.number && self.track.numbers.contains(&track);
                if header.id == BLOCK_GROUP || !is_other {
                    let body = self.window.peek(header.len, len as usize)?.to_vec();
                    if (body.len() as u64) < len || self.queue_block(header.id, &body).is_none() {
                        return Ok(None);
                    }
                }
            }
            (VOID, Some(_)) if is_in_cluster || Some(self.window.position()) >= self.cluster_end => {}
            (id, Some(..=8)) if CLUSTER_NUMBERS.contains(&id) => {}
            (id, Some(_)) if TOP_LEVEL.contains(&id) => {}
            _ => return Ok(None),
        }
        Ok(self.window.skip(header.len as u64 + len)?.then_some(()))
    }

    fn queue_block(&mut self, id: u32, body: &[u8]) -> Option<()> {
        let mut fields = Fields(if id == BLOCK_GROUP { ebml::find(body, &[BLOCK])? } else { body });
        let track = ebml::vint(&mut fields)?.0;
        if track != self.track.number {
            return self.track.numbers.contains(&track).then_some(());
        }
        let ticks = self.cluster_ticks as f64 + f64::from(fields.be(2)? as i16);
        self.first_ticks[1].get_or_insert(ticks);
        let packets = match fields.be(1)? >> 1 & 3 {
            0 => vec![fields.0],
            1 => ebml::xiph_laced(fields.0)?,
            2 => ebml::fixed_laced(fields.0)?,
            _ => ebml::ebml_laced(fields.0)?,
        };
        let padding =
            ebml::find(body, &[DISCARD_PADDING]).filter(|it| id == BLOCK_GROUP && it.first() < Some(&0x80));
        let padding_s = padding.map_or(0.0, |nanoseconds| number(nanoseconds, true) as f64 * 1e-9);
        self.queue.extend(packets.iter().enumerate().map(|(index, data)| Packet {
            data: [&self.track.prefix[..], data].concat(),
            start_s: (index == 0).then_some(ticks * self.tick_s),
            padding_s: if index + 1 == packets.len() { padding_s } else { 0.0 },
        }));
        Some(())
    }

    /// Whether a cluster starts here, or a block of ours within the latest cluster with a like element after it.
    fn can_resume(&mut self) -> io::Result<bool> {
        let is_in_cluster = self.cluster_end.is_some_and(|end| self.window.position() < end);
        Ok(match header_at(&mut self.window, 0)? {
            Some(Header { id: CLUSTER, .. }) => true,
            Some(Header { id: SIMPLE_BLOCK, len, body_len: Some(body_len @ 4..=MOST_FOUND_BYTES) })
                if is_in_cluster =>
            {
                let track = ebml::vint(&mut Fields(self.window.peek(len, 8)?));
                let next = header_at(&mut self.window, len + body_len as usize)?;
                track.is_some_and(|track| track.0 == self.track.number)
                    && next.is_some_and(|next| matches!(next.id, SIMPLE_BLOCK | BLOCK_GROUP | CLUSTER))
            }
            _ => false,
        })
    }
}

impl Demuxer for Matroska {
    fn next(&mut self) -> Result<Step> {
        loop {
            if let Some(packet) = self.queue.pop_front() {
                return Ok(Step::Packet(packet));
            }
            let is_due = Some(self.window.position()) < self.segment_end.max(self.cluster_end);
            if self.window.peek(0, 1)?.is_empty() {
                return Ok(if is_due { Step::CutShort } else { Step::End });
            }
            if self.read_element()?.is_none() {
                while self.window.skip(1)? {
                    if self.can_resume()? {
                        return Ok(Step::Lost);
                    }
                }
                // What follows a whole segment is none of its audio.
                return Ok(if is_due || self.segment_end.is_none() { Step::CutShort } else { Step::End });
            }
        }
    }

    fn wait_s(&self) -> f64 {
        self.first_ticks[0].zip(self.first_ticks[1]).map_or(0.0, |(file, sound)| (sound - file) * self.tick_s)
    }

    fn trim(&self, codec: &Codec) -> Trim {
        let stated =
            self.track.delay_s.map(|delay_s| (delay_s * f64::from(codec.spec.sample_rate)).round() as u64);
        // Vorbis's delay is its first packet, which gives no audio anyway.
        let is_vorbis = codec.id == symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;
        Trim::delay_and_padding(
            stated.filter(|_| codec.delay == 0 && !is_vorbis).unwrap_or(codec.delay),
            None,
        )
    }
}
