//! The live engine: a causal crossover, the band mixer and the curve, with no latency.
//!
//! Settings are read once a control period. Edges glide. A new slope or number of bands is a crossfade to a second
//! crossover, whose input fades in, as its filters would ring if it started with a step.

use super::band_mixer::{BandMixer, apply_fade, fade_curve, scale_and_add};
use super::cascade::Cascade;
use super::crossover::Crossover;
use super::curve::{Curve, Grid};
use super::params::{BANDS, OUTPUTS, SplitterParams, Strip};
use super::tuning::Tuning;
use crate::math::{fast, lerp, pole_step};
use crate::output::OutputStage;
use crate::{Buffers, Processor};

/// 64 samples at 48 kHz. It is rounded up to a power of two, so that it divides hosts' blocks. Coefficients are
/// interpolated within it.
const PERIOD_S: f32 = 64.0 / 48_000.0;
/// Keeps a period's frames in the first-level cache.
const MAX_PERIOD: usize = 128;
const FADE_S: f32 = 0.02;
/// Of each of the two one-pole smoothers that an edge's logarithm goes through.
const GLIDE_TIME_CONSTANT_S: f32 = 0.015;
/// An edge that crosses a note faster lets out its filter's stored energy as a loud chirp. Chosen by trial.
const MAX_OCTAVES_PER_S: f32 = 40.0;
/// A glide ends this near to its target: 0.1 cent.
const SETTLED_OCTAVES: f64 = 1e-4;

pub struct Live {
    sample_rate: f32,
    /// The newest settings, which wait for the running crossfade to end.
    params: SplitterParams,
    wanted: Tuning,
    /// For how many samples the crossover can ring, and by how many the bands' delays and the curve outlast it.
    tail: usize,
    later_tail: usize,
    has_changed: bool,
    has_started: bool,
    strips: [Strip; BANDS],
    /// Where the edges are going, and the state of their first smoother.
    target: Tuning,
    smoothed: Tuning,
    glide_step: f64,
    max_step_octaves: f64,
    crossover: Crossover,
    outgoing: Crossover,
    is_switching: bool,
    mixer: BandMixer,
    /// For each layout that has a curve. One glides to flat as the other takes over.
    cascades: [Cascade; 2],
    /// Before and after the crossfade: 1 if the main output bypasses the crossover, and so its all-pass.
    direct_shares: [f32; 2],
    /// How far each sample is through a period.
    shares: Vec<f32>,
    filled: usize,
    fade: Vec<f32>,
    /// Where this period starts in `fade`, if a crossfade is running.
    fade_start: Option<usize>,
    /// The length of the silent periods since the last sound, this one included.
    silent_len: usize,
    ring_len: usize,
    /// The crossover has rung out, has been cleared, and is not run.
    is_idle: bool,
    input: Vec<Vec<f32>>,
    dry: Vec<Vec<f32>>,
    /// The main output first.
    outputs: Vec<Vec<Vec<f32>>>,
    output: OutputStage,
}

impl Live {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        let period = ((PERIOD_S * sample_rate) as usize).next_power_of_two().min(MAX_PERIOD);
        let period_s = period as f32 / sample_rate;
        let block = vec![vec![0.0; period]; channels];
        Self {
            sample_rate,
            params: SplitterParams::default(),
            wanted: Tuning::default(),
            tail: 0,
            later_tail: 0,
            has_changed: false,
            has_started: false,
            strips: [Strip::SILENT; BANDS],
            target: Tuning::default(),
            smoothed: Tuning::default(),
            glide_step: pole_step(period_s, GLIDE_TIME_CONSTANT_S).into(),
            max_step_octaves: (MAX_OCTAVES_PER_S * period_s).into(),
            crossover: Crossover::new(channels, period),
            outgoing: Crossover::new(channels, period),
            is_switching: false,
            mixer: BandMixer::new(sample_rate, channels, period, 0),
            cascades: [Grid::OCTAVES, Grid::THIRDS]
                .map(|grid| Cascade::new(grid, sample_rate, channels, period)),
            direct_shares: [0.0; 2],
            shares: (1..=period).map(|n| n as f32 / period as f32).collect(),
            filled: 0,
            fade: fade_curve((FADE_S / period_s).round() as usize * period),
            fade_start: None,
            silent_len: 0,
            ring_len: 0,
            is_idle: false,
            outputs: vec![block.clone(); 1 + OUTPUTS],
            dry: block.clone(),
            input: block,
            output: OutputStage::new(sample_rate, channels, 0, period),
        }
    }

    fn start_period(&mut self) {
        let period = self.shares.len();
        if let Some(start) = self.fade_start {
            self.fade_start = Some(start + period).filter(|&start| start < self.fade.len());
            if self.fade_start.is_none() {
                self.mixer.set(&self.strips, false);
                self.is_switching = false;
                self.direct_shares[0] = self.direct_shares[1];
            }
        }
        if self.has_changed && self.fade_start.is_none() {
            self.take_settings();
        }
        if self.has_changed && self.wanted.has_shape_of(&self.target) {
            self.target = self.wanted;
        }
        self.glide();
        let share = self.fade_start.map(|start| self.fade[start + period - 1]);
        self.cascades.iter_mut().for_each(|cascade| cascade.start_period(share));

        if !self.is_idle && !self.is_switching && self.silent_len > self.ring_len {
            self.crossover.clear();
            self.is_idle = true;
        }
        let curve_end = self.ring_len + self.later_tail;
        if (curve_end + 1..=curve_end + period).contains(&self.silent_len) {
            self.cascades.iter_mut().for_each(Cascade::clear);
        }
        self.silent_len = self.silent_len.saturating_add(period);
    }

    fn take_settings(&mut self) {
        self.target = self.wanted;
        if !self.has_started || !self.target.has_shape_of(&self.crossover.tuning) {
            std::mem::swap(&mut self.crossover, &mut self.outgoing);
            self.crossover.restart(&self.target);
            self.outgoing.hold();
            self.smoothed = self.target;
            self.ring_len = self.target.ring_len();
            self.is_switching = self.has_started;
            if self.is_switching {
                (self.outgoing.tuning.count + 1..=self.target.count).for_each(|band| self.mixer.clear(band));
            }
        }
        self.strips = self.params.strips(self.input.len() == 2);
        // Bands above Nyquist are not mixed, so what their delay lines hold must fade out.
        self.strips[self.target.count + 1..].fill(Strip::SILENT);
        self.direct_shares[1] = self.params.is_curve_alone(self.input.len() == 2).into();
        if !self.has_started {
            self.direct_shares[0] = self.direct_shares[1];
        }
        let curves_move = self.cascades.each_mut().map(|cascade| cascade.take(self.has_started));
        let is_equalising = curves_move.contains(&true) || self.direct_shares[0] != self.direct_shares[1];
        let is_fading = self.mixer.set(&self.strips, self.has_started) || self.is_switching || is_equalising;
        self.fade_start = is_fading.then_some(0);
        self.has_changed = false;
        self.has_started = true;
    }

    /// Moves the edges one period further. Smoothing keeps them in order, as their targets are.
    fn glide(&mut self) {
        let mut tuning = self.crossover.tuning;
        if tuning != self.target || self.smoothed != self.target {
            let smoothers = self.smoothed.log2_edges.iter_mut().zip(&mut tuning.log2_edges);
            for ((first, second), target) in smoothers.zip(self.target.log2_edges) {
                *first += (self.glide_step * (target - *first))
                    .clamp(-self.max_step_octaves, self.max_step_octaves);
                *second += self.glide_step * (*first - *second);
                if (target - *first).abs().max((target - *second).abs()) < SETTLED_OCTAVES {
                    *first = target;
                    *second = target;
                }
            }
            self.ring_len = tuning.ring_len();
        }
        self.crossover.start_period(&tuning);
    }

    /// Fills the crossover's bands from `len` samples of input, and returns how many are in use.
    fn split(&mut self, len: usize) -> usize {
        let shares = &self.shares[self.filled..][..len];
        let count = self.crossover.tuning.count + 1;
        if self.input.iter().any(|samples| !fast::is_silent(&samples[..len])) {
            self.silent_len = 0;
            self.is_idle = false;
        }
        if !self.is_switching {
            if !self.is_idle {
                self.crossover.process(&self.input, shares);
            }
            return count;
        }

        let fade = &self.fade[self.fade_start.unwrap_or(0) + self.filled..][..len];
        self.outgoing.process(&self.input, shares);
        self.input.iter_mut().for_each(|samples| apply_fade(fade, true, samples));
        self.crossover.process(&self.input, shares);
        self.crossover.add_fading(&mut self.outgoing, fade);
        count.max(self.outgoing.tuning.count + 1)
    }

    fn mix(&mut self, bands: usize, len: usize) {
        let fade = &self.fade[self.fade_start.unwrap_or(0) + self.filled..][..len];
        self.outputs.iter_mut().flatten().for_each(|samples| samples[..len].fill(0.0));
        for (band, samples) in self.crossover.bands[..bands].iter().enumerate() {
            self.mixer.process(band, samples, fade, |output, channel, gain, samples| {
                scale_and_add(samples, gain, &mut self.outputs[output][channel]);
            });
        }
        let [from, to] = self.direct_shares;
        let channels = self.outputs[0].iter_mut().zip(&mut self.dry).zip(&self.crossover.allpassed);
        for ((main, dry), allpassed) in channels {
            for n in 0..len {
                let share = lerp(from, to, fade[n]);
                main[n] = lerp(main[n], dry[n], share);
                dry[n] = lerp(allpassed[n], dry[n], share);
            }
        }
    }

    /// Runs the curve on the outputs, up to the last that is connected.
    fn equalise(&mut self, buffers: &Buffers<'_, '_>) {
        let connected =
            (0..OUTPUTS).rfind(|aux| buffers.has_aux(aux * self.input.len())).map_or(0, |aux| aux + 1);
        let shares = &self.shares[self.filled..][..buffers.len()];
        self.cascades.iter_mut().for_each(|cascade| cascade.process(&mut self.outputs[..=connected], shares));
    }
}

impl Processor for Live {
    type Params = SplitterParams;

    fn set_params(&mut self, params: &SplitterParams) {
        self.params = *params;
        self.wanted = Tuning::new(params, self.sample_rate);
        self.cascades.iter_mut().for_each(|cascade| cascade.set(Curve::of(params)));
        self.tail = self.wanted.ring_len() + 3 * self.shares.len();
        let curve_len = self.cascades.iter().map(|cascade| cascade.ring_len).fold(0, usize::max);
        self.later_tail = self.mixer.tail(params) + curve_len.saturating_sub(self.wanted.ring_len());
        self.has_changed = true;
        self.output.set_params(&params.output);
    }

    fn process(&mut self, mut buffers: Buffers<'_, '_>) {
        let period = self.shares.len();
        let mut done = 0;
        while done < buffers.len() {
            if self.filled == 0 {
                self.start_period();
            }
            let mut part = buffers.slice(done..done + period - self.filled);
            for (channel, (input, dry)) in self.input.iter_mut().zip(&mut self.dry).enumerate() {
                part.read_main(channel, &mut input[..part.len()]);
                dry.copy_from_slice(input);
            }
            let bands = self.split(part.len());
            self.mix(bands, part.len());
            self.equalise(&part);
            self.output.finish(&mut part, &self.dry, &self.outputs[0], 0);
            for (index, output) in self.outputs[1..].iter().enumerate() {
                self.output.finish_aux(&mut part, index, output, 0);
            }
            done += part.len();
            self.filled = (self.filled + part.len()) % period;
        }
    }

    fn latency(&self) -> usize {
        0
    }

    fn tail(&self) -> Option<usize> {
        Some(self.tail + self.later_tail)
    }

    fn reset(&mut self) {
        self.mixer.reset();
        self.output.reset();
        self.has_changed = true;
        self.has_started = false;
        self.filled = 0;
        self.fade_start = None;
        self.silent_len = 0;
        self.is_idle = false;
    }
}
