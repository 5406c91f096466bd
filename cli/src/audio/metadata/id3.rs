//! ID3 tags, which MP3 has at its ends, and WAV and AIFF in a chunk.

use std::io::{self, Cursor, Read, Seek};

use id3::frame::{Comment, ExtendedText, Lyrics, PictureType};
use id3::{Content, Frame, Tag, TagLike, Version};

use super::names::{self, Scheme};
use super::{MOST_BLOCK_BYTES, MOST_TAGS, Metadata, Picture};
use crate::audio::bytes::bytes_at;
use crate::audio::foreign::without_panic;

/// ID3's code for a language that is not known.
const ANY_LANGUAGE: &str = "XXX";

pub fn read_at(
    input: &mut (impl Read + Seek),
    start: u64,
    len: u64,
    metadata: &mut Metadata,
) -> io::Result<()> {
    if metadata.admit(len <= MOST_BLOCK_BYTES) {
        read(&bytes_at(input, start, len)?, metadata);
    }
    Ok(())
}

/// Of a damaged tag, it takes the frames before the damage.
pub fn read(bytes: &[u8], metadata: &mut Metadata) {
    let mut texts = Metadata::default();
    match single_frames(bytes) {
        Some(tags) => tags.iter().for_each(|tag| read_frames(tag, &mut texts, metadata)),
        None => read_frames(bytes, &mut texts, metadata),
    }
    // A file's second tag only fills in what its first lacks.
    metadata.add_lesser_tags(texts);
}

/// A tag of its own for each frame, as the `id3` crate keeps only the last of each name, and stops at a name of three
/// letters in version 3. `None` if the frames cannot be told apart so simply.
fn single_frames(bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
    const HEADER_LEN: usize = 10;
    let (&[_, _, _, version @ (3 | 4), _, 0, ..], mut rest) = bytes.split_first_chunk::<HEADER_LEN>()? else {
        return None;
    };
    let wrapped = |version: u8, frame: &[u8]| {
        let size = [21, 14, 7, 0].map(|shift| (frame.len() >> shift & 0x7f) as u8);
        [b"ID3", &[version, 0, 0][..], &size, frame].concat()
    };
    let mut tags = Vec::new();
    while let Some(header) =
        rest.first_chunk::<HEADER_LEN>().filter(|header| header[0] != 0 && tags.len() < MOST_TAGS)
    {
        let bits = if version == 4 { 7 } else { 8 };
        let len = header[4..8].iter().fold(0, |len, &byte| len << bits | u64::from(byte));
        let Some(frame) = rest.split_off(..HEADER_LEN + len.min(MOST_BLOCK_BYTES) as usize) else { break };
        tags.push(match header[3] {
            0 | b' ' if version == 3 => {
                wrapped(2, &[&header[..3], &header[5..8], &frame[HEADER_LEN..]].concat())
            }
            _ => wrapped(version, frame),
        });
    }
    Some(tags)
}

fn read_frames(bytes: &[u8], texts: &mut Metadata, metadata: &mut Metadata) {
    let Ok(Ok(tag)) = without_panic(|| id3::partial_tag_ok(Tag::read_from2(Cursor::new(bytes)))) else {
        return;
    };
    // The crate takes every slash of the older versions for a separator, as in AC/DC or 3/12.
    let separator = if tag.version() == Version::Id3v24 { "\0" } else { "/" };
    for frame in tag.frames() {
        let id = frame.id().as_bytes();
        let (name, text) = match frame.content() {
            // It may be a number from version 1's list.
            Content::Text(_) if id == b"TCON" => {
                let genres = tag.genre_parsed().unwrap_or_default();
                genres
                    .replace('\0', separator)
                    .split('\0')
                    .for_each(|genre| texts.add_tag(b"GENRE", genre.as_bytes()));
                continue;
            }
            Content::Text(text) | Content::Link(text) => {
                (names::from_scheme(Scheme::Id3, id).unwrap_or(id), text)
            }
            Content::ExtendedText(it) => (it.description.as_bytes(), &it.value),
            Content::Comment(it) if it.description.is_empty() => (&b"COMMENT"[..], &it.text),
            Content::Comment(it) => (it.description.as_bytes(), &it.text),
            Content::Lyrics(it) => (&b"LYRICS"[..], &it.text),
            Content::Picture(it) => {
                let mime_type = it.mime_type.as_bytes();
                let description = it.description.as_bytes();
                metadata.add_picture(it.picture_type.into(), mime_type, description, [0; 16], &it.data);
                continue;
            }
            Content::Chapter(it) => {
                metadata
                    .add_chapter(f64::from(it.start_time) / 1e3, it.title().unwrap_or_default().as_bytes());
                continue;
            }
            _ => continue,
        };
        text.replace('\0', separator).split('\0').for_each(|value| texts.add_tag(name, value.as_bytes()));
    }
}

/// `bytes` are a file's last 128.
pub fn read_version_1(bytes: &[u8], metadata: &mut Metadata) {
    let Ok(Ok(tag)) = without_panic(|| id3::v1::Tag::read_from(Cursor::new(bytes))) else { return };
    let track = tag.track.map(|track| track.to_string()).unwrap_or_default();
    let mut lesser = Metadata::default();
    for (name, value) in [
        ("TITLE", &*tag.title),
        ("ARTIST", &tag.artist),
        ("ALBUM", &tag.album),
        ("DATE", &tag.year),
        ("COMMENT", &tag.comment),
        ("TRACKNUMBER", &track),
        ("GENRE", tag.genre().unwrap_or_default()),
    ] {
        lesser.add_tag(name.as_bytes(), value.trim_end().as_bytes());
    }
    metadata.add_lesser_tags(lesser);
}

/// `None` if there is nothing to write.
pub(super) fn write(tags: &[(String, String)], pictures: &[Picture]) -> Option<Vec<u8>> {
    let mut tag = Tag::new();
    for (name, values) in names::grouped(tags) {
        let lang = ANY_LANGUAGE.into();
        let description = String::new();
        let text = values.join("\n");
        tag.add_frame(match (name, names::to_scheme(Scheme::Id3, name)) {
            // It must be a whole number.
            ("BPM", Some(id)) => {
                Frame::text(id, values[0].parse().map_or(text, |bpm: f64| bpm.round().to_string()))
            }
            (_, Some(id)) => Frame::text(id, values.join("\0")),
            ("COMMENT", _) => Comment { lang, description, text }.into(),
            ("LYRICS", _) => Lyrics { lang, description, text }.into(),
            _ => ExtendedText { description: name.into(), value: values.join("; ") }.into(),
        });
    }
    for picture in pictures {
        let Picture { mime_type, description, data, .. } = picture.clone();
        tag.add_frame(id3::frame::Picture {
            mime_type,
            picture_type: PictureType::Undefined(picture.kind),
            description,
            data,
        });
    }
    tag.frames().next()?;
    let mut bytes = Vec::new();
    tag.write_to(&mut bytes, Version::Id3v24).ok()?;
    Some(bytes)
}
