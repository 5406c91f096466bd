//! The third stage: makes the voices from the input and their [`Targets`]. It knows no scales.
//!
//! `overlap_add` stretches and then resamples, with grains from the phase vocoder in `spectral` or from `sola`.
//! `psola` lays grains of single cycles.

pub mod overlap_add;
pub mod psola;
pub mod resampler;
pub mod sola;
pub mod spectral;
mod variable_delay;

use super::analyse::Sung;
use super::decide::{Outlook, Targets, Timed};
use crate::analysis::VoiceRange;
use crate::history::History;

/// A renderer's lengths, in samples. They never change.
#[derive(Clone, Copy)]
pub struct Timing {
    pub latency: usize,
    /// The part of the latency that counts output samples, whatever the time ratio.
    pub output_delay: usize,
    /// How long the output can outlast the input, beyond the latency.
    pub memory: usize,
    /// The most that `room` can be, and that `emit` gives at a time ratio of 1.
    pub hop: usize,
    /// The step in which targets are read. It divides the hop.
    pub cell: usize,
}

/// A hop of output: its channels, and their length.
pub type Made<'a> = (&'a [Vec<f32>], usize);

/// The channels that a voice is added to: all of `output`, or its own if the voices are separate.
fn bus_of(voice: usize, channels: usize, output: &mut [Vec<f32>]) -> &mut [Vec<f32>] {
    let first = voice * channels % output.len();
    &mut output[first..][..channels]
}

pub trait Renderer: Send + Sync {
    fn timing(&self) -> Timing;

    /// What has been written lately.
    fn input(&self) -> &History;

    /// Gives each voice channels of its own in what is made, the lead's first. It allocates.
    fn separate_voices(&mut self);

    /// For the input from here on.
    fn prepare(&mut self, outlook: Outlook);

    /// Sets the output samples for each input sample, from here on.
    fn set_time_ratio(&mut self, ratio: f64);

    /// How many samples `write` can take before `emit` is due.
    fn room(&self) -> usize;

    /// Takes `len` samples, at most [`room`](Self::room), which `fill` puts in place for each channel.
    fn write(&mut self, len: usize, fill: &mut dyn FnMut(usize, &mut [f32]), targets: &mut Timed<Targets>);

    /// For a renderer that works in glottal cycles: marks those that the last `write` completes, and has `decide` give
    /// each its targets.
    fn mark_cycles(&mut self, _range: VoiceRange, _decide: &mut dyn FnMut(Sung) -> Targets) {}

    /// Makes a hop, if the input has got far enough.
    fn emit(&mut self, targets: &mut Timed<Targets>) -> Option<Made<'_>>;

    /// Makes a hop that does not move on in the input.
    fn hold(&mut self, targets: &mut Timed<Targets>) -> Made<'_>;

    /// Has each hop planned only when it is due, as `apply_now` and `hold` need.
    fn plan_late(&mut self) {}

    /// Makes the time ratio hold for the input that is written and not yet emitted, too, and likewise any `targets`.
    fn apply_now(&mut self, targets: Option<&Targets>);

    fn reset(&mut self);
}
