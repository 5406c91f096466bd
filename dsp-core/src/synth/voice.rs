//! One voice of the synth: a note's three oscillators, its amplitude envelope, portamento and pitch bend.

use super::CYCLE;
use super::wavetable::{Cycle, Wavetables};
use crate::math::{fast, lerp, smoothstep};

/// A release falls exponentially towards this far below zero (-60 dB), and so ends in finite time.
const RELEASE_UNDERSHOOT: f32 = 0.001;
/// The amplitude of each unison oscillator. Together they stay under the centre one,
/// so that their beating never cancels the note.
const UNISON_LEVEL: f32 = 0.45;
/// The share of a unison oscillator on its own side; the rest is on the other.
const UNISON_PAN: f32 = 0.85;
/// Unison fades in over this much detune.
const UNISON_ONSET_CENTS: f32 = 3.0;
/// Spread round the cycle, so that the three do not start with one sharp edge.
const START_PHASES: [u32; 3] = [0, 0x5000_0000, 0xb800_0000];

/// Where a note is in its envelope. A note only ever moves to a lesser stage.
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

/// The synth's smoothed controls, one value for each sample of the block.
pub struct Controls<'a> {
    pub saw: &'a [f32],
    pub pulse: &'a [f32],
    pub organ: &'a [f32],
    pub pulse_width: &'a [f32],
    pub detune_cents: &'a [f32],
    pub velocity: &'a [f32],
    pub rates: Rates,
}

/// Steps and coefficients, each for one sample.
#[derive(Clone, Copy, Default)]
pub struct Rates {
    /// 440 Hz in cycles a sample.
    pub a440_cycles: f32,
    /// The envelope's linear rise.
    pub attack: f32,
    /// The one-pole coefficient of its fall.
    pub release: f32,
    /// Its linear fall in [`Stage::Cut`].
    pub cut: f32,
    /// The one-pole coefficient that smooths the pitch bend.
    pub bend: f32,
}

impl Rates {
    pub fn release_step(samples: f32) -> f32 {
        -(RELEASE_UNDERSHOOT.ln() / samples).exp_m1()
    }
}

/// A block of the synth's sound.
pub struct Sound {
    pub left: Vec<f32>,
    pub right: Vec<f32>,
    /// The level of the loudest note, from 0 to 1.
    pub level: Vec<f32>,
}

/// The centre, flat and sharp oscillators, set up for one pitch and detune.
struct Oscillators<'a> {
    /// The fractional key.
    pitch: f32,
    detune_cents: f32,
    phase_steps: [u32; 3],
    unison_level: f32,
    saw: Cycle<'a>,
    organ: Cycle<'a>,
}

impl<'a> Oscillators<'a> {
    fn new(tables: &'a Wavetables, rates: &Rates, pitch: f32, detune_cents: f32) -> Self {
        let centre = rates.a440_cycles * fast::exp2((pitch - 69.0) / 12.0);
        let ratio = fast::exp2(detune_cents / 1200.0);
        Self {
            pitch,
            detune_cents,
            phase_steps: [centre, centre / ratio, centre * ratio].map(|cycles| (cycles * CYCLE) as u32),
            unison_level: UNISON_LEVEL * smoothstep(0.0, UNISON_ONSET_CENTS, detune_cents),
            saw: tables.saw.at(centre * ratio),
            organ: tables.organ.at(centre * ratio),
        }
    }

    /// The mix of waveforms that `controls` have at sample `n`, read at `phase`.
    #[inline(always)]
    fn read(&self, phase: u32, controls: &Controls<'_>, n: usize) -> f32 {
        let pulse = controls.pulse[n];
        let mut wave = (controls.saw[n] + pulse) * self.saw.read(phase);
        // A pulse is the difference of two saws.
        if pulse > 0.0 {
            wave -= pulse * self.saw.read(phase.wrapping_sub((controls.pulse_width[n] * CYCLE) as u32));
        }
        if controls.organ[n] > 0.0 {
            wave += controls.organ[n] * self.organ.read(phase);
        }
        wave
    }
}

#[derive(Clone, Copy, Default)]
pub struct Voice {
    pub stage: Stage,
    pub channel: u8,
    pub key: u8,
    /// Counts notes, to find the oldest.
    pub serial: u64,
    pub envelope: f32,
    velocity: f32,
    bend: f32,
    glide_step: f32,
    glide_left: u32,
    phases: [u32; 3],
}

impl Voice {
    pub fn start(channel: u8, key: u8, velocity: f32, bend: f32, serial: u64) -> Self {
        Self {
            stage: Stage::Held,
            channel,
            key,
            serial,
            velocity,
            bend,
            phases: START_PHASES,
            ..Self::default()
        }
    }

    pub fn glide_from(&mut self, key: f32, samples: u32) {
        self.glide_left = samples;
        self.glide_step = (key - f32::from(self.key)) / samples.max(1) as f32;
    }

    /// The key that sounds now, before bending.
    pub fn pitch(&self) -> f32 {
        f32::from(self.key) + self.glide_step * self.glide_left as f32
    }

    /// Adds the note to `sound`. `bend` is in semitones.
    pub fn render(&mut self, tables: &Wavetables, controls: &Controls<'_>, bend: f32, sound: &mut Sound) {
        let mut oscillators = Oscillators::new(tables, &controls.rates, self.pitch() + self.bend, 0.0);
        for n in 0..controls.saw.len() {
            self.advance(&controls.rates, bend);
            if self.stage == Stage::Idle {
                return;
            }
            // Most of the time the tuning stands still, and need not be worked out again.
            let pitch = self.pitch() + self.bend;
            if pitch != oscillators.pitch || controls.detune_cents[n] != oscillators.detune_cents {
                oscillators = Oscillators::new(tables, &controls.rates, pitch, controls.detune_cents[n]);
            }

            let unison = oscillators.unison_level;
            let mut waves = [0.0; 3];
            for (wave, &phase) in waves.iter_mut().zip(&self.phases).take(if unison > 0.0 { 3 } else { 1 }) {
                *wave = oscillators.read(phase, controls, n);
            }
            for (phase, step) in self.phases.iter_mut().zip(oscillators.phase_steps) {
                *phase = phase.wrapping_add(step);
            }

            let [centre, flat, sharp] = waves;
            let level = self.envelope * lerp(1.0, self.velocity, controls.velocity[n]);
            sound.left[n] += level * (centre + unison * lerp(sharp, flat, UNISON_PAN));
            sound.right[n] += level * (centre + unison * lerp(flat, sharp, UNISON_PAN));
            sound.level[n] = sound.level[n].max(level);
        }
    }

    /// Moves the glide, the bend and the envelope on by a sample.
    fn advance(&mut self, rates: &Rates, bend: f32) {
        /// A thousandth of a cent.
        const BEND_SETTLED_SEMITONES: f32 = 1e-5;
        self.glide_left = self.glide_left.saturating_sub(1);
        let moved = self.bend + rates.bend * (bend - self.bend);
        let settled = moved == self.bend || (bend - moved).abs() < BEND_SETTLED_SEMITONES;
        self.bend = if settled { bend } else { moved };
        self.envelope = match self.stage {
            Stage::Held | Stage::Sustained => (self.envelope + rates.attack).min(1.0),
            Stage::Released => self.envelope - rates.release * (self.envelope + RELEASE_UNDERSHOOT),
            Stage::Cut | Stage::Idle => self.envelope - rates.cut,
        };
        if self.envelope <= 0.0 {
            *self = Self::default();
        }
    }
}
