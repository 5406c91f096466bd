//! Tells speech and singing, whose harmonics glide together, from sounds whose partials stand still or come and go.
//!
//! This is optical flow (Lucas and Kanade, 1981) along the frequency axis: the change in the spectrum from one frame
//! to the next is regressed on its slope. The input glides when that shift explains enough of the change.

use realfft::num_complex::Complex32;

use crate::math::fast::{self, vectorised};
use crate::math::{dot, pole_step};
use crate::sanitize::flush;
use crate::shift::render::overlap_add::sizes::Sizes;

/// Higher harmonics of speech move by more than a main lobe in a hop, where a slope no longer predicts the change.
const TOP_HZ: f32 = 1200.0;
/// Below this bin, a peak overlaps its mirror image.
const LOWEST_BIN: usize = 2;
/// A glide keeps its sign for this long, and the chance shifts of noise cancel.
const SHIFT_SMOOTHING_S: f32 = 0.02;
/// A few syllables, so that the decision holds through consonants.
const DECISION_SMOOTHING_S: f32 = 0.5;
/// The share of the change at which gliding begins, and ends. They were measured to part real voices from bands.
const SHARE_TO_ENTER: f32 = 0.06;
const SHARE_TO_STAY: f32 = 0.042;

pub struct GlideDetector {
    /// Each bin's magnitude to the power of a quarter, so that quiet harmonics count too.
    levels: Vec<f32>,
    previous_levels: Vec<f32>,
    /// From `LOWEST_BIN` on: the two frames' weighted slope, their difference and their sum.
    terms: [Vec<f32>; 3],
    /// The part of the change that lies along the slope, with its sign.
    shift: f32,
    shift_power: f32,
    change_power: f32,
    glides: bool,
}

impl GlideDetector {
    pub fn new(sizes: &Sizes) -> Self {
        let bins = ((TOP_HZ * sizes.frame as f32 / sizes.sample_rate) as usize).min(sizes.bins());
        Self {
            levels: vec![0.0; bins],
            previous_levels: vec![0.0; bins],
            terms: std::array::from_fn(|_| vec![0.0; bins - LOWEST_BIN - 1]),
            shift: 0.0,
            shift_power: 0.0,
            change_power: 0.0,
            glides: false,
        }
    }

    /// Takes in the short frame's spectra, `hop_s` after the last, and returns whether the input glides.
    pub fn update(&mut self, spectra: &[Vec<Complex32>], hop_s: f32) -> bool {
        std::mem::swap(&mut self.levels, &mut self.previous_levels);
        fast::powers(spectra, 1.0, &mut self.levels);
        regression_terms(&mut self.levels, &self.previous_levels, &mut self.terms);
        let [slope, change, level] = &self.terms;
        // A change of gain is taken out first, or a decay would count as change.
        let along_level = dot(change, level);
        let gain_change = along_level / (dot(level, level) + f32::MIN_POSITIVE);
        let along_slope = dot(slope, change) - gain_change * dot(slope, level);
        let change_power = dot(change, change) - gain_change * along_level;
        let shift = along_slope / (dot(slope, slope) + f32::MIN_POSITIVE).sqrt();

        let smooth =
            |state: &mut f32, target: f32, step: f32| *state = flush(*state + step * (target - *state));
        smooth(&mut self.shift, shift, pole_step(hop_s, SHIFT_SMOOTHING_S));
        let step = pole_step(hop_s, DECISION_SMOOTHING_S);
        smooth(&mut self.shift_power, self.shift * self.shift, step);
        smooth(&mut self.change_power, change_power.max(0.0), step);
        let share = if self.glides { SHARE_TO_STAY } else { SHARE_TO_ENTER };
        self.glides = self.shift_power > share * self.change_power;
        self.glides
    }

    pub fn reset(&mut self) {
        self.levels.fill(0.0);
        (self.shift, self.shift_power, self.change_power, self.glides) = (0.0, 0.0, 0.0, false);
    }
}

vectorised!(
    /// Compresses `now` from powers to levels, and fills `terms`.
    fn regression_terms(now: &mut [f32], before: &[f32], terms: &mut [Vec<f32>; 3]) {
        now.iter_mut().for_each(|power| *power = power.sqrt().sqrt().sqrt());
        let [slopes, changes, levels] = terms;
        let near =
            now[LOWEST_BIN - 1..].array_windows::<3>().zip(before[LOWEST_BIN - 1..].array_windows::<3>());
        for (index, ((now, before), ((slope, change), level))) in
            near.zip(slopes.iter_mut().zip(changes).zip(levels)).enumerate()
        {
            // Higher harmonics move further. Weighting them in full would leave the decision to the top few.
            let weight = ((LOWEST_BIN + index) as i32 as f32).sqrt();
            *slope = weight * (now[2] + before[2] - now[0] - before[0]);
            *change = now[1] - before[1];
            *level = now[1] + before[1];
        }
    }
);

#[cfg(test)]
mod tests {
    use sidelobe_signals::{RATE, added, noise, saw, scaled, sung, vibrato};

    use super::*;
    use crate::fft::RealFft;
    use crate::processor::Latency;
    use crate::stft::{Window, frame_into};

    /// The share of the hops after the first second in which `input` glides.
    fn gliding_share(input: &[f32]) -> f32 {
        let sizes = Sizes::new(RATE, Latency::Studio);
        let (mut detector, mut fft) = (GlideDetector::new(&sizes), RealFft::new(sizes.frame));
        let window = Window::Hann.centred(sizes.frame);
        let decide = |samples: &[f32]| {
            frame_into(&mut fft.time, samples, &window, sizes.frame / 2);
            fft.forward();
            detector.update(std::slice::from_ref(&fft.bins), sizes.hop as f32 / RATE)
        };
        let decisions: Vec<bool> = input.windows(sizes.frame).step_by(sizes.hop).map(decide).collect();
        let late = &decisions[RATE as usize / sizes.hop..];
        late.iter().filter(|&&glides| glides).count() as f32 / late.len() as f32
    }

    #[test]
    fn a_vibrato_glides_at_any_level_and_noise_and_a_beating_chord_do_not() {
        let voice = sung(3.0, |time| 57.0 + vibrato(time));
        assert_eq!([1.0, 1e-3].map(|gain| gliding_share(&scaled(&voice, gain))), [1.0; 2]);
        let chord = added(&added(&saw(110.0, 3.0), &saw(138.6, 3.0)), &saw(164.8, 3.0));
        assert_eq!([chord, noise(1, voice.len())].map(|input| gliding_share(&input)), [0.0; 2]);
    }
}
