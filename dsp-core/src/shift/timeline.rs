//! The controls, delayed along with the input, and the hops that they lead to.

use std::collections::VecDeque;

use super::sizes::Sizes;
use crate::math::{fast, pole_step};

/// The lead and four harmonies.
pub const VOICES: usize = 5;
/// Takes the corners off a jump in pitch, and is short enough for a mapped point to land within 2 ms.
const PITCH_SMOOTHING_S: f32 = 0.001;
/// Larger jumps than an octave would still click at that pace.
const MOST_OCTAVES_AWAY: f32 = 1.0;
/// More than the corrector makes in the latency.
const MOST_BENDS: usize = 64;
/// A hundredth of a cent.
const SETTLED_OCTAVES: f32 = 1e-5;

#[derive(Clone, Copy, PartialEq, Default)]
pub struct VoiceControls {
    pub octaves: f32,
    /// Left and right. Zero on both switches the voice off.
    pub gains: [f32; 2],
}

#[derive(Clone, Copy, PartialEq, Default)]
pub struct Controls {
    pub voices: [VoiceControls; VOICES],
    pub formant_octaves: f32,
    pub keep_formants: bool,
    pub sharpness: f32,
    /// Whether the corrector's voices take the place of these.
    pub follows_pitch: bool,
}

/// A stretch of input between two frames. The lists have an entry for each end of its cells.
pub struct Hop {
    pub input_len: usize,
    /// Output samples since the hop's start.
    pub times: Vec<f64>,
    /// For each voice: samples of its grains since the hop's start, which is time multiplied by pitch.
    pub places: [Vec<f64>; VOICES],
    pub pitches: [f32; VOICES],
    /// As they stand at the hop's end.
    pub controls: Controls,
}

pub struct Timeline {
    /// The output length and the controls of each cell after the last hop.
    cells: VecDeque<(f64, Controls)>,
    /// The corrector's voices, each from its position on, and those now in force.
    bends: VecDeque<(i64, [VoiceControls; VOICES])>,
    bent: Option<[VoiceControls; VOICES]>,
    octaves: [f32; VOICES],
    /// For each output sample.
    pitch_step: f32,
    sizes: Sizes,
    pub hop: Hop,
}

impl Timeline {
    pub fn new(sizes: &Sizes) -> Self {
        let knots = || Vec::with_capacity(sizes.hop / sizes.cell + 1);
        Self {
            cells: VecDeque::with_capacity((sizes.latency + 2 * sizes.hop) / sizes.cell + 1),
            bends: VecDeque::with_capacity(MOST_BENDS),
            bent: None,
            octaves: [0.0; VOICES],
            pitch_step: pole_step(1.0 / sizes.sample_rate, PITCH_SMOOTHING_S),
            sizes: *sizes,
            hop: Hop {
                input_len: 0,
                times: knots(),
                places: std::array::from_fn(|_| knots()),
                pitches: [1.0; VOICES],
                controls: Controls::default(),
            },
        }
    }

    /// Starts afresh, as if `controls` had always held.
    pub fn restart(&mut self, controls: &Controls) {
        self.cells.clear();
        self.bends.clear();
        self.bent = None;
        self.octaves = controls.voices.map(|voice| voice.octaves);
        self.hop.pitches = self.octaves.map(fast::exp2);
        self.hop.controls = *controls;
    }

    pub fn push(&mut self, output_len: f64, controls: &Controls) {
        self.cells.push_back((output_len, *controls));
    }

    pub fn bend(&mut self, position: i64, voices: [VoiceControls; VOICES]) {
        if self.bends.len() < MOST_BENDS {
            self.bends.push_back((position, voices));
        }
    }

    /// The output time from the last hop's end to `input_len` samples later.
    pub fn time_to(&self, input_len: usize) -> f64 {
        self.cells.iter().take(input_len / self.sizes.cell).map(|cell| cell.0).sum()
    }

    /// From `start` in the input, takes as many cells as the fastest voice's grains can span. `heard` marks the voices to count.
    pub fn next_hop(&mut self, start: i64, heard: [bool; VOICES]) {
        let hop = &mut self.hop;
        for knots in hop.places.iter_mut().chain([&mut hop.times]) {
            knots.clear();
            knots.push(0.0);
        }
        let (mut time, mut places) = (0.0, [0.0; VOICES]);
        hop.input_len = 0;
        while let Some(&(duration, mut controls)) =
            self.cells.front().filter(|_| hop.input_len < self.sizes.hop)
        {
            while let Some((_, voices)) =
                self.bends.pop_front_if(|bend| bend.0 <= start + hop.input_len as i64)
            {
                self.bent = Some(voices);
            }
            self.bent = self.bent.filter(|_| controls.follows_pitch);
            controls.voices = self.bent.unwrap_or(controls.voices);
            let (mut octaves, mut pitches, mut fits) = (self.octaves, hop.pitches, true);
            for (index, voice) in controls.voices.iter().enumerate() {
                let distance = voice.octaves - octaves[index];
                if distance != 0.0 {
                    let settled = distance.abs() < SETTLED_OCTAVES;
                    octaves[index] = if settled {
                        voice.octaves
                    } else {
                        octaves[index]
                            + (self.pitch_step * duration as f32).min(1.0)
                                * distance.clamp(-MOST_OCTAVES_AWAY, MOST_OCTAVES_AWAY)
                    };
                    pitches[index] = fast::exp2(octaves[index]);
                }
                places[index] += duration * f64::from(pitches[index]);
                fits &= places[index] <= self.sizes.hop as f64 || !(heard[index] || voice.gains != [0.0; 2]);
            }
            if !fits && hop.input_len > 0 {
                break;
            }
            (time, self.octaves, hop.pitches, hop.controls) = (time + duration, octaves, pitches, controls);
            hop.times.push(time);
            hop.places.iter_mut().zip(places).for_each(|(knots, place)| knots.push(place));
            hop.input_len += self.sizes.cell;
            self.cells.pop_front();
        }
    }
}
