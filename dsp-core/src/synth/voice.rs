//! One voice of the synth: a note's three oscillators, its amplitude envelope, portamento and pitch bend.

use super::controls::{RELEASE_UNDERSHOOT, Ramps, Rates};
use super::oscillators::Oscillators;
use super::wavetable::Wavetables;
use crate::math::fast::{self, vectorised};
use crate::math::{lerp, pan_gains};
use crate::notes::Note;

/// The share of a unison oscillator on its own side; the rest is on the other. Spread takes it to 1.
const UNISON_PAN: f32 = 0.85;
/// Spread round the cycle, so that the three do not start with one sharp edge.
const START_PHASES: [u32; 3] = [0, 0x5000_0000, 0xb800_0000];

/// Where a note is in its envelope. A note only ever moves to a lesser stage, unless it is slurred to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub enum Stage {
    #[default]
    Idle,
    /// Stolen or choked, and fading quickly.
    Cut,
    Released,
    /// The key is up and the pedal down.
    Sustained,
    Held,
}

/// A block of the synth's sound.
pub struct Sound {
    pub left: Vec<f32>,
    pub right: Vec<f32>,
    /// The level of the loudest note: from 0 to 1, times its volume.
    pub level: Vec<f32>,
}

/// Room for one voice's block: the centre, flat and sharp oscillators, and the level.
pub type Scratch = [Vec<f32>; 4];

/// Where a voice and its unison oscillators lie from left to right.
#[derive(Clone, Copy)]
struct Panning {
    gains: [f32; 2],
    unison_level: f32,
    unison_pan: f32,
}

impl Panning {
    fn new(place: f32, spread: f32, unison_level: f32) -> Self {
        let gains = if spread == 0.0 { [1.0; 2] } else { pan_gains(place * spread) };
        Self { gains, unison_level, unison_pan: lerp(UNISON_PAN, 1.0, spread) }
    }

    /// Left and right.
    #[inline(always)]
    fn mix(&self, [centre, flat, sharp]: [f32; 3], level: f32) -> [f32; 2] {
        [
            self.gains[0] * level * (centre + self.unison_level * lerp(sharp, flat, self.unison_pan)),
            self.gains[1] * level * (centre + self.unison_level * lerp(flat, sharp, self.unison_pan)),
        ]
    }
}

#[derive(Clone, Copy, Default)]
pub struct Voice {
    pub stage: Stage,
    pub note: Note,
    /// From -1, left, to 1, right, at full spread.
    pub place: f32,
    pub envelope: f32,
    /// The smoothed bend in semitones, and the smoothed volume. They are `None` until the first sample.
    bend: Option<f32>,
    volume: Option<f32>,
    glide_step: f32,
    glide_left: u32,
    phases: [u32; 3],
}

impl Voice {
    pub fn start(note: Note, place: f32) -> Self {
        Self { stage: Stage::Held, note, place, phases: START_PHASES, ..Self::default() }
    }

    pub fn glide_from(&mut self, key: f32, samples: u32) {
        self.glide_left = samples;
        self.glide_step = (key - f32::from(self.note.key)) / samples.max(1) as f32;
    }

    /// Goes on as another note, with no new attack. The velocity stays, as a step in the level would click.
    pub fn slur_to(&mut self, note: Note, glide_len: u32) {
        let from = self.pitch();
        self.note.velocity = std::mem::replace(&mut self.note, note).velocity;
        self.stage = Stage::Held;
        self.glide_from(from, glide_len);
    }

    /// The key that sounds now, before bending.
    pub fn pitch(&self) -> f32 {
        f32::from(self.note.key) + self.glide_step * self.glide_left as f32
    }

    /// Adds the note to `sound`. `bend` is in semitones. Both ways give the same samples.
    pub fn render(
        &mut self,
        tables: &Wavetables,
        controls: &Ramps<'_>,
        bend: f32,
        scratch: &mut Scratch,
        sound: &mut Sound,
    ) {
        let is_settled = *self.bend.get_or_insert(bend) == bend
            && *self.volume.get_or_insert(self.note.volume) == self.note.volume;
        if is_settled && self.glide_left == 0 && controls.are_steady {
            self.render_steady(tables, controls, bend, scratch, sound);
        } else {
            self.render_moving(tables, controls, bend, sound);
        }
        if self.envelope <= 0.0 {
            *self = Self::default();
        }
    }

    /// A block at a time, while only the envelope moves.
    fn render_steady(
        &mut self,
        tables: &Wavetables,
        controls: &Ramps<'_>,
        bend: f32,
        scratch: &mut Scratch,
        sound: &mut Sound,
    ) {
        let len = controls.saw.len();
        let [waves @ .., levels] = scratch;
        let levels = &mut levels[..len];
        let velocity = lerp(1.0, self.note.velocity, controls.velocity[0]) * self.note.volume;
        if self.stage >= Stage::Sustained && self.envelope == 1.0 {
            levels.fill(velocity);
        } else {
            levels.fill_with(|| self.advance_envelope(&controls.rates) * velocity);
        }
        let oscillators =
            Oscillators::new(tables, &controls.rates, self.pitch() + bend, controls.detune_cents[0]);
        for (index, (wave, phase)) in waves.iter_mut().zip(&mut self.phases).enumerate() {
            let phase_step = oscillators.phase_steps[index];
            // A unison oscillator that is off keeps its old samples, and is mixed in at zero.
            if index < oscillators.count() {
                oscillators.fill(&mut wave[..len], *phase, phase_step, controls);
            }
            *phase = phase.wrapping_add(phase_step.wrapping_mul(len as u32));
        }
        let panning = Panning::new(self.place, controls.spread[0], oscillators.unison_level);
        add_panned(waves, levels, panning, &mut sound.left, &mut sound.right, &mut sound.level);
    }

    /// A sample at a time.
    fn render_moving(&mut self, tables: &Wavetables, controls: &Ramps<'_>, bend: f32, sound: &mut Sound) {
        let mut oscillators = Oscillators::new(tables, &controls.rates, self.pitch(), 0.0);
        for n in 0..controls.saw.len() {
            self.glide_left = self.glide_left.saturating_sub(1);
            let pitch = self.pitch() + approach(&mut self.bend, bend, controls.rates.bend);
            let volume = approach(&mut self.volume, self.note.volume, controls.rates.bend);
            if pitch != oscillators.pitch || controls.detune_cents[n] != oscillators.detune_cents {
                oscillators = Oscillators::new(tables, &controls.rates, pitch, controls.detune_cents[n]);
            }

            let mut waves = [0.0; 3];
            for (wave, &phase) in waves.iter_mut().zip(&self.phases).take(oscillators.count()) {
                *wave = oscillators.read(phase, controls, n);
            }
            for (phase, step) in self.phases.iter_mut().zip(oscillators.phase_steps) {
                *phase = phase.wrapping_add(step);
            }

            let velocity = lerp(1.0, self.note.velocity, controls.velocity[n]) * volume;
            let level = self.advance_envelope(&controls.rates) * velocity;
            let [left, right] =
                Panning::new(self.place, controls.spread[n], oscillators.unison_level).mix(waves, level);
            sound.left[n] += left;
            sound.right[n] += right;
            sound.level[n] = fast::max(sound.level[n], level);
        }
    }

    /// Moves the envelope on by a sample, and returns it.
    #[inline(always)]
    fn advance_envelope(&mut self, rates: &Rates) -> f32 {
        let moved = match self.stage {
            Stage::Held | Stage::Sustained => self.envelope + rates.attack,
            Stage::Released => self.envelope - rates.release * (self.envelope + RELEASE_UNDERSHOOT),
            Stage::Cut | Stage::Idle => self.envelope - rates.cut,
        };
        self.envelope = fast::clamp(moved, 0.0, 1.0);
        self.envelope
    }
}

/// One step of a one-pole smoother that ends exactly. Returns the new value.
#[inline(always)]
fn approach(value: &mut Option<f32>, target: f32, step: f32) -> f32 {
    /// A thousandth of a cent, or -100 dB.
    const SETTLED: f32 = 1e-5;
    let before = value.unwrap_or(target);
    let moved = before + step * (target - before);
    *value.insert(if moved == before || (target - moved).abs() < SETTLED { target } else { moved })
}

vectorised!(
    fn add_panned(
        waves: &[Vec<f32>; 3],
        levels: &[f32],
        panning: Panning,
        left: &mut [f32],
        right: &mut [f32],
        loudest: &mut [f32],
    ) {
        let inputs = waves[0].iter().zip(&waves[1]).zip(waves[2].iter().zip(levels));
        let outputs = left.iter_mut().zip(right).zip(loudest);
        for (((&centre, &flat), (&sharp, &level)), ((left, right), loudest)) in inputs.zip(outputs) {
            let sides = panning.mix([centre, flat, sharp], level);
            *left += sides[0];
            *right += sides[1];
            *loudest = fast::max(*loudest, level);
        }
    }
);
