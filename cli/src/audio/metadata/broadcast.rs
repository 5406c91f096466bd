//! Broadcast WAV's `bext` chunk (EBU Tech 3285), and the `iXML` chunk of field recorders.

use std::ops::Range;

use super::{MOST_TEXT_BYTES, Metadata, clean_text};
use crate::audio::bytes::le;

const FIXED_BYTES: usize = 602;
/// The first sample's time, in samples since midnight.
const TIME_REFERENCE: Range<usize> = 338..346;
const VERSION_AT: usize = 346;
/// Five levels, from version 2 on.
const LOUDNESS: Range<usize> = 412..422;
const UNKNOWN_LEVEL: [u8; 2] = [0xff, 0x7f];
/// The tags that stand for its fields in other containers.
const TEXT_FIELDS: [(&str, Range<usize>); 6] = [
    ("DESCRIPTION", 0..256),
    ("ORIGINATOR", 256..288),
    ("ORIGINATOR_REFERENCE", 288..320),
    ("ORIGINATION_DATE", 320..330),
    ("ORIGINATION_TIME", 330..338),
    ("CODING_HISTORY", FIXED_BYTES..FIXED_BYTES + (1 << 16)),
];

pub fn read_bext(body: &[u8], metadata: &mut Metadata) {
    if metadata.admit(body.len() <= MOST_TEXT_BYTES) {
        let mut bext = body.to_vec();
        bext.resize(body.len().max(FIXED_BYTES), 0);
        if le(&bext, VERSION_AT, 2) >= 2 {
            bext[LOUDNESS].as_chunks_mut().0.fill(UNKNOWN_LEVEL);
        }
        metadata.bext = Some(bext);
    }
}

pub fn tags(bext: &[u8]) -> impl Iterator<Item = (&'static str, String)> {
    let texts =
        TEXT_FIELDS.map(|(name, field)| (name, clean_text(&bext[field.start..field.end.min(bext.len())])));
    let time = ("TIME_REFERENCE", le(bext, TIME_REFERENCE.start, 8).to_string());
    texts.into_iter().filter(|(_, text)| !text.is_empty()).chain([time])
}

/// Makes a chunk of such tags if they have a time stamp.
pub fn make_from_tags(metadata: &mut Metadata) {
    let time = metadata.tag("TIME_REFERENCE").and_then(|time| time.trim().parse::<u64>().ok());
    if let Some(time) = time.filter(|_| metadata.bext.is_none()) {
        let mut bext = vec![0; FIXED_BYTES];
        bext[TIME_REFERENCE].copy_from_slice(&time.to_le_bytes());
        for (name, field) in TEXT_FIELDS {
            // ID3 has kept the description as its comment.
            let comment = metadata.tag("COMMENT").filter(|_| name == "DESCRIPTION");
            let text = metadata.tag(name).or(comment).unwrap_or_default();
            let text = &text.as_bytes()[..text.floor_char_boundary(field.len())];
            bext.resize(bext.len().max(field.start + text.len()), 0);
            bext[field.start..][..text.len()].copy_from_slice(text);
        }
        metadata.bext = Some(bext);
    }
}

pub fn read_ixml(body: &[u8], metadata: &mut Metadata) {
    if metadata.admit(body.len() <= MOST_TEXT_BYTES) {
        let mut ixml = body.to_vec();
        if let Some(inside) = element(&ixml, "LOUDNESS", 0) {
            ixml.drain(inside.start - "<LOUDNESS>".len()..inside.end + "</LOUDNESS>".len());
        }
        metadata.ixml = Some(ixml);
    }
}

/// The content of the first element of this name from `start` on. iXML's elements have no attributes.
fn element(xml: &[u8], name: &str, start: usize) -> Option<Range<usize>> {
    let find = |text: &str, from: usize| {
        Some(from + xml[from..].windows(text.len()).position(|it| it == text.as_bytes())?)
    };
    let inside = find(&format!("<{name}>"), start)? + name.len() + 2;
    Some(inside..find(&format!("</{name}>"), inside)?)
}

fn number(xml: &[u8], name: &str) -> Option<u64> {
    str::from_utf8(&xml[element(xml, name, 0)?]).ok()?.trim().parse::<u32>().ok().map(u64::from)
}

fn set_number(xml: &mut Vec<u8>, name: &str, value: u64) {
    if let Some(inside) = element(xml, name, 0) {
        xml.splice(inside, value.to_string().bytes());
    }
}

/// With the depth of the file that it is written into.
pub fn ixml_at_depth(ixml: &[u8], bits: usize) -> Vec<u8> {
    let mut ixml = ixml.to_vec();
    set_number(&mut ixml, "AUDIO_BIT_DEPTH", bits as u64);
    ixml
}

/// Moves the sync points that count from the file's start, as opposed to midnight.
pub fn move_sync_points(ixml: &mut Vec<u8>, place: impl Fn(u64) -> u64) {
    let mut moved = Vec::new();
    let mut done = 0;
    while let Some(inside) = element(ixml, "SYNC_POINT", done) {
        let mut point = ixml[inside.clone()].to_vec();
        if element(&point, "SYNC_POINT_TYPE", 0).is_some_and(|kind| point[kind].trim_ascii() == b"RELATIVE") {
            let field = |name| number(&point, name).unwrap_or(0);
            let start = (field("SYNC_POINT_HIGH") & 0xffff) << 32 | field("SYNC_POINT_LOW");
            let end = start + field("SYNC_POINT_EVENT_DURATION");
            set_number(&mut point, "SYNC_POINT_LOW", place(start) & 0xffff_ffff);
            set_number(&mut point, "SYNC_POINT_HIGH", place(start) >> 32);
            set_number(&mut point, "SYNC_POINT_EVENT_DURATION", place(end).saturating_sub(place(start)));
        }
        moved.extend([&ixml[done..inside.start], &point].concat());
        done = inside.end;
    }
    ixml.splice(..done, moved);
}
