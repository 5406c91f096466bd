//! The chunks of metadata of AIFF, and those of CAF, which shares its channel layouts.

use super::{Loop, MIDDLE_C, Marker, Metadata, Zone, broadcast, id3, names, riff};
use crate::audio::Spec;
use crate::audio::bytes::{Fields, after, be};
use crate::audio::chunks::chunk;

const TEXT_CHUNKS: [(&[u8; 4], &str); 4] =
    [(b"NAME", "TITLE"), (b"AUTH", "ARTIST"), (b"(c) ", "COPYRIGHT"), (b"ANNO", "COMMENT")];
/// The names of the markers that a loop needs. Read again, they are no markers of the user's.
const LOOP_LABELS: [&str; 2] = ["beg loop", "end loop"];
/// Core Audio's layout tag that leaves it to a bitmap, which is WAV's mask.
const USE_BITMAP: u32 = 1 << 16;
/// Those of its named layouts that are in WAV's order, with their masks.
const LAYOUTS: [(u64, u32); 11] = [
    (108, 0x33),
    (113, 0x7),
    (115, 0x107),
    (117, 0x37),
    (121, 0x3f),
    (125, 0x13f),
    (126, 0xff),
    (131, 0x103),
    (132, 0x603),
    (133, 0xb),
    (136, 0xf),
];

pub fn is_wanted(id: &[u8]) -> bool {
    matches!(id, b"MARK" | b"INST" | b"CHAN" | b"chan" | b"info" | b"iXML" | b"ID3 " | b"id3 ")
        || TEXT_CHUNKS.iter().any(|text| text.0 == id)
}

pub fn read(chunks: &[([u8; 4], Vec<u8>)], metadata: &mut Metadata) {
    let mut texts = Metadata::default();
    for (id, body) in chunks {
        match id {
            b"MARK" => _ = read_markers(body, metadata),
            b"iXML" => broadcast::read_ixml(body, metadata),
            b"ID3 " | b"id3 " => id3::read(body, metadata),
            b"CHAN" | b"chan" if be(body, 0, 4) == u64::from(USE_BITMAP) => {
                metadata.speakers = Some(be(body, 4, 4) as u32)
            }
            b"CHAN" | b"chan" => {
                metadata.speakers = LAYOUTS.iter().find(|it| it.0 == be(body, 0, 2)).map(|it| it.1)
            }
            b"info" => {
                let mut strings = after(body, 4).split(|&byte| byte == 0);
                while let Some((name, value)) = strings.next().zip(strings.next()) {
                    texts.add_tag(name, value);
                }
            }
            _ => TEXT_CHUNKS
                .iter()
                .filter(|text| text.0 == id)
                .for_each(|text| texts.add_tag(text.1.as_bytes(), body)),
        }
    }
    metadata.add_lesser_tags(texts);
    if let Some((_, body)) = chunks.iter().find(|(id, _)| id == b"INST") {
        read_instrument(body, metadata);
    }
}

fn read_markers(body: &[u8], metadata: &mut Metadata) -> Option<()> {
    let mut fields = Fields(body);
    for _ in 0..fields.be(2)? {
        let id = fields.be(2)? as u32;
        let frame = fields.be(4)?;
        let len = fields.be(1)?;
        let label = metadata.bounded_text(fields.take(len)?);
        metadata.add_marker(Marker { id, frame, label, ..Marker::default() });
        fields.take(1 - len % 2)?;
    }
    Some(())
}

fn read_instrument(body: &[u8], metadata: &mut Metadata) {
    let &[note, cents, low_key, high_key, low, high, _, gain_db, ..] = body else { return };
    metadata.root_note = Some(riff::root_of(note, cents));
    let zone = Zone { keys: [low_key, high_key], velocities: [low, high], gain_db: gain_db as i8 };
    metadata.zone = Some(zone).filter(|&zone| zone != Zone::EVERYWHERE);
    // The sustain loop and the release loop: a mode, and two markers.
    let mut used = Vec::new();
    for (id, fields) in (0..).zip(body[8..].chunks_exact(6).take(2)) {
        let ends = [2, 4].map(|at| metadata.markers.iter().find(|it| u64::from(it.id) == be(fields, at, 2)));
        if let (mode @ 1..=2, [Some(start), Some(end)]) = (be(fields, 0, 2) as u32, ends) {
            used.extend([start.id, end.id]);
            metadata.add_loop(Loop { id, direction: mode - 1, start: start.frame, end: end.frame, plays: 0 });
        }
    }
    metadata
        .markers
        .retain(|it| !used.contains(&it.id) || !it.label.is_empty() && !LOOP_LABELS.contains(&&*it.label));
}

/// AIFF has room for two loops, and none for a region's length.
pub fn chunks(metadata: &Metadata, spec: Spec) -> Vec<u8> {
    let mut markers: Vec<(u32, &str)> =
        metadata.markers.iter().filter_map(|it| Some((it.frame.try_into().ok()?, &*it.label))).collect();
    let mut loops = Vec::new();
    for each in metadata.loops.iter().filter(|it| it.end < 1 << 32).take(2) {
        loops.push(if each.direction == 1 { 2 } else { 1 });
        for (frame, label) in [each.start as u32, each.end as u32].into_iter().zip(LOOP_LABELS) {
            let place = markers.iter().position(|marker| marker.0 == frame && !marker.1.is_empty());
            loops.push(1 + place.unwrap_or(markers.len()) as u16);
            markers.extend(place.is_none().then_some((frame, label)));
        }
    }
    let mut marks = Vec::from((markers.len() as u16).to_be_bytes());
    for (id, (frame, label)) in (1u16..).zip(&markers) {
        let label = &label.as_bytes()[..label.floor_char_boundary(255)];
        marks.extend([&id.to_be_bytes()[..], &frame.to_be_bytes(), &[label.len() as u8], label].concat());
        marks.resize(marks.len().next_multiple_of(2), 0);
    }
    let instrument = metadata.root_note.or(loops.first().map(|_| MIDDLE_C)).map(|root| {
        let zone = metadata.zone.unwrap_or(Zone::EVERYWHERE);
        let mut body =
            [riff::note_and_cents(root), zone.keys, zone.velocities, i16::from(zone.gain_db).to_be_bytes()]
                .concat();
        body.extend(loops.iter().flat_map(|word| word.to_be_bytes()));
        body.resize(20, 0);
        body
    });

    let tags = metadata.tags_with_chunks();
    let groups = names::grouped(&tags);
    let texts = TEXT_CHUNKS
        .map(|(id, name)| (id, groups.iter().find(|it| it.0 == name).map(|it| it.1.join("; ").into_bytes())));
    // SoX loses its place after a chunk of odd length that it does not know.
    let even = |mut body: Vec<u8>, filler| {
        body.resize(body.len().next_multiple_of(2), filler);
        body
    };
    let others = [
        (
            b"CHAN",
            metadata.speakers(spec.channels).map(|mask| [USE_BITMAP, mask, 0].map(u32::to_be_bytes).concat()),
        ),
        (b"MARK", (!markers.is_empty()).then_some(marks)),
        (b"INST", instrument),
        (
            b"iXML",
            metadata
                .ixml
                .as_ref()
                .map(|ixml| even(broadcast::ixml_at_depth(ixml, 8 * spec.encoding.bytes()), b' ')),
        ),
        (b"ID3 ", id3::write(&tags, &metadata.pictures).map(|tag| even(tag, 0))),
    ];
    texts.into_iter().chain(others).filter_map(|(id, body)| Some(chunk(id, &body?, true))).flatten().collect()
}
