//! One voice, from its grains to its place in the mix.

use super::envelope::EnvelopeFilter;
use super::grain::GrainPlayer;
use super::scheduler::Scheduler;
use super::span::Span;
use crate::ramp::Ramp;
use crate::shift::render::variable_delay::VariableDelay;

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
    /// Left and right.
    gains: [Ramp; 2],
    filter: Option<EnvelopeFilter>,
    wander: VariableDelay,
    /// The samples that the filter and the delay hold, and how many of those are left to play after the gains have reached 0.
    tail: usize,
    tail_left: usize,
}

impl Voice {
    /// There is no envelope filter if `filter_latency` is 0.
    pub fn new(
        index: usize,
        sample_rate: f32,
        channels: usize,
        max_output: usize,
        filter_latency: usize,
    ) -> Self {
        let wander = VariableDelay::new(index, sample_rate, channels, max_output);
        Self {
            index,
            scheduler: Scheduler::new(index, sample_rate, filter_latency > 0),
            gains: [0, 1].map(|_| Ramp::new(sample_rate, max_output)),
            filter: (filter_latency > 0).then(|| EnvelopeFilter::new(index, channels, filter_latency)),
            tail: 2 * filter_latency + wander.max_delay(),
            tail_left: 0,
            wander,
        }
    }

    pub fn add_to(&mut self, span: &Span<'_>, workspace: &mut Workspace, output: &mut [Vec<f32>]) {
        let len = span.len();
        let shift = span.cycles.at(span.position, self.index).shift;
        self.gains.iter_mut().zip(shift.gains).for_each(|(ramp, gain)| ramp.set(gain));
        let is_on = !self.gains.iter().all(|ramp| ramp.is_at(0.0));
        let gains = self.gains.each_mut().map(|ramp| ramp.next(len));
        self.tail_left = if is_on { self.tail } else { self.tail_left.saturating_sub(len) };
        if self.tail_left == 0 {
            self.filter.iter_mut().for_each(EnvelopeFilter::forget_moments);
            return self.scheduler.reset();
        }

        let Workspace { player, channels } = workspace;
        channels.iter_mut().for_each(|channel| channel[..len].fill(0.0));
        self.scheduler.schedule(span);
        self.scheduler.grains.iter().for_each(|grain| player.add(grain, span, channels));
        for (channel, gains) in channels.iter_mut().zip(gains.iter().cycle()) {
            channel.iter_mut().zip(*gains).for_each(|(sample, gain)| *sample *= gain);
        }
        if let Some(filter) = &mut self.filter {
            filter.process(span, channels);
        }
        self.wander.advance(shift.wander, len);
        for (index, (channel, output)) in channels.iter_mut().zip(output).enumerate() {
            self.wander.delay(index, &mut channel[..len]);
            output.iter_mut().zip(&channel[..len]).for_each(|(sum, sample)| *sum += sample);
        }
    }

    pub fn reset(&mut self) {
        self.scheduler.reset();
        self.filter.iter_mut().for_each(EnvelopeFilter::reset);
        self.wander.reset();
        self.tail_left = 0;
        self.gains.iter_mut().for_each(Ramp::reset);
    }
}
