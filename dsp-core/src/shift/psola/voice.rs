//! One voice, from its grains to its place in the mix.

use super::grain::GrainPlayer;
use super::scheduler::Scheduler;
use super::span::Span;
use crate::math::fast;
use crate::ramp::Ramp;
use crate::shift::humanizer::Humanizer;

/// Buffers that the voices use in turn.
pub struct Workspace {
    player: GrainPlayer,
    channels: Vec<Vec<f32>>,
}

impl Workspace {
    pub fn new(channels: usize, max_output: usize) -> Self {
        Self { player: GrainPlayer::new(max_output), channels: vec![vec![0.0; max_output]; channels] }
    }
}

pub struct Voice {
    index: usize,
    scheduler: Scheduler,
    humanizer: Humanizer,
    /// Left and right.
    gains: [Ramp; 2],
}

impl Voice {
    pub fn new(index: usize, sample_rate: f32, channels: usize, max_output: usize) -> Self {
        Self {
            index,
            scheduler: Scheduler::new(index, sample_rate),
            humanizer: Humanizer::new(index, sample_rate, channels, max_output),
            gains: [0, 1].map(|_| Ramp::new(sample_rate, max_output)),
        }
    }

    pub fn add_to(&mut self, span: &Span<'_>, workspace: &mut Workspace, output: &mut [Vec<f32>]) {
        let len = span.len();
        let cycle = span.cycles.at(span.position);
        self.gains.iter_mut().zip(cycle.voices[self.index].gains).for_each(|(ramp, gain)| ramp.set(gain));
        let is_off = self.gains.iter().all(|ramp| ramp.is_at(0.0));
        let gains = self.gains.each_mut().map(|ramp| ramp.next(len));
        if is_off {
            self.scheduler.reset();
            self.humanizer.reset();
            return;
        }
        let Workspace { player, channels } = workspace;
        channels.iter_mut().for_each(|channel| channel[..len].fill(0.0));
        self.scheduler.schedule(span);
        self.scheduler.grains.iter().for_each(|grain| player.add(grain, span, channels));
        self.humanizer.advance(cycle.humanize, len);
        for (index, (channel, output)) in channels.iter_mut().zip(output).enumerate() {
            self.humanizer.delay(index, &mut channel[..len]);
            fast::multiply_and_add(channel, gains[index % 2], output);
        }
    }

    pub fn reset(&mut self) {
        self.scheduler.reset();
        self.humanizer.reset();
        self.gains.iter_mut().for_each(Ramp::reset);
    }
}
