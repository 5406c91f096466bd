//! Tells the AAC that can be decoded, low complexity in mono or stereo, from the rest (ISO/IEC 14496-3).
//! Given HE-AAC, the decoder would drop the upper half of the spectrum and say nothing.

use super::unsupported::Unsupported;
use crate::audio::bytes::after;

const LOW_COMPLEXITY: u32 = 2;
/// HE-AAC's core runs at half the rate, so a faster stream is not searched.
const MOST_CORE_RATE_HZ: u32 = 24_000;
/// About one packet in sixty ends like spectral band replication (SBR) by chance.
const SBR_RUN: usize = 6;

/// The `len` bits from bit `at`, with zeros beyond the end.
fn bits(bytes: &[u8], at: usize, len: usize) -> u32 {
    let bit = |at: usize| bytes.get(at / 8).map_or(0, |byte| u32::from(byte >> (7 - at % 8) & 1));
    (at..at + len).fold(0, |value, at| value << 1 | bit(at))
}

/// Checks an AudioSpecificConfig, and returns the shortest that means the same. Symphonia takes no program config,
/// nor the flag of a core coder, which means nothing in AAC-LC.
pub fn plain_config(config: &[u8]) -> Result<Vec<u8>, Unsupported> {
    const EXPLICIT_RATE: u32 = 15;
    const CORE_DELAY_BITS: usize = 14;
    /// An extension's sync word, SBR's object type, and the flag that SBR is present.
    const SBR_EXTENSION: u32 = 0x2b7 << 6 | 5 << 1 | 1;
    let channels_at = if bits(config, 5, 4) == EXPLICIT_RATE { 33 } else { 9 };
    let flags_end = channels_at + 7 + CORE_DELAY_BITS * bits(config, channels_at + 5, 1) as usize;
    let (channels, end) = match bits(config, channels_at, 4) {
        0 => program_config(config, flags_end),
        channels => (channels as usize, flags_end),
    };
    let name = match (bits(config, 0, 5), channels) {
        (5 | 29, _) => "HE-AAC",
        (LOW_COMPLEXITY, 1 | 2) if bits(config, end, 17) == SBR_EXTENSION => "HE-AAC",
        (LOW_COMPLEXITY, 1 | 2) if bits(config, channels_at + 4, 1) == 1 => "AAC with frames of 960 samples",
        (LOW_COMPLEXITY, 1 | 2) => {
            // Either way, the channels start at a byte's second bit, and the three flags fill it.
            let mut plain: Vec<_> =
                (0..=channels_at / 8).map(|byte| bits(config, 8 * byte, 8) as u8).collect();
            plain[channels_at / 8] = plain[channels_at / 8] & 0x80 | (channels as u8) << 3;
            return Ok(plain);
        }
        (LOW_COMPLEXITY, _) => "AAC other than mono or stereo",
        _ => "AAC other than AAC-LC",
    };
    Err(Unsupported::codec(name))
}

/// The channels of the program config that a packet opens with, as the first one of ADTS may, and its end in bits.
pub fn leading_program_config(packet: &[u8]) -> Option<(usize, usize)> {
    const PROGRAM_CONFIG: u32 = 5;
    (bits(packet, 0, 3) == PROGRAM_CONFIG).then(|| program_config(packet, 3))
}

pub fn after_program_config(packet: &[u8]) -> &[u8] {
    after(packet, leading_program_config(packet).map_or(0, |(_, end)| end / 8))
}

/// The channels of the program_config_element at a bit, and its end, which is that of a byte.
fn program_config(bytes: &[u8], start: usize) -> (usize, usize) {
    let [front, side, back, low_frequency, data, coupling] =
        [(10, 4), (14, 4), (18, 4), (22, 2), (24, 3), (27, 4)]
            .map(|(at, len)| bits(bytes, start + at, len) as usize);
    // Three downmixes, each a flag and then a field if that is set.
    let elements_at = [4, 4, 3].iter().fold(start + 31, |at, len| at + 1 + len * bits(bytes, at, 1) as usize);
    let elements = front + side + back;
    let pairs: u32 = (0..elements).map(|index| bits(bytes, elements_at + 5 * index, 1)).sum();
    let comment_at =
        (elements_at + 5 * (elements + coupling) + 4 * (low_frequency + data)).next_multiple_of(8);
    (elements + pairs as usize + low_frequency, comment_at + 8 + 8 * bits(bytes, comment_at, 8) as usize)
}

/// Finds SBR that no header announces, as in ADTS.
#[derive(Default)]
pub struct SbrDetector {
    run: usize,
    latest: Vec<u8>,
}

impl SbrDetector {
    pub fn finds(&mut self, packet: &[u8], sample_rate: u32) -> bool {
        // Silence repeats one packet, which is no new evidence.
        if sample_rate <= MOST_CORE_RATE_HZ && packet != self.latest {
            self.run = if ends_with_sbr(packet) { self.run + 1 } else { 0 };
            packet.clone_into(&mut self.latest);
        }
        self.run >= SBR_RUN
    }
}

/// Whether the last element before the end mark can be a fill element that carries SBR.
fn ends_with_sbr(packet: &[u8]) -> bool {
    const FILL: u32 = 6;
    let Some(last) = packet.last().filter(|&&last| last != 0) else { return false };
    let end = (8 * packet.len()).saturating_sub(last.trailing_zeros() as usize + 3);
    (1..270).any(|count: usize| {
        let (header, header_bits) = if count < 15 {
            (FILL << 4 | count as u32, 7)
        } else {
            (FILL << 12 | 15 << 8 | (count as u32 - 14), 15)
        };
        end.checked_sub(8 * count + header_bits).is_some_and(|at| {
            bits(packet, at, header_bits) == header && matches!(bits(packet, at + header_bits, 4), 13 | 14)
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn he_aac_is_known_by_either_kind_of_header() {
        // FFmpeg's AAC-LC ends with an extension that denies SBR.
        assert_eq!(plain_config(&[0x11, 0x88, 0x56, 0xe5, 0x00]).unwrap(), [0x11, 0x88]);
        for config in [&[0x13, 0x10, 0x56, 0xe5, 0x98][..], &[0x2b, 0x11, 0x88, 0x00]] {
            assert!(plain_config(config).unwrap_err().to_string().contains("HE-AAC"));
        }
    }

    #[test]
    fn unannounced_sbr_is_found_by_a_run_of_packets() {
        // Audio, a fill element of two bytes whose type is `kind`, and the end mark.
        let packet = |audio: u8, kind: u8| [audio, 0b0110_0010, kind << 4, 0, 0b1110_0000];
        let finds = |kind, repeats: bool| {
            let mut detector = SbrDetector::default();
            (0..20).any(|index| detector.finds(&packet(if repeats { 0 } else { index }, kind), 22_050))
        };
        assert_eq!([finds(13, false), finds(1, false), finds(13, true)], [true, false, false]);
    }
}
