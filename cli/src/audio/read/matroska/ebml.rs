//! EBML, the syntax of Matroska (RFC 8794).

use crate::audio::bytes::{Fields, number};

pub const MOST_HEADER_BYTES: usize = 12;

/// A variable-length number without its length mark, and its length in bytes.
pub fn vint(fields: &mut Fields<'_>) -> Option<(u64, u32)> {
    let len = fields.0.first()?.leading_zeros() + 1;
    (len <= 8).then_some(())?;
    Some((fields.be(len.into())? & ((1 << (7 * len)) - 1), len))
}

pub struct Header {
    pub id: u32,
    pub len: usize,
    /// `None` in a live stream, which does not know it.
    pub body_len: Option<u64>,
}

impl Header {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields(bytes);
        let id_len = vint(&mut fields).filter(|(_, len)| *len <= 4)?.1 as usize;
        let (size, size_len) = vint(&mut fields)?;
        let body_len = Some(size).filter(|&size| size != (1 << (7 * size_len)) - 1);
        Some(Self { id: number(&bytes[..id_len], true) as u32, len: id_len + size_len as usize, body_len })
    }
}

/// The body of each element with this ID among those in `bytes`.
pub fn children(bytes: &[u8], id: u32) -> impl Iterator<Item = &[u8]> {
    let mut fields = Fields(bytes);
    let elements = std::iter::from_fn(move || {
        let header = Header::read(fields.0)?;
        fields.take(header.len as u64)?;
        Some((header.id, fields.take(header.body_len?)?))
    });
    elements.filter(move |element| element.0 == id).map(|element| element.1)
}

/// The body of the first element at the end of a path of IDs.
pub fn find<'a>(bytes: &'a [u8], path: &[u32]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |parent, &id| children(parent, id).next())
}

pub fn unsigned(bytes: &[u8], path: &[u32]) -> Option<u64> {
    find(bytes, path).map(|body| number(body, true))
}

pub fn float(bytes: &[u8], path: &[u32]) -> Option<f64> {
    let body = find(bytes, path)?;
    let bits = number(body, true);
    Some(if body.len() == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) })
}

/// Splits a count, the sizes and the packets, as Xiph's lacing has them.
pub fn xiph_laced(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    laced(bytes, |fields, _| {
        let full = fields.0.iter().position(|&byte| byte < 255)? as u64;
        fields.take(full)?;
        Some(255 * full + fields.be(1)?)
    })
}

/// Likewise for EBML's lacing, where each size after the first is a difference.
pub fn ebml_laced(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    laced(bytes, |fields, before| {
        let (value, len) = vint(fields)?;
        before.map_or(Some(value), |before| before.checked_add(value)?.checked_sub((1 << (7 * len - 1)) - 1))
    })
}

/// Likewise for packets of one size.
pub fn fixed_laced(bytes: &[u8]) -> Option<Vec<&[u8]>> {
    laced(bytes, |fields, _| Some(fields.0.len() as u64 / (u64::from(bytes[0]) + 1)))
}

fn laced(bytes: &[u8], size: impl Fn(&mut Fields<'_>, Option<u64>) -> Option<u64>) -> Option<Vec<&[u8]>> {
    let mut fields = Fields(bytes);
    let mut sizes = Vec::new();
    for _ in 0..fields.be(1)? {
        sizes.push(size(&mut fields, sizes.last().copied())?);
    }
    let mut packets: Vec<_> = sizes.into_iter().map(|size| fields.take(size)).collect::<Option<_>>()?;
    packets.push(fields.0);
    Some(packets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_lacings_give_the_same_packets() {
        let wanted: Option<Vec<&[u8]>> = Some(vec![b"ab", b"cd", b"ef"]);
        assert_eq!(xiph_laced(b"\x02\x02\x02abcdef"), wanted);
        assert_eq!(ebml_laced(b"\x02\x82\xbfabcdef"), wanted);
        assert_eq!(fixed_laced(b"\x02abcdef"), wanted);
        assert_eq!(xiph_laced(b"\x02\x02\x09abcdef"), None);
    }
}
