//! The header of an AIFF file. Floats need its later kind, AIFC.

use crate::audio::{Encoding, Metadata, Spec, metadata};

/// Its sizes have 32 bits.
pub const MOST_BYTES: u64 = u32::MAX as u64;
/// The one version of AIFC that there is.
const VERSION: u32 = 0xa280_5140;

/// Everything before the samples. Its length does not depend on `frames`.
pub fn header(spec: Spec, frames: u64, metadata: &Metadata) -> Vec<u8> {
    let rate = u64::from(spec.sample_rate);
    let data_bytes = frames * spec.frame_bytes() as u64;
    let chunk = |id: &[u8], body: &[u8], more: u64| {
        [id, &((body.len() as u64 + more) as u32).to_be_bytes(), body].concat()
    };
    let mut common = [
        &(spec.channels as u16).to_be_bytes()[..],
        &(frames as u32).to_be_bytes(),
        &(8 * spec.encoding.bytes() as u16).to_be_bytes(),
        // The rate, as an 80-bit float.
        &(16_383 + rate.ilog2() as u16).to_be_bytes(),
        &(rate << rate.leading_zeros()).to_be_bytes(),
    ]
    .concat();
    let kind = if spec.encoding.is_float() {
        // The compression, and an empty name for it.
        common.extend(if spec.encoding == Encoding::Float32 { b"fl32\0\0" } else { b"fl64\0\0" });
        [&b"AIFC"[..], &chunk(b"FVER", &VERSION.to_be_bytes(), 0)].concat()
    } else {
        b"AIFF".into()
    };
    let body = [
        kind,
        chunk(b"COMM", &common, 0),
        metadata::aiff::chunks(metadata, spec),
        chunk(b"SSND", &[0; 8], data_bytes),
    ]
    .concat();
    chunk(b"FORM", &body, data_bytes.next_multiple_of(2))
}
