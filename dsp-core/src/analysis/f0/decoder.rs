//! Fixed-lag smoothing, by the forward-backward algorithm (Rabiner, 1989), in a linear-chain conditional random field
//! (Lafferty, McCallum and Pereira, 2001). A frame's states are its candidates, and "unvoiced".
//!
//! Unlike a Viterbi path, the posterior says how sure each frame is, so a doubtful pitch can be left out.

use std::collections::VecDeque;
use std::f32::consts::LOG2_E;

use super::candidates::MAX_CANDIDATES;
use super::evidence::Described;
use super::weights::{FEATURE_WEIGHTS, FEATURES, JUMP_OCTAVES, JUMP_WEIGHTS, SWITCH_WEIGHT};
use crate::math::fast::{self, vectorised};
use crate::math::{dot, lerp, sum};

const STATES: usize = MAX_CANDIDATES + 1;
const UNVOICED: usize = MAX_CANDIDATES;
/// In nepers. It keeps every product of probabilities a normal number.
const MAX_SCORE: f32 = 25.0;
/// Candidates within this share of each other are one pitch.
const SAME_PITCH: f32 = 0.12;

type Vector = [f32; STATES];

pub struct Decision {
    /// The likeliest candidate, if there is any.
    pub hertz: Option<f32>,
    /// The probability that the frame is voiced at that pitch.
    pub probability: f32,
}

#[derive(Clone, Copy)]
struct Frame {
    /// 0 where there is no candidate.
    hertz: Vector,
    /// For each state, the weight of coming to it from each state of the frame before, times its own likelihood.
    arrivals: [Vector; STATES],
    /// The probability of each state, given the frames up to this one.
    forward: Vector,
}

impl Frame {
    const SILENT: Self = {
        let mut forward = [0.0; STATES];
        forward[UNVOICED] = 1.0;
        Self { hertz: [0.0; STATES], arrivals: [[0.0; STATES]; STATES], forward }
    };
}

struct Weights {
    features: [f32; FEATURES],
    jumps: [f32; JUMP_OCTAVES.len()],
    switch: f32,
}

pub struct Decoder {
    weights: Weights,
    lag: usize,
    /// The newest last.
    frames: VecDeque<Frame>,
}

impl Decoder {
    /// It decides `lag` frames late. `foresight` goes from 0, for the causal weights, to 1, for the smoothing ones.
    pub fn new(lag: usize, foresight: f32) -> Self {
        let blend = |[causal, smoothing]: [f32; 2]| lerp(causal, smoothing, foresight);
        let weights = Weights {
            features: FEATURE_WEIGHTS.map(blend),
            jumps: JUMP_WEIGHTS.map(blend),
            switch: blend(SWITCH_WEIGHT),
        };
        Self { weights, lag, frames: VecDeque::with_capacity(lag + 1) }
    }

    /// Takes a frame, and decides the one `lag` before it, once there is one.
    pub fn push(&mut self, candidates: &[Described]) -> Option<Decision> {
        let frame = forward(&self.weights, self.frames.back().unwrap_or(&Frame::SILENT), candidates);
        if self.frames.len() > self.lag {
            self.frames.pop_front();
        }
        self.frames.push_back(frame);
        (self.frames.len() > self.lag).then(|| decide(&self.frames[0].hertz, posterior(&self.frames)))
    }

    pub fn reset(&mut self) {
        self.frames.clear();
    }
}

fn decide(hertz: &Vector, posterior: Vector) -> Decision {
    let best =
        (1..UNVOICED).fold(0, |best, state| if posterior[state] > posterior[best] { state } else { best });
    let is_same = |state: &usize| (hertz[*state] - hertz[best]).abs() < SAME_PITCH * hertz[best];
    let probability: f32 = (0..UNVOICED).filter(is_same).map(|state| posterior[state]).sum();
    Decision {
        hertz: Some(hertz[best]).filter(|&hertz| hertz > 0.0),
        probability: fast::clamp(probability, 0.0, 1.0),
    }
}

vectorised!(
    fn forward(weights: &Weights, last: &Frame, candidates: &[Described]) -> Frame {
        let limited = |score: f32| fast::clamp(score, -MAX_SCORE, MAX_SCORE);
        let last_octaves = last.hertz.map(fast::log2);
        let mut frame = Frame::SILENT;
        for (state, candidate) in candidates.iter().enumerate() {
            let octave = fast::log2(candidate.hertz);
            let mut transitions = [0.0; STATES];
            for (weight, full_octaves) in weights.jumps.iter().zip(JUMP_OCTAVES) {
                for (score, last_octave) in transitions.iter_mut().zip(last_octaves) {
                    *score += weight / full_octaves * fast::min((octave - last_octave).abs(), full_octaves);
                }
            }
            transitions[UNVOICED] = weights.switch;
            let likelihood = limited(dot(&candidate.features, &weights.features));
            frame.hertz[state] = candidate.hertz;
            frame.arrivals[state] = transitions.map(|score| score + likelihood);
        }
        frame.arrivals[UNVOICED] = [weights.switch; STATES];
        frame.arrivals[UNVOICED][UNVOICED] = 0.0;
        // From scores to weights, in one loop, so that it vectorises.
        frame.arrivals.as_flattened_mut().iter_mut().for_each(|score| *score = fast::exp2(LOG2_E * *score));
        frame.arrivals[candidates.len()..UNVOICED].fill([0.0; STATES]);
        frame.forward = normalised(frame.arrivals.map(|arrivals| dot(&arrivals, &last.forward)));
        frame
    }

    /// The probability of each state of the first frame, given all the frames.
    fn posterior(frames: &VecDeque<Frame>) -> Vector {
        let mut backward = [1.0; STATES];
        for frame in frames.iter().skip(1).rev() {
            let mut earlier = [0.0; STATES];
            for (arrivals, later) in frame.arrivals.iter().zip(backward) {
                earlier.iter_mut().zip(arrivals).for_each(|(sum, arrival)| *sum += arrival * later);
            }
            backward = normalised(earlier);
        }
        normalised(std::array::from_fn(|state| frames[0].forward[state] * backward[state]))
    }
);

#[inline(always)]
fn normalised(weights: Vector) -> Vector {
    let scale = 1.0 / sum(&weights);
    weights.map(|weight| weight * scale)
}
