//! The header of a WAV file. The WAV crates write neither 64-bit floats nor RF64.

use crate::audio::chunks::chunk;
use crate::audio::metadata::riff;
use crate::audio::{Metadata, Spec};

/// The sizes that RF64 keeps in its `ds64` chunk. A small file holds their place with `JUNK`.
const DS64_BYTES: usize = 28;
const EXTENSIBLE_TAG: u16 = 0xfffe;
/// What follows the format tag in an extensible header's GUID.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

/// Everything before the samples. Its length does not depend on `frames`, which a pipe does not know.
pub fn header(spec: Spec, frames: Option<u64>, metadata: &Metadata) -> Vec<u8> {
    header_around(spec, frames, metadata.speakers(spec.channels), &riff::chunks(metadata, spec))
}

/// The same, with WAV's channel mask and these `chunks` before the samples.
pub fn header_around(spec: Spec, frames: Option<u64>, speakers: Option<u32>, chunks: &[u8]) -> Vec<u8> {
    let frame_bytes = spec.frame_bytes();
    let bits = 8 * spec.encoding.bytes() as u16;
    let tag: u16 = if spec.encoding.is_float() { 3 } else { 1 };
    let extensible = spec.channels > 2 || speakers.is_some();
    let mut format = [
        &(if extensible { EXTENSIBLE_TAG } else { tag }).to_le_bytes()[..],
        &(spec.channels as u16).to_le_bytes(),
        &spec.sample_rate.to_le_bytes(),
        &(spec.sample_rate * frame_bytes as u32).to_le_bytes(),
        &(frame_bytes as u16).to_le_bytes(),
        &bits.to_le_bytes(),
    ]
    .concat();
    if extensible {
        let mask = speakers.unwrap_or(0).to_le_bytes();
        let extension = [&bits.to_le_bytes()[..], &mask, &tag.to_le_bytes(), &GUID_TAIL].concat();
        format.extend((extension.len() as u16).to_le_bytes());
        format.extend(extension);
    } else if spec.encoding.is_float() {
        format.extend([0; 2]);
    }

    let is_open_ended = frames.is_none();
    let frames = frames.unwrap_or(0);
    let count = u32::try_from(frames).ok().filter(|_| !is_open_ended).unwrap_or(u32::MAX);
    let fact =
        if spec.encoding.is_float() { chunk(b"fact", &count.to_le_bytes(), false) } else { Vec::new() };
    let data_bytes = frames * frame_bytes as u64;
    let riff_bytes = (4 + 8 + DS64_BYTES + 8 + format.len() + fact.len() + chunks.len() + 8) as u64
        + data_bytes.next_multiple_of(2);
    let large = riff_bytes >= u64::from(u32::MAX);
    let size = |bytes: u64| if large || is_open_ended { u32::MAX } else { bytes as u32 }.to_le_bytes();
    let mut sizes =
        if large { [riff_bytes, data_bytes, frames].map(u64::to_le_bytes).concat() } else { Vec::new() };
    sizes.resize(DS64_BYTES, 0);
    let (riff, ds64) = if large { (b"RF64", b"ds64") } else { (b"RIFF", b"JUNK") };
    [
        riff,
        &size(riff_bytes)[..],
        b"WAVE",
        &chunk(ds64, &sizes, false),
        &chunk(b"fmt ", &format, false),
        &fact,
        chunks,
        b"data",
        &size(data_bytes),
    ]
    .concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::Encoding;

    #[test]
    fn past_four_gigabytes_it_becomes_rf64_in_the_same_space() {
        let spec = Spec { sample_rate: 48_000, channels: 2, encoding: Encoding::Float32 };
        let [small, large] = [10, 1 << 30].map(|frames| header(spec, Some(frames), &Metadata::default()));
        assert_eq!((&small[..4], &large[..4], small.len()), (&b"RIFF"[..], &b"RF64"[..], large.len()));
        assert_eq!(large[28..36], (8u64 << 30).to_le_bytes());
    }
}
