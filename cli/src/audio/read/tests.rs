//! Fuzzes our own parser, with no net under it.

use std::io::Cursor;

use proptest::prelude::*;

use super::decoder::{Block, Decoder, Piece};
use super::pcm::Pcm;
use super::*;
use crate::audio::Encoding;
use crate::audio::chunks::Chunks;

fn samples() -> Vec<Vec<u8>> {
    let chunk = |id: &[u8], size: &[u8], body: &[u8]| [id, size, body].concat();
    let wide = |id: &[u8], body: &[u8]| {
        chunk(&[id, &[0; 12]].concat(), &(24 + body.len() as u64).to_le_bytes(), body)
    };
    let spec = |channels, encoding| Spec { sample_rate: 44_100, channels, encoding };
    let wav = |spec, frames| crate::audio::write::wav::header(spec, frames, &Metadata::default());
    let aiff = |spec, frames| crate::audio::write::aiff::header(spec, frames, &Metadata::default());
    let description =
        [&48e3f64.to_be_bytes()[..], b"lpcm", &[0, 6, 1, 2, 24].map(u32::to_be_bytes).concat()].concat();
    let headers = [
        wav(spec(2, Encoding::Int16), Some(10)),
        wav(spec(3, Encoding::Float64), Some(1 << 31)),
        aiff(spec(1, Encoding::Int24), 10),
        aiff(spec(2, Encoding::Float32), 10),
        [
            &b"caff\0\x01\0\0"[..],
            &chunk(b"desc", &32u64.to_be_bytes(), &description),
            &chunk(b"data", &[0xff; 8], &[]),
        ]
        .concat(),
        [
            &b"riff"[..],
            &[0; 20],
            b"wave",
            &[0; 12],
            &wide(b"fmt ", &wav(spec(2, Encoding::Int16), None)[56..72]),
            &wide(b"data", &[]),
        ]
        .concat(),
    ];
    headers.map(|header| [header, vec![0x81; 200]].concat()).into()
}

/// Returns the number of frames.
fn decode(bytes: &[u8]) -> Result<usize> {
    let mut input = Cursor::new(bytes);
    let chunks = Chunks::new(bytes, 0).context("no chunks")?;
    let (format, data) = header::read(&mut input, chunks)?.context("not plain")?;
    let mut pcm = Pcm::new(input, format, data)?;
    let mut block = Block::default();
    let mut frames = 0;
    while matches!(pcm.decode(&mut block)?, Piece::More | Piece::BeyondStatedEnd) {
        assert!(block.channels.iter().all(|channel| channel.len() == block.frames()));
        frames += block.frames();
    }
    Ok(frames)
}

#[test]
fn the_samples_for_fuzzing_are_valid() {
    assert_eq!(
        samples().iter().map(|sample| decode(sample).unwrap()).collect::<Vec<_>>(),
        [10, 8, 10, 10, 32, 50]
    );
}

proptest! {
    #![proptest_config(crate::fuzzing(30_000))]

    #[test]
    fn a_mangled_file_is_refused_or_read(
        mut bytes in prop::sample::select(samples()),
        changes in prop::collection::vec((0..130usize, 1..9usize, prop_oneof![Just(0u8), Just(0xff), Just(0x7f), any::<u8>()]), 1..4),
        len in 0..900usize,
    ) {
        changes.into_iter().for_each(|(start, run, byte)| bytes[start..start + run].fill(byte));
        bytes.truncate(len);
        prop_assert!(decode(&bytes).unwrap_or(0) <= bytes.len());
    }
}
