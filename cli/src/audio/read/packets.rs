//! Decodes a container's packets, and keeps the time across those that are damaged or lost.

use anyhow::Result;
use symphonia::core::codecs::audio::well_known::CODEC_ID_VORBIS;

use super::codec::Codec;
use super::decoder::{Block, Decoder, Piece};
use super::trim::Trim;
use crate::audio::Spec;

/// Matroska's times are whole milliseconds, and a gap is the difference of two.
const TIME_ERROR_S: f64 = 0.0015;
/// Vorbis's packets vary, in steps of a quarter of its usual short block.
const VORBIS_STEP_FRAMES: u64 = 64;

#[derive(Default)]
pub struct Packet {
    pub data: Vec<u8>,
    pub start_s: Option<f64>,
    /// How much of its end is the encoder's padding.
    pub padding_s: f64,
}

pub enum Step {
    Packet(Packet),
    /// An unknown number of packets has been passed over.
    Lost,
    End,
    CutShort,
}

pub trait Demuxer {
    fn next(&mut self) -> Result<Step>;

    fn trim(&self, codec: &Codec) -> Trim;

    /// As [`Decoder::wait_s`].
    fn wait_s(&self) -> f64;
}

pub struct Packets<D> {
    demuxer: D,
    codec: Codec,
    /// Where the latest good packet ended, on the container's clock.
    clock_s: Option<f64>,
    packet_frames: u64,
    failed: u64,
    is_lost: bool,
}

impl<D: Demuxer> Packets<D> {
    pub fn new(demuxer: D, codec: Codec) -> Self {
        Self { demuxer, codec, clock_s: None, packet_frames: 0, failed: 0, is_lost: false }
    }

    /// The frames that are missing before a good packet.
    fn gap_before(&self, packet: &Packet) -> u64 {
        let is_vorbis = self.codec.id == CODEC_ID_VORBIS;
        let Some(start_s) = packet.start_s.filter(|_| self.is_lost || is_vorbis) else {
            return self.failed * self.packet_frames;
        };
        let sample_rate = f64::from(self.codec.spec.sample_rate);
        let frames = (start_s - self.clock_s.unwrap_or(0.0)) * sample_rate;
        let step = if is_vorbis { VORBIS_STEP_FRAMES } else { self.packet_frames } as f64;
        let whole_packets = (frames / step).round() * step;
        (if (whole_packets - frames).abs() <= TIME_ERROR_S * sample_rate { whole_packets } else { frames })
            as u64
    }
}

impl<D: Demuxer> Decoder for Packets<D> {
    fn spec(&self) -> Spec {
        self.codec.spec
    }

    fn trim(&self) -> Trim {
        self.demuxer.trim(&self.codec)
    }

    fn wait_s(&self) -> f64 {
        self.demuxer.wait_s()
    }

    fn decode(&mut self, block: &mut Block) -> Result<Piece> {
        let packet = match self.demuxer.next()? {
            Step::Packet(packet) => packet,
            Step::Lost => {
                self.is_lost = true;
                self.codec.reset();
                return Ok(Piece::More);
            }
            Step::End if self.failed > 0 => {
                return Ok(Piece::AfterGap(std::mem::take(&mut self.failed) * self.packet_frames));
            }
            Step::End if !self.is_lost => return Ok(Piece::End),
            Step::End | Step::CutShort => return Ok(Piece::CutShort),
        };
        if !self.codec.decode(&packet.data, 0, block)? {
            self.failed += 1;
            self.clock_s = self.clock_s.or(packet.start_s);
            return Ok(Piece::More);
        }
        if block.frames() == 0 {
            return Ok(Piece::More);
        }
        // The last packet may be a short one.
        self.packet_frames = self.packet_frames.max(block.frames() as u64);
        let piece = if self.is_lost || self.failed > 0 {
            Piece::AfterGap(self.gap_before(&packet))
        } else {
            Piece::More
        };
        let sample_rate = f64::from(block.sample_rate);
        self.clock_s =
            packet.start_s.or(self.clock_s).map(|start_s| start_s + block.frames() as f64 / sample_rate);
        self.packet_frames = block.frames() as u64;
        self.failed = 0;
        self.is_lost = false;
        block.truncate(block.frames().saturating_sub((packet.padding_s * sample_rate).round() as usize));
        Ok(piece)
    }
}
