//! Decodes packets, whatever container they come from: Opus, MP3 and FLAC with a crate each, and the rest with
//! Symphonia.

use anyhow::{Context, Result, bail, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};

use super::decoder::{Block, checked_spec};
use super::opus::Opus;
use super::unsupported::Unsupported;
use super::{aac, flac, mp3};
use crate::audio::foreign::without_panic;
use crate::audio::{Encoding, Spec, metadata};

/// 12 dB over full scale. The loudest masters decode to under half of it, and lossy damage often to far more.
const MOST_LOSSY_PEAK: f32 = 4.0;
const LOSSY: [AudioCodecId; 6] =
    [CODEC_ID_AAC, CODEC_ID_VORBIS, CODEC_ID_OPUS, CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3];

pub struct Codec {
    pub id: AudioCodecId,
    pub spec: Spec,
    /// The frames of encoder delay that the codec's own header states.
    pub delay: u64,
    /// WAV's channel mask, if the codec implies one.
    pub speakers: Option<u32>,
    backend: Backend,
    sbr: aac::SbrDetector,
    /// Whether a packet of ALAC has been seen that ends with its audio, as all do from the known encoders.
    has_tight_packets: bool,
}

enum Backend {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Box<Opus>),
    Mp3(Box<nanomp3::Decoder>),
    Flac(flac::frame::Format),
}

/// `setup` is the codec's own header, or empty.
pub fn parameters(id: AudioCodecId, sample_rate: u32, channels: usize, setup: &[u8]) -> AudioCodecParameters {
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(id).with_sample_rate(sample_rate).with_channels(Channels::Discrete(channels as u16));
    parameters.extra_data = (!setup.is_empty()).then(|| setup.into());
    parameters
}

fn count(parameters: &AudioCodecParameters) -> usize {
    parameters.channels.as_ref().map_or(0, Channels::count)
}

fn symphonia_decoder(parameters: &AudioCodecParameters) -> Result<Box<dyn AudioDecoder>> {
    Ok(without_panic(|| {
        symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default())
    })??)
}

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self> {
        let id = parameters.codec;
        let setup = parameters.extra_data.as_deref().unwrap_or_default();
        let mut delay = 0;
        let mut is_surround = matches!(id, CODEC_ID_FLAC | CODEC_ID_VORBIS | CODEC_ID_ALAC);
        let (spec, backend) = match id {
            CODEC_ID_OPUS => {
                let plain = Opus::plain_head(count(parameters) as u8);
                let opus = Opus::new(if setup.starts_with(b"OpusHead") { setup } else { &plain })?;
                delay = opus.pre_skip;
                is_surround = opus.is_surround;
                (opus.spec, Backend::Opus(Box::new(opus)))
            }
            CODEC_ID_FLAC => {
                let format = flac::frame::Format::of_streaminfo(setup);
                (checked_spec(format.sample_rate, format.channels, format.encoding())?, Backend::Flac(format))
            }
            CODEC_ID_MP3 => {
                let sample_rate = parameters.sample_rate.context("it has no sample rate")?;
                (
                    checked_spec(sample_rate, count(parameters), Encoding::Float32)?,
                    Backend::Mp3(Box::default()),
                )
            }
            _ => {
                let mut plain = parameters.clone();
                if id == CODEC_ID_AAC && !setup.is_empty() {
                    plain.extra_data = Some(aac::plain_config(setup)?.into());
                }
                let decoder = symphonia_decoder(&plain)?;
                let found = decoder.codec_params();
                let sample_rate = found.sample_rate.context("it has no sample rate")?;
                (checked_spec(sample_rate, count(found), encoding(parameters))?, Backend::Symphonia(decoder))
            }
        };
        Ok(Self {
            id,
            spec,
            delay,
            speakers: implied_speakers(id, spec.channels).filter(|_| is_surround),
            backend,
            sbr: aac::SbrDetector::default(),
            has_tight_packets: false,
        })
    }

    /// Replaces `block` with the packet's audio. A damaged packet leaves it empty, and gives `false`. Only ADPCM
    /// needs to be told its `frames`.
    pub fn decode(&mut self, packet: &[u8], frames: u64, block: &mut Block) -> Result<bool> {
        if self.id == CODEC_ID_AAC && self.sbr.finds(packet, self.spec.sample_rate) {
            bail!(Unsupported::codec("HE-AAC"));
        }
        let packet = if self.id == CODEC_ID_AAC { aac::after_program_config(packet) } else { packet };
        let is_blast = |block: &Block| {
            block.channels.iter().any(|it| it.iter().fold(false, |any, x| any | (x.abs() > MOST_LOSSY_PEAK)))
        };
        let is_whole = self.decode_or_fail(packet, frames, block).is_ok()
            && !(LOSSY.contains(&self.id) && is_blast(block));
        if !is_whole {
            block.start(self.spec.sample_rate, self.spec.channels);
            self.reset();
        }
        Ok(is_whole)
    }

    fn decode_or_fail(&mut self, packet: &[u8], frames: u64, block: &mut Block) -> Result<()> {
        match &mut self.backend {
            Backend::Opus(opus) => opus.decode(packet, block),
            Backend::Mp3(decoder) => without_panic(|| mp3::decode(decoder, packet, block))?,
            Backend::Flac(format) => {
                let header = flac::frame::Header::read(packet, Some(*format)).context("no header")?;
                header.decode(packet, block).map(drop)
            }
            Backend::Symphonia(decoder) => {
                // For a packet that opens with its end mark, the decoder would repeat the one before.
                let has_elements = matches!(self.id, CODEC_ID_AAC | CODEC_ID_ALAC);
                ensure!(!has_elements || packet.first().is_some_and(|byte| byte >> 5 != 7), "no elements");
                let timed = |bytes| PacketRef::new(0, Timestamp::ZERO, Duration::new(frames), bytes);
                if self.id == CODEC_ID_ALAC {
                    // It has no checksum, and damage decodes as loud noise. But the audio of a whole packet reaches
                    // into its last two bytes, and that of a damaged one seldom does.
                    let is_tight = without_panic(|| {
                        decoder.decode_ref(&timed(&packet[..packet.len().saturating_sub(2)])).is_err()
                    })?;
                    ensure!(is_tight || !self.has_tight_packets, "its audio ends early");
                    self.has_tight_packets = is_tight;
                }
                let audio = without_panic(|| decoder.decode_ref(&timed(packet)))??;
                block.sample_rate = audio.spec().rate();
                audio.copy_to_vecs_planar(&mut block.channels);
                Ok(())
            }
        }
    }

    /// Forgets the packets before a gap. The next packet of Vorbis then gives no audio.
    pub fn reset(&mut self) {
        match &mut self.backend {
            Backend::Opus(opus) => opus.reset(),
            Backend::Mp3(decoder) => **decoder = nanomp3::Decoder::new(),
            Backend::Flac(_) => {}
            Backend::Symphonia(decoder) if self.id == CODEC_ID_VORBIS => decoder.reset(),
            // These take their layout from their first packet, which may have been the damaged one.
            Backend::Symphonia(decoder) => {
                if let Ok(fresh) = symphonia_decoder(decoder.codec_params()) {
                    *decoder = fresh;
                }
            }
        }
    }
}

fn implied_speakers(id: AudioCodecId, channels: usize) -> Option<u32> {
    match (id, channels) {
        (CODEC_ID_ALAC, 4) => Some(0x107),
        (CODEC_ID_ALAC, 7) => Some(0x13f),
        (CODEC_ID_ALAC, 8) => Some(0xff),
        // Their surround pair is at the back, and FLAC's at the sides.
        (CODEC_ID_ALAC | CODEC_ID_VORBIS | CODEC_ID_OPUS, 5) => Some(0x37),
        (CODEC_ID_ALAC | CODEC_ID_VORBIS | CODEC_ID_OPUS, 6) => Some(0x3f),
        _ => metadata::flac_speakers(channels),
    }
}

/// The sample format that loses nothing of the codec's.
fn encoding(parameters: &AudioCodecParameters) -> Encoding {
    match (parameters.codec, parameters.bits_per_sample) {
        (CODEC_ID_ADPCM_MS | CODEC_ID_ADPCM_IMA_WAV | CODEC_ID_PCM_ALAW | CODEC_ID_PCM_MULAW, _) => {
            Encoding::Int16
        }
        (CODEC_ID_PCM_F64BE | CODEC_ID_PCM_F64LE, _) => Encoding::Float64,
        (CODEC_ID_PCM_F32BE | CODEC_ID_PCM_F32LE, _) => Encoding::Float32,
        (id, _) if LOSSY.contains(&id) => Encoding::Float32,
        (CODEC_ID_ALAC, _) => {
            // The depth is the sixth byte of the codec's description, which may follow two boxes' headers.
            let mut cookie = parameters.extra_data.as_deref().unwrap_or_default();
            while let Some(b"frma" | b"alac") = cookie.get(4..8) {
                cookie = crate::audio::bytes::after(cookie, 12);
            }
            cookie.get(5).map_or(Encoding::Float32, |&bits| Encoding::of_bits(bits.into()))
        }
        (_, Some(bits @ 1..)) => Encoding::of_bits(bits as usize),
        _ => Encoding::Float32,
    }
}
