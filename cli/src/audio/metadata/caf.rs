//! CAF's markers, regions and instrument (Apple's Core Audio Format Specification 1.0).

use super::{Loop, Marker, Metadata, Zone};
use crate::audio::bytes::{Fields, after, be};

const MARKER_BYTES: u64 = 28;
const STRING_ENTRY_BYTES: usize = 12;
/// A region's flags.
const IS_LOOP: u64 = 1;
const FORWARDS: u64 = 2;
const BACKWARDS: u64 = 4;
/// The types of the markers at the ends of the sustain loop, and of the release loop.
const LOOP_ENDS: [[&[u8]; 2]; 2] = [[b"slbg", b"slen"], [b"rlbg", b"rlen"]];

pub fn is_wanted(id: &[u8]) -> bool {
    matches!(id, b"mark" | b"regn" | b"inst" | b"strg")
}

struct Mark<'a> {
    kind: &'a [u8],
    frame: u64,
    string: u64,
}

fn marks<'a>(fields: &mut Fields<'a>) -> Vec<Mark<'a>> {
    let count = fields.be(4).unwrap_or(0);
    let mark = |bytes: &'a [u8]| Mark {
        kind: &bytes[..4],
        // The bound is that of chapters.
        frame: f64::from_bits(be(bytes, 4, 8)).round().min(1e15) as u64,
        string: be(bytes, 12, 4),
    };
    (0..count).map_while(|_| fields.take(MARKER_BYTES)).map(mark).collect()
}

pub fn read(chunks: &[([u8; 4], Vec<u8>)], metadata: &mut Metadata) {
    let body = |id| chunks.iter().find(|chunk| chunk.0 == id).map_or(&[][..], |chunk| &chunk.1);
    let (strings, instrument) = (body(*b"strg"), body(*b"inst"));
    let (table, texts) = after(strings, 4)
        .split_at_checked(STRING_ENTRY_BYTES.saturating_mul(be(strings, 0, 4) as usize))
        .unwrap_or_default();
    let offsets: std::collections::HashMap<_, _> =
        table.chunks_exact(STRING_ENTRY_BYTES).map(|it| (be(it, 0, 4), be(it, 4, 8))).collect();
    let add_marker = |metadata: &mut Metadata, frame, frames, string| {
        let text = offsets.get(&string).map_or(&[][..], |&offset| after(texts, offset as usize));
        let label = metadata.bounded_text(&text[..text.len().min(1024)]);
        metadata.add_marker(Marker {
            id: metadata.markers.len() as u32 + 1,
            frame,
            frames,
            label,
            ..Marker::default()
        });
    };
    let add_loop = |metadata: &mut Metadata, start, end, direction| {
        metadata.add_loop(Loop { id: metadata.loops.len() as u32, direction, start, end, plays: 0 });
    };

    // Both chunks open with the kind of their time codes.
    let points = marks(&mut Fields(after(body(*b"mark"), 4)));
    for ends in LOOP_ENDS {
        if let [Some(start), Some(end)] = ends.map(|kind| points.iter().find(|it| it.kind == kind)) {
            add_loop(metadata, start.frame, end.frame, 0);
        }
    }
    for point in points.iter().filter(|it| !LOOP_ENDS.as_flattened().contains(&it.kind)) {
        add_marker(metadata, point.frame, 0, point.string);
    }

    let mut regions = Fields(after(body(*b"regn"), 8));
    for _ in 0..be(body(*b"regn"), 4, 4) {
        let Some((id, flags)) = regions.be(4).zip(regions.be(4)) else { break };
        let ends = marks(&mut regions);
        let Some((start, end)) =
            ends.iter().min_by_key(|it| it.frame).zip(ends.iter().map(|it| it.frame).max())
        else {
            continue;
        };
        let is_instruments_loop = id != 0 && [16, 20].map(|at| be(instrument, at, 4)).contains(&id);
        if flags & IS_LOOP != 0 || is_instruments_loop {
            let direction = match (flags & FORWARDS != 0, flags & BACKWARDS != 0) {
                (_, false) => 0,
                (true, true) => 1,
                (false, true) => 2,
            };
            add_loop(metadata, start.frame, end, direction);
        } else {
            add_marker(metadata, start.frame, end - start.frame, start.string);
        }
    }

    if let &[_, _, _, _, low_key, high_key, low, high, ..] = instrument {
        let [note, gain_db] = [0, 8].map(|at| f32::from_bits(be(instrument, at, 4) as u32));
        metadata.root_note = Some(f64::from(note)).filter(|note| (0.0..128.0).contains(note));
        let zone = Zone {
            keys: [low_key, high_key],
            velocities: [low.max(1), high],
            gain_db: gain_db.round() as i8,
        };
        metadata.zone = Some(zone).filter(|&zone| zone != Zone::EVERYWHERE);
    }
}
