//! Ogg's pages (RFC 3533).

use std::io;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::audio::bytes::le;
use crate::audio::read::window::Window;

const HEADER_BYTES: usize = 27;
/// Room for cover art. A longer packet is cut to this.
const MOST_PACKET_BYTES: usize = 24 << 20;

pub struct Page {
    pub continues_packet: bool,
    pub is_first: bool,
    pub is_last: bool,
    /// The position after the last packet that ends on it.
    pub granule: Option<i64>,
    pub serial: u32,
    pub sequence: u32,
    /// Whether its checksum is right. If not, its lengths at least have led to the next page.
    pub is_intact: bool,
    bytes: Vec<u8>,
}

impl Page {
    pub fn next(window: &mut Window) -> io::Result<Option<Self>> {
        loop {
            let head = window.peek(0, HEADER_BYTES)?;
            if head.len() < HEADER_BYTES {
                return Ok(None);
            }
            if head.starts_with(b"OggS") {
                let segments = usize::from(head[26]);
                let body_len: usize =
                    window.peek(HEADER_BYTES, segments)?.iter().map(|&len| usize::from(len)).sum();
                let len = HEADER_BYTES + segments + body_len;
                let page = Self::new(window.peek(0, len)?.to_vec());
                if page.bytes.len() == len && (page.is_intact || b"OggS".starts_with(window.peek(len, 4)?)) {
                    window.skip(len as u64)?;
                    return Ok(Some(page));
                }
            }
            window.skip(1)?;
        }
    }

    fn new(bytes: Vec<u8>) -> Self {
        let mut checksum = Crc32::new(0);
        [&bytes[..22], &[0; 4], &bytes[26..]].iter().for_each(|part| checksum.process_buf_bytes(part));
        Self {
            continues_packet: bytes[5] & 1 != 0,
            is_first: bytes[5] & 2 != 0,
            is_last: bytes[5] & 4 != 0,
            // Far below the limit of the type, so that positions can be added.
            granule: Some(le(&bytes, 6, 8) as i64).filter(|granule| (0..1 << 60).contains(granule)),
            serial: le(&bytes, 14, 4) as u32,
            sequence: le(&bytes, 18, 4) as u32,
            is_intact: u64::from(checksum.crc()) == le(&bytes, 22, 4),
            bytes,
        }
    }

    pub fn body(&self) -> &[u8] {
        &self.bytes[HEADER_BYTES + usize::from(self.bytes[26])..]
    }

    /// The packets that end on it. `partial` is what earlier pages hold of the first, and `None` if that is lost.
    pub fn packets(&self, partial: &mut Option<Vec<u8>>) -> Vec<Vec<u8>> {
        if !self.continues_packet {
            *partial = Some(Vec::new());
        }
        let mut packets = Vec::new();
        let mut body = self.body();
        for &len in &self.bytes[HEADER_BYTES..][..usize::from(self.bytes[26])] {
            let segment = body.split_off(..usize::from(len)).unwrap_or_default();
            if let Some(packet) = partial.as_mut().filter(|packet| packet.len() < MOST_PACKET_BYTES) {
                packet.extend(segment);
            }
            if len < 255 {
                packets.extend(partial.replace(Vec::new()));
            }
        }
        packets
    }
}
