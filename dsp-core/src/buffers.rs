use std::ops::Range;

use crate::util::sanitize;

/// One block of audio: the main channels, processed in place, and an optional sidechain.
///
/// The block is as long as its shortest main channel. A bus with fewer channels than the processor
/// repeats its last one, so mono feeds both sides. Whatever else is missing reads as silence.
pub struct Buffers<'block, 'audio> {
    main: &'block mut [&'audio mut [f32]],
    sidechain: &'block [&'block [f32]],
    span: Range<usize>,
}

impl<'block, 'audio> Buffers<'block, 'audio> {
    /// A block with one slice for each main channel.
    pub fn new(main: &'block mut [&'audio mut [f32]]) -> Self {
        let len = main.iter().map(|channel| channel.len()).min().unwrap_or(0);
        Self { main, sidechain: &[], span: 0..len }
    }

    /// Adds a second input.
    #[must_use]
    pub fn with_sidechain(self, sidechain: &'block [&'block [f32]]) -> Self {
        Self { sidechain, ..self }
    }

    /// The number of samples in each channel.
    pub fn len(&self) -> usize {
        self.span.len()
    }

    /// Whether there are no samples.
    pub fn is_empty(&self) -> bool {
        self.span.is_empty()
    }

    /// The part of the block that lies within `range`.
    pub fn slice(&mut self, range: Range<usize>) -> Buffers<'_, 'audio> {
        let end = range.end.min(self.len());
        let span = self.span.start + range.start.min(end)..self.span.start + end;
        Buffers { main: self.main, sidechain: self.sidechain, span }
    }

    pub(crate) fn read_main(&self, channel: usize, into: &mut [f32]) {
        self.read_main_from(channel, 0, into);
    }

    pub(crate) fn read_main_from(&self, channel: usize, offset: usize, into: &mut [f32]) {
        let source = self.main.get(channel).or(self.main.last());
        self.read(source.and_then(|samples| samples.get(offset..)), into);
    }

    pub(crate) fn read_sidechain(&self, channel: usize, into: &mut [f32]) {
        self.read(self.sidechain.get(channel).or(self.sidechain.last()).copied(), into);
    }

    pub(crate) fn write_main(&mut self, channel: usize, from: &[f32]) {
        if let Some(samples) = self.main.get_mut(channel) {
            samples[self.span.clone()].copy_from_slice(from);
        }
    }

    fn read(&self, source: Option<&[f32]>, into: &mut [f32]) {
        let source = source.and_then(|samples| samples.get(self.span.start..)).unwrap_or_default();
        let (present, missing) = into.split_at_mut(source.len().min(into.len()));
        for (sample, &raw) in present.iter_mut().zip(source) {
            *sample = sanitize(raw);
        }
        missing.fill(0.0);
    }
}
