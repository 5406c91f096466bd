//! The bytes of a WAV file. The WAV crates write neither 64-bit floats nor RF64.

use std::ops::Range;

use super::{Encoding, Spec};

/// The sizes that RF64 keeps in its `ds64` chunk. A small file holds their place with `JUNK`.
const DS64_BYTES: usize = 28;
const EXTENSIBLE_TAG: u16 = 0xfffe;
/// What follows the format tag in an extensible header's GUID.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

impl Encoding {
    pub fn bytes(self) -> usize {
        match self {
            Self::Int8 => 1,
            Self::Int16 => 2,
            Self::Int24 => 3,
            Self::Int32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }
}

/// Everything before the samples. Its length does not depend on `frames`.
pub fn header(spec: Spec, frames: u64) -> Vec<u8> {
    let (frame_bytes, bits) = (spec.channels * spec.encoding.bytes(), 8 * spec.encoding.bytes() as u16);
    let tag: u16 = if spec.encoding.is_float() { 3 } else { 1 };
    let extensible = spec.channels > 2;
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
        // No speaker positions are claimed.
        let extension = [&bits.to_le_bytes()[..], &[0; 4], &tag.to_le_bytes(), &GUID_TAIL].concat();
        format.extend((extension.len() as u16).to_le_bytes());
        format.extend(extension);
    } else if spec.encoding.is_float() {
        format.extend([0; 2]);
    }

    let data_bytes = frames * frame_bytes as u64;
    let riff_bytes = (4 + 8 + DS64_BYTES + 8 + format.len() + 8) as u64 + data_bytes.next_multiple_of(2);
    let large = riff_bytes >= u64::from(u32::MAX);
    let size = |bytes: u64| if large { u32::MAX } else { bytes as u32 }.to_le_bytes();
    let mut sizes =
        if large { [riff_bytes, data_bytes, frames].map(u64::to_le_bytes).concat() } else { Vec::new() };
    sizes.resize(DS64_BYTES, 0);
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    let (riff, ds64) = if large { (b"RF64", b"ds64") } else { (b"RIFF", b"JUNK") };
    [
        riff,
        &size(riff_bytes)[..],
        b"WAVE",
        &chunk(ds64, &sizes),
        &chunk(b"fmt ", &format),
        b"data",
        &size(data_bytes),
    ]
    .concat()
}

/// Interleaves `span` of the channels into `bytes`. Integers are rounded, and clip at full scale.
pub fn encode(channels: &[Vec<f32>], span: Range<usize>, encoding: Encoding, bytes: &mut Vec<u8>) {
    fn interleave<const N: usize>(
        from: &[Vec<f32>],
        span: Range<usize>,
        bytes: &mut [u8],
        to: impl Fn(f32) -> [u8; N],
    ) {
        let slots = bytes.as_chunks_mut::<N>().0;
        for (index, channel) in from.iter().enumerate() {
            for (frame, &sample) in slots.chunks_exact_mut(from.len()).zip(&channel[span.clone()]) {
                frame[index] = to(sample);
            }
        }
    }
    let integer = |sample: f32, bits: u32| {
        let full_scale = f64::from(1u32 << (bits - 1));
        // Moved above zero, where a cast rounds down.
        let raised = (f64::from(sample) * full_scale + full_scale + 0.5).clamp(0.0, 2.0 * full_scale - 1.0);
        (raised as i64 - full_scale as i64) as i32
    };
    bytes.resize(span.len() * channels.len() * encoding.bytes(), 0);
    match encoding {
        Encoding::Int8 => interleave(channels, span, bytes, |x| [(integer(x, 8) + 128) as u8]),
        Encoding::Int16 => interleave(channels, span, bytes, |x| (integer(x, 16) as i16).to_le_bytes()),
        Encoding::Int24 => interleave(channels, span, bytes, |x| {
            let [low, middle, high, _] = integer(x, 24).to_le_bytes();
            [low, middle, high]
        }),
        Encoding::Int32 => interleave(channels, span, bytes, |x| integer(x, 32).to_le_bytes()),
        Encoding::Float32 => interleave(channels, span, bytes, f32::to_le_bytes),
        Encoding::Float64 => interleave(channels, span, bytes, |x| f64::from(x).to_le_bytes()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_four_gigabytes_it_becomes_rf64_in_the_same_space() {
        let spec = Spec { sample_rate: 48_000, channels: 2, encoding: Encoding::Float32 };
        let (small, large) = (header(spec, 10), header(spec, 1 << 30));
        assert_eq!((&small[..4], &large[..4], small.len()), (&b"RIFF"[..], &b"RF64"[..], large.len()));
        assert_eq!(large[28..36], (8u64 << 30).to_le_bytes());
    }
}
