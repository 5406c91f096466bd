//! Real-time processors as a stage.

use std::ops::Range;

use dsp_core::{Buffers, Processor};

use crate::{Bus, Cue, Stage};

/// Processors of one kind and latency, which all hear the input. The outputs are their aux outputs in turn, and then,
/// if there is one more, the first one's main output.
pub struct Processors<P> {
    each: Vec<P>,
    aux_of_each: usize,
    aux_in_all: usize,
    copy: Bus,
}

impl<P: Processor> Processors<P> {
    /// With its main output alone.
    pub fn one(processor: P) -> Self {
        Self::with_aux_outputs(vec![processor], 0, 0)
    }

    pub fn first(&self) -> &P {
        &self.each[0]
    }

    pub fn with_aux_outputs(each: Vec<P>, aux_of_each: usize, aux_in_all: usize) -> Self {
        Self { each, aux_of_each, aux_in_all, copy: Vec::new() }
    }
}

impl<P: Processor> Stage for Processors<P> {
    type Params = P::Params;

    fn process(&mut self, main: &mut [&mut [f32]], sidechain: &[&[f32]], made: &mut [Bus]) {
        let frames = main[0].len();
        let (aux, mixed) = made.split_at_mut(self.aux_in_all);
        let mut aux = aux.chunks_mut(self.aux_of_each.max(1));
        self.copy.resize(main.len(), Vec::new());
        for (index, processor) in self.each.iter_mut().enumerate() {
            self.copy.iter_mut().for_each(Vec::clear);
            let bus = mixed.first_mut().filter(|_| index == 0).unwrap_or(&mut self.copy);
            let mut in_place: Vec<_> = bus.iter_mut().map(|channel| grown(channel, frames)).collect();
            in_place.iter_mut().zip(&*main).for_each(|(to, from)| to.copy_from_slice(from));
            let own = aux.next().unwrap_or_default().iter_mut().flatten();
            let mut own: Vec<_> = own.map(|channel| grown(channel, frames)).collect();
            processor
                .process(Buffers::new(&mut in_place).with_sidechain(sidechain).with_aux_outputs(&mut own));
        }
    }

    fn apply(&mut self, cue: Cue<P::Params>) {
        self.each.iter_mut().for_each(|processor| match &cue {
            Cue::Note(event) => processor.note(*event),
            Cue::Params(params) => processor.set_params(params),
            Cue::TimeRatio(_) => {}
        });
    }

    fn result(&self, _: usize, input_frames: u64) -> Range<u64> {
        let latency = self.each[0].latency() as u64;
        latency..latency + input_frames
    }
}

/// Appends `frames` of silence, and returns those.
fn grown(channel: &mut Vec<f32>, frames: usize) -> &mut [f32] {
    let start = channel.len();
    channel.resize(start + frames, 0.0);
    &mut channel[start..]
}
