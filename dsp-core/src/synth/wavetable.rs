//! Mip-mapped wavetables: single cycles with fewer and fewer harmonics, so that every pitch has one that does
//! not alias. They are read with linear interpolation, and neighbouring tables are cross-faded.

use std::sync::LazyLock;

use realfft::num_complex::Complex32;

use crate::fft::RealFft;
use crate::math::fast::{self, vectorised};
use crate::math::lerp;

/// Reaches 20 kHz from the lowest audible note.
const MOST_HARMONICS: f32 = 1024.0;
/// Fine enough that at 44.1 kHz every harmonic up to 15 kHz is at full strength.
const TABLES_AN_OCTAVE: f32 = 4.0;
/// Points in a cycle of the top harmonic: keeps the images of linear interpolation 47 dB below it.
const OVERSAMPLING: usize = 16;
const SHORTEST_TABLE: usize = 1024;

/// Harmonic numbers and levels: the drawbars of a tonewheel organ, then a quiet mixture of octaves and
/// fifths that gives the upper formants something to shape.
const ORGAN_STOPS: [(usize, f32); 17] = [
    (1, 0.8),
    (2, 0.6),
    (3, 0.5),
    (4, 0.4),
    (5, 0.2),
    (6, 0.25),
    (8, 0.25),
    (10, 0.1),
    (12, 0.12),
    (16, 0.1),
    (20, 0.05),
    (24, 0.06),
    (32, 0.05),
    (40, 0.03),
    (48, 0.03),
    (64, 0.02),
    (96, 0.015),
];

/// Shared by all instances, and built by the first to be constructed.
pub static WAVETABLES: LazyLock<Wavetables> = LazyLock::new(|| Wavetables {
    saw: Wavetable::new(|harmonic| 1.0 / harmonic as f32),
    organ: Wavetable::new(|harmonic| {
        ORGAN_STOPS.iter().find(|stop| stop.0 == harmonic).map_or(0.0, |stop| stop.1)
    }),
});

pub struct Wavetables {
    pub saw: Wavetable,
    pub organ: Wavetable,
}

pub struct Wavetable {
    /// Each a power of two long, plus a copy of its first point. The last is silent.
    cycles: Vec<Vec<f32>>,
}

impl Wavetable {
    fn new(level_of: impl Fn(usize) -> f32) -> Self {
        let count = (MOST_HARMONICS.log2() * TABLES_AN_OCTAVE) as usize + 2;
        let mut fft = RealFft::new(SHORTEST_TABLE);
        let cycle = |index: usize| {
            let harmonics = (MOST_HARMONICS * (-(index as f32) / TABLES_AN_OCTAVE).exp2()) as usize;
            let len = (harmonics * OVERSAMPLING).next_power_of_two().max(SHORTEST_TABLE);
            if fft.time.len() != len {
                fft = RealFft::new(len);
            }
            fft.bins.fill(Complex32::ZERO);
            (1..=harmonics).for_each(|harmonic| fft.bins[harmonic].im = -0.5 * level_of(harmonic));
            fft.inverse();
            fft.time.iter().chain(&fft.time[..1]).copied().collect()
        };
        Self { cycles: (0..count).map(cycle).collect() }
    }

    /// The waveform for a pitch in cycles a sample. It blends two tables, so a glide does not tick.
    pub fn at(&self, frequency: f32) -> Cycle<'_> {
        let last = self.cycles.len() - 1;
        let first_safe = TABLES_AN_OCTAVE * fast::log2(2.0 * frequency * MOST_HARMONICS) + 1.0;
        let position = first_safe.clamp(0.0, last as f32);
        let index = position as usize;
        Cycle {
            bright: &self.cycles[index],
            dull: &self.cycles[last.min(index + 1)],
            share: position.fract(),
        }
    }
}

/// Two neighbouring tables, and the share of the duller one.
pub struct Cycle<'a> {
    bright: &'a [f32],
    dull: &'a [f32],
    share: f32,
}

impl Cycle<'_> {
    /// A whole cycle is 2³² of `phase`.
    #[inline(always)]
    pub fn read(&self, phase: u32) -> f32 {
        lerp(interpolate(self.bright, phase), interpolate(self.dull, phase), self.share)
    }

    /// Adds `gain` times what [`read`](Self::read) gives, from `phase` on.
    pub fn add_to(&self, output: &mut [f32], gain: f32, phase: u32, phase_step: u32) {
        if gain != 0.0 {
            add_cycle([self.bright, self.dull], self.share, gain, [phase, phase_step], output);
        }
    }
}

#[inline(always)]
fn interpolate(table: &[f32], phase: u32) -> f32 {
    let (index, share) = position(table, phase);
    lerp(table[index as usize], table[index as usize + 1], share)
}

/// The point before `phase`, and how far it lies towards the next.
#[inline(always)]
fn position(table: &[f32], phase: u32) -> (u32, f32) {
    let bits = (table.len() - 1).trailing_zeros();
    (phase >> (u32::BITS - bits), (phase << bits) as f32 / super::CYCLE)
}

vectorised!(
    /// The look-ups have a loop of their own, which copies both points at once. That lets the arithmetic be
    /// vectorised without gather instructions, which are slow or missing on many processors.
    fn add_cycle(
        tables: [&[f32]; 2],
        share: f32,
        gain: f32,
        [mut phase, step]: [u32; 2],
        output: &mut [f32],
    ) {
        const CHUNK: usize = 32;
        for chunk in output.chunks_mut(CHUNK) {
            let mut waves = [[0.0; CHUNK]; 2];
            for (wave, table) in waves.iter_mut().zip(tables) {
                let mut indices = [0; CHUNK];
                let mut shares = [0.0; CHUNK];
                for n in 0..CHUNK {
                    (indices[n], shares[n]) =
                        position(table, phase.wrapping_add(step.wrapping_mul(n as u32)));
                }
                let mut points = [[0.0; 2]; CHUNK];
                for (pair, &index) in points.iter_mut().zip(&indices).take(chunk.len()) {
                    pair.copy_from_slice(&table[index as usize..index as usize + 2]);
                }
                for n in 0..CHUNK {
                    wave[n] = lerp(points[n][0], points[n][1], shares[n]);
                }
            }
            for (sample, (&bright, &dull)) in chunk.iter_mut().zip(waves[0].iter().zip(&waves[1])) {
                *sample += gain * lerp(bright, dull, share);
            }
            phase = phase.wrapping_add(step.wrapping_mul(CHUNK as u32));
        }
    }
);
