//! The layouts in which a player takes and gives audio.

use std::ops::Range;

use crate::sanitize::sanitize;

/// Audio for a [`Player`](super::Player) to read. NaN and infinity count as silence.
#[derive(Debug, Clone, Copy)]
pub enum Input<'a> {
    /// A slice for each channel, as long as the shortest. If there are too few, the last is repeated.
    Planar(&'a [&'a [f32]]),
    /// Frame after frame, each with a sample for every channel of the player.
    Interleaved(&'a [f32]),
}

/// Room for a [`Player`](super::Player) to fill.
#[derive(Debug)]
pub enum Output<'a, 'audio> {
    /// A slice for each channel, as long as the shortest. Any beyond the player's channels are silent.
    Planar(&'a mut [&'audio mut [f32]]),
    /// Frame after frame, each with a sample for every channel of the player.
    Interleaved(&'a mut [f32]),
}

impl Input<'_> {
    /// No frames at all.
    pub const EMPTY: Self = Self::Interleaved(&[]);

    pub(super) fn frames(self, channels: usize) -> usize {
        match self {
            Self::Planar(planes) => planes.iter().map(|plane| plane.len()).min().unwrap_or(0),
            Self::Interleaved(samples) => samples.len() / channels,
        }
    }

    /// Appends these frames to each of `channels`.
    pub(super) fn append(self, frames: Range<usize>, channels: &mut [Vec<f32>]) {
        let count = channels.len();
        for (index, channel) in channels.iter_mut().enumerate().filter(|_| !frames.is_empty()) {
            match self {
                Self::Planar(planes) => {
                    let plane = planes[index.min(planes.len() - 1)];
                    channel.extend(plane[frames.clone()].iter().map(|&sample| sanitize(sample)));
                }
                Self::Interleaved(samples) => {
                    let frames = samples[frames.start * count..frames.end * count].chunks_exact(count);
                    channel.extend(frames.map(|frame| sanitize(frame[index])));
                }
            }
        }
    }
}

impl Output<'_, '_> {
    pub(super) fn frames(&self, channels: usize) -> usize {
        match self {
            Self::Planar(planes) => planes.iter().map(|plane| plane.len()).min().unwrap_or(0),
            Self::Interleaved(samples) => samples.len() / channels,
        }
    }

    pub(super) fn silence(&mut self) {
        match self {
            Self::Planar(planes) => planes.iter_mut().for_each(|plane| plane.fill(0.0)),
            Self::Interleaved(samples) => samples.fill(0.0),
        }
    }

    /// Copies these frames of `channels` to the frames from `first` on.
    pub(super) fn write(&mut self, first: usize, channels: &[Vec<f32>], frames: Range<usize>) {
        for (index, channel) in channels.iter().enumerate() {
            let source = &channel[frames.clone()];
            match self {
                Self::Planar(planes) => {
                    if let Some(plane) = planes.get_mut(index) {
                        plane[first..][..source.len()].copy_from_slice(source);
                    }
                }
                Self::Interleaved(samples) => {
                    let frames = samples[first * channels.len()..].chunks_exact_mut(channels.len());
                    frames.zip(source).for_each(|(frame, &sample)| frame[index] = sample);
                }
            }
        }
    }
}
