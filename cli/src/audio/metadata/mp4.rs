//! The tags and chapters of MP4: iTunes's list, and QuickTime's older and newer ones.

use super::Metadata;
use super::names::{self, Scheme};
use crate::audio::bytes::{Fields, after, be, boxes, find_box};

/// Reads from the body of `moov`. Returns the encoder's delay and the true length, if iTunes's tag states them.
pub fn read(movie: &[u8], metadata: &mut Metadata) -> Option<(u64, u64)> {
    let user_data = find_box(movie, &[b"udta"]).unwrap_or_default();
    let mut gapless = None;
    for meta in [user_data, movie].into_iter().filter_map(|parent| find_box(parent, &[b"meta"])) {
        // QuickTime's has no version.
        let meta = after(meta, if be(meta, 0, 4) == 0 { 4 } else { 0 });
        let keys: Vec<_> =
            boxes(after(find_box(meta, &[b"keys"]).unwrap_or_default(), 8)).take(256).collect();
        for (id, item) in boxes(find_box(meta, &[b"ilst"]).unwrap_or_default()) {
            let key = keys.get((be(id, 0, 4) as usize).wrapping_sub(1));
            let own_name = find_box(item, &[b"name"]).map(|name| after(name, 4));
            let name = own_name
                .or(key.and_then(|key| key.1.rsplit(|&byte| byte == b'.').next()))
                .or(names::from_scheme(Scheme::Mp4, id));
            for (_, data) in boxes(item).filter(|(kind, _)| kind == b"data") {
                read_value(id, name.unwrap_or_default(), data, metadata);
                if own_name == Some(b"iTunSMPB") {
                    gapless = read_gapless(after(data, 8));
                }
            }
        }
    }
    for (id, text) in boxes(user_data).filter(|(id, _)| id[0] == 0xa9) {
        // A length and a language come first.
        metadata.add_tag(names::from_scheme(Scheme::Mp4, id).unwrap_or_default(), after(text, 4));
    }
    find_box(user_data, &[b"chpl"]).and_then(|list| read_chapters(list, metadata));
    gapless
}

fn read_value(id: &[u8], name: &[u8], data: &[u8], metadata: &mut Metadata) {
    const TEXT: u64 = 1;
    let value = after(data, 8);
    let text = match (id, be(value, 2, 2), be(value, 4, 2)) {
        (b"covr", ..) => return metadata.add_cover(value),
        _ if be(data, 0, 4) == TEXT => return metadata.add_tag(name, value),
        (b"trkn" | b"disk", number @ 1.., 0) => number.to_string(),
        (b"trkn" | b"disk", number @ 1.., total) => format!("{number}/{total}"),
        (b"tmpo" | b"cpil", ..) if value.iter().any(|&byte| byte > 0) => {
            be(value, 0, value.len()).to_string()
        }
        _ => return,
    };
    metadata.add_tag(name, text.as_bytes());
}

/// Hexadecimal words: nothing, the delay, the padding and the length.
fn read_gapless(text: &[u8]) -> Option<(u64, u64)> {
    let word =
        |index| u64::from_str_radix(str::from_utf8(text).ok()?.split_whitespace().nth(index)?, 16).ok();
    // As with FFmpeg, a longer delay is not believed.
    word(1).filter(|&delay| delay < 16_384).zip(word(3))
}

/// Nero's list, whose times count 100 ns.
fn read_chapters(list: &[u8], metadata: &mut Metadata) -> Option<()> {
    let mut fields = Fields(after(list, if list.starts_with(&[0]) { 4 } else { 8 }));
    for _ in 0..fields.be(1)? {
        let start = fields.be(8)?;
        let len = fields.be(1)?;
        metadata.add_chapter(start as f64 * 1e-7, fields.take(len)?);
    }
    Some(())
}
