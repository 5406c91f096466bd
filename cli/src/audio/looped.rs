//! Repeats a file for ever.

use anyhow::{Result, ensure};

use super::{Reader, Source, Spec};

/// A file up to this long is repeated from memory; a longer one is read again.
const KEPT_FRAMES: usize = 1 << 20;
/// A shorter file is taken for a single cycle, whose seam is part of the waveform.
const SHORTEST_LOOP_S: f32 = 0.05;
/// A step at the seam is spread over this time constant, which leaves no click.
const SEAM_S: f32 = 0.002;
/// -180 dB.
const INAUDIBLE: f32 = 1e-9;

#[derive(Clone, Default)]
struct Seam {
    last: f32,
    steepest: f32,
    offset: f32,
}

pub struct Looped {
    reader: Reader,
    /// The whole file, if it is short enough and once it has ended.
    kept: Option<Vec<Vec<f32>>>,
    ended: bool,
    frames: usize,
    seams: Vec<Seam>,
}

impl Looped {
    pub fn new(reader: Reader) -> Self {
        let channels = reader.spec().channels;
        let kept = Some(vec![Vec::new(); channels]);
        let seams = vec![Seam::default(); channels];
        Self { reader, kept, ended: false, frames: 0, seams }
    }

    /// Appends a piece, and says whether it starts a repeat.
    fn append_raw(&mut self, channels: &mut [Vec<f32>]) -> Result<bool> {
        let start = channels[0].len();
        if !self.ended && self.reader.append(channels)? {
            self.frames += channels[0].len() - start;
            self.kept.take_if(|_| self.frames > KEPT_FRAMES);
            for (kept, channel) in self.kept.iter_mut().flatten().zip(&*channels) {
                kept.extend(&channel[start..]);
            }
            return Ok(false);
        }
        ensure!(self.frames > 0, "{} has no samples to loop", self.reader.name());
        if let Some(kept) = &self.kept {
            self.ended = true;
            channels.iter_mut().zip(kept).for_each(|(channel, kept)| channel.extend(kept));
        } else {
            self.reader = self.reader.reopen()?;
            while channels[0].len() == start {
                ensure!(self.reader.append(channels)?, "{} has been emptied", self.reader.name());
            }
        }
        Ok(true)
    }
}

impl Source for Looped {
    fn spec(&self) -> Spec {
        self.reader.spec()
    }

    fn append(&mut self, channels: &mut [Vec<f32>]) -> Result<bool> {
        let start = channels[0].len();
        let sample_rate = self.spec().sample_rate as f32;
        let at_seam = self.append_raw(channels)? && self.frames as f32 > SHORTEST_LOOP_S * sample_rate;
        let decay = 1.0 - 1.0 / (SEAM_S * sample_rate);
        for (channel, seam) in channels.iter_mut().zip(&mut self.seams) {
            let piece = &mut channel[start..];
            let (Some(&first), Some(&last)) = (piece.first(), piece.last()) else { continue };
            seam.steepest = piece
                .iter()
                .zip(&piece[1..])
                .fold(seam.steepest, |most, (a, b)| if (a - b).abs() > most { (a - b).abs() } else { most });
            // A loop that was cut to fit steps no more at its seam than elsewhere, and is left alone.
            if at_seam && (seam.last - first).abs() > 1.5 * seam.steepest {
                seam.offset = seam.last - first;
            }
            seam.last = last;
            for sample in piece {
                if seam.offset.abs() < INAUDIBLE {
                    break;
                }
                *sample += seam.offset;
                seam.offset *= decay;
            }
        }
        Ok(true)
    }
}
