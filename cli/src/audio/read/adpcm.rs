//! WAV's two kinds of ADPCM, Microsoft's and the IMA's, as dictaphones write them: a block at a time.

use anyhow::{Result, ensure};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ADPCM_IMA_WAV, CODEC_ID_ADPCM_MS};

use super::codec::{self, Codec};
use super::decoder::Block;
use super::header::{Coding, Format};
use super::unsupported::Unsupported;
use crate::audio::Spec;

pub struct Adpcm {
    codec: Codec,
    is_ima: bool,
    block_bytes: usize,
}

/// The frames in this many bytes of each channel. Its header holds the first sample, or Microsoft's the first two.
fn frames_in(channel_bytes: usize, is_ima: bool) -> usize {
    match is_ima {
        // The channels take turns of four bytes.
        true => channel_bytes.checked_sub(4).map_or(0, |codes| 1 + codes / 4 * 8),
        false => channel_bytes.checked_sub(7).map_or(0, |codes| 2 + 2 * codes),
    }
}

impl Adpcm {
    pub fn new(format: Format, spec: Spec) -> Result<Self> {
        ensure!(
            format.bits == 4 && spec.channels <= 2,
            Unsupported::codec("ADPCM other than 4-bit mono or stereo")
        );
        let is_ima = format.coding == Coding::ImaAdpcm;
        let id = if is_ima { CODEC_ID_ADPCM_IMA_WAV } else { CODEC_ID_ADPCM_MS };
        let frames = frames_in(format.bytes, is_ima) as u64;
        let mut parameters = codec::parameters(id, spec.sample_rate, spec.channels, &[]);
        parameters.with_frames_per_block(frames).with_max_frames_per_packet(frames);
        Ok(Self { codec: Codec::new(&parameters)?, is_ima, block_bytes: format.bytes * spec.channels })
    }

    /// The last block may be a short one. Returns how many frames are lost, which is all if it is damaged.
    pub fn decode(&mut self, bytes: &[u8], block: &mut Block) -> Result<u64> {
        let frames = |len: usize| frames_in(len / self.codec.spec.channels, self.is_ima);
        let present = frames(bytes.len());
        let whole = frames(self.block_bytes);
        let mut padded = bytes.to_vec();
        padded.resize(self.block_bytes, 0);
        self.codec.decode(&padded, whole as u64, block)?;
        block.truncate(present);
        Ok((present - block.frames()) as u64)
    }
}
