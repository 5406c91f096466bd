//! The live engine's curve: runs a [`CascadeDesign`] on every output. Its gains move in decibels, so that the curve
//! on the way lies between the old and the new one, and in step with the bands' crossfade. While it is flat it does nothing.

use super::cascade_design::{CascadeDesign, Gains, MOST_FILTERS};
use super::curve::{Curve, Grid};
use super::params::OUTPUTS;
use super::svf::{self, LANES, Lanes, Section, State};
use super::tuning::DECAY_NEPERS;
use crate::math::silence;

const FLAT: Gains = [0.0; MOST_FILTERS];

pub struct Cascade {
    design: CascadeDesign,
    curve: Option<Curve>,
    wanted: Gains,
    /// Before and after the crossfade.
    gains: [Gains; 2],
    /// The coefficients at the start of this control period, and at its end.
    sections: [Vec<Section>; 2],
    is_gliding: bool,
    /// For each group of channels that run side by side.
    states: Vec<Vec<State>>,
    frames: Vec<Lanes>,
    /// For how many samples it can ring.
    pub ring_len: usize,
}

impl Cascade {
    pub fn new(grid: Grid, sample_rate: f32, channels: usize, period: usize) -> Self {
        let design = CascadeDesign::new(grid, sample_rate);
        let len = svf::padded_len(design.len());
        Self {
            design,
            curve: None,
            wanted: FLAT,
            gains: [FLAT; 2],
            sections: [0, 1].map(|_| vec![svf::IDENTITY.map(|value| Lanes([value; LANES])); len]),
            is_gliding: false,
            states: vec![vec![State::default(); len]; ((1 + OUTPUTS) * channels).div_ceil(LANES)],
            frames: vec![Lanes::default(); period],
            ring_len: 0,
        }
    }

    /// A curve of another layout counts as flat.
    pub fn set(&mut self, curve: Option<Curve>) {
        let curve = curve.filter(|curve| curve.grid == self.design.grid);
        if std::mem::replace(&mut self.curve, curve) != curve {
            self.wanted = curve.map_or(FLAT, |curve| self.design.solve(&curve.gains_db));
            self.ring_len =
                curve.map_or(0.0, |_| DECAY_NEPERS * self.design.time_constant(&self.wanted)) as usize;
        }
    }

    /// Starts a crossfade to the curve that was set, or jumps there and forgets all audio. Returns whether it moves.
    pub fn take(&mut self, fades: bool) -> bool {
        self.gains = [if fades { self.gains[1] } else { self.wanted }, self.wanted];
        if !fades {
            self.design_sections(1.0);
            self.clear();
        }
        self.gains[0] != self.gains[1]
    }

    pub fn clear(&mut self) {
        silence(&mut self.states);
    }

    /// `share` is how far the crossfade will be at the end of this period, if one is running.
    pub fn start_period(&mut self, share: Option<f32>) {
        let was_running = self.is_running();
        let share = share.filter(|_| self.gains[0] != self.gains[1]);
        self.is_gliding = share.is_some();
        match share {
            Some(share) => self.design_sections(share.into()),
            None => self.gains[0] = self.gains[1],
        }
        if self.is_running() {
            self.states.iter_mut().for_each(|states| svf::flush_states(states));
        } else if was_running {
            self.clear();
        }
    }

    /// Filters as many samples of each output as there are `shares`, which say how far each is through the period.
    pub fn process(&mut self, outputs: &mut [Vec<Vec<f32>>], shares: &[f32]) {
        if !self.is_running() {
            return;
        }
        let frames = &mut self.frames[..shares.len()];
        let mut channels = outputs.iter_mut().flatten();
        for states in &mut self.states {
            let mut group: [_; LANES] = std::array::from_fn(|_| channels.next());
            if group[0].is_none() {
                states.fill(State::default());
                continue;
            }
            frames.fill(Lanes::default());
            for (lane, samples) in group.iter().flatten().enumerate() {
                frames.iter_mut().zip(samples.iter()).for_each(|(frame, &sample)| frame.0[lane] = sample);
            }
            let [from, to] = &self.sections;
            match self.is_gliding {
                true => svf::gliding_cascade([from, to], shares, states, frames),
                false => svf::cascade(to, states, frames),
            }
            for (lane, samples) in group.iter_mut().flatten().enumerate() {
                samples.iter_mut().zip(&*frames).for_each(|(sample, frame)| *sample = frame.0[lane]);
            }
        }
    }

    fn is_running(&self) -> bool {
        self.is_gliding || self.gains[1] != FLAT
    }

    fn design_sections(&mut self, share: f64) {
        let [from, to] = &self.gains;
        let gains = std::array::from_fn(|index| (1.0 - share) * from[index] + share * to[index]);
        self.sections.swap(0, 1);
        for (section, coefficients) in self.sections[1].iter_mut().zip(self.design.sections(&gains)) {
            *section = coefficients.map(|value| Lanes([value; LANES]));
        }
    }
}
