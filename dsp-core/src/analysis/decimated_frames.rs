//! The newest frame of a downmix at a low sample rate, once every hop.

use super::Downmix;
use crate::Error;
use crate::decimator::Decimator;
use crate::error::MAX_CHANNELS;
use crate::history::History;

pub struct DecimatedFrames {
    /// After decimation.
    pub sample_rate: f32,
    pub frame_len: usize,
    /// In input samples.
    pub hop: usize,
    downmix: Downmix,
    input: History,
    decimator: Decimator,
}

impl DecimatedFrames {
    /// It decimates by a whole factor, to `least_rate` or a little more.
    pub fn new(sample_rate: f32, least_rate: f32, frame_s: f32, hop_s: f32) -> Result<Self, Error> {
        let downmix = Downmix::new(sample_rate, MAX_CHANNELS)?;
        let step = ((sample_rate / least_rate) as usize).max(1);
        let low_rate = sample_rate / step as f32;
        let [frame_len, low_hop] = [frame_s, hop_s].map(|time_s| (time_s * low_rate).round() as usize);
        Ok(Self {
            sample_rate: low_rate,
            frame_len,
            hop: low_hop * step,
            downmix,
            input: History::new(1, (low_hop + frame_len) * step),
            decimator: Decimator::new(step, 1, frame_len),
        })
    }

    /// How many samples complete the hop.
    pub fn room(&self) -> usize {
        self.hop - self.input.end() as usize % self.hop
    }

    /// Takes `len` samples of each channel, from 1 to [`room`](Self::room). Returns a frame if they complete a hop.
    pub fn write<'a>(&mut self, channels: impl Iterator<Item = &'a [f32]>, len: usize) -> Option<&[f32]> {
        let is_complete = len == self.room();
        let mut channels = Some(channels);
        self.input.append(len, |_, mono| self.downmix.process(channels.take().into_iter().flatten(), mono));
        self.decimator.catch_up(&self.input);
        let low = &self.decimator.history;
        is_complete.then(|| low.read(0, low.end() - self.frame_len as i64, self.frame_len))
    }

    pub fn reset(&mut self) {
        self.downmix.reset();
        self.input.reset();
        self.decimator.history.reset();
    }
}
