//! Reads MP3, its earlier layers and ADTS to their last frame, whatever a header says of their length. Their
//! frames carry no time, so the length of a gap is judged from the bytes that it spans.

mod frames;
mod header;

use std::io;

use anyhow::{Context, Result, ensure};
pub use frames::has_frames;
use frames::{Frames, Step};
use header::{Format, Summary};
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP2;

use super::aac;
use super::codec::{self, Codec};
use super::decoder::{Block, Decoder, Piece};
use super::trim::Trim;
use super::unsupported::Unsupported;
use super::window::Window;
use crate::audio::Spec;

/// The running mean of the frames' lengths forgets over this many.
const MEAN_FRAMES: f64 = 8.0;

pub struct Mpeg {
    frames: Frames,
    spec: Spec,
    format: Format,
    codec: Codec,
    summary: Summary,
    /// The MPEG frames so far, lost ones included.
    count: u64,
    mean_len: f64,
    least_len: usize,
    /// The mean length of the lost frames, if the stated count gives it. It is sought at the first gap.
    lost_len: Option<Option<f64>>,
}

/// ADTS may leave its channels to a program config in its first `packet`.
fn codec_for(mut format: Format, packet: &[u8]) -> Result<Codec> {
    if let (0, Some(config), Some((channels @ 1..=2, _))) =
        (format.channels, &mut format.config, aac::leading_program_config(packet))
    {
        config[1] |= (channels as u8) << 3;
        format.channels = channels;
    }
    let setup = format.config.as_ref().map_or(&[][..], |config| config);
    Codec::new(&codec::parameters(format.codec, format.sample_rate, format.channels, setup))
}

impl Mpeg {
    pub fn new(window: Window) -> Result<Self> {
        let (mut frames, first, summary) = Frames::new(window)?.context("it has no whole frame")?;
        // The standard forbids it, and it is FFmpeg's default.
        let Format { codec, channels, sample_rate, frames: length, .. } = first.format;
        let bit_rate = 8 * first.len as u64 * u64::from(sample_rate) / length;
        ensure!(
            codec != CODEC_ID_MP2 || channels > 1 || bit_rate < 200_000,
            Unsupported::codec("mono MP2 above 192 kbit/s")
        );
        let codec = codec_for(first.format, frames.first_packet())?;
        // Files that were joined can go on in stereo.
        let goes_on_in_stereo =
            channels == 1 && frames.look_ahead()?.is_some_and(|ahead| ahead.most_channels == 2);
        Ok(Self {
            frames,
            spec: if goes_on_in_stereo { Spec { channels: 2, ..codec.spec } } else { codec.spec },
            format: first.format,
            codec,
            summary,
            count: 0,
            mean_len: first.len as f64,
            least_len: first.len,
            lost_len: None,
        })
    }

    /// Shares all the junk among the frames that the stated count says are missing.
    fn measure_lost_len(&mut self, junk: u64) -> io::Result<Option<f64>> {
        let Some(stated) = self.summary.count else { return Ok(None) };
        let Some(ahead) = self.frames.look_ahead()? else { return Ok(None) };
        // A file that is also cut short, or joined to another, gives a length that no frame has.
        let len = (junk + ahead.junk_bytes) as f64 / stated.saturating_sub(self.count + ahead.frames) as f64;
        Ok(Some(len).filter(|len| (self.mean_len / 4.0..self.mean_len * 4.0).contains(len)))
    }

    /// How many frames `len` bytes of junk stand for.
    fn frames_in(&mut self, len: u64) -> io::Result<u64> {
        if self.lost_len.is_none() {
            self.lost_len = Some(self.measure_lost_len(len)?);
        }
        let count = (len as f64 / self.lost_len.flatten().unwrap_or(self.mean_len)).round() as u64;
        Ok(count.max(u64::from(len >= self.least_len as u64)))
    }
}

impl Decoder for Mpeg {
    fn spec(&self) -> Spec {
        self.spec
    }

    fn trim(&self) -> Trim {
        let Summary { count, delay, padding } = self.summary;
        let end = count.map(|count| count * self.format.frames);
        Trim::delay_and_padding(delay, end.map(|end| end.saturating_sub(padding)..end))
    }

    fn decode(&mut self, block: &mut Block) -> Result<Piece> {
        block.start(self.format.sample_rate, self.codec.spec.channels);
        let lost = match self.frames.next()? {
            Step::Frame(header, frame) if Summary::read(&header, &frame).is_some() => return Ok(Piece::More),
            Step::Frame(header, frame) => {
                if header.format != self.format {
                    self.codec = codec_for(header.format, &frame[header.packet_start..])?;
                    self.format = header.format;
                }
                self.mean_len += (header.len as f64 - self.mean_len) / MEAN_FRAMES;
                self.least_len = self.least_len.min(header.len);
                if self.codec.decode(&frame[header.packet_start..], 0, block)? {
                    self.count += 1;
                    return Ok(Piece::More);
                }
                1
            }
            Step::Junk { len, .. } if len == 0 || self.frames.is_at_summary()? => return Ok(Piece::More),
            Step::Junk { is_one_frame: true, .. } => 1,
            Step::Junk { len, .. } => self.frames_in(len)?,
            // Some encoders count the summary's own frame.
            Step::End if self.summary.count.is_none_or(|stated| self.count + 1 >= stated) => {
                return Ok(Piece::End);
            }
            Step::End | Step::CutShort => return Ok(Piece::CutShort),
        };
        if lost > 0 {
            self.codec.reset();
        }
        self.count += lost;
        Ok(Piece::AfterGap(lost * self.format.frames))
    }
}
