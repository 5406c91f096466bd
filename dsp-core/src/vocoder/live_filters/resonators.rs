//! A bank of complex band-pass filters: two complex one-poles in cascade to a band, which is a gammatone filter
//! of order two (Hohmann, 2002). The output is analytic, so its magnitude is the band's envelope with no lag.

use std::f32::consts::{PI, TAU};

use crate::math::fast::vectorised;

/// A multiple of every vector width.
pub const RESONATORS: usize = 64;
/// The centres are evenly spaced in the logarithm of the frequency plus `KNEE_HZ`, much as on the ERB scale. They
/// lie 38 Hz apart at the bottom, 83 Hz at 1 kHz and 420 Hz at 8 kHz. Closer ones would each lift the noise
/// between two partials of a bass.
const LOWEST_HZ: f32 = 70.0;
const HIGHEST_HZ: f32 = 16_000.0;
const KNEE_HZ: f32 = 700.0;
/// Bands above this share of the sample rate are left silent.
const HIGHEST_CYCLES: f32 = 0.48;
/// -240 dB. This offset at the input keeps the states and their squares from denormal numbers.
const ANTI_DENORMAL: f32 = 1e-12;

/// A value for each resonator.
pub type Lanes = [f32; RESONATORS];

#[inline(always)]
pub fn each_lane(mut value: impl FnMut(usize) -> f32) -> Lanes {
    let mut lanes = [0.0; RESONATORS];
    lanes.iter_mut().enumerate().for_each(|(lane, slot)| *slot = value(lane));
    lanes
}

#[repr(align(64))]
pub struct Resonators {
    pub centres_hz: Lanes,
    /// The distance between neighbours, which cross at -6 dB.
    pub widths_hz: Lanes,
    pole_re: Lanes,
    pole_im: Lanes,
    /// Gives unit gain at the centre. Neighbours cross in opposite phase, so their signs alternate.
    input_gains: Lanes,
}

/// One channel: the real and imaginary parts of the first stage, and then of the second.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct State([Lanes; 4]);

/// One sample of every band.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Outputs(pub Lanes);

impl Resonators {
    pub fn new(sample_rate: f32) -> Self {
        let spacing = ((HIGHEST_HZ + KNEE_HZ) / (LOWEST_HZ + KNEE_HZ)).ln() / (RESONATORS - 1) as f32;
        let centres_hz = each_lane(|lane| (LOWEST_HZ + KNEE_HZ) * (spacing * lane as f32).exp() - KNEE_HZ);
        let widths_hz = each_lane(|lane| spacing * (centres_hz[lane] + KNEE_HZ));
        let radii = each_lane(|lane| (-PI * widths_hz[lane] / sample_rate).exp());
        let angle = |lane: usize| TAU * centres_hz[lane] / sample_rate;
        let sign = |lane: usize| match lane % 2 {
            _ if centres_hz[lane] > HIGHEST_CYCLES * sample_rate => 0.0,
            0 => 1.0,
            _ => -1.0,
        };
        Self {
            centres_hz,
            widths_hz,
            pole_re: each_lane(|lane| radii[lane] * angle(lane).cos()),
            pole_im: each_lane(|lane| radii[lane] * angle(lane).sin()),
            input_gains: each_lane(|lane| sign(lane) * (1.0 - radii[lane]).powi(2)),
        }
    }

    /// Writes the real part of each band, and adds its squared magnitude at the last sample to `powers`.
    #[inline(always)]
    pub fn process(&self, state: &mut State, input: &[f32], outputs: &mut [Outputs], powers: &mut Lanes) {
        resonate(self, state, input, outputs, powers);
    }
}

impl State {
    pub const SILENT: Self = Self([[0.0; RESONATORS]; 4]);
}

vectorised!(
    fn resonate(
        bank: &Resonators,
        state: &mut State,
        input: &[f32],
        outputs: &mut [Outputs],
        powers: &mut Lanes,
    ) {
        /// So many at a time keep their states in AVX2's registers, which takes half as long as all together.
        const WIDTH: usize = 16;
        for group in 0..RESONATORS / WIDTH {
            let part = |lanes: &Lanes| lanes.as_chunks::<WIDTH>().0[group];
            let [pole_re, pole_im, input_gains] =
                [part(&bank.pole_re), part(&bank.pole_im), part(&bank.input_gains)];
            let [mut first_re, mut first_im] = [part(&state.0[0]), part(&state.0[1])];
            let [mut second_re, mut second_im] = [part(&state.0[2]), part(&state.0[3])];
            for (sample, Outputs(output)) in input.iter().zip(&mut *outputs) {
                let sample = sample + ANTI_DENORMAL;
                for lane in 0..WIDTH {
                    let turn = |re: f32, im: f32| {
                        (pole_re[lane] * re - pole_im[lane] * im, pole_re[lane] * im + pole_im[lane] * re)
                    };
                    let (re, im) = turn(first_re[lane], first_im[lane]);
                    first_re[lane] = re + input_gains[lane] * sample;
                    first_im[lane] = im;
                    let (re, im) = turn(second_re[lane], second_im[lane]);
                    second_re[lane] = re + first_re[lane];
                    second_im[lane] = im + first_im[lane];
                }
                output.as_chunks_mut().0[group] = second_re;
            }
            for (lanes, part) in state.0.iter_mut().zip([first_re, first_im, second_re, second_im]) {
                lanes.as_chunks_mut().0[group] = part;
            }
        }
        let [_, _, second_re, second_im] = &state.0;
        for lane in 0..RESONATORS {
            powers[lane] += second_re[lane] * second_re[lane] + second_im[lane] * second_im[lane];
        }
    }
);
