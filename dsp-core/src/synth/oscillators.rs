//! The three wavetable oscillators of a note, in unison.

use super::CYCLE;
use super::controls::{Ramps, Rates};
use super::wavetable::{Cycle, Wavetables};
use crate::math::{fast, smoothstep};

/// The amplitude of each unison oscillator. Together they stay under the centre one,
/// so that their beating never cancels the note.
const UNISON_LEVEL: f32 = 0.45;
/// Unison fades in over this much detune.
const UNISON_ONSET_CENTS: f32 = 3.0;

/// The centre, flat and sharp oscillators, set up for one pitch and detune.
pub struct Oscillators<'a> {
    /// The fractional key.
    pub pitch: f32,
    pub detune_cents: f32,
    pub phase_steps: [u32; 3],
    pub unison_level: f32,
    saw: Cycle<'a>,
    organ: Cycle<'a>,
}

impl<'a> Oscillators<'a> {
    pub fn new(tables: &'a Wavetables, rates: &Rates, pitch: f32, detune_cents: f32) -> Self {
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
    pub fn read(&self, phase: u32, controls: &Ramps<'_>, n: usize) -> f32 {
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

    /// The same for a block of one oscillator, while the controls are steady.
    pub fn fill(&self, wave: &mut [f32], phase: u32, phase_step: u32, controls: &Ramps<'_>) {
        let pulse = controls.pulse[0];
        wave.fill(0.0);
        self.saw.add_to(wave, controls.saw[0] + pulse, phase, phase_step);
        self.saw.add_to(
            wave,
            -pulse,
            phase.wrapping_sub((controls.pulse_width[0] * CYCLE) as u32),
            phase_step,
        );
        self.organ.add_to(wave, controls.organ[0], phase, phase_step);
    }

    /// How many of the three sound.
    pub fn count(&self) -> usize {
        if self.unison_level > 0.0 { 3 } else { 1 }
    }
}
