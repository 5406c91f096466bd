//! The containers whose packets Symphonia finds: MP4, and CAF with packets of varying length.

use std::io::ErrorKind;

use anyhow::{Context, Result, bail};
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::default::formats::{CafReader, IsoMp4Reader};

use super::codec::Codec;
use super::input::Input;
use super::mp4::Movie;
use super::packets::{Demuxer, Packet, Packets, Step};
use super::trim::{MOST_PADDING_FRAMES, Trim};
use super::unsupported::Unsupported;
use crate::audio::foreign::without_panic;
use crate::audio::metadata::Metadata;

/// FFmpeg counts the last packet of ALAC in CAF as a whole one.
const ALAC_PACKET_FRAMES: u64 = 4096;

pub struct Indexed {
    reader: Box<dyn FormatReader>,
    track: Track,
    movie: Option<Movie>,
    /// What the header promises and no packet has brought yet.
    frames_due: u64,
}

/// `input` is at its start. `movie` is given for MP4.
pub fn open(input: Input, movie: Option<Movie>, metadata: &mut Metadata) -> Result<Packets<Indexed>> {
    let stream = MediaSourceStream::new(Box::new(input), Default::default());
    let reader: Result<Box<dyn FormatReader>, _> = without_panic(|| match movie {
        Some(_) => IsoMp4Reader::try_new(stream, Default::default()).map(|reader| Box::new(reader) as _),
        None => CafReader::try_new(stream, Default::default()).map(|reader| Box::new(reader) as _),
    })?;
    let reader =
        reader.map_err(|error| Unsupported::other(format_args!("it is damaged, or unusual ({error})")))?;
    let track = match &movie {
        Some(movie) => reader.tracks().iter().find(|track| track.id == movie.track_id),
        None => reader.default_track(TrackType::Audio),
    };
    let track = track.context("it has no audio")?.clone();
    let stated = track.codec_params.as_ref().and_then(|codec| codec.audio()).cloned();
    let parameters: AudioCodecParameters = match &movie {
        Some(movie) => movie.codec.apply(stated.unwrap_or_default())?,
        None => stated.context("its codec is unknown")?,
    };
    let codec = Codec::new(&parameters)?;
    metadata.assume_speakers(codec.speakers);
    let slack = if codec.id == CODEC_ID_ALAC { ALAC_PACKET_FRAMES } else { 0 };
    // An MP4 that is cut short shows it when a packet is not there.
    let frames_due = track.num_frames.filter(|_| movie.is_none()).unwrap_or(0).saturating_sub(slack);
    Ok(Packets::new(Indexed { reader, track, movie, frames_due }, codec))
}

impl Demuxer for Indexed {
    fn next(&mut self) -> Result<Step> {
        loop {
            return Ok(match without_panic(|| self.reader.next_packet())? {
                Ok(Some(packet)) if packet.track_id != self.track.id => continue,
                Ok(Some(packet)) if packet.data.is_empty() && self.movie.is_none() => Step::CutShort,
                Ok(Some(packet)) => {
                    self.frames_due = self.frames_due.saturating_sub(packet.block_dur().get());
                    Step::Packet(Packet { data: packet.data.into(), ..Packet::default() })
                }
                Ok(None) if self.frames_due == 0 => Step::End,
                Err(Error::IoError(error)) if error.kind() != ErrorKind::UnexpectedEof => bail!(error),
                Ok(None) | Err(_) => Step::CutShort,
            });
        }
    }

    fn wait_s(&self) -> f64 {
        self.movie.as_ref().map_or(0.0, |movie| movie.wait_s)
    }

    fn trim(&self, codec: &Codec) -> Trim {
        if let Some(movie) = &self.movie {
            return movie.trim(codec);
        }
        let delay = self.track.delay.map_or(codec.delay, u64::from);
        let end = self.track.padding.and(self.track.num_frames).map(|frames| frames.saturating_add(delay));
        Trim::delay_and_padding(delay, end.map(|end| end..end.saturating_add(MOST_PADDING_FRAMES)))
    }
}
