//! A small formant synthesiser that says "Hello world. We are Sidelobe. Say yes."

use std::f32::consts::{PI, TAU};

pub const SAMPLE_RATE: u32 = 48_000;
const RATE: f32 = SAMPLE_RATE as f32;
/// The formants above the third hardly move.
const HIGH_FORMANTS_HZ: [f32; 2] = [3400.0, 4300.0];
const BANDWIDTHS_HZ: [f32; 5] = [70.0, 90.0, 130.0, 220.0, 300.0];
const TONGUE_S: f32 = 0.018;
const LEVEL_S: f32 = 0.006;
const PEAK: f32 = 0.4;

/// Three formants in hertz, typical of a man's voice; then the levels of voicing, breath and hiss.
type Sound = ([f32; 3], [f32; 3]);

const VOICED: [f32; 3] = [1.0, 0.0, 0.0];
const PAUSE: Sound = ([500.0, 1500.0, 2500.0], [0.0; 3]);
const AH: Sound = ([730.0, 1150.0, 2450.0], VOICED);
const EH: Sound = ([560.0, 1750.0, 2480.0], VOICED);
const EE: Sound = ([290.0, 2200.0, 2950.0], VOICED);
const IH: Sound = ([400.0, 1950.0, 2550.0], VOICED);
const OH: Sound = ([550.0, 960.0, 2400.0], VOICED);
const OO: Sound = ([380.0, 820.0, 2300.0], VOICED);
const ER: Sound = ([460.0, 1250.0, 1600.0], VOICED);
const H: Sound = (EH.0, [0.0, 1.0, 0.0]);
const L: Sound = ([340.0, 1000.0, 2850.0], [0.6, 0.0, 0.0]);
const W: Sound = ([290.0, 620.0, 2150.0], [0.6, 0.0, 0.0]);
const S: Sound = ([320.0, 1450.0, 2600.0], [0.0, 0.0, 1.0]);
const D: Sound = ([200.0, 1650.0, 2650.0], [0.1, 0.0, 0.0]);
const D_BURST: Sound = ([320.0, 1650.0, 2650.0], [0.4, 0.5, 0.4]);
const B: Sound = ([200.0, 800.0, 2150.0], [0.1, 0.0, 0.0]);
const B_BURST: Sound = ([400.0, 950.0, 2200.0], [0.4, 0.4, 0.0]);

/// Words, as sounds with their lengths in milliseconds.
const WORDS: [&[(Sound, u32)]; 7] = [
    &[(PAUSE, 100), (H, 90), (EH, 100), (L, 100), (OH, 200), (OO, 120)],
    &[(W, 110), (ER, 280), (L, 160), (D, 70), (D_BURST, 30), (PAUSE, 200)],
    &[(W, 120), (EE, 220)],
    &[(AH, 220), (ER, 120)],
    &[
        (S, 170),
        (AH, 190),
        (IH, 100),
        (D, 70),
        (D_BURST, 15),
        (L, 90),
        (OH, 220),
        (OO, 120),
        (B, 80),
        (B_BURST, 30),
    ],
    &[(PAUSE, 300), (S, 170), (EH, 150), (IH, 110)],
    &[(EE, 130), (EH, 260), (S, 260), (PAUSE, 250)],
];

#[derive(Default, Clone, Copy)]
struct Resonator([f32; 2]);

impl Resonator {
    /// Two poles, with a gain of one at 0 Hz.
    fn filter(&mut self, input: f32, centre_hz: f32, bandwidth_hz: f32) -> f32 {
        let radius = (-PI * bandwidth_hz / RATE).exp();
        let a1 = 2.0 * radius * (TAU * centre_hz / RATE).cos();
        let a2 = -radius * radius;
        let output = (1.0 - a1 - a2) * input + a1 * self.0[0] + a2 * self.0[1];
        self.0 = [output, self.0[0]];
        output
    }
}

pub fn speak() -> Vec<f32> {
    let (mut formants, mut levels) = PAUSE;
    let mut tract = [Resonator::default(); 5];
    let mut teeth = Resonator::default();
    let mut phase = 0.0f32;
    let mut seed = 1u32;
    let mut last_noise = 0.0;
    let sounds = WORDS.iter().flat_map(|word| word.iter());
    let timeline =
        sounds.flat_map(|&(sound, ms)| std::iter::repeat_n(sound, (ms * SAMPLE_RATE / 1000) as usize));
    let mut samples = Vec::new();
    for (target_formants, target_levels) in timeline {
        for index in 0..3 {
            formants[index] += (target_formants[index] - formants[index]) / (TONGUE_S * RATE);
            levels[index] += (target_levels[index] - levels[index]) / (LEVEL_S * RATE);
        }
        let pitch_hz = 115.0 + 12.0 * (TAU * 0.6 * samples.len() as f32 / RATE).sin();
        phase = (phase + pitch_hz / RATE).fract();
        // The linear congruential generator of Numerical Recipes.
        seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let noise = seed as i32 as f32 / i32::MAX as f32;

        let [voicing, breath, hiss] = levels;
        let mut sample = voicing * (1.0 - 2.0 * phase) + 0.3 * breath * noise;
        let centres = formants.into_iter().chain(HIGH_FORMANTS_HZ);
        for ((resonator, centre), bandwidth) in tract.iter_mut().zip(centres).zip(BANDWIDTHS_HZ) {
            sample = resonator.filter(sample, centre, bandwidth);
        }
        samples.push(sample + 0.25 * hiss * teeth.filter(noise - last_noise, 6000.0, 1500.0));
        last_noise = noise;
    }
    let peak = samples.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
    samples.iter().map(|sample| PEAK * sample / peak).collect()
}
