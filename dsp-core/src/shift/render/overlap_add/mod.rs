//! Time stretching by overlap-add of grains, followed by a resampler.
//!
//! A voice at pitch ratio p and time ratio t is stretched by p × t, and then read p times as fast. Each hop:
//!
//! ```text
//! write   onsets
//! plan    timeline           the hop's length, and each voice's pitch along it
//!         frame_placement    where to take the grains, so that an attack passes unstretched
//! work    grains             a grain for each voice, from a phase vocoder or from SOLA
//!         synthesis          cross-fade from the last grain, resample, add to the output
//! emit    the hop's output
//! ```
//!
//! Where the latency has room, a hop is planned as soon as the last is out. Its work is then spread over the calls
//! of `write` until it is due, so that no one callback has it all.

pub mod frame_placement;
pub mod grains;
pub mod sizes;
pub mod synthesis;
pub mod timeline;

use grains::{GrainSource, Grains};
use sizes::Sizes;
use timeline::{MAX_CELL_RATIO, Timeline};

use super::{Made, Renderer, Timing};
use crate::history::History;
use crate::math::lerp;
use crate::shift::analyse::onsets::OnsetDetector;
use crate::shift::decide::{Outlook, Targets, Timed, VOICES};

/// The ratio of powers that counts as an onset: 9 dB at the least sharpness, and 3 dB at the greatest.
const ONSET_POWER_RATIOS: (f32, f32) = (8.0, 2.0);

pub struct OverlapAdd<S> {
    sizes: Sizes,
    /// Output samples for each input sample.
    time_ratio: f64,
    onset_ratio: f32,
    input: History,
    onsets: OnsetDetector,
    timeline: Timeline,
    grains: Grains<S>,
    /// The output length of the cell that is filling.
    cell_duration: f64,
    /// The end of the last planned hop in the input.
    hop_end: i64,
    /// The input position at which the next hop must be emitted.
    due_at: i64,
    plans_early: bool,
    /// Once the next hop is planned: the input position from which its work can be done.
    work_from: Option<i64>,
}

impl<S: GrainSource> OverlapAdd<S> {
    pub fn new(sizes: &Sizes, channels: usize, source: S) -> Self {
        let mut renderer = Self {
            sizes: *sizes,
            time_ratio: 1.0,
            onset_ratio: f32::INFINITY,
            input: History::new(channels, sizes.kept_input()),
            onsets: OnsetDetector::new(sizes.sample_rate, sizes.cell),
            timeline: Timeline::new(sizes),
            plans_early: source.spreads_work() && sizes.can_plan_early(),
            grains: Grains::new(sizes, channels, source),
            cell_duration: 0.0,
            hop_end: 0,
            due_at: 0,
            work_from: None,
        };
        renderer.reset();
        renderer
    }

    /// Puts a hop of silence in front of the stream, so that its first sample lies under whole grains.
    fn pad_start(&mut self, targets: &Targets) {
        self.timeline.restart(targets);
        let cells = self.sizes.hop / self.sizes.cell;
        self.timeline.durations.resize(cells, self.time_ratio * self.sizes.cell as f64);
        self.grains.next_sample_time = self.time_ratio * self.sizes.hop as f64;
    }

    /// The control-rate work, for each cell that the input from `position` on has filled.
    fn scan_cells_from(&mut self, mut position: i64) {
        let cell = self.sizes.cell as i64;
        let mut cell_end = (position / cell + 1) * cell;
        // Sample by sample, so that rounding does not depend on the block size.
        let ratio = self.time_ratio;
        let after = |duration: f64, samples: i64| (0..samples).fold(duration, |sum, _| sum + ratio);
        let whole_cell = after(0.0, cell);
        while position < self.input.end() {
            let end = cell_end.min(self.input.end());
            self.cell_duration =
                if end - position == cell { whole_cell } else { after(self.cell_duration, end - position) };
            if end == cell_end {
                self.timeline.durations.push_back(std::mem::take(&mut self.cell_duration));
                // Further than this, an attack that is kept whole is a click in a drone.
                let ratio = if self.time_ratio > MAX_CELL_RATIO { f32::INFINITY } else { self.onset_ratio };
                self.onsets.scan(&self.input, cell_end - cell, ratio);
            }
            position = end;
            cell_end += cell;
        }
    }

    fn plan_next_hop(&mut self, targets: &mut Timed<Targets>) {
        self.timeline.next_hop(self.hop_end, targets, self.grains.audible_voices(), false);
        self.hop_end += self.timeline.hop.analysis_len as i64;
        self.grains.plan(&self.timeline, &mut self.onsets, self.hop_end, self.due_at);
        self.work_from = Some(self.grains.input_needed.max(self.input.end()));
    }

    /// Does what is left of the planned hop's work.
    fn finish_hop(&mut self) -> Made<'_> {
        self.grains.work(1.0, &self.timeline.hop, &self.input);
        (&self.grains.output, self.grains.output_len)
    }
}

impl<S: GrainSource> Renderer for OverlapAdd<S> {
    fn timing(&self) -> Timing {
        let Sizes { latency, hop, cell, .. } = self.sizes;
        Timing { latency, output_delay: 0, memory: self.sizes.memory(), hop, cell }
    }

    fn input(&self) -> &History {
        &self.input
    }

    fn separate_voices(&mut self) {
        let output = &mut self.grains.output;
        output.resize(VOICES * self.input.channels(), output[0].clone());
    }

    fn prepare(&mut self, Outlook { sharpness, .. }: Outlook) {
        self.onset_ratio = if self.grains.source.keeps_attacks() && sharpness > 0.0 {
            lerp(ONSET_POWER_RATIOS.0, ONSET_POWER_RATIOS.1, sharpness)
        } else {
            f32::INFINITY
        };
    }

    fn set_time_ratio(&mut self, ratio: f64) {
        self.time_ratio = ratio;
    }

    fn room(&self) -> usize {
        ((self.due_at - self.input.end()) as usize).min(self.sizes.hop)
    }

    fn write(&mut self, len: usize, fill: &mut dyn FnMut(usize, &mut [f32]), targets: &mut Timed<Targets>) {
        let start = self.input.end();
        if start == 0 {
            self.pad_start(targets.last());
        }
        let has_emitted = self.hop_end > -(self.sizes.hop as i64);
        if self.plans_early && has_emitted && self.work_from.is_none() {
            self.plan_next_hop(targets);
        }
        self.input.append(len, fill);
        self.scan_cells_from(start);
        if let Some(from) = self.work_from.filter(|&from| (from..self.due_at).contains(&self.input.end())) {
            let share = (self.input.end() - from) as f32 / (self.due_at - from) as f32;
            self.grains.work(share, &self.timeline.hop, &self.input);
        }
    }

    fn emit(&mut self, targets: &mut Timed<Targets>) -> Option<Made<'_>> {
        if self.room() > 0 {
            return None;
        }
        if self.work_from.is_none() {
            self.plan_next_hop(targets);
        }
        self.work_from = None;
        self.due_at = self.hop_end + self.sizes.latency as i64;
        Some(self.finish_hop())
    }

    fn hold(&mut self, targets: &mut Timed<Targets>) -> Made<'_> {
        self.timeline.next_hop(self.hop_end, targets, self.grains.audible_voices(), true);
        self.grains.plan(&self.timeline, &mut self.onsets, self.hop_end, self.input.end());
        self.finish_hop()
    }

    fn plan_late(&mut self) {
        self.plans_early = false;
    }

    /// It reads its targets only as it plans, so it holds none that are out of date.
    fn apply_now(&mut self, _: Option<&Targets>) {
        if self.hop_end < 0 {
            self.grains.next_sample_time = self.time_ratio * -self.hop_end as f64;
        }
        self.timeline.durations.iter_mut().for_each(|it| *it = self.time_ratio * self.sizes.cell as f64);
        self.grains.placer.retime(self.hop_end, self.time_ratio);
    }

    fn reset(&mut self) {
        self.input.reset();
        self.grains.source.forget_input();
        self.onsets.reset();
        self.hop_end = -(self.sizes.hop as i64);
        self.due_at = self.hop_end + self.sizes.latency as i64;
        self.work_from = None;
        self.cell_duration = 0.0;
        self.grains.reset(self.hop_end);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::processor::Latency;
    use crate::shift::render::spectral::PhaseVocoder;

    #[test]
    fn a_hops_work_is_spread_over_its_callbacks() {
        let mut targets = Targets::default();
        targets[..3].iter_mut().for_each(|target| (target.octaves, target.gains) = (-0.2, [1.0; 2]));
        let mut targets = Timed::new(0, targets);
        let sizes = Sizes::new(48_000.0, Latency::Studio);
        let mut renderer = OverlapAdd::new(&sizes, 1, PhaseVocoder::new(&sizes, 1, true).unwrap());
        let mut steps_done = Vec::new();
        for n in 0..1500 {
            renderer.write(8, &mut |_, cell| cell.fill((0.2 * n as f32).sin()), &mut targets);
            steps_done.push(renderer.grains.steps_done);
            renderer.emit(&mut targets);
        }
        // An analysis and two steps for each of three voices, one at a time.
        let settled = &steps_done[1200..];
        assert!(settled.contains(&7) && settled.windows(2).all(|pair| pair[1] <= pair[0] + 1), "{settled:?}");
    }
}
