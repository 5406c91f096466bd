//! A track's sample entry, which describes its codec.

use anyhow::{Result, bail};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};

use crate::audio::bytes::{after, be, boxes, find_box};
use crate::audio::metadata::{self, Metadata};
use crate::audio::read::aac;
use crate::audio::read::unsupported::Unsupported;

const COMPRESSED: [&[u8]; 6] = [b"mp4a", b".mp3", b"ms\0\x55", b"alac", b"Opus", b"fLaC"];

pub struct Entry<'a> {
    /// Its four letters, within the index.
    pub kind: &'a [u8],
    body: &'a [u8],
}

impl<'a> Entry<'a> {
    pub fn of(track: &'a [u8]) -> Option<Self> {
        let (kind, body) = boxes(after(find_box(track, &[b"mdia", b"minf", b"stbl", b"stsd"])?, 8)).next()?;
        Some(Self { kind, body })
    }

    /// Whether its codec is one that we read, as far as the entry tells.
    pub fn is_readable(&self) -> bool {
        (COMPRESSED.contains(&self.kind) || self.plain_samples().is_some()) && self.check().is_ok()
    }

    /// Symphonia would stop at these too, with no name for them.
    pub fn check(&self) -> Result<(), Unsupported> {
        match self.decoder_config().and_then(<[u8]>::first) {
            Some(0xa5 | 0xa6) => Err(Unsupported::codec("AC-3")),
            Some(0xa9..=0xac) => Err(Unsupported::codec("DTS")),
            _ => self.aac_config().map(aac::plain_config).transpose().map(drop),
        }
    }

    /// QuickTime's later versions of the entry are longer.
    fn version(&self) -> usize {
        // ISO's own version 1 is as long as version 0.
        if matches!(self.kind, b"ipcm" | b"fpcm") { 0 } else { be(self.body, 8, 2).min(2) as usize }
    }

    fn extension(&self, kind: &[u8; 4]) -> Option<&'a [u8]> {
        let extensions = after(self.body, [28, 44, 64][self.version()]);
        find_box(extensions, &[b"wave", kind]).or_else(|| find_box(extensions, &[kind]))
    }

    pub fn read_speakers(&self, metadata: &mut Metadata) {
        if let Some(layout) = self.extension(b"chan").filter(|_| self.plain_samples().is_some()) {
            metadata::aiff::read(&[(*b"chan", after(layout, 4).into())], metadata);
        }
    }

    /// The codec and the bits of a sample, if the samples are not compressed.
    pub fn plain_samples(&self) -> Option<(AudioCodecId, u32)> {
        let is_little = self.extension(b"enda").is_some_and(|flag| be(flag, 0, 2) == 1);
        let iso = self.extension(b"pcmC").unwrap_or_default();
        let flags = be(self.body, 52, 4);
        let (is_float, bits, is_little) = match self.kind {
            b"alaw" => return Some((CODEC_ID_PCM_ALAW, 8)),
            b"ulaw" => return Some((CODEC_ID_PCM_MULAW, 8)),
            b"raw " => return Some((CODEC_ID_PCM_U8, 8)),
            b"sowt" | b"twos" => (false, be(self.body, 18, 2), self.kind == b"sowt"),
            b"in24" => (false, 24, is_little),
            b"in32" => (false, 32, is_little),
            b"fl32" => (true, 32, is_little),
            b"fl64" => (true, 64, is_little),
            b"ipcm" | b"fpcm" => (self.kind == b"fpcm", be(iso, 5, 1), be(iso, 4, 1) & 1 == 1),
            // Core Audio's flags: float, big-endian and signed.
            b"lpcm" if flags & 5 == 0 && be(self.body, 48, 4) == 8 => return Some((CODEC_ID_PCM_U8, 8)),
            b"lpcm" if flags & 5 != 0 => (flags & 1 == 1, be(self.body, 48, 4), flags & 2 == 0),
            _ => return None,
        };
        let [big, little] = match (is_float, bits) {
            (false, 8) => [CODEC_ID_PCM_S8; 2],
            (false, 16) => [CODEC_ID_PCM_S16BE, CODEC_ID_PCM_S16LE],
            (false, 24) => [CODEC_ID_PCM_S24BE, CODEC_ID_PCM_S24LE],
            (false, 32) => [CODEC_ID_PCM_S32BE, CODEC_ID_PCM_S32LE],
            (true, 32) => [CODEC_ID_PCM_F32BE, CODEC_ID_PCM_F32LE],
            (true, 64) => [CODEC_ID_PCM_F64BE, CODEC_ID_PCM_F64LE],
            _ => return None,
        };
        Some((if is_little { little } else { big }, bits as u32))
    }

    /// The DecoderConfigDescriptor of an `esds` box with none of the optional fields.
    fn decoder_config(&self) -> Option<&'a [u8]> {
        descriptor(after(descriptor(after(self.extension(b"esds")?, 4), 3)?, 3), 4)
    }

    fn aac_config(&self) -> Option<&'a [u8]> {
        descriptor(
            after(self.decoder_config().filter(|it| matches!(it.first(), Some(0x40 | 0x66..=0x68)))?, 13),
            5,
        )
    }

    /// What Symphonia lacks or mistakes. `timescale` is the track's, which is its rate if that is too high for the entry.
    pub fn corrections(&self, timescale: u32) -> Corrections {
        let (channels, sample_rate) = match (self.version(), be(self.body, 24, 2) as u32) {
            (2, _) => (be(self.body, 40, 4), f64::from_bits(be(self.body, 32, 8)).round() as u32),
            (_, rate) if rate == 0 || self.extension(b"srat").is_some() => (be(self.body, 16, 2), timescale),
            (_, rate) => (be(self.body, 16, 2), rate),
        };
        let alac =
            self.extension(b"alac").filter(|_| self.kind == b"alac").map(|cookie| after(cookie, 4).into());
        Corrections {
            kind: self.kind.into(),
            channels: channels as u16,
            sample_rate,
            plain: self.plain_samples(),
            alac,
        }
    }
}

fn descriptor(bytes: &[u8], tag: u8) -> Option<&[u8]> {
    let sized = bytes.strip_prefix(&[tag])?;
    let (size, body) = sized.split_at(1 + sized.iter().take(4).position(|&byte| byte < 0x80)?);
    body.get(..size.iter().fold(0, |len, byte| len << 7 | usize::from(byte & 0x7f)))
}

pub struct Corrections {
    kind: Vec<u8>,
    channels: u16,
    sample_rate: u32,
    plain: Option<(AudioCodecId, u32)>,
    alac: Option<Box<[u8]>>,
}

impl Corrections {
    /// `stated` is Symphonia's description of the codec.
    pub fn apply(&self, mut stated: AudioCodecParameters) -> Result<AudioCodecParameters> {
        if let Some((codec, bits)) = self.plain {
            stated.for_codec(codec).with_max_frames_per_packet(1);
            if !matches!(codec, CODEC_ID_PCM_ALAW | CODEC_ID_PCM_MULAW) {
                stated.with_bits_per_sample(bits).with_bits_per_coded_sample(bits);
            }
        } else if self.alac.is_some() {
            stated.for_codec(CODEC_ID_ALAC).extra_data = self.alac.clone();
        } else if self.kind == b"ms\0\x55" {
            stated.for_codec(CODEC_ID_MP3);
        }
        stated.channels.get_or_insert(Channels::Discrete(self.channels));
        stated.sample_rate.get_or_insert(self.sample_rate);
        let is_known = symphonia::default::get_codecs().get_audio_decoder(stated.codec).is_some();
        if !is_known && !matches!(stated.codec, CODEC_ID_OPUS | CODEC_ID_MP3) {
            bail!(Unsupported::four_cc(&self.kind));
        }
        Ok(stated)
    }
}
