use std::f64::consts::{PI, TAU};

use crate::{RATE, at, rms};

/// Centres and bandwidths in hertz.
pub type Formants = [(f64, f64); 3];
/// The vowel of Smith's *Spectral Audio Signal Processing*.
pub const AH: Formants = [(700.0, 130.0), (1220.0, 70.0), (2600.0, 160.0)];
pub const EE: Formants = [(290.0, 70.0), (2250.0, 110.0), (3000.0, 160.0)];

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    /// Uniform from 0 to 1.
    pub fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let x = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (x >> 40) as f32 / (1 << 24) as f32
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.unit() * limit as f32) as usize
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.unit()
    }
}

/// White, with peaks of 0.2.
pub fn noise(seed: u64, len: usize) -> Vec<f32> {
    let mut random = Random(seed);
    (0..len).map(|_| random.between(-0.2, 0.2)).collect()
}

/// Cosines at multiples of `hertz` below half of `rate`, with the level that `level` gives each number.
pub fn harmonics(rate: f32, hertz: f32, len: usize, level: impl Fn(usize) -> f64) -> Vec<f32> {
    let mut sum = vec![0.0; len];
    for number in (1..).take_while(|&number| number as f32 * hertz < (rate / 2.0).min(20_000.0)) {
        let step = TAU * number as f64 * f64::from(hertz) / f64::from(rate);
        let level = level(number);
        let twice_cos = 2.0 * step.cos();
        let mut now = level;
        let mut before = level * step.cos();
        for sample in sum.iter_mut().filter(|_| level != 0.0) {
            *sample += now;
            (now, before) = (twice_cos * now - before, now);
        }
    }
    sum.into_iter().map(|sample| sample as f32).collect()
}

/// With peaks of 0.2.
pub fn sine(hertz: f32, seconds: f32) -> Vec<f32> {
    (0..at(seconds))
        .map(|n| 0.2 * (TAU * f64::from(hertz) * n as f64 / f64::from(RATE)).sin() as f32)
        .collect()
}

/// A tone with a sawtooth's spectrum, at -20 dB.
pub fn saw(hertz: f32, seconds: f32) -> Vec<f32> {
    with_rms(harmonics(RATE, hertz, at(seconds), |number| 1.0 / number as f64), 0.1)
}

/// Two poles.
pub fn resonate(rate: f32, mut samples: Vec<f32>, (centre, bandwidth): (f64, f64)) -> Vec<f32> {
    let radius = (-PI * bandwidth / f64::from(rate)).exp();
    let a1 = 2.0 * radius * (TAU * centre / f64::from(rate)).cos();
    let a2 = -radius * radius;
    let mut state = [0.0; 2];
    for sample in &mut samples {
        state = [(1.0 - a1 - a2) * f64::from(*sample) + a1 * state[0] + a2 * state[1], state[0]];
        *sample = state[0] as f32;
    }
    samples
}

/// A band-limited pulse train through three formants, at -20 dB.
pub fn vowel_at(rate: f32, formants: Formants, hertz: f32, seconds: f32) -> Vec<f32> {
    let pulses = harmonics(rate, hertz, (seconds * rate) as usize, |_| 1.0);
    with_rms(formants.into_iter().fold(pulses, |samples, formant| resonate(rate, samples, formant)), 0.1)
}

pub fn vowel(formants: Formants, seconds: f32) -> Vec<f32> {
    vowel_at(RATE, formants, 130.0, seconds)
}

/// An "s", at -26 dB.
pub fn hiss(seconds: f32) -> Vec<f32> {
    let peak = (6500.0, 2000.0);
    let difference = |samples: Vec<f32>| samples.windows(2).map(|pair| pair[1] - pair[0]).collect();
    with_rms(resonate(RATE, resonate(RATE, difference(noise(9, at(seconds) + 1)), peak), peak), 0.05)
}

/// A second of syllables: "ah", "s", "ee", a pause and "ah".
pub fn syllables() -> Vec<f32> {
    [vowel(AH, 0.25), hiss(0.15), vowel(EE, 0.25), vec![0.0; at(0.1)], vowel(AH, 0.25)].map(faded).concat()
}

/// With 10 ms fades at both ends.
pub fn faded(samples: Vec<f32>) -> Vec<f32> {
    let edge = |n: usize| (n.min(samples.len() - 1 - n) as f32 / at(0.01) as f32).min(1.0);
    samples
        .iter()
        .enumerate()
        .map(|(n, x)| x * (0.5 * std::f32::consts::PI * edge(n)).sin().powi(2))
        .collect()
}

pub fn scaled(samples: &[f32], gain: f32) -> Vec<f32> {
    samples.iter().map(|sample| gain * sample).collect()
}

pub fn with_rms(samples: Vec<f32>, wanted: f32) -> Vec<f32> {
    scaled(&samples, wanted / rms(&samples))
}

pub fn with_peak(samples: Vec<f32>, wanted: f32) -> Vec<f32> {
    scaled(&samples, wanted / crate::peak(&samples))
}

pub fn added(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// Bursts of noise that start abruptly at `times` and die away in 5 ms.
pub fn clicks(times: &[f32], seconds: f32) -> Vec<f32> {
    let mut samples = vec![0.0; at(seconds)];
    for (seed, &time) in (0..).zip(times) {
        let burst = noise(seed, at(0.05))
            .into_iter()
            .enumerate()
            .map(|(n, x)| 2.5 * x * (-(n as f32) / at(0.005) as f32).exp());
        samples[at(time)..].iter_mut().zip(burst).for_each(|(sample, x)| *sample += x);
    }
    samples
}

/// An "ah" on the key that `key_at` gives for each time, at -20 dB.
pub fn sung(seconds: f32, key_at: impl Fn(f32) -> f32) -> Vec<f32> {
    let mut phase = 0.0;
    let source = (0..at(seconds)).map(|n| {
        phase += TAU * f64::from(crate::key_hz(key_at(n as f32 / RATE)) / RATE);
        (1..=20).map(|number| (f64::from(number) * phase).sin() / f64::from(number)).sum::<f64>() as f32
    });
    with_rms(AH.into_iter().fold(source.collect(), |samples, formant| resonate(RATE, samples, formant)), 0.1)
}

/// For [`sung`]: these keys in turn, each for `note_s`, with a glide of 60 ms from one to the next.
pub fn legato(keys: &[f32], note_s: f32) -> impl Fn(f32) -> f32 {
    move |time| {
        let share = |index: u8| ((time - f32::from(index) * note_s) / 0.06 + 0.5).clamp(0.0, 1.0);
        keys[0]
            + (1..).zip(keys.windows(2)).map(|(index, pair)| share(index) * (pair[1] - pair[0])).sum::<f32>()
    }
}

/// Each key is sung for 420 ms of half a second, with a vibrato.
pub fn detached(keys: &[f32]) -> Vec<f32> {
    let note =
        |key: &f32| [faded(sung(0.42, |time| key + 0.3 * vibrato(time))), vec![0.0; at(0.08)]].concat();
    keys.iter().flat_map(note).collect()
}

/// From -1 to 1, 5.5 times a second.
pub fn vibrato(time: f32) -> f32 {
    (std::f32::consts::TAU * 5.5 * time).sin()
}

/// Two seconds of kicks and snares, peaking at -6 dB.
pub fn drums() -> Vec<f32> {
    let kick =
        sine(60.0, 0.5).into_iter().enumerate().map(|(n, x)| 2.0 * x * (-(n as f32) / at(0.05) as f32).exp());
    let kicks = kick.collect::<Vec<_>>().repeat(4);
    with_peak(added(&kicks, &clicks(&[0.25, 0.75, 1.25, 1.375, 1.75], 2.0)), 0.5)
}

/// Plucked strings, one chord after another. A chord's keys come `spacing_s` apart, and all ring for what is left of `chord_s`.
pub fn strummed(chords: &[&[f32]], chord_s: f32, spacing_s: f32) -> Vec<f32> {
    let chord = |keys: &&[f32]| {
        let mut sum = vec![0.0; at(chord_s)];
        for (index, &key) in keys.iter().enumerate() {
            let string = harmonics(RATE, crate::key_hz(key), sum.len(), |number| {
                f64::from(number < 12) / number as f64
            });
            let decaying = with_rms(string, 0.04)
                .into_iter()
                .enumerate()
                .map(|(n, x)| x * (-1.5 * n as f32 / RATE).exp());
            sum[at(index as f32 * spacing_s)..].iter_mut().zip(decaying).for_each(|(sum, x)| *sum += x);
        }
        faded(sum)
    };
    chords.iter().flat_map(chord).collect()
}

/// C, A minor, F and G, as a guitarist plays them.
pub const PROGRESSION: [&[f32]; 4] = [
    &[48.0, 52.0, 55.0, 60.0, 64.0],
    &[45.0, 52.0, 57.0, 60.0, 64.0],
    &[41.0, 48.0, 53.0, 57.0, 60.0, 65.0],
    &[43.0, 47.0, 50.0, 55.0, 59.0, 67.0],
];
