//! Tells the AAC that can be decoded, low complexity in mono or stereo, from the rest (ISO/IEC 14496-3).
//! Given HE-AAC, the decoder would drop the upper half of the spectrum and say nothing.

use super::unsupported::Unsupported;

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

/// Checks an AudioSpecificConfig.
pub fn check_config(config: &[u8]) -> Result<(), Unsupported> {
    const EXPLICIT_RATE: u32 = 15;
    /// An extension's sync word, SBR's object type, and the flag that SBR is present.
    const SBR_EXTENSION: u32 = 0x2b7 << 6 | 5 << 1 | 1;
    let channels_at = if bits(config, 5, 4) == EXPLICIT_RATE { 33 } else { 9 };
    let name = match (bits(config, 0, 5), bits(config, channels_at, 4)) {
        (5 | 29, _) => "HE-AAC",
        (LOW_COMPLEXITY, 1 | 2) if bits(config, channels_at + 7, 17) == SBR_EXTENSION => "HE-AAC",
        (LOW_COMPLEXITY, 1 | 2) if bits(config, channels_at + 4, 1) == 1 => "AAC with frames of 960 samples",
        (LOW_COMPLEXITY, 1 | 2) => return Ok(()),
        (LOW_COMPLEXITY, _) => "AAC other than mono or stereo",
        _ => "AAC other than AAC-LC",
    };
    Err(Unsupported::codec(name))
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
        assert!(check_config(&[0x11, 0x88, 0x56, 0xe5, 0x00]).is_ok());
        for config in [&[0x13, 0x10, 0x56, 0xe5, 0x98][..], &[0x2b, 0x11, 0x88, 0x00]] {
            assert!(check_config(config).unwrap_err().to_string().contains("HE-AAC"));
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
