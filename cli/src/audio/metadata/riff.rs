//! WAV's chunks of metadata.

use std::collections::HashMap;

use super::names::{self, Scheme};
use super::{Loop, MIDDLE_C, Marker, Metadata, Zone, broadcast, id3};
use crate::audio::Spec;
use crate::audio::bytes::{after, le};
use crate::audio::chunks::{chunk, subchunks};

/// A `smpl` chunk counts a semitone's fraction in these.
const FRACTION_STEPS: f64 = 4_294_967_296.0;
const ACID_ROOT_AT: usize = 4;
const ACID_TEMPO_AT: usize = 20;

pub fn is_wanted(id: &[u8]) -> bool {
    matches!(
        id,
        b"fmt "
            | b"bext"
            | b"iXML"
            | b"cue "
            | b"smpl"
            | b"inst"
            | b"acid"
            | b"LIST"
            | b"list"
            | b"id3 "
            | b"ID3 "
    )
}

/// Reads chunks, each a name and a body. Those that depend on others are read last.
pub fn read(chunks: &[([u8; 4], Vec<u8>)], metadata: &mut Metadata) {
    const EXTENSIBLE: u64 = 0xfffe;
    for (id, body) in chunks {
        match id {
            b"fmt " if le(body, 0, 2) == EXTENSIBLE => metadata.speakers = Some(le(body, 20, 4) as u32),
            b"bext" => broadcast::read_bext(body, metadata),
            b"iXML" => broadcast::read_ixml(body, metadata),
            b"acid" => metadata.acid = body.first_chunk().copied(),
            b"id3 " | b"ID3 " => id3::read(body, metadata),
            b"smpl" => read_sampler(body, metadata),
            b"cue " => {
                for point in after(body, 4).chunks_exact(24).take(le(body, 0, 4) as usize) {
                    // Some programs fill in only the position in the play list.
                    let frame =
                        Some(le(point, 20, 4)).filter(|&offset| offset > 0).unwrap_or(le(point, 4, 4));
                    metadata.add_marker(Marker { id: le(point, 0, 4) as u32, frame, ..Marker::default() });
                }
            }
            _ => {}
        }
    }
    let mut info = Metadata::default();
    let places: HashMap<u32, usize> =
        metadata.markers.iter().zip(0..).map(|(it, place)| (it.id, place)).collect();
    for (id, body) in chunks {
        match (id, body.get(..4).unwrap_or_default()) {
            (b"LIST" | b"list", b"INFO") => subchunks(&body[4..]).for_each(|(id, text)| {
                info.add_tag(names::from_scheme(Scheme::Info, id).unwrap_or(id), text)
            }),
            (b"LIST" | b"list", b"adtl") => read_labels(&body[4..], &places, metadata),
            (b"inst", _) => read_instrument(body, metadata),
            _ => {}
        }
    }
    metadata.add_lesser_tags(info);
}

fn read_sampler(body: &[u8], metadata: &mut Metadata) {
    let Some(&fields) = body.first_chunk() else { return };
    metadata.sampler = Some(fields);
    metadata.root_note = Some(le(body, 12, 4).min(127) as f64 + le(body, 16, 4) as f64 / FRACTION_STEPS);
    for each in after(body, 36).chunks_exact(24).take(le(body, 28, 4) as usize) {
        let [id, direction, start, last, plays] = [0, 4, 8, 12, 20].map(|at| le(each, at, 4) as u32);
        metadata.add_loop(Loop { id, direction, start: start.into(), end: u64::from(last) + 1, plays });
    }
}

fn read_instrument(body: &[u8], metadata: &mut Metadata) {
    if let &[note, cents, gain_db, low_key, high_key, low, high, ..] = body {
        metadata.root_note.get_or_insert(root_of(note, cents));
        metadata.zone =
            Some(Zone { keys: [low_key, high_key], velocities: [low, high], gain_db: gain_db as i8 });
    }
}

/// The pitch of a sound that a sampler tunes by `cents` to play `note`.
pub fn root_of(note: u8, cents: u8) -> f64 {
    (f64::from(note) - f64::from(cents as i8) / 100.0).clamp(0.0, 127.0)
}

/// The reverse of [`root_of`].
pub fn note_and_cents(root: f64) -> [u8; 2] {
    [root.round() as u8, (100.0 * (root.round() - root)).round() as i8 as u8]
}

fn read_labels(list: &[u8], places: &HashMap<u32, usize>, metadata: &mut Metadata) {
    for (kind, body) in subchunks(list) {
        let Some(&place) = places.get(&(le(body, 0, 4) as u32)) else { continue };
        match kind {
            b"labl" => metadata.markers[place].label = metadata.bounded_text(after(body, 4)),
            b"note" => metadata.markers[place].note = metadata.bounded_text(after(body, 4)),
            b"ltxt" => metadata.markers[place].frames = le(body, 4, 4),
            _ => {}
        }
    }
}

pub fn acid_tempo(acid: &[u8; 24]) -> Option<f64> {
    const ONE_SHOT: u8 = 1;
    Some(f32::from_bits(le(acid, ACID_TEMPO_AT, 4) as u32).into())
        .filter(|it| acid[0] & ONE_SHOT == 0 && (1.0..1e4).contains(it))
}

/// Its count of beats stays.
pub fn stretch_acid(acid: &mut [u8; 24], ratio: f64) {
    let tempo = f64::from(f32::from_bits(le(acid, ACID_TEMPO_AT, 4) as u32)) / ratio;
    acid[ACID_TEMPO_AT..].copy_from_slice(&(tempo as f32).to_le_bytes());
}

pub fn transpose_acid(acid: &mut [u8; 24], moved: impl Fn(u8) -> u8) {
    // Writers disagree on the flag that says whether there is a root note, and 0 is never one.
    if acid[ACID_ROOT_AT] > 0 {
        acid[ACID_ROOT_AT] = moved(acid[ACID_ROOT_AT]);
    }
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// A chunk, unless its body would be empty.
fn list(kind: &[u8; 4], items: Vec<u8>) -> Option<Vec<u8>> {
    (!items.is_empty()).then(|| chunk(b"LIST", &[&kind[..], &items].concat(), false))
}

/// The chunks that are not tags. Positions have 32 bits, and later ones are left out.
pub fn structure_chunks(metadata: &Metadata, spec: Spec) -> Vec<Vec<u8>> {
    let mut points = Vec::new();
    let mut labels = Vec::new();
    for marker in &metadata.markers {
        let Ok(frame) = u32::try_from(marker.frame) else { continue };
        let id = marker.id.to_le_bytes();
        points.extend(words(&[marker.id, frame, u32::from_le_bytes(*b"data"), 0, 0, frame]));
        if let Ok(frames @ 1..) = u32::try_from(marker.frames) {
            labels.extend(chunk(
                b"ltxt",
                &words(&[marker.id, frames, u32::from_le_bytes(*b"rgn "), 0, 0]),
                false,
            ));
        }
        for (kind, text) in [(b"labl", &marker.label), (b"note", &marker.note)] {
            if !text.is_empty() {
                labels.extend(chunk(kind, &[&id, text.as_bytes(), &[0]].concat(), false));
            }
        }
    }
    let instrument = metadata.zone.map(|zone| {
        let root = note_and_cents(metadata.root_note.unwrap_or(MIDDLE_C));
        [&root[..], &[zone.gain_db as u8], &zone.keys, &zone.velocities].concat()
    });
    let bodies = [
        (b"bext", metadata.bext.clone()),
        (
            b"iXML",
            metadata.ixml.as_ref().map(|ixml| broadcast::ixml_at_depth(ixml, 8 * spec.encoding.bytes())),
        ),
        (b"acid", metadata.acid.map(Vec::from)),
        (b"smpl", sampler_body(metadata, spec)),
        (b"inst", instrument),
        (b"cue ", (!points.is_empty()).then(|| [words(&[points.len() as u32 / 24]), points].concat())),
    ];
    bodies
        .into_iter()
        .filter_map(|(id, body)| Some(chunk(id, &body?, false)))
        .chain(list(b"adtl", labels))
        .collect()
}

fn sampler_body(metadata: &Metadata, spec: Spec) -> Option<Vec<u8>> {
    let root = metadata.root_note.or(metadata.loops.first().map(|_| MIDDLE_C))?;
    let period_ns = (1e9 / f64::from(spec.sample_rate)).round() as u32;
    let mut body = metadata.sampler.map_or_else(|| words(&[0, 0, period_ns, 0, 0, 0, 0]), Vec::from);
    body[12..20].copy_from_slice(&words(&[root as u32, (root.fract() * FRACTION_STEPS).round() as u32]));
    let loops: Vec<_> = metadata.loops.iter().filter(|it| it.end <= 1 << 32).collect();
    body.extend(words(&[loops.len() as u32, 0]));
    for each in loops {
        body.extend(words(&[
            each.id,
            each.direction,
            each.start as u32,
            (each.end - 1) as u32,
            0,
            each.plays,
        ]));
    }
    Some(body)
}

/// All the chunks: the tags go into INFO, which most programs read, and into ID3 if that cannot hold them all.
pub fn chunks(metadata: &Metadata, spec: Spec) -> Vec<u8> {
    let mut info = Vec::new();
    let mut needs_id3 = !metadata.pictures.is_empty();
    for (name, values) in names::grouped(&metadata.tags) {
        let id = names::to_scheme(Scheme::Info, name).and_then(|id| id.as_bytes().first_chunk());
        let text = values.join("; ") + "\0";
        info.extend(id.map(|id| chunk(id, text.as_bytes(), false)).unwrap_or_default());
        // INFO does not say what its encoding is.
        needs_id3 |= id.is_none() || values.len() > 1 || !text.is_ascii();
    }
    let tag = id3::write(&metadata.tags, &metadata.pictures).filter(|_| needs_id3);
    let tags = list(b"INFO", info).into_iter().chain(tag.map(|tag| chunk(b"id3 ", &tag, false)));
    structure_chunks(metadata, spec).into_iter().chain(tags).flatten().collect()
}
