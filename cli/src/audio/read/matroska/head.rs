//! What comes before a Matroska file's audio: its tracks and its tags.

use anyhow::{Context, Result, bail};
use symphonia::core::codecs::audio::well_known::*;

use super::ebml::{children, find, float, unsigned, xiph_laced};
use crate::audio::bytes::after;
use crate::audio::metadata::Metadata;
use crate::audio::read::codec::{self, Codec};
use crate::audio::read::unsupported::Unsupported;

pub const INFO: u32 = 0x1549_a966;
pub const TRACKS: u32 = 0x1654_ae6b;
pub const TAGS: u32 = 0x1254_c367;
pub const CHAPTERS: u32 = 0x1043_a770;
pub const ATTACHMENTS: u32 = 0x1941_a469;

const TITLE: u32 = 0x7ba9;
const TRACK_ENTRY: u32 = 0xae;
const TRACK_NUMBER: u32 = 0xd7;
const TRACK_TYPE: u32 = 0x83;
const FLAG_DEFAULT: u32 = 0x88;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63a2;
const CODEC_DELAY: u32 = 0x56aa;
const SAMPLING_FREQUENCY: [u32; 2] = [0xe1, 0xb5];
const CHANNELS: [u32; 2] = [0xe1, 0x9f];
const BIT_DEPTH: [u32; 2] = [0xe1, 0x6264];
const CONTENT_ENCODING: [u32; 2] = [0x6d80, 0x6240];
const STRIPPED_HEADER: [u32; 2] = [0x5034, 0x4255];
const TAG: u32 = 0x7373;
const TAG_TRACK: [u32; 2] = [0x63c0, 0x63c5];
const TAG_LEVEL: [u32; 2] = [0x63c0, 0x68ca];
const ALBUM_LEVEL: u64 = 50;
const SIMPLE_TAG: u32 = 0x67c8;
const TAG_NAME: u32 = 0x45a3;
const TAG_STRING: u32 = 0x4487;
const EDITION_ENTRY: u32 = 0x45b9;
const CHAPTER_ATOM: u32 = 0xb6;
const CHAPTER_START: u32 = 0x91;
const CHAPTER_TITLE: [u32; 2] = [0x80, 0x85];
const ATTACHED_FILE: u32 = 0x61a7;
const FILE_DATA: u32 = 0x465c;

pub struct Track {
    pub number: u64,
    /// Those of all the tracks.
    pub numbers: Vec<u64>,
    pub delay_s: Option<f64>,
    /// The bytes that every packet starts with, and is stored without.
    pub prefix: Vec<u8>,
}

/// Of the audio tracks that can be read, the default one, or else the first.
pub fn audio_track(tracks: &[u8]) -> Result<(Track, Codec)> {
    const AUDIO: u64 = 2;
    let audio = children(tracks, TRACK_ENTRY).filter(|entry| unsigned(entry, &[TRACK_TYPE]) == Some(AUDIO));
    let rank = |entry: &&[u8]| (codec_of(entry).is_err(), unsigned(entry, &[FLAG_DEFAULT]) == Some(0));
    let entry = audio.min_by_key(rank).context("it has no audio")?;
    let prefix = find(entry, &CONTENT_ENCODING).map_or(Some(&[][..]), |it| find(it, &STRIPPED_HEADER));
    let track = Track {
        number: unsigned(entry, &[TRACK_NUMBER]).context("its header is damaged")?,
        numbers: children(tracks, TRACK_ENTRY).filter_map(|entry| unsigned(entry, &[TRACK_NUMBER])).collect(),
        delay_s: unsigned(entry, &[CODEC_DELAY]).map(|nanoseconds| nanoseconds as f64 * 1e-9),
        prefix: prefix
            .filter(|it| it.len() < 256)
            .ok_or(Unsupported::other("its track is compressed or encrypted"))?
            .into(),
    };
    Ok((track, codec_of(entry)?))
}

fn codec_of(entry: &[u8]) -> Result<Codec> {
    let name =
        find(entry, &[CODEC_ID]).unwrap_or_default().split(|&byte| byte == 0).next().unwrap_or_default();
    let mut setup = find(entry, &[CODEC_PRIVATE]).unwrap_or_default().to_vec();
    let bits = unsigned(entry, &BIT_DEPTH).unwrap_or(0);
    let id = match (name, bits) {
        (b"A_OPUS", _) => CODEC_ID_OPUS,
        (b"A_VORBIS", _) => {
            let Some(&[identification, _, books]) = xiph_laced(&setup).as_deref() else {
                bail!("its header is damaged")
            };
            setup = [identification, books].concat();
            CODEC_ID_VORBIS
        }
        (b"A_FLAC", _) => {
            setup = after(&setup, 8).into();
            CODEC_ID_FLAC
        }
        (b"A_AAC" | b"A_AAC/MPEG2/LC" | b"A_AAC/MPEG4/LC", _) => CODEC_ID_AAC,
        (b"A_ALAC", _) => CODEC_ID_ALAC,
        (b"A_MPEG/L1", _) => CODEC_ID_MP1,
        (b"A_MPEG/L2", _) => CODEC_ID_MP2,
        (b"A_MPEG/L3", _) => CODEC_ID_MP3,
        (b"A_PCM/INT/LIT" | b"A_PCM/INT/BIG", 8) => CODEC_ID_PCM_U8,
        (b"A_PCM/INT/LIT", 16) => CODEC_ID_PCM_S16LE,
        (b"A_PCM/INT/LIT", 24) => CODEC_ID_PCM_S24LE,
        (b"A_PCM/INT/LIT", 32) => CODEC_ID_PCM_S32LE,
        (b"A_PCM/INT/BIG", 16) => CODEC_ID_PCM_S16BE,
        (b"A_PCM/INT/BIG", 24) => CODEC_ID_PCM_S24BE,
        (b"A_PCM/INT/BIG", 32) => CODEC_ID_PCM_S32BE,
        (b"A_PCM/FLOAT/IEEE", 32) => CODEC_ID_PCM_F32LE,
        (b"A_PCM/FLOAT/IEEE", 64) => CODEC_ID_PCM_F64LE,
        (b"A_MS/ACM", _) => bail!(Unsupported::wav_tag(crate::audio::bytes::le(&setup, 0, 2) as usize)),
        _ => bail!(Unsupported::matroska(name)),
    };
    let sample_rate = float(entry, &SAMPLING_FREQUENCY).unwrap_or(8000.0).round() as u32;
    let mut parameters =
        codec::parameters(id, sample_rate, unsigned(entry, &CHANNELS).unwrap_or(1) as usize, &setup);
    parameters.bits_per_sample = name.starts_with(b"A_PCM").then_some(bits as u32);
    Codec::new(&parameters)
}

/// Takes what a top-level element holds of tags, chapters and cover art.
pub fn read_metadata(id: u32, body: &[u8], metadata: &mut Metadata) {
    match id {
        INFO => find(body, &[TITLE]).into_iter().for_each(|title| metadata.add_tag(b"TITLE", title)),
        TAGS => {
            // A track's own tags are statistics of its packets.
            let of_file = children(body, TAG).filter(|tag| unsigned(tag, &TAG_TRACK).unwrap_or(0) == 0);
            let tags: Vec<_> =
                of_file.map(|tag| (unsigned(tag, &TAG_LEVEL).unwrap_or(ALBUM_LEVEL), tag)).collect();
            // FFmpeg puts a song's own tags at the album's level.
            let has_song = tags.iter().any(|&(level, _)| level < ALBUM_LEVEL);
            for (level, tag) in tags {
                for (name, value) in children(tag, SIMPLE_TAG)
                    .filter_map(|it| find(it, &[TAG_NAME]).zip(find(it, &[TAG_STRING])))
                {
                    match name {
                        b"TITLE" if has_song && level >= ALBUM_LEVEL => metadata.add_tag(b"ALBUM", value),
                        b"ARTIST" if has_song && level >= ALBUM_LEVEL => {
                            metadata.add_tag(b"ALBUMARTIST", value)
                        }
                        _ => metadata.add_tag(name, value),
                    }
                }
            }
        }
        CHAPTERS => {
            for chapter in children(find(body, &[EDITION_ENTRY]).unwrap_or_default(), CHAPTER_ATOM) {
                let start_s = unsigned(chapter, &[CHAPTER_START]).unwrap_or(0) as f64 * 1e-9;
                metadata.add_chapter(start_s, find(chapter, &CHAPTER_TITLE).unwrap_or_default());
            }
        }
        ATTACHMENTS => children(body, ATTACHED_FILE)
            .filter_map(|file| find(file, &[FILE_DATA]))
            .for_each(|data| metadata.add_cover(data)),
        _ => {}
    }
}
