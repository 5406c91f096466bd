//! Changes a source's sample rate.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::SequentialSliceOfVecs;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use super::{BLOCK_FRAMES, Feed, Source, Spec};

/// `source` at `sample_rate`, with no delay.
pub fn resampled(source: impl Source + 'static, sample_rate: u32) -> Result<Feed> {
    let spec = source.spec();
    if spec.sample_rate == sample_rate {
        return Ok(Feed::new(source));
    }
    let (from, to) = (spec.sample_rate as usize, sample_rate as usize);
    let window = WindowFunction::BlackmanHarris2;
    let resampler = Fft::new_custom(from, to, BLOCK_FRAMES, 1, spec.channels, window, FixedSync::Both)?;
    Ok(Feed::new(Resampled {
        spec: Spec { sample_rate, ..spec },
        feed: Feed::new(source),
        input: vec![vec![0.0; resampler.input_frames_next()]; spec.channels],
        output: vec![vec![0.0; resampler.output_frames_next()]; spec.channels],
        delay_left: resampler.output_delay(),
        resampler,
    }))
}

struct Resampled {
    spec: Spec,
    feed: Feed,
    resampler: Fft<f32>,
    input: Vec<Vec<f32>>,
    output: Vec<Vec<f32>>,
    delay_left: usize,
}

impl Source for Resampled {
    fn spec(&self) -> Spec {
        self.spec
    }

    /// Goes on with silence after the source's end.
    fn append(&mut self, channels: &mut [Vec<f32>]) -> Result<bool> {
        self.feed.read(&mut self.input)?;
        let (count, frames) = (self.spec.channels, self.output[0].len());
        let input = SequentialSliceOfVecs::new(&self.input, count, self.input[0].len())?;
        let mut output = SequentialSliceOfVecs::new_mut(&mut self.output, count, frames)?;
        self.resampler.process_into_buffer(&input, &mut output, None)?;
        let skipped = self.delay_left.min(frames);
        self.delay_left -= skipped;
        channels
            .iter_mut()
            .zip(&self.output)
            .for_each(|(channel, output)| channel.extend(&output[skipped..]));
        Ok(true)
    }
}
