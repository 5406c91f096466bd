//! Decodes the frames of MPEG audio's layer 3.

use anyhow::{Result, bail};
use nanomp3::{DecodeError, Decoder, MAX_SAMPLES_PER_FRAME};

use super::decoder::Block;

/// A frame of MPEG-2 or 2.5, which are slower than this, is half as long.
const LEAST_MPEG_1_RATE_HZ: u32 = 32_000;
const MPEG_1_FRAMES: usize = 1152;

/// Replaces `block` with the audio of a packet, which has one frame, or in MOV may have several.
pub fn decode(decoder: &mut Decoder, mut packet: &[u8], block: &mut Block) -> Result<()> {
    block.truncate(0);
    while block.frames() == 0 || !packet.is_empty() {
        let mut samples = [0.0f32; MAX_SAMPLES_PER_FRAME];
        let (used, result) = decoder.decode(packet, &mut samples);
        // The first frames after a cut or a gap lack the bits that earlier ones held for them, and are silent.
        let (Ok(frame) | Err(DecodeError::ReservoirUnavailable(frame))) = result else {
            bail!("no whole frame")
        };
        let channels = usize::from(frame.channels.num());
        if block.frames() == 0 {
            block.start(frame.sample_rate, channels);
        }
        let frames = MPEG_1_FRAMES >> u32::from(frame.sample_rate < LEAST_MPEG_1_RATE_HZ);
        for (index, channel) in block.channels.iter_mut().enumerate() {
            channel.extend(samples[index % channels..].iter().step_by(channels).take(frames));
        }
        packet = &packet[used.clamp(1, packet.len())..];
    }
    Ok(())
}
