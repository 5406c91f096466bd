//! Vorbis comments, the tags of FLAC and Ogg, and the conventions that put chapters, a loop and speakers in them.

use base64::Engine;

use super::{Loop, Metadata, flac_speakers, picture};
use crate::audio::Spec;
use crate::audio::bytes::Fields;

const PICTURE: &str = "METADATA_BLOCK_PICTURE";
const CHANNEL_MASK: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";
/// Their numbers have three digits.
const MOST_CHAPTERS: usize = 1000;

pub fn read(bytes: &[u8], metadata: &mut Metadata) {
    let mut fields = Fields(bytes);
    let count = fields.counted(false).and_then(|_vendor| fields.le(4)).unwrap_or(0);
    for comment in (0..count).map_while(|_| fields.counted(false)) {
        let Some(at) = comment.iter().position(|&byte| byte == b'=') else { continue };
        let name = &comment[..at];
        let value = &comment[at + 1..];
        if name.eq_ignore_ascii_case(PICTURE.as_bytes()) {
            let block = base64::engine::general_purpose::STANDARD.decode(value).unwrap_or_default();
            picture::read(&block, metadata);
        } else {
            metadata.add_tag(name, value);
        }
    }
}

/// Takes out the tags that stand for something else, whichever container they came in.
pub fn take_structure(metadata: &mut Metadata) {
    metadata.take_tag(PICTURE);
    if let Some(mask) = metadata.take_tag(CHANNEL_MASK) {
        metadata.speakers = mask.get(2..).and_then(|digits| u32::from_str_radix(digits, 16).ok());
    }

    let [start, length, end] = ["LOOPSTART", "LOOPLENGTH", "LOOPEND"]
        .map(|name| metadata.take_tag(name)?.trim().parse::<u32>().ok().map(u64::from));
    let end = start.zip(length).map(|(start, length)| start + length).or(end);
    if let Some((start, end)) = start.zip(end).filter(|_| metadata.loops.is_empty()) {
        metadata.add_loop(Loop { start, end, ..Loop::default() });
    }

    let is_chapter = |name: &str| {
        name.strip_prefix("CHAPTER").is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_digit()))
    };
    let chapters: Vec<_> = metadata.tags.extract_if(.., |tag| is_chapter(&tag.0)).collect();
    for (name, time) in chapters.iter().filter(|tag| tag.0.ends_with(|it: char| it.is_ascii_digit())) {
        let title =
            chapters.iter().find(|tag| tag.0.strip_prefix(name) == Some("NAME")).map_or("", |tag| &tag.1);
        if let Some(start_s) =
            time.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f64>().ok()?))
        {
            metadata.add_chapter(start_s, title.as_bytes());
        }
    }
}

/// `None` if there is nothing to write.
pub fn write(metadata: &Metadata, spec: Spec) -> Option<Vec<u8>> {
    let mut comments: Vec<_> =
        metadata.tags_with_chunks().iter().map(|(name, value)| format!("{name}={value}")).collect();
    if let Some(mask) =
        metadata.speakers(spec.channels).filter(|&mask| Some(mask) != flac_speakers(spec.channels))
    {
        comments.push(format!("{CHANNEL_MASK}=0x{mask:04X}"));
    }
    if let Some(first) = metadata.loops.first() {
        comments.extend([
            format!("LOOPSTART={}", first.start),
            format!("LOOPLENGTH={}", first.end - first.start),
        ]);
    }
    for (index, marker) in metadata.markers.iter().take(MOST_CHAPTERS).enumerate() {
        let ms = (1e3 * marker.frame as f64 / f64::from(spec.sample_rate)).round() as u64;
        let time =
            format!("{:02}:{:02}:{:02}.{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000);
        comments.push(format!("CHAPTER{index:03}={time}"));
        comments
            .extend((!marker.label.is_empty()).then(|| format!("CHAPTER{index:03}NAME={}", marker.label)));
    }
    comments.first()?;
    let counted = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    let head = [counted("Sidelobe"), (comments.len() as u32).to_le_bytes().into()];
    Some(head.into_iter().chain(comments.iter().map(|comment| counted(comment))).flatten().collect())
}
