//! The time map: delays the controls along with the input, and divides both into hops.
//!
//! The time ratio and the pitches may change with every cell. A hop therefore carries piecewise-linear maps from
//! the input to the output, and to each voice's stretched signal (see `synthesis`).

use std::collections::VecDeque;

use super::sizes::Sizes;
use crate::math::{fast, pole_step};

/// The lead and four harmonies.
pub const VOICES: usize = 5;
/// A time constant that takes the corners off a jump in pitch, and lets a mapped point land within 2 ms.
const PITCH_SMOOTHING_S: f32 = 0.001;
/// Larger jumps would still click at that pace, so they move no faster than one of this size.
const MAX_SMOOTHED_JUMP_OCTAVES: f32 = 1.0;
/// A hundredth of a cent. Nearer than this, a pitch snaps to its target.
const SETTLED_OCTAVES: f32 = 1e-5;
/// More than the corrector makes in the latency.
const MAX_BENDS: usize = 64;

#[derive(Clone, Copy, PartialEq, Default)]
pub struct VoiceControls {
    /// The shift in pitch.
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
    pub humanize: f32,
    /// Whether the corrector's voices take the place of these.
    pub follows_pitch: bool,
}

/// The input between two frames' nominal positions. The lists have an entry for each boundary of its cells.
pub struct Hop {
    /// The nominal analysis hop, in input samples.
    pub analysis_len: usize,
    /// Output samples since the hop's start.
    pub output_times: Vec<f64>,
    /// For each voice: samples of its stretched signal since the hop's start, the integral of pitch over time.
    pub stretched_positions: [Vec<f64>; VOICES],
    /// The pitch ratios and the controls, as they stand at the hop's end.
    pub pitches: [f32; VOICES],
    pub controls: Controls,
}

impl Hop {
    /// The hop's length in output samples.
    pub fn duration(&self) -> f64 {
        self.output_times[self.output_times.len() - 1]
    }

    /// A voice's synthesis hop, before rounding.
    pub fn stretched_len(&self, voice: usize) -> f64 {
        self.stretched_positions[voice][self.output_times.len() - 1]
    }

    /// Whether a voice is at the input's own pitch and speed.
    pub fn is_unshifted(&self, voice: usize) -> bool {
        self.stretched_len(voice) == self.analysis_len as f64 && self.pitches[voice] == 1.0
    }
}

pub struct Timeline {
    /// The output length and the controls of each cell after the last hop.
    cells: VecDeque<(f64, Controls)>,
    /// The corrector's voices, each from its input position on.
    bends: VecDeque<(i64, [VoiceControls; VOICES])>,
    current_bend: Option<[VoiceControls; VOICES]>,
    smoothed_octaves: [f32; VOICES],
    /// The smoother's step for each output sample.
    smoothing_step: f32,
    sizes: Sizes,
    pub hop: Hop,
}

impl Timeline {
    pub fn new(sizes: &Sizes) -> Self {
        let boundaries = || Vec::with_capacity(sizes.hop / sizes.cell + 1);
        Self {
            cells: VecDeque::with_capacity((sizes.latency + 2 * sizes.hop) / sizes.cell + 1),
            bends: VecDeque::with_capacity(MAX_BENDS),
            current_bend: None,
            smoothed_octaves: [0.0; VOICES],
            smoothing_step: pole_step(1.0 / sizes.sample_rate, PITCH_SMOOTHING_S),
            sizes: *sizes,
            hop: Hop {
                analysis_len: 0,
                output_times: boundaries(),
                stretched_positions: std::array::from_fn(|_| boundaries()),
                pitches: [1.0; VOICES],
                controls: Controls::default(),
            },
        }
    }

    /// Starts afresh, as if `controls` had always held.
    pub fn restart(&mut self, controls: &Controls) {
        self.cells.clear();
        self.bends.clear();
        self.current_bend = None;
        self.smoothed_octaves = controls.voices.map(|voice| voice.octaves);
        self.hop.pitches = self.smoothed_octaves.map(fast::exp2);
        self.hop.controls = *controls;
    }

    /// Appends a cell that lasts `duration` output samples.
    pub fn push(&mut self, duration: f64, controls: &Controls) {
        self.cells.push_back((duration, *controls));
    }

    /// Gives every waiting cell this duration and these controls.
    pub fn overwrite(&mut self, duration: f64, controls: &Controls) {
        self.cells.iter_mut().for_each(|cell| *cell = (duration, *controls));
    }

    /// Puts the corrector's `voices` in force from an input position on.
    pub fn bend(&mut self, position: i64, voices: [VoiceControls; VOICES]) {
        if self.bends.len() < MAX_BENDS {
            self.bends.push_back((position, voices));
        }
    }

    /// The output time from the last hop's end to `input_len` samples later.
    pub fn output_time_to(&self, input_len: usize) -> f64 {
        self.cells.iter().take(input_len / self.sizes.cell).map(|cell| cell.0).sum()
    }

    /// Makes `hop` from the cells at input position `start`: as many as keep the analysis hop, and the synthesis hop
    /// of each voice that is on or still `audible`, within their limits. A hop that `holds` plays the first cell
    /// over and over, and takes none.
    pub fn next_hop(&mut self, start: i64, audible: [bool; VOICES], holds: bool) {
        for boundaries in self.hop.stretched_positions.iter_mut().chain([&mut self.hop.output_times]) {
            boundaries.clear();
            boundaries.push(0.0);
        }
        self.hop.analysis_len = 0;
        let mut time = 0.0;
        let mut positions = [0.0; VOICES];
        while self.hop.output_times.len() <= self.sizes.hop / self.sizes.cell
            && let Some(&(duration, controls)) = self.cells.front()
        {
            let duration = if holds { self.sizes.cell as f64 } else { duration };
            let controls = self.bent(controls, start + self.hop.analysis_len as i64);
            let (octaves, pitches) = self.smoothed_pitches(&controls, duration);
            let mut fits = true;
            for (index, voice) in controls.voices.iter().enumerate() {
                positions[index] += duration * f64::from(pitches[index]);
                fits &= positions[index] <= self.sizes.synthesis_hop as f64
                    || !(audible[index] || voice.gains != [0.0; 2]);
            }
            if !fits && time > 0.0 {
                break;
            }
            time += duration;
            self.smoothed_octaves = octaves;
            let hop = &mut self.hop;
            hop.pitches = pitches;
            hop.controls = controls;
            hop.output_times.push(time);
            hop.stretched_positions
                .iter_mut()
                .zip(positions)
                .for_each(|(list, position)| list.push(position));
            if !holds {
                hop.analysis_len += self.sizes.cell;
                self.cells.pop_front();
            }
        }
    }

    /// `controls` with the corrector's voices for an input position, if it follows the pitch.
    #[inline(always)]
    fn bent(&mut self, mut controls: Controls, position: i64) -> Controls {
        while let Some((_, voices)) = self.bends.pop_front_if(|bend| bend.0 <= position) {
            self.current_bend = Some(voices);
        }
        self.current_bend = self.current_bend.filter(|_| controls.follows_pitch);
        controls.voices = self.current_bend.unwrap_or(controls.voices);
        controls
    }

    /// The voices' pitches after `duration` more output samples, in octaves and as ratios.
    #[inline(always)]
    fn smoothed_pitches(&self, controls: &Controls, duration: f64) -> ([f32; VOICES], [f32; VOICES]) {
        let mut octaves = self.smoothed_octaves;
        let mut pitches = self.hop.pitches;
        let step = (self.smoothing_step * duration as f32).min(1.0);
        for (index, voice) in controls.voices.iter().enumerate() {
            let distance = voice.octaves - octaves[index];
            if distance != 0.0 {
                let move_by = step * distance.clamp(-MAX_SMOOTHED_JUMP_OCTAVES, MAX_SMOOTHED_JUMP_OCTAVES);
                octaves[index] =
                    if distance.abs() < SETTLED_OCTAVES { voice.octaves } else { octaves[index] + move_by };
                pitches[index] = fast::exp2(octaves[index]);
            }
        }
        (octaves, pitches)
    }
}
