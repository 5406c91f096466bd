//! Decodes Opus packets, as its identification header describes them (RFC 7845).

use anyhow::{Context, Result, ensure};
use opus_pure::{MAX_PACKET_SAMPLES, OpusMSDecoder};

use super::decoder::{Block, checked_spec};
use super::unsupported::Unsupported;
use crate::audio::bytes::{after, number};
use crate::audio::foreign::without_panic;
use crate::audio::{Encoding, Spec};

const RATE_HZ: u32 = 48_000;
/// For each count of channels, which of Vorbis's order each of WAV's order is.
const FROM_VORBIS_ORDER: [&[usize]; 8] = [
    &[0],
    &[0, 1],
    &[0, 2, 1],
    &[0, 1, 2, 3],
    &[0, 2, 1, 3, 4],
    &[0, 2, 1, 5, 3, 4],
    &[0, 2, 1, 6, 5, 3, 4],
    &[0, 2, 1, 7, 5, 6, 3, 4],
];

pub struct Opus {
    pub spec: Spec,
    pub pre_skip: u64,
    /// Whether the channels are speakers, in the usual places for their count.
    pub is_surround: bool,
    decoder: OpusMSDecoder,
    /// The decoder's channel for each of ours, or none for a silent one.
    sources: Vec<Option<usize>>,
    interleaved: Vec<f32>,
}

impl Opus {
    pub fn new(head: &[u8]) -> Result<Self> {
        let fixed = head.get(..19).context("its Opus header is cut short")?;
        // MP4's copy of the header is version 0, and has its bytes the other way round.
        let field = |at: usize| number(&fixed[at..at + 2], fixed[8] == 0);
        let spec = checked_spec(RATE_HZ, fixed[9].into(), Encoding::Float32)?;
        let family = fixed[18];
        let unusual = || Unsupported::codec("Opus with this layout of channels");
        let mut decoder = OpusMSDecoder::new(RATE_HZ as i32, spec.channels, family).map_err(|_| unusual())?;
        decoder.streams_mut().iter_mut().for_each(|stream| stream.gain_q8 = (field(16) as i16).into());
        let layout = decoder.layout();
        let mut mapping = &layout.mapping[..];
        if family != 0 {
            let streams = [layout.nb_streams as u8, layout.nb_coupled_streams as u8];
            ensure!(after(head, 19).starts_with(&streams), unusual());
            mapping = head.get(21..21 + spec.channels).context("its Opus header is cut short")?;
        }
        let sources = (0..spec.channels)
            .map(|channel| if family == 1 { FROM_VORBIS_ORDER[spec.channels - 1][channel] } else { channel })
            .map(|channel| layout.mapping.iter().position(|&stream| stream == mapping[channel]))
            .collect();
        let interleaved = vec![0.0; MAX_PACKET_SAMPLES * spec.channels];
        Ok(Self { spec, pre_skip: field(10), is_surround: family == 1, decoder, sources, interleaved })
    }

    /// The header that CAF leaves out.
    pub fn plain_head(channels: u8) -> Vec<u8> {
        [&b"OpusHead\x01"[..], &[channels], &[0; 9]].concat()
    }

    pub fn decode(&mut self, packet: &[u8], block: &mut Block) -> Result<()> {
        let count = self.spec.channels;
        let frames = without_panic(|| {
            let frames = opus_pure::packet::samples_48k(packet).unwrap_or(0).clamp(120, MAX_PACKET_SAMPLES);
            self.decoder.decode(packet, frames, &mut self.interleaved)
        })??;
        block.start(RATE_HZ, count);
        for (channel, source) in block.channels.iter_mut().zip(&self.sources) {
            let decoded = self.interleaved.chunks_exact(count).take(frames);
            channel.extend(decoded.map(|frame| source.map_or(0.0, |source| frame[source])));
        }
        Ok(())
    }

    pub fn reset(&mut self) {
        self.decoder.reset_state().ok();
    }
}
