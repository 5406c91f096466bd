//! FLAC's picture block, which Vorbis comments hold too.

use super::{Metadata, Picture};
use crate::audio::bytes::Fields;

pub fn read(body: &[u8], metadata: &mut Metadata) -> Option<()> {
    let mut fields = Fields(body);
    let kind = fields.be(4)? as u8;
    let mime_type = fields.counted(true)?;
    let description = fields.counted(true)?;
    let geometry = *fields.take(16)?.first_chunk()?;
    metadata.add_picture(kind, mime_type, description, geometry, fields.counted(true)?);
    Some(())
}

pub(super) fn block(picture: &Picture) -> Vec<u8> {
    let counted = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
    let Picture { kind, mime_type, description, geometry, data } = picture;
    [
        vec![0, 0, 0, *kind],
        counted(mime_type.as_bytes()),
        counted(description.as_bytes()),
        geometry.into(),
        counted(data),
    ]
    .concat()
}
