//! Cascades of state-variable filters with trapezoidal integrators (Zavalishin, *The Art of VA Filter Design*),
//! many side by side.
//!
//! They are written in state-space form, and add increments to their states, which keeps single precision
//! accurate at 20 Hz. Each state update is a contraction, and so is any blend of two, so the coefficients may
//! be interpolated at any speed without instability.

use crate::math::fast::vectorised;
use crate::sanitize::flush;

/// One AVX register.
pub const LANES: usize = 8;

/// A value for each cascade. The padding stops the compiler from packing two into one AVX-512 register, whose
/// shuffles would double the cost.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f32; LANES]);

/// Three for the state update, and then the output's weights for the input and the two states.
pub type Coefficients = [f32; 6];
pub type Section = [Lanes; 6];
/// The band-pass integrator's and the lowpass integrator's.
pub type State = [Lanes; 2];

pub const IDENTITY: Coefficients = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0];

/// `g` is the prewarped cutoff, tan(π f / rate).
pub fn lowpass(g: f64, damping_ratio: f64) -> Coefficients {
    design(g, damping_ratio, [0.0, 0.0, 1.0])
}

pub fn allpass(g: f64, damping_ratio: f64) -> Coefficients {
    design(g, damping_ratio, [1.0, -4.0 * damping_ratio, 0.0])
}

/// (1 - s) / (1 + s), as the lowpass minus the highpass of a critically damped section.
pub fn first_order_allpass(g: f64) -> Coefficients {
    design(g, 1.0, [-1.0, 2.0, 2.0])
}

/// (high s² + band s + low) / (s² + 2 damping_ratio s + 1).
pub fn biquad(g: f64, damping_ratio: f64, [high, band, low]: [f64; 3]) -> Coefficients {
    design(g, damping_ratio, [high, band - 2.0 * damping_ratio * high, low - high])
}

pub fn flush_states(states: &mut [State]) {
    states.as_flattened_mut().iter_mut().for_each(|lanes| lanes.0 = lanes.0.map(flush));
}

/// The output is a mix of the input, the band-pass and the lowpass.
fn design(g: f64, damping_ratio: f64, [input, band, low]: [f64; 3]) -> Coefficients {
    let feedback = g + 2.0 * damping_ratio;
    let d = 1.0 / (1.0 + g * feedback);
    let a = g * d;
    let band = band + g * low;
    [2.0 * a, 2.0 * a * g, 2.0 * a * feedback, input + band * a, band * d, low - band * a].map(|x| x as f32)
}

/// Takes one sample through one section in every lane.
#[inline(always)]
fn tick(coefficient: impl Fn(usize, usize) -> f32, state: &mut State, input: Lanes) -> Lanes {
    let [band, low] = *state;
    let mut output = input;
    for lane in 0..LANES {
        let c = |index: usize| coefficient(index, lane);
        let x = input.0[lane];
        let s1 = band.0[lane];
        let s2 = low.0[lane];
        state[0].0[lane] = s1 + (c(0) * (x - s2) - c(2) * s1);
        state[1].0[lane] = s2 + (c(0) * s1 + c(1) * (x - s2));
        output.0[lane] = c(3) * x + (c(4) * s1 + c(5) * s2);
    }
    output
}

/// Several sections share a pass over the samples, so that one computes while another waits for its state.
#[inline(always)]
fn passes<const SECTIONS: usize>(sections: &[Section], states: &mut [State], frames: &mut [Lanes]) {
    let passes = sections.as_chunks::<SECTIONS>().0;
    for (sections, states) in passes.iter().zip(states.as_chunks_mut::<SECTIONS>().0) {
        let mut local = *states;
        for frame in frames.iter_mut() {
            let mut signal = *frame;
            for (section, state) in sections.iter().zip(&mut local) {
                signal = tick(|index, lane| section[index].0[lane], state, signal);
            }
            *frame = signal;
        }
        *states = local;
    }
}

/// The least number of sections, from `len` up, that divides into passes of five or of four.
pub fn padded_len(len: usize) -> usize {
    len.next_multiple_of(5).min(len.next_multiple_of(4))
}

vectorised!(
    /// Filters `frames` in place. The number of sections must be a `padded_len`.
    pub fn cascade(sections: &[Section], states: &mut [State], frames: &mut [Lanes]) {
        if sections.len().is_multiple_of(5) {
            passes::<5>(sections, states, frames);
        } else {
            passes::<4>(sections, states, frames);
        }
    }

    /// Like `cascade`, with each frame's coefficients at its share of the way between two sets.
    pub fn gliding_cascade(
        [from, to]: [&[Section]; 2],
        shares: &[f32],
        states: &mut [State],
        frames: &mut [Lanes],
    ) {
        for ((from, to), state) in from.iter().zip(to).zip(states) {
            let mut local = *state;
            for (frame, share) in frames.iter_mut().zip(shares) {
                let between = |index: usize, lane: usize| {
                    from[index].0[lane] + share * (to[index].0[lane] - from[index].0[lane])
                };
                *frame = tick(between, &mut local, *frame);
            }
            *state = local;
        }
    }
);
