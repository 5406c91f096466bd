//! FLAC's blocks of metadata (RFC 9639). WAV's chunks travel in application blocks, as
//! `flac --keep-foreign-metadata` stores them.

use super::{Marker, Metadata, aiff, comments, picture, riff};
use crate::audio::Spec;
use crate::audio::bytes::{Fields, after, be, le};

const APPLICATION: u8 = 2;
const VORBIS_COMMENT: u8 = 4;
const CUE_SHEET: u8 = 5;
const PICTURE: u8 = 6;

pub fn read_block(kind: u8, body: &[u8], metadata: &mut Metadata) {
    match kind {
        VORBIS_COMMENT => comments::read(body, metadata),
        PICTURE => _ = picture::read(body, metadata),
        CUE_SHEET => _ = read_cue_sheet(body, metadata),
        APPLICATION => {
            let Some(&id) = after(body, 4).first_chunk() else { return };
            let chunk = |len: u64| [(id, after(body, 12).iter().take(len as usize).copied().collect())];
            match &body[..4] {
                // The comments say where the speakers are.
                b"riff" if &id != b"fmt " => riff::read(&chunk(le(body, 8, 4)), metadata),
                b"aiff" => aiff::read(&chunk(be(body, 8, 4)), metadata),
                _ => {}
            }
        }
        _ => {}
    }
}

/// Each track's start becomes a marker.
fn read_cue_sheet(body: &[u8], metadata: &mut Metadata) -> Option<()> {
    let mut fields = Fields(after(body, 395));
    // The last track only marks the end.
    for _ in 1..fields.be(1)? {
        let track = fields.take(36)?;
        let indices = fields.take(12 * be(track, 35, 1))?;
        // Index 0 is the pause before the track.
        let offset = indices.chunks_exact(12).find(|index| index[8] == 1).map_or(0, |index| be(index, 2, 6));
        metadata.add_marker(Marker {
            id: track[8].into(),
            frame: be(track, 2, 6) + offset,
            ..Marker::default()
        });
    }
    Some(())
}

/// The blocks, none of them marked as the last. `wav_header` is that of the same audio with no metadata.
pub fn blocks(metadata: &Metadata, spec: Spec, wav_header: &[u8]) -> Vec<u8> {
    let mut blocks: Vec<_> =
        comments::write(metadata, spec).map(|body| (VORBIS_COMMENT, body)).into_iter().collect();
    blocks.extend(metadata.pictures.iter().map(|picture| (PICTURE, picture::block(picture))));
    let chunks = riff::structure_chunks(metadata, spec);
    if !chunks.is_empty() {
        // The convention has every piece of a WAV but its samples, in order and each in a block.
        let mut start = wav_header[..12].to_vec();
        let rest = &wav_header[12..];
        let (sizes, rest) = rest.split_at(8 + le(rest, 4, 4) as usize);
        let (format, data) = rest.split_at(rest.len() - 8);
        let len = le(&start, 4, 4) + chunks.iter().map(|chunk| chunk.len() as u64).sum::<u64>();
        start[4..8].copy_from_slice(&u32::try_from(len).unwrap_or(u32::MAX).to_le_bytes());
        let pieces =
            [&start, sizes, format].into_iter().chain(chunks.iter().map(Vec::as_slice)).chain([data]);
        blocks.extend(pieces.map(|piece| (APPLICATION, [b"riff", piece].concat())));
    }
    blocks
        .iter()
        .flat_map(|(kind, body)| [&[*kind], &(body.len() as u32).to_be_bytes()[1..], body].concat())
        .collect()
}
