//! Decodes the plain samples, or blocks of a fixed size, that a header has led to.

use std::io::{Read, Seek, SeekFrom};

use anyhow::{Result, ensure};

use super::adpcm::Adpcm;
use super::decoder::{Block, Decoder, Piece, checked_spec};
use super::header::{Coding, Data, Format};
use super::ima4::{self, Ima4};
use crate::audio::chunks::is_name;
use crate::audio::{BLOCK_FRAMES, Encoding, Spec};

/// A program that writes to a pipe cannot know the length, and claims none, or this much or a little more.
const UNKNOWN_BYTES: std::ops::RangeInclusive<u64> = 0x7e00_0000..=0x8000_1000;
/// So much that is no chunk, after the stated end, is audio: a recorder died before it wrote the length.
const LEAST_SURPLUS_BYTES: u64 = 4096;

pub struct Pcm<R> {
    input: R,
    spec: Spec,
    format: Format,
    data: Data,
    /// Whether the stated length is a real one.
    is_known: bool,
    left: u64,
    bytes: Vec<u8>,
    ima4: Ima4,
    adpcm: Option<Adpcm>,
}

impl<R: Read + Seek> Pcm<R> {
    pub fn new(mut input: R, format: Format, data: Data) -> Result<Self> {
        let (encoding, is_valid) = match format.coding {
            Coding::Float => (
                if format.bytes == 8 { Encoding::Float64 } else { Encoding::Float32 },
                matches!(format.bytes, 4 | 8),
            ),
            Coding::MuLaw | Coding::ALaw => (Encoding::Int16, format.bytes == 1),
            Coding::Ima4 => (Encoding::Int16, format.bytes == ima4::PACKET_BYTES),
            Coding::MsAdpcm | Coding::ImaAdpcm => (Encoding::Int16, format.bytes >= 8),
            _ => (Encoding::of_bits(format.bits.min(8 * format.bytes)), matches!(format.bytes, 1..=4 | 8)),
        };
        let spec = checked_spec(format.sample_rate.round() as u32, format.channels, encoding)?;
        ensure!(is_valid, "its samples of {} bytes are not supported", format.bytes);
        input.seek(SeekFrom::Start(data.start))?;
        let is_known = !UNKNOWN_BYTES.contains(&data.len)
            && !(0xffff_ff00..=0xffff_ffff).contains(&data.len)
            && data.len < 1 << 62;
        let is_adpcm = matches!(format.coding, Coding::MsAdpcm | Coding::ImaAdpcm);
        Ok(Self {
            input,
            spec,
            format,
            data,
            is_known,
            left: data.len,
            bytes: Vec::new(),
            ima4: Ima4::default(),
            adpcm: is_adpcm.then(|| Adpcm::new(format, spec)).transpose()?,
        })
    }

    /// Reads on to the end of the input if what follows the stated end is audio.
    fn look_for_surplus(&mut self) -> Result<bool> {
        let start = self.bytes.len();
        let may_be_wrong = self.data.is_last || self.data.len == 0 || !self.is_known;
        let count = (&mut self.input).take(LEAST_SURPLUS_BYTES).read_to_end(&mut self.bytes)? as u64;
        let next = &self.bytes[start..];
        let is_enough = count == LEAST_SURPLUS_BYTES || count > 0 && (self.data.len == 0 || !self.is_known);
        let is_chunk = is_name(next) || self.data.len % 2 == 1 && is_name(next.get(1..).unwrap_or_default());
        // A stated length is believed against nothing but zeros, with which some recorders fill a sector.
        let is_audio = may_be_wrong
            && is_enough
            && !is_chunk
            && (self.data.len == 0 || !self.is_known || next.iter().any(|&byte| byte != 0));
        if is_audio {
            self.left = u64::MAX;
        } else {
            self.bytes.truncate(start);
            self.data.is_last = false;
            self.data.len = self.data.len.max(1);
            self.is_known = true;
        }
        Ok(is_audio)
    }
}

impl<R: Read + Seek> Decoder for Pcm<R> {
    fn spec(&self) -> Spec {
        self.spec
    }

    fn decode(&mut self, block: &mut Block) -> Result<Piece> {
        let frame_bytes = self.format.bytes * self.format.channels;
        let mut piece = Piece::More;
        if self.left == 0 && self.look_for_surplus()? {
            if self.is_known && self.data.len > 0 {
                piece = Piece::BeyondStatedEnd;
            }
            self.is_known = false;
        }
        let units = match self.format.coding {
            Coding::Ima4 => BLOCK_FRAMES / ima4::PACKET_FRAMES,
            Coding::MsAdpcm | Coding::ImaAdpcm => 1,
            _ => BLOCK_FRAMES,
        };
        let wanted = self.left.min((units * frame_bytes) as u64);
        let count = (&mut self.input).take(wanted).read_to_end(&mut self.bytes)? as u64;
        self.left -= count;
        let mut used = (self.bytes.len() / frame_bytes).min(units) * frame_bytes;
        if count == 0 && used == 0 {
            if self.adpcm.is_none() || self.bytes.is_empty() {
                return Ok(if self.is_known && self.left > 0 { Piece::CutShort } else { Piece::End });
            }
            used = self.bytes.len();
        }
        let bytes = &self.bytes[..used];
        block.start(self.spec.sample_rate, self.spec.channels);
        match &mut self.adpcm {
            Some(adpcm) => {
                if let lost @ 1.. = adpcm.decode(bytes, block)? {
                    piece = Piece::AfterGap(lost);
                }
            }
            None if self.format.coding == Coding::Ima4 => self.ima4.decode(bytes, &mut block.channels),
            None => convert(bytes, self.format, &mut block.channels),
        }
        self.bytes.drain(..used);
        Ok(piece)
    }
}

fn convert(bytes: &[u8], format: Format, channels: &mut [Vec<f32>]) {
    /// `value` takes a sample with its least significant byte first.
    fn each<const N: usize>(
        bytes: &[u8],
        big_endian: bool,
        channels: &mut [Vec<f32>],
        value: impl Fn([u8; N]) -> f32,
    ) {
        let samples = bytes.as_chunks::<N>().0;
        let count = channels.len();
        let ordered = |sample: [u8; N]| {
            if big_endian { std::array::from_fn(|byte| sample[N - 1 - byte]) } else { sample }
        };
        match channels {
            [mono] => mono.extend(samples.iter().map(|&sample| value(ordered(sample)))),
            [left, right] => {
                left.extend(samples.as_chunks::<2>().0.iter().map(|frame| value(ordered(frame[0]))));
                right.extend(samples.as_chunks::<2>().0.iter().map(|frame| value(ordered(frame[1]))));
            }
            _ => (0..count).for_each(|index| {
                channels[index].extend(samples.chunks_exact(count).map(|frame| value(ordered(frame[index]))))
            }),
        }
    }
    let big = format.big_endian;
    let whole = |bytes: [u8; 4]| i32::from_le_bytes(bytes) as f32 / -(i32::MIN as f32);
    match (format.coding, format.bytes) {
        (Coding::Float, 4) => each(bytes, big, channels, f32::from_le_bytes),
        (Coding::Float, _) => each(bytes, big, channels, |sample| f64::from_le_bytes(sample) as f32),
        (Coding::MuLaw, _) => each(bytes, big, channels, |[code]| mu_law(code)),
        (Coding::ALaw, _) => each(bytes, big, channels, |[code]| a_law(code)),
        (Coding::Unsigned, _) => each(bytes, big, channels, |[a]: [u8; 1]| whole([0, 0, 0, a ^ 0x80])),
        (_, 1) => each(bytes, big, channels, |[a]| whole([0, 0, 0, a])),
        (_, 2) => each(bytes, big, channels, |[a, b]| whole([0, 0, a, b])),
        (_, 3) => each(bytes, big, channels, |[a, b, c]| whole([0, a, b, c])),
        (_, 4) => each(bytes, big, channels, whole),
        _ => each(bytes, big, channels, |[_, _, _, _, a, b, c, d]| whole([a, b, c, d])),
    }
}

/// These two are from ITU-T G.711: a sign, three bits of exponent and four of mantissa.
fn mu_law(code: u8) -> f32 {
    let magnitude = (((i32::from(!code & 15) << 3) + 0x84) << (!code >> 4 & 7)) - 0x84;
    (if code & 0x80 == 0 { -magnitude } else { magnitude }) as f32 / 32_768.0
}

fn a_law(code: u8) -> f32 {
    let exponent = (code ^ 0x55) >> 4 & 7;
    let mantissa = (i32::from((code ^ 0x55) & 15) << 4) + 8;
    let magnitude = if exponent == 0 { mantissa } else { (mantissa + 0x100) << (exponent - 1) };
    (if code & 0x80 == 0 { -magnitude } else { magnitude }) as f32 / 32_768.0
}
