//! Decodes one FLAC frame, and checks it (RFC 9639). Each frame is handed to the crate as a stream of its own,
//! so that neither a wrong STREAMINFO block nor a damaged neighbour can stop it.

use std::io::Read;

use anyhow::{Context, Result};
use flac_codec::decode::FlacChannelReader;
use flac_codec::metadata::{self, Streaminfo};
use flac_codec::stream::FrameHeader;

use crate::audio::Encoding;
use crate::audio::bytes::be;
use crate::audio::foreign::without_panic;
use crate::audio::read::decoder::Block;

pub const MOST_HEADER_BYTES: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub struct Format {
    pub sample_rate: u32,
    pub channels: usize,
    pub bits: usize,
}

impl Format {
    pub fn of_streaminfo(block: &[u8]) -> Self {
        // The rate, the channels and the depth: 20, 3 and 5 bits.
        let fields = be(block, 10, 4) as usize;
        Self {
            sample_rate: (fields >> 12) as u32,
            channels: 1 + (fields >> 9 & 7),
            bits: 1 + (fields >> 4 & 31),
        }
    }

    pub fn encoding(self) -> Encoding {
        Encoding::of_bits(self.bits)
    }

    /// The start of a stream of this format that allows any block size and states no length.
    fn stream_head(self) -> [u8; 42] {
        let fields = self.sample_rate << 12 | (self.channels as u32 - 1) << 9 | (self.bits as u32 - 1) << 4;
        let mut head = [0; 42];
        head[..12].copy_from_slice(b"fLaC\x80\0\0\x22\0\x10\xff\xff");
        head[18..22].copy_from_slice(&fields.to_be_bytes());
        head
    }

    fn streaminfo(self) -> Option<Streaminfo> {
        metadata::read_info(&self.stream_head()[..]).ok()
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub format: Format,
    pub frames: u64,
    /// Counts FLAC frames, or samples if the block size is variable.
    pub number: u64,
    pub is_variable: bool,
}

impl Header {
    /// A header may leave its rate and depth to `stream`.
    pub fn read(bytes: &[u8], stream: Option<Format>) -> Option<Self> {
        let [0xff, 0xf8 | 0xf9, ..] = bytes else { return None };
        let with_stream = || FrameHeader::read(&mut &*bytes, &stream?.streaminfo()?).ok();
        let header =
            without_panic(|| FrameHeader::read_subset(&mut &*bytes).ok().or_else(with_stream)).ok()??;
        let format = Format {
            sample_rate: header.sample_rate.into(),
            channels: header.channel_assignment.count().into(),
            bits: u32::from(header.bits_per_sample) as usize,
        };
        let frames = u16::from(header.block_size).into();
        Some(Self { format, frames, number: header.frame_number.0, is_variable: header.blocking_strategy })
    }

    /// Well above the size of the samples stored as they are, which an encoder falls back on.
    pub fn most_bytes(&self) -> usize {
        1024 + self.frames as usize * self.format.channels * self.format.bits / 2
    }

    /// Decodes the frame that `bytes` begins, and returns its length.
    pub fn decode(&self, bytes: &[u8], block: &mut Block) -> Result<usize> {
        let head = self.format.stream_head();
        let mut rest = bytes;
        let mut reader = without_panic(|| FlacChannelReader::new(head.chain(&mut rest)))??;
        let decoded = without_panic(|| reader.fill_buf())??;
        decoded.first().filter(|it| it.len() as u64 == self.frames).context("a frame is cut short")?;
        let scale = 0.5f32.powi(self.format.bits as i32 - 1);
        block.start(self.format.sample_rate, self.format.channels);
        for (channel, samples) in block.channels.iter_mut().zip(decoded) {
            channel.extend(samples.iter().map(|&sample| sample as f32 * scale));
        }
        drop(reader);
        Ok(bytes.len() - rest.len())
    }
}
