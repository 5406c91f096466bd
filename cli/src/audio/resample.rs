//! Changes a source's sample rate.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::SequentialSliceOfVecs;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};
use sidelobe_offline::{BLOCK_FRAMES, Input};

use super::{Feed, Source, Spec};

/// `source` at `sample_rate`, with no delay.
pub fn resampled(source: impl Source + 'static, sample_rate: u32) -> Result<Feed> {
    let spec = source.spec();
    if spec.sample_rate == sample_rate {
        return Ok(Feed::new(source));
    }
    Ok(Feed::new(Resampled {
        spec: Spec { sample_rate, ..spec },
        feed: Feed::new(source),
        block: vec![vec![0.0; BLOCK_FRAMES]; spec.channels],
        converter: Converter::new(spec.sample_rate, sample_rate, spec.channels)?,
    }))
}

struct Resampled {
    spec: Spec,
    feed: Feed,
    block: Vec<Vec<f32>>,
    converter: Converter,
}

impl Source for Resampled {
    fn spec(&self) -> Spec {
        self.spec
    }

    /// Goes on with silence after the source's end.
    fn append(&mut self, channels: &mut [Vec<f32>]) -> Result<bool> {
        self.feed.read(&mut self.block)?;
        channels.iter_mut().zip(self.converter.convert(&self.block)?).for_each(|(all, new)| all.extend(new));
        Ok(true)
    }
}

/// A resampler that takes pieces of any length, and has no delay.
pub struct Converter {
    resampler: Fft<f32>,
    ratio: f64,
    queue: Vec<Vec<f32>>,
    output: Vec<Vec<f32>>,
    delay_left: usize,
    frames_in: u64,
    frames_out: u64,
}

impl Converter {
    pub fn new(from_hz: u32, to_hz: u32, channels: usize) -> Result<Self> {
        let window = WindowFunction::BlackmanHarris2;
        let resampler = Fft::new_custom(
            from_hz as usize,
            to_hz as usize,
            BLOCK_FRAMES,
            1,
            channels,
            window,
            FixedSync::Both,
        )?;
        Ok(Self {
            ratio: f64::from(to_hz) / f64::from(from_hz),
            queue: vec![Vec::new(); channels],
            output: vec![vec![0.0; resampler.output_frames_next()]; channels],
            delay_left: resampler.output_delay(),
            frames_in: 0,
            frames_out: 0,
            resampler,
        })
    }

    /// Returns as much as is ready.
    pub fn convert(&mut self, piece: &[Vec<f32>]) -> Result<Vec<Vec<f32>>> {
        self.frames_in += piece[0].len() as u64;
        self.queue.iter_mut().zip(piece).for_each(|(queue, piece)| queue.extend(piece));
        let count = self.queue.len();
        let taken = self.resampler.input_frames_next();
        let made = self.output[0].len();
        let mut ready = vec![Vec::new(); count];
        while self.queue[0].len() >= taken {
            let input = SequentialSliceOfVecs::new(&self.queue, count, taken)?;
            let mut output = SequentialSliceOfVecs::new_mut(&mut self.output, count, made)?;
            self.resampler.process_into_buffer(&input, &mut output, None)?;
            self.queue.iter_mut().for_each(|queue| drop(queue.drain(..taken)));
            let skipped = self.delay_left.min(made);
            self.delay_left -= skipped;
            ready.iter_mut().zip(&self.output).for_each(|(ready, output)| ready.extend(&output[skipped..]));
        }
        self.frames_out += ready[0].len() as u64;
        Ok(ready)
    }

    /// Returns the rest, up to the duration of all that was put in.
    pub fn finish(mut self) -> Result<Vec<Vec<f32>>> {
        let due = ((self.frames_in as f64 * self.ratio).round() as u64).saturating_sub(self.frames_out);
        // The delay is half a chunk, so two more chunks bring out everything.
        let silence = vec![vec![0.0; 2 * self.resampler.input_frames_next()]; self.queue.len()];
        let mut rest = self.convert(&silence)?;
        rest.iter_mut().for_each(|channel| channel.truncate(due as usize));
        Ok(rest)
    }
}
