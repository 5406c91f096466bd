//! The audio that a processor is handed.

use std::ops::Range;

use crate::math::fast::vectorised;
use crate::sanitize::sanitize;
use crate::{Event, Events, Transport};

/// One block of audio: the main channels, processed in place, and optionally a sidechain and aux outputs.
///
/// The block is as long as its shortest main channel. A bus with fewer channels than the processor
/// repeats its last one, so mono feeds both sides. Whatever else is missing reads as silence.
pub struct Buffers<'block, 'audio> {
    main: &'block mut [&'audio mut [f32]],
    sidechain: &'block [&'block [f32]],
    aux: &'block mut [&'audio mut [f32]],
    transport: Option<&'block Transport>,
    events: Option<&'block mut Events>,
    span: Range<usize>,
}

impl<'block, 'audio> Buffers<'block, 'audio> {
    /// A block with one slice for each main channel.
    pub fn new(main: &'block mut [&'audio mut [f32]]) -> Self {
        let len = main.iter().map(|channel| channel.len()).min().unwrap_or(0);
        Self { main, sidechain: &[], aux: &mut [], transport: None, events: None, span: 0..len }
    }

    /// Adds a second input.
    #[must_use]
    pub fn with_sidechain(self, sidechain: &'block [&'block [f32]]) -> Self {
        Self { sidechain, ..self }
    }

    /// Adds further outputs: all the channels of the first, then those of the second, and so on. An output
    /// whose slices are empty, or left off the end, is not connected and is not computed.
    #[must_use]
    pub fn with_aux_outputs(self, aux: &'block mut [&'audio mut [f32]]) -> Self {
        Self { aux, ..self }
    }

    /// Adds where the host's song is at the first sample.
    #[must_use]
    pub fn with_transport(self, transport: Option<&'block Transport>) -> Self {
        Self { transport, ..self }
    }

    /// Adds a list for what the processor reports. Without one, it spares itself that work.
    #[must_use]
    pub fn with_events(self, events: Option<&'block mut Events>) -> Self {
        Self { events, ..self }
    }

    /// Where the host's song is at the first sample, if the host says.
    pub fn transport(&self) -> Option<Transport> {
        self.transport.map(|transport| transport.after(self.span.start))
    }

    /// Whether there is a list for events.
    pub fn takes_events(&self) -> bool {
        self.events.is_some()
    }

    /// For a processor: reports an event at a frame of this block or slice.
    pub fn emit(&mut self, frame: usize, event: Event) {
        self.events.iter_mut().for_each(|events| events.push(self.span.start + frame, event));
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
        let Self { sidechain, transport, .. } = *self;
        Buffers {
            main: self.main,
            sidechain,
            aux: self.aux,
            transport,
            events: self.events.as_deref_mut(),
            span,
        }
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

    pub(crate) fn has_aux(&self, channel: usize) -> bool {
        self.aux.get(channel).is_some_and(|samples| !samples.is_empty())
    }

    /// One aux channel's samples, or an empty slice if it is not connected.
    pub(crate) fn aux(&mut self, channel: usize) -> &mut [f32] {
        self.aux.get_mut(channel).and_then(|samples| samples.get_mut(self.span.clone())).unwrap_or_default()
    }

    fn read(&self, source: Option<&[f32]>, into: &mut [f32]) {
        let source = source.and_then(|samples| samples.get(self.span.start..)).unwrap_or_default();
        let (present, missing) = into.split_at_mut(source.len().min(into.len()));
        sanitize_all(source, present);
        missing.fill(0.0);
    }
}

vectorised!(
    fn sanitize_all(from: &[f32], into: &mut [f32]) {
        into.iter_mut().zip(from).for_each(|(sample, &raw)| *sample = sanitize(raw));
    }
);
