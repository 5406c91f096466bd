//! The frame headers of MPEG audio (ISO/IEC 11172-3 and 13818-3) and of AAC's ADTS (ISO/IEC 13818-7).

use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3};

use crate::audio::bytes::{after, be};

pub const HEADER_BYTES: usize = 7;
/// The delay of an MP3 decoder's filter bank, which LAME's figures leave out.
const DECODER_DELAY_FRAMES: u64 = 529;

/// MPEG-1's layers 1 to 3, then MPEG-2's layer 1, and its layers 2 and 3.
const KILOBITS: [[usize; 14]; 5] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const AAC_RATES_HZ: [u32; 13] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350];

/// What all the frames of one stream share.
#[derive(Clone, Copy, PartialEq)]
pub struct Format {
    pub codec: AudioCodecId,
    pub sample_rate: u32,
    pub channels: usize,
    pub frames: u64,
    /// For AAC, the AudioSpecificConfig that the header stands for.
    pub config: Option<[u8; 2]>,
}

#[derive(Clone, Copy)]
pub struct Header {
    pub format: Format,
    /// Of the whole frame, in bytes.
    pub len: usize,
    /// Where the decoder's packet starts.
    pub packet_start: usize,
}

impl Header {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let word = be(bytes, 0, 4) as usize;
        match (word >> 21, word >> 19 & 3, word >> 17 & 3) {
            (0x7ff, 2 | 3, 0) => Self::adts(bytes),
            (0x7ff, version @ (0 | 2 | 3), layer @ 1..) => Self::mpeg(word, version, 4 - layer),
            _ => None,
        }
    }

    /// `version` is 3 for MPEG-1, 2 for MPEG-2, and 0 for MPEG-2.5.
    fn mpeg(word: usize, version: usize, layer: usize) -> Option<Self> {
        let sample_rate = [44_100, 48_000, 32_000].get(word >> 10 & 3)? >> [2, 0, 1, 0][version];
        let table = if version == 3 { layer - 1 } else { 2 + layer.min(2) };
        let bit_rate = 1000 * KILOBITS[table].get((word >> 12 & 15).checked_sub(1)?)?;
        let (codec, frames, slot_bytes) = match layer {
            1 => (CODEC_ID_MP1, 384, 4),
            2 => (CODEC_ID_MP2, 1152, 1),
            _ => (CODEC_ID_MP3, if version == 3 { 1152 } else { 576 }, 1),
        };
        let len = (frames / 8 / slot_bytes * bit_rate / sample_rate + (word >> 9 & 1)) * slot_bytes;
        let channels = if word >> 6 & 3 == 3 { 1 } else { 2 };
        let format =
            Format { codec, sample_rate: sample_rate as u32, channels, frames: frames as u64, config: None };
        Some(Self { format, len, packet_start: 0 })
    }

    fn adts(bytes: &[u8]) -> Option<Self> {
        let fields = be(bytes, 0, HEADER_BYTES);
        let field = |at: u32, len: u32| (fields >> (56 - at - len) & ((1 << len) - 1)) as usize;
        let rate_index = field(18, 4);
        let channels = field(23, 3);
        let len = field(30, 13);
        let config = ((field(16, 2) + 1) << 11 | rate_index << 7 | channels << 3) as u16;
        let sample_rate = *AAC_RATES_HZ.get(rate_index)?;
        let format = Format {
            codec: CODEC_ID_AAC,
            sample_rate,
            channels,
            frames: 1024,
            config: Some(config.to_be_bytes()),
        };
        // A checksum may follow the header. Frames of several packets are not known to occur.
        let packet_start = HEADER_BYTES + 2 * (1 - field(15, 1));
        (len > packet_start && field(54, 2) == 0).then_some(Self { format, len, packet_start })
    }
}

/// What a Xing, Info or VBRI frame, which holds no audio, says of the frames after it.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    /// The count of MPEG frames.
    pub count: Option<u64>,
    pub delay: u64,
    pub padding: u64,
}

impl Summary {
    pub fn read(header: &Header, frame: &[u8]) -> Option<Self> {
        let Format { codec: CODEC_ID_MP3, frames, channels, .. } = header.format else { return None };
        if let Some(vbri) = after(frame, 36).strip_prefix(b"VBRI") {
            return Some(Self { count: Some(be(vbri, 10, 4)), ..Self::default() });
        }
        let side_info_bytes = [[9, 17], [17, 32]][usize::from(frames == 1152)][channels - 1];
        let xing = after(frame, 4 + side_info_bytes);
        let (b"Xing" | b"Info") = xing.get(..4)? else { return None };
        // The count, the size, the seek table and the quality are each there if their flag is set.
        let flags = be(xing, 4, 4);
        let fields = [4, 4, 100, 4].iter().enumerate().filter(|(bit, _)| flags >> bit & 1 == 1);
        let lame = after(xing, 8 + fields.map(|(_, len)| len).sum::<usize>());
        let count = Some(be(xing, 8, 4)).filter(|&count| flags & 1 == 1 && count > 0);
        let Some(b"LAME" | b"Lavf" | b"Lavc") = lame.get(..4) else {
            return Some(Self { count, ..Self::default() });
        };
        let delay = be(lame, 21, 3) >> 12;
        let padding = be(lame, 21, 3) & 0xfff;
        Some(Self {
            count,
            delay: delay + DECODER_DELAY_FRAMES,
            padding: padding.saturating_sub(DECODER_DELAY_FRAMES),
        })
    }
}
