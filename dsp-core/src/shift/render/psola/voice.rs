//! One voice, from its grains to its place in the mix.

use super::envelope::{EnvelopeFilter, FilterWorkspace};
use super::grain::GrainPlayer;
use super::level::LevelMeter;
use super::limiter::Limiter;
use super::scheduler::Scheduler;
use super::span::Span;
use crate::ramp::Ramp;
use crate::shift::render::variable_delay::VariableDelay;

/// The share that a voice's headroom loses while its filter and delay play out, as they still hold louder sound.
const HEADROOM_FALL: f32 = 0.05;

/// Buffers that the voices use in turn.
pub struct Workspace {
    meter: LevelMeter,
    player: GrainPlayer,
    filter: Option<FilterWorkspace>,
    channels: Vec<Vec<f32>>,
}

impl Workspace {
    pub fn new(sample_rate: f32, channels: usize, max_output: usize, filter_latency: usize) -> Self {
        Self {
            meter: LevelMeter::new(Scheduler::max_radius(sample_rate)),
            player: GrainPlayer::new(max_output),
            filter: (filter_latency > 0).then(|| FilterWorkspace::new(filter_latency)),
            channels: vec![vec![0.0; max_output]; channels],
        }
    }
}

pub struct Voice {
    index: usize,
    scheduler: Scheduler,
    /// Left and right.
    gains: [Ramp; 2],
    filter: Option<EnvelopeFilter>,
    limiter: Limiter,
    /// By how much the voice has lately been meant to peak over the input.
    headroom: f32,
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
        max_time_ratio: usize,
        max_output: usize,
        filter_latency: usize,
    ) -> Self {
        let wander = VariableDelay::new(index, sample_rate, channels, max_output);
        Self {
            index,
            scheduler: Scheduler::new(index, sample_rate, filter_latency > 0, max_time_ratio),
            gains: [0, 1].map(|_| Ramp::new(sample_rate, max_output)),
            filter: (filter_latency > 0).then(|| EnvelopeFilter::new(index, channels, filter_latency)),
            tail: 2 * filter_latency + wander.max_delay(),
            limiter: Limiter::new(sample_rate),
            headroom: 0.0,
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

        let Workspace { meter, player, filter, channels } = workspace;
        channels.iter_mut().for_each(|channel| channel[..len].fill(0.0));
        self.scheduler.schedule(span, meter);
        self.scheduler.grains.iter().for_each(|grain| player.add(grain, span, channels));
        for (channel, gains) in channels.iter_mut().zip(gains.iter().cycle()) {
            channel.iter_mut().zip(*gains).for_each(|(sample, gain)| *sample *= gain);
        }
        let add_offset = |channel: usize, first: usize, samples: &mut [f32]| {
            let gains = &gains[channel % 2][first..];
            samples.iter_mut().zip(gains).for_each(|(sample, gain)| *sample += gain * span.offsets[channel]);
        };
        match self.filter.as_mut().zip(filter.as_mut()) {
            Some((filter, work)) => filter.process(span, channels, work, add_offset),
            None => channels
                .iter_mut()
                .enumerate()
                .for_each(|(index, channel)| add_offset(index, 0, &mut channel[..len])),
        }
        // A lowered voice has its power in fewer pulses.
        let headroom =
            shift.gains[0].max(shift.gains[1]) * (shift.formants / shift.pitch).max(1.0).sqrt() as f32;
        self.headroom =
            headroom.max(self.headroom * (1.0 - HEADROOM_FALL * len as f32 / self.tail as f32).max(0.0));
        self.limiter.process(channels, len, self.headroom * span.peak);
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
        self.limiter.reset();
        self.headroom = 0.0;
        self.tail_left = 0;
        self.gains.iter_mut().for_each(Ramp::reset);
    }
}
