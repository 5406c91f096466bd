//! A streaming phase vocoder (Flanagan and Golden, 1966), followed by a resampler.
//!
//! A voice at pitch ratio p and time ratio t is stretched by p × t, and then read p times as fast. Each hop:
//!
//! ```text
//! write   input ─┬─► onsets ────┐
//!                └─► corrector ─┤
//! plan           timeline ◄─────┘   the hop's length, and each voice's pitch along it
//!                frame_placement    where to analyse, so that an attack passes unstretched
//! grains         analysis           FFT, peak regions and their frequencies; shared by the voices
//!                  low_band         below 2.4 kHz, what two longer windows resolve better:
//!                    partials       steady partials
//!                    medium_frame   the rest, unless glide_detector finds a voice
//!    each voice: phase_locking      rotate each region, inverse FFT
//!                synthesis          cross-fade from the last grain, resample, add to the output
//! emit           the hop's output
//! ```
//!
//! Unlike the textbook's overlap-add of whole frames, only a grain of two hops is kept from the middle of each
//! frame. So the window need not be symmetric, and attacks are not smeared over its length.
//! [`Method::Sola`] puts a search of the waveform in the place of `analysis` and `phase_locking`.
//!
//! Where the latency has room, a hop is planned as soon as the last is out. Its work is then spread over the calls
//! of `write` until it is due, so that no one callback has it all.

use super::corrector::Corrector;
use super::grains::Grains;
use super::onsets::OnsetDetector;
use super::sizes::Sizes;
use super::sola::SolaSearch;
use super::timeline::{Controls, Timeline};
use super::{Method, Transposition};
use crate::decimator::Decimator;
use crate::history::History;
use crate::math::lerp;
use crate::{Error, Mode};

/// The ratio of powers that counts as an onset: 9 dB at the least sharpness, and 3 dB at the greatest.
const ONSET_POWER_RATIOS: (f32, f32) = (8.0, 2.0);

pub struct Engine {
    pub sizes: Sizes,
    method: Method,
    settings: Transposition,
    controls: Controls,
    pub corrector: Corrector,
    /// Output samples for each input sample.
    pub time_ratio: f64,
    input: History,
    decimator: Decimator,
    onsets: OnsetDetector,
    timeline: Timeline,
    grains: Grains,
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

impl Engine {
    pub fn new(sample_rate: f32, channels: usize, mode: Mode, method: Method) -> Result<Self, Error> {
        let sizes = Sizes::new(sample_rate, mode);
        let kept =
            sizes.latency + sizes.memory() + SolaSearch::radius(&sizes) as usize + sizes.max_synthesis_hop;
        let mut engine = Self {
            sizes,
            method,
            settings: Transposition::default(),
            controls: Transposition::default().controls(channels),
            corrector: Corrector::new(&sizes)?,
            time_ratio: 1.0,
            input: History::new(channels, kept),
            decimator: Decimator::new(sizes.cell, channels, kept / sizes.cell),
            onsets: OnsetDetector::new(&sizes),
            timeline: Timeline::new(&sizes),
            grains: Grains::new(&sizes, channels, method)?,
            cell_duration: 0.0,
            hop_end: 0,
            due_at: 0,
            plans_early: method == Method::Locked && sizes.can_plan_early(),
            work_from: None,
        };
        engine.reset();
        Ok(engine)
    }

    pub fn set(&mut self, settings: &Transposition) {
        self.settings = *settings;
        self.controls = settings.controls(self.input.channels());
    }

    /// How many samples `write` can take before `emit` is due.
    pub fn room(&self) -> usize {
        ((self.due_at - self.input.end()) as usize).min(self.sizes.hop)
    }

    /// Takes `len` samples, at most [`room`](Self::room), which `fill` puts in place for each channel.
    pub fn write(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        let start = self.input.end();
        if start == 0 && len > 0 {
            self.pad_start();
        }
        let has_emitted = self.hop_end > -(self.sizes.hop as i64);
        if self.plans_early && has_emitted && self.work_from.is_none() {
            self.plan_next_hop();
        }
        self.input.append(len, fill);
        self.read_controls_from(start);
        if let Some(from) = self.work_from.filter(|&from| (from..self.due_at).contains(&self.input.end())) {
            self.work((self.input.end() - from) as f32 / (self.due_at - from) as f32);
        }
    }

    /// If the input has got far enough, finishes a hop and returns its channels and their length.
    pub fn emit(&mut self) -> Option<(&[Vec<f32>], usize)> {
        if self.room() > 0 {
            return None;
        }
        if self.work_from.is_none() {
            self.plan_next_hop();
        }
        self.work(1.0);
        self.work_from = None;
        self.due_at = self.hop_end + self.sizes.latency as i64;
        Some((&self.grains.output, self.grains.output_len))
    }

    /// Has each hop planned only when it is due, as `apply_now` and `hold` need.
    pub fn plan_late(&mut self) {
        self.plans_early = false;
    }

    /// Makes the time ratio and the settings hold for the input that is written and not yet emitted, too.
    pub fn apply_now(&mut self) {
        if self.hop_end < 0 {
            self.grains.next_sample_time = self.time_ratio * -self.hop_end as f64;
        }
        self.timeline.overwrite(self.time_ratio * self.sizes.cell as f64, &self.controls);
        self.grains.placer.retime(self.hop_end, self.time_ratio);
    }

    /// Emits a hop that does not move on in the input.
    pub fn hold(&mut self) -> (&[Vec<f32>], usize) {
        self.timeline.next_hop(self.hop_end, self.grains.audible_voices(), true);
        self.grains.plan(&self.timeline, &mut self.onsets, self.hop_end, self.input.end());
        self.work(1.0);
        (&self.grains.output, self.grains.output_len)
    }

    pub fn reset(&mut self) {
        self.input.reset();
        self.decimator.history.reset();
        self.onsets.reset();
        self.corrector.reset();
        self.hop_end = -(self.sizes.hop as i64);
        self.due_at = self.hop_end + self.sizes.latency as i64;
        self.work_from = None;
        self.cell_duration = 0.0;
        self.grains.reset(self.hop_end);
    }

    /// Puts a hop of silence in front of the stream, so that its first sample lies under whole grains.
    fn pad_start(&mut self) {
        self.timeline.restart(&self.controls);
        let cells = self.sizes.hop / self.sizes.cell;
        (0..cells).for_each(|_| self.timeline.push(self.time_ratio * self.sizes.cell as f64, &self.controls));
        self.grains.next_sample_time = self.time_ratio * self.sizes.hop as f64;
    }

    /// The control-rate work, for each cell that the input from `position` on has filled.
    fn read_controls_from(&mut self, mut position: i64) {
        let cell = self.sizes.cell as i64;
        let onset_ratio = if self.method != Method::Plain && self.controls.sharpness > 0.0 {
            lerp(ONSET_POWER_RATIOS.0, ONSET_POWER_RATIOS.1, self.controls.sharpness)
        } else {
            f32::INFINITY
        };
        let mut cell_end = (position / cell + 1) * cell;
        while position < self.input.end() {
            let end = cell_end.min(self.input.end());
            // Sample by sample, so that rounding does not depend on the block size.
            (position..end).for_each(|_| self.cell_duration += self.time_ratio);
            if end == cell_end {
                self.timeline.push(std::mem::take(&mut self.cell_duration), &self.controls);
                self.onsets.scan(&self.input, cell_end - cell, onset_ratio);
                if let Some(bend) = self.corrector.listen(&self.input, cell_end - cell, &self.settings) {
                    self.timeline.bend(bend.position, bend.voices);
                }
            }
            position = end;
            cell_end += cell;
        }
    }

    fn plan_next_hop(&mut self) {
        self.timeline.next_hop(self.hop_end, self.grains.audible_voices(), false);
        self.hop_end += self.timeline.hop.analysis_len as i64;
        self.grains.plan(&self.timeline, &mut self.onsets, self.hop_end, self.due_at);
        self.work_from = Some(self.grains.input_needed().max(self.input.end()));
    }

    /// Does the planned hop's work, up to this share of it.
    fn work(&mut self, share: f32) {
        if self.method == Method::Locked {
            self.decimator.catch_up(&self.input);
        }
        self.grains.work(share, &self.timeline.hop, &self.input, &self.decimator.history);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hops_work_is_spread_over_its_callbacks() {
        let mut settings = Transposition { semitones: -2.0, ..Transposition::default() };
        settings.harmonies[..2].iter_mut().for_each(|harmony| harmony.on = true);
        let mut engine = Engine::new(48_000.0, 1, Mode::Studio, Method::Locked).unwrap();
        engine.set(&settings);
        let mut steps_done = Vec::new();
        for n in 0..1500 {
            engine.write(8, |_, cell| cell.fill((0.2 * n as f32).sin()));
            steps_done.push(engine.grains.steps_done);
            engine.emit();
        }
        // An analysis and two steps for each of three voices, one at a time.
        let settled = &steps_done[1200..];
        assert!(settled.contains(&7) && settled.windows(2).all(|pair| pair[1] <= pair[0] + 1), "{settled:?}");
    }
}
