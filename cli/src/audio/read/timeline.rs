//! Lays a decoder's pieces end to end: in one format, with silence for what is lost, and trimmed.

use anyhow::{Result, ensure};

use super::decoder::{Block, Decoder, Piece};
use super::trim::Trim;
use super::unsupported::Unsupported;
use crate::audio::resample::Converter;
use crate::audio::{BLOCK_FRAMES, SAMPLE_RATES_HZ, Spec, remix};

/// A longer gap is more likely a damaged time stamp than lost audio, and is not filled.
const MOST_GAP_S: u64 = 600;
/// A shorter wait is under a frame of film, and is what muxers leave for an encoder's delay.
const LEAST_WAIT_S: f64 = 0.04;

/// What the user should hear of. Times are in seconds of the output.
pub enum Event {
    Damage { start_s: f64, silence_s: f64 },
    BeyondStatedEnd(f64),
    CutShort(f64),
    StartsLate(f64),
    FormatChange { at_s: f64, sample_rate: u32, channels: usize },
}

pub struct Timeline {
    decoder: Box<dyn Decoder>,
    pub spec: Spec,
    pub frames: u64,
    pub events: Vec<Event>,
    trim: Trim,
    /// The latest piece, which waits until the silence before it is out.
    block: Block,
    silence_left: u64,
    /// The start and length of the damage that no good audio has followed yet, in frames.
    damage: Option<(u64, u64)>,
    has_audio: bool,
    has_ended: bool,
    /// The rate and channels of the latest audio, and what brings that rate to ours.
    format: (u32, usize),
    converter: Option<Converter>,
}

impl Timeline {
    pub fn new(decoder: Box<dyn Decoder>) -> Self {
        let spec = decoder.spec();
        Self {
            spec,
            frames: 0,
            events: Vec::new(),
            trim: decoder.trim(),
            block: Block { sample_rate: spec.sample_rate, channels: Vec::new() },
            silence_left: 0,
            damage: None,
            has_audio: false,
            has_ended: false,
            format: (spec.sample_rate, spec.channels),
            converter: None,
            decoder,
        }
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.spec.sample_rate)
    }

    /// Appends a piece, which may be empty, or returns `false` at the end.
    pub fn append(&mut self, channels: &mut [Vec<f32>]) -> Result<bool> {
        let start = channels[0].len();
        if self.silence_left == 0 && self.block.frames() == 0 && !self.has_ended {
            self.decode(channels)?;
        }
        if self.silence_left > 0 {
            let count = self.silence_left.min(BLOCK_FRAMES as u64);
            self.silence_left -= count;
            self.pass(&vec![vec![0.0; count as usize]; self.spec.channels], channels)?;
        } else if self.block.frames() > 0 {
            self.pass_block(channels)?;
        }
        self.frames += (channels[0].len() - start) as u64;
        Ok(!self.has_ended || channels[0].len() > start)
    }

    fn decode(&mut self, channels: &mut [Vec<f32>]) -> Result<()> {
        let piece = self.decoder.decode(&mut self.block)?;
        let now_s = self.seconds(self.frames);
        match piece {
            Piece::More => {}
            Piece::BeyondStatedEnd => self.events.push(Event::BeyondStatedEnd(now_s)),
            Piece::AfterGap(frames) => {
                self.silence_left = if frames > MOST_GAP_S * u64::from(self.format.0) { 0 } else { frames };
                self.damage.get_or_insert((self.frames, 0)).1 += self.silence_left;
            }
            Piece::End | Piece::CutShort => {
                ensure!(
                    self.has_audio || self.damage.is_none(),
                    Unsupported::other("none of its audio can be decoded")
                );
                self.has_ended = true;
                self.end_damage();
                self.end_conversion(channels)?;
                self.events.extend((piece == Piece::CutShort).then_some(Event::CutShort(now_s)));
            }
        }
        Ok(())
    }

    fn pass_block(&mut self, channels: &mut [Vec<f32>]) -> Result<()> {
        if !std::mem::replace(&mut self.has_audio, true)
            && self.decoder.wait_s() >= LEAST_WAIT_S
            && self.damage.is_none()
        {
            self.events.push(Event::StartsLate(self.decoder.wait_s()));
        }
        self.end_damage();
        let mut block = std::mem::take(&mut self.block);
        let sample_rate = block.sample_rate;
        let count = block.channels.len();
        if (sample_rate, count) != self.format {
            self.end_conversion(channels)?;
            self.format = (sample_rate, count);
            if sample_rate != self.spec.sample_rate {
                let is_usual =
                    [sample_rate, self.spec.sample_rate].iter().all(|it| SAMPLE_RATES_HZ.contains(it));
                ensure!(is_usual, "its sample rate changes to {sample_rate} Hz");
                self.converter =
                    Some(Converter::new(sample_rate, self.spec.sample_rate, self.spec.channels)?);
            }
            if sample_rate != self.spec.sample_rate || count > self.spec.channels {
                self.events.push(Event::FormatChange {
                    at_s: self.seconds(self.frames),
                    sample_rate,
                    channels: count,
                });
            }
        }
        // One NaN would spread through a resampler's whole window.
        block.channels.iter_mut().flatten().for_each(|x| *x = if x.is_finite() { *x } else { 0.0 });
        if count == self.spec.channels {
            self.pass(&block.channels, channels)?;
        } else {
            let mut mixed = vec![vec![0.0; block.frames()]; self.spec.channels];
            remix(&block.channels, &mut mixed, block.frames());
            self.pass(&mixed, channels)?;
        }
        block.truncate(0);
        self.block = block;
        Ok(())
    }

    fn pass(&mut self, audio: &[Vec<f32>], channels: &mut [Vec<f32>]) -> Result<()> {
        match &mut self.converter {
            Some(converter) => self.trim.pass(&converter.convert(audio)?, channels),
            None => self.trim.pass(audio, channels),
        }
        Ok(())
    }

    fn end_conversion(&mut self, channels: &mut [Vec<f32>]) -> Result<()> {
        if let Some(converter) = self.converter.take() {
            self.trim.pass(&converter.finish()?, channels);
        }
        Ok(())
    }

    fn end_damage(&mut self) {
        if let Some((start, frames)) = self.damage.take() {
            let silence_s = frames as f64 / f64::from(self.format.0);
            self.events.push(Event::Damage { start_s: self.seconds(start), silence_s });
        }
    }
}
