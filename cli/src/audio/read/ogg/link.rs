//! One audio stream of an Ogg file: its headers, and where its pages lie in time.

use anyhow::Result;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_FLAC, CODEC_ID_OPUS, CODEC_ID_VORBIS};

use super::page::Page;
use crate::audio::bytes::{after, le};
use crate::audio::metadata::{self, Metadata};
use crate::audio::read::codec::{self, Codec};
use crate::audio::read::decoder::{Block, Piece};
use crate::audio::read::trim::MOST_PADDING_FRAMES;

/// Vorbis's longest block gives this many frames, and Opus's longest packet fewer.
const MOST_PACKET_FRAMES: i64 = 8192;

pub struct Link {
    pub serial: u32,
    pub has_ended: bool,
    /// `None` until the headers are in.
    pub codec: Option<Codec>,
    identification: Vec<u8>,
    next_sequence: u32,
    partial: Option<Vec<u8>>,
    /// The granule position that the output has reached, once it is known.
    position: Option<i64>,
    /// Whether audio has been lost since that position was checked.
    is_adrift: bool,
    delay_left: u64,
    packet: Block,
    packet_frames: usize,
}

impl Link {
    /// `None` unless the page opens a stream of Vorbis, Opus or FLAC.
    pub fn new(page: &Page) -> Option<Self> {
        let marks: [&[u8]; 3] = [b"\x01vorbis", b"OpusHead", b"\x7fFLAC"];
        marks.iter().any(|mark| page.body().starts_with(mark)).then(|| Self {
            serial: page.serial,
            has_ended: false,
            codec: None,
            identification: Vec::new(),
            next_sequence: page.sequence,
            partial: None,
            position: None,
            is_adrift: false,
            delay_left: 0,
            packet: Block::default(),
            packet_frames: 0,
        })
    }

    /// Takes in the page's headers, and returns its packets of audio.
    pub fn unpack(&mut self, page: &Page, metadata: &mut Metadata) -> Result<Vec<Vec<u8>>> {
        if page.sequence != self.next_sequence && page.is_intact {
            self.partial = None;
            self.is_adrift = true;
            self.codec.iter_mut().for_each(Codec::reset);
        }
        self.next_sequence = if page.is_intact { page.sequence } else { self.next_sequence }.wrapping_add(1);
        self.has_ended = page.is_last;
        let mut audio = Vec::new();
        for packet in page.packets(&mut self.partial) {
            match &self.codec {
                None => self.read_header(packet, metadata)?,
                Some(codec) if codec.id == CODEC_ID_FLAC && !packet.starts_with(&[0xff]) => {
                    metadata::flac::read_block(
                        packet.first().map_or(0, |kind| kind & 0x7f),
                        after(&packet, 4),
                        metadata,
                    )
                }
                Some(_) if packet.starts_with(b"OpusTags") => {
                    metadata::comments::read(&packet[8..], metadata)
                }
                Some(_) => audio.extend((!packet.is_empty()).then_some(packet)),
            }
        }
        Ok(audio)
    }

    fn read_header(&mut self, packet: Vec<u8>, metadata: &mut Metadata) -> Result<()> {
        let parameters = match packet.first() {
            Some(b'O') => codec::parameters(CODEC_ID_OPUS, 0, 0, &packet),
            // STREAMINFO follows the mapping's header, FLAC's mark and its own header.
            Some(0x7f) => codec::parameters(CODEC_ID_FLAC, 0, 0, after(&packet, 17)),
            Some(5) => {
                let channels = le(&self.identification, 11, 1);
                let sample_rate = le(&self.identification, 12, 4);
                let setup = [&self.identification[..], &packet].concat();
                codec::parameters(CODEC_ID_VORBIS, sample_rate as u32, channels as usize, &setup)
            }
            Some(3) => {
                metadata::comments::read(after(&packet, 7), metadata);
                return Ok(());
            }
            _ => {
                self.identification = packet;
                return Ok(());
            }
        };
        let codec = Codec::new(&parameters)?;
        self.delay_left = codec.delay;
        self.codec = Some(codec);
        Ok(())
    }

    pub fn decode(&mut self, page: &Page, packets: &[Vec<u8>], block: &mut Block) -> Result<Piece> {
        let Some(codec) = self.codec.as_mut().filter(|_| !packets.is_empty()) else { return Ok(Piece::More) };
        block.start(codec.spec.sample_rate, codec.spec.channels);
        let mut has_failed = false;
        for packet in packets {
            let is_whole = codec.decode(packet, 0, &mut self.packet)?
                && self.packet.channels.len() == block.channels.len();
            if is_whole {
                self.packet_frames = self.packet.frames();
                block.channels.iter_mut().zip(&self.packet.channels).for_each(|(all, new)| all.extend(new));
            } else {
                has_failed = true;
                block.channels.iter_mut().for_each(|all| all.resize(all.len() + self.packet_frames, 0.0));
            }
        }
        let is_damaged = self.is_adrift || has_failed || !page.is_intact;
        let gap =
            if page.is_intact { self.place(page, block) } else { self.mute(page, packets.len(), block) };
        self.is_adrift |= has_failed;

        let skipped_gap = gap.min(self.delay_left);
        self.delay_left -= skipped_gap;
        self.delay_left -= block.skip(self.delay_left);
        Ok(if is_damaged { Piece::AfterGap(gap - skipped_gap) } else { Piece::More })
    }

    /// A damaged page has been decoded only so that the next can follow on. Returns the length of its silence.
    fn mute(&mut self, page: &Page, packets: usize, block: &mut Block) -> u64 {
        let position = self.position.unwrap_or(0);
        let stated = page.granule.map(|granule| granule - position);
        let gap = stated.filter(|gap| (0..=packets as i64 * MOST_PACKET_FRAMES).contains(gap)).unwrap_or(0);
        block.truncate(0);
        self.position = Some(position + gap);
        self.is_adrift = true;
        gap as u64
    }

    /// Trims a page's audio to its granule position, and returns the length of the gap before it.
    fn place(&mut self, page: &Page, block: &mut Block) -> u64 {
        let Some(end) = page.granule else {
            self.position = self.position.map(|position| position + block.frames() as i64);
            return 0;
        };
        let start = end - block.frames() as i64;
        let mut gap = 0;
        if std::mem::take(&mut self.is_adrift) {
            gap = start - self.position.unwrap_or(0);
            if !page.is_last {
                block.skip(gap.min(0).unsigned_abs());
            } else if gap > 0 && self.codec.as_ref().is_some_and(|codec| codec.id == CODEC_ID_OPUS) {
                // The last page's position leaves out its padding, and whole packets were lost.
                gap = (gap as u64).next_multiple_of(self.packet_frames.max(1) as u64) as i64;
            }
            gap = gap.max(0);
        } else if self.position.is_none() && !page.is_last {
            // A recording of a broadcast starts late. One that starts before zero has been cut there.
            block.skip(start.min(0).unsigned_abs().min(MOST_PADDING_FRAMES));
            self.position = Some(start.max(0));
        }
        let reached = self.position.unwrap_or(0) + gap + block.frames() as i64;
        if page.is_last && (1..=MOST_PADDING_FRAMES as i64).contains(&(reached - end)) {
            block.truncate(block.frames().saturating_sub((reached - end) as usize));
        }
        self.position = Some(if page.is_last { reached } else { end });
        gap as u64
    }
}
