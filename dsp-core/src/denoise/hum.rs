//! Finds mains hum and subtracts it, as harmonics on one phase-locked fundamental.
//!
//! Each harmonic's complex amplitude is a mean over seconds, in which a frame is weighted by the inverse of its error. So
//! a harmonic that music covers coasts on what is known, and nothing is notched: a note beside it is untouched.

use std::f32::consts::{PI, TAU};

use crate::math::{fast, lerp, smoothstep};
use crate::stft::Complex32;

const MAINS_HZ: [f32; 2] = [50.0, 60.0];
/// How far the mains may be off. The nearest notes, G1 and B1, lie further.
const MAX_DEVIATION: f32 = 0.006;
const HARMONICS: usize = 80;
/// The bins on either side of a harmonic that its main lobe and first side lobes reach.
const RADIUS: usize = 5;
/// An amplitude's memory grows from the first to the second, in seconds.
const MEMORY_S: (f32, f32) = (0.15, 2.0);
/// For each frame: the step of a harmonic's recent error.
const ERROR_STEP: f32 = 0.25;
/// No frame is trusted to better than this share of a harmonic's power: -30 dB.
const LEAST_ERROR: f32 = 1e-3;
/// The loop's gain for each frame falls from the first to the second, as the third over the seconds since it began.
const LOOP_GAIN: (f32, f32, f32) = (0.5, 0.15, 0.1);
/// The weight of a phase error of 0, in inverse square radians, which holds the loop when no harmonic can be seen.
const PHASE_PRIOR: f32 = 10.0;
/// A harmonic is coherent if its power is this many times its mean error.
const COHERENT_RATIO: f32 = 4.0;
/// It is proven once its amplitude has predicted it to within the first, as a share of its power, for the second in seconds.
/// A note seldom does that. Before the third, the mean is too short to tell.
const PROOF: (f32, f32, f32) = (0.15, 0.15, 0.17);
/// A proof lasts this long.
const PROVEN_S: f32 = 3.0;
/// Hum takes so many proven harmonics, or the fundamental, for so many seconds. Coherent ones then keep it.
const ENOUGH: (f32, f32) = (3.0, 0.03);
/// Each above the first of these counts as the second.
const HIGH_HARMONICS: (usize, f32) = (20, 0.3);
/// Hum that is no longer seen is given up after twice this.
const MAX_LOCK_S: f32 = 3.0;
/// A search starts afresh after this long, as music may have led the loop astray.
const SEARCH_S: f32 = 1.5;
const FADE_STEP: f32 = 0.15;

#[derive(Clone, Copy, Default)]
struct Harmonic {
    amplitude: Complex32,
    /// The newest frame's amplitude, and its weight.
    measured: Complex32,
    weight: f32,
    weights: f32,
    /// The power of the error: lately, and as a weighted mean.
    recent_error: f32,
    mean_error: f32,
    /// The share of it that is subtracted, by how coherent it is.
    share: f32,
    /// For how long it has been predicted, and how long its proof still lasts.
    predicted_s: f32,
    proven_s: f32,
}

#[derive(Clone)]
struct Candidate {
    mains_hz: f32,
    hertz: f32,
    /// In turns.
    phase: f32,
    age_s: f32,
    lock_s: f32,
    /// The power of the strongest harmonic that has been proven. None that is far stronger is hum.
    ceiling: f32,
    /// From 0 to 1: how far the subtraction has faded in.
    fade: f32,
    harmonics: [Harmonic; HARMONICS],
}

#[derive(Clone)]
pub struct HumCanceller {
    bin_hz: f32,
    hop_s: f32,
    /// Of the harmonics that the sample rate has room for.
    count: usize,
    candidates: [Candidate; 2],
}

impl HumCanceller {
    pub fn new(bins: usize, bin_hz: f32, hop_s: f32) -> Self {
        let count = (((bins - RADIUS - 2) as f32 * bin_hz / (1.01 * MAINS_HZ[1])) as usize).min(HARMONICS);
        Self { bin_hz, hop_s, count, candidates: MAINS_HZ.map(Candidate::new) }
    }

    pub fn hertz(&self) -> Option<f32> {
        self.candidates.iter().find(|it| it.fade == 1.0).map(|it| it.hertz)
    }

    /// Takes the hum out of a Hann frame's zero-phase spectrum. One that is not whole, beside silence, keeps it.
    pub fn process(&mut self, spectrum: &mut [Complex32], is_on: bool, is_whole: bool) {
        let locks_s = self.candidates.each_ref().map(|it| it.lock_s);
        for (candidate, other_lock_s) in self.candidates.iter_mut().zip(locks_s.into_iter().rev()) {
            candidate.phase = fast::wrap(candidate.phase + candidate.hertz * self.hop_s);
            let is_sought = is_on && (other_lock_s < MAX_LOCK_S || candidate.lock_s > 0.0);
            if is_sought && is_whole {
                candidate.lock_phase(spectrum, self.count, self.bin_hz, self.hop_s);
                candidate.update(self.count, self.hop_s);
            }
            let is_hum = is_on && candidate.lock_s > ENOUGH.1 && candidate.lock_s >= other_lock_s;
            candidate.fade = (candidate.fade + if is_hum { FADE_STEP } else { -FADE_STEP }).clamp(0.0, 1.0);
            if !is_on && candidate.fade == 0.0 && candidate.age_s > 0.0 {
                *candidate = Candidate::new(candidate.mains_hz);
            }
        }
        for candidate in self.candidates.iter().filter(|it| it.fade > 0.0 && is_whole) {
            candidate.subtract(spectrum, self.count, self.bin_hz);
        }
    }

    pub fn reset(&mut self) {
        self.candidates = MAINS_HZ.map(Candidate::new);
    }
}

impl Candidate {
    fn new(mains_hz: f32) -> Self {
        let harmonics = [Harmonic::default(); HARMONICS];
        Self {
            mains_hz,
            hertz: mains_hz,
            phase: 0.0,
            age_s: 0.0,
            lock_s: 0.0,
            ceiling: 0.0,
            fade: 0.0,
            harmonics,
        }
    }

    /// Measures each harmonic, and moves the phase and the frequency by their weighted phase error.
    fn lock_phase(&mut self, spectrum: &[Complex32], count: usize, bin_hz: f32, hop_s: f32) {
        self.age_s += hop_s;
        let (mut error, mut certainty) = (0.0, PHASE_PRIOR);
        for (number, harmonic) in (1..).map(|number: u8| f32::from(number)).zip(&mut self.harmonics[..count])
        {
            let place = number * self.hertz / bin_hz;
            let [low, high] = hann_kernel(place.fract(), 0);
            let projection = (spectrum[place as usize] * low + spectrum[place as usize + 1] * high)
                / (low * low + high * high);
            harmonic.measured = projection * fast::phasor(-number * self.phase);
            let (miss, power) = (harmonic.measured - harmonic.amplitude, harmonic.amplitude.norm_sqr());
            let step = if harmonic.weights == 0.0 { 1.0 } else { ERROR_STEP };
            harmonic.recent_error =
                lerp(harmonic.recent_error, miss.norm_sqr(), step).max(0.5 * miss.norm_sqr()).max(1e-18);
            harmonic.weight = 1.0 / (harmonic.recent_error + LEAST_ERROR * power);
            error += number * harmonic.weight * (miss * harmonic.amplitude.conj()).im * harmonic.share;
            certainty += number * number * harmonic.weight * power * harmonic.share;
        }
        let gain = (LOOP_GAIN.2 / self.age_s).clamp(LOOP_GAIN.1, LOOP_GAIN.0);
        let step = gain * error / (certainty * TAU);
        self.phase += step;
        // Critically damped.
        self.hertz = (self.hertz + 0.25 * gain * step / hop_s)
            .clamp((1.0 - MAX_DEVIATION) * self.mains_hz, (1.0 + MAX_DEVIATION) * self.mains_hz);
        for (number, harmonic) in (1..).map(|number: u8| f32::from(number)).zip(&mut self.harmonics[..count])
        {
            harmonic.measured *= fast::phasor(-number * step);
        }
    }

    fn update(&mut self, count: usize, hop_s: f32) {
        let kept = 1.0 - hop_s / (MEMORY_S.0 + self.age_s).min(MEMORY_S.1);
        let (mut evidence, mut divisor, mut strongest, is_locked) = (0.0, 0, 0.0, self.lock_s > ENOUGH.1);
        for (number, harmonic) in (1..).zip(&mut self.harmonics[..count]) {
            harmonic.weights = kept * harmonic.weights + harmonic.weight;
            let (step, miss) = (harmonic.weight / harmonic.weights, harmonic.measured - harmonic.amplitude);
            harmonic.mean_error = lerp(harmonic.mean_error, miss.norm_sqr(), step).max(1e-18);
            harmonic.amplitude += step * miss;
            let ratio = (harmonic.amplitude.norm_sqr() / harmonic.mean_error).min(1e6);
            harmonic.share = 1.0 - 1.0 / (1.0 + (COHERENT_RATIO * ratio).powi(2));
            let power = harmonic.amplitude.norm_sqr();
            let is_predicted = harmonic.recent_error < PROOF.0 * power && self.age_s > PROOF.2;
            harmonic.predicted_s = if is_predicted { harmonic.predicted_s + hop_s } else { 0.0 };
            harmonic.proven_s =
                if harmonic.predicted_s > PROOF.1 { PROVEN_S } else { (harmonic.proven_s - hop_s).max(0.0) };
            if harmonic.proven_s > 0.0 {
                strongest = power.max(strongest);
            }
            if harmonic.proven_s > 0.0 || is_locked && ratio > COHERENT_RATIO {
                evidence += if number == 1 {
                    ENOUGH.0
                } else if number > HIGH_HARMONICS.0 {
                    HIGH_HARMONICS.1
                } else {
                    1.0
                };
                divisor = greatest_common_divisor(divisor, number);
            }
        }
        // A held F4 has all its partials on every seventh harmonic of 50 Hz. A rectifier's buzz has every second.
        let is_seen = evidence >= ENOUGH.0
            && divisor <= 2
            && (self.hertz / self.mains_hz - 1.0).abs() < 0.95 * MAX_DEVIATION;
        self.ceiling = if is_locked { self.ceiling.max(strongest) } else { strongest };
        self.lock_s = (self.lock_s + if is_seen { hop_s } else { -0.5 * hop_s }).clamp(0.0, MAX_LOCK_S);
        if self.lock_s == 0.0 && self.age_s > SEARCH_S && self.fade == 0.0 {
            *self = Self::new(self.mains_hz);
        }
    }

    fn subtract(&self, spectrum: &mut [Complex32], count: usize, bin_hz: f32) {
        for (number, harmonic) in (1..).map(|number: u8| f32::from(number)).zip(&self.harmonics[..count]) {
            let place = number * self.hertz / bin_hz;
            let likely = 1.0 - smoothstep(2.0, 4.0, harmonic.amplitude.norm_sqr() / (self.ceiling + 1e-18));
            let value =
                self.fade * likely * harmonic.share * harmonic.amplitude * fast::phasor(number * self.phase);
            let below = (place as usize).min(RADIUS - 1);
            let kernel: [f32; 2 * RADIUS] = hann_kernel(place.fract(), below);
            spectrum[place as usize - below..]
                .iter_mut()
                .zip(kernel)
                .for_each(|(bin, gain)| *bin -= value * gain);
        }
    }
}

/// The Hann window's transform at neighbouring bins, for a peak that lies `fraction` above the one at index `below`.
fn hann_kernel<const LEN: usize>(fraction: f32, below: usize) -> [f32; LEN] {
    // Off a whole bin, where the formula is 0 over 0.
    let fraction = fraction.clamp(1e-3, 1.0 - 1e-3);
    let sine = fast::phasor(0.5 * fraction).im;
    std::array::from_fn(|index| {
        let distance = index as f32 - below as f32 - fraction;
        (if (index + below).is_multiple_of(2) { -sine } else { sine })
            / (PI * distance * (1.0 - distance * distance))
    })
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if a == 0 { b } else { greatest_common_divisor(b % a, a) }
}
