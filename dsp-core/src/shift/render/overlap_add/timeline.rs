//! The time map: divides the input and its targets into hops.
//!
//! The time ratio and the pitches may change with every cell. A hop therefore carries piecewise-linear maps from
//! the input to the output, and to each voice's stretched signal (see `synthesis`).

use std::collections::VecDeque;

use super::sizes::Sizes;
use crate::math::{fast, pole_step};
use crate::shift::decide::{Targets, Timed, VOICES};

/// A time constant that takes the corners off a jump in pitch, and lets a mapped point land within 2 ms.
const PITCH_SMOOTHING_S: f32 = 0.001;
/// Larger jumps would still click at that pace, so they move no faster than one of this size.
const MAX_SMOOTHED_JUMP_OCTAVES: f32 = 1.0;
/// A hundredth of a cent. Nearer than this, a pitch snaps to its target.
const SETTLED_OCTAVES: f32 = 1e-5;

/// The longest that a cell can last in one hop, as a time ratio.
pub const MAX_CELL_RATIO: f64 = 10.0;

/// The input between two frames' nominal positions. The lists have an entry for each boundary of its cells.
pub struct Hop {
    /// The nominal analysis hop, in input samples.
    pub analysis_len: usize,
    /// Whether it is outside the time map, and plays one moment over and over.
    pub holds: bool,
    /// Output samples for each input sample, at its end.
    pub time_ratio: f32,
    /// Output samples since the hop's start.
    pub output_times: Vec<f64>,
    /// For each voice: samples of its stretched signal since the hop's start, the integral of pitch over time.
    pub stretched_positions: [Vec<f64>; VOICES],
    /// The pitch ratios and the targets, as they stand at the hop's end.
    pub pitches: [f32; VOICES],
    pub targets: Targets,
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
    /// The output length of each cell after the last hop.
    pub durations: VecDeque<f64>,
    /// How much of the first has been played, if it is too long for one hop.
    played: f64,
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
            durations: VecDeque::with_capacity((sizes.latency + 2 * sizes.hop) / sizes.cell + 1),
            played: 0.0,
            smoothed_octaves: [0.0; VOICES],
            smoothing_step: pole_step(1.0 / sizes.sample_rate, PITCH_SMOOTHING_S),
            sizes: *sizes,
            hop: Hop {
                analysis_len: 0,
                holds: false,
                time_ratio: 1.0,
                output_times: boundaries(),
                stretched_positions: std::array::from_fn(|_| boundaries()),
                pitches: [1.0; VOICES],
                targets: Targets::default(),
            },
        }
    }

    /// Starts afresh, as if `targets` had always held.
    pub fn restart(&mut self, targets: &Targets) {
        self.durations.clear();
        self.played = 0.0;
        self.smoothed_octaves = targets.map(|target| target.octaves);
        self.hop.pitches = self.smoothed_octaves.map(fast::exp2);
        self.hop.targets = *targets;
    }

    /// The output time from the last hop's end to `input_len` samples later.
    pub fn output_time_to(&self, input_len: usize) -> f64 {
        self.durations.iter().take(input_len / self.sizes.cell).sum::<f64>() - self.played
    }

    /// Makes `hop` from the cells at input position `start`: as many as keep the analysis hop, and the synthesis hop
    /// of each voice that is on or still `audible`, within their limits. A hop that `holds` plays the first cell
    /// over and over, and takes none.
    pub fn next_hop(
        &mut self,
        start: i64,
        stream: &mut Timed<Targets>,
        audible: [bool; VOICES],
        holds: bool,
    ) {
        for boundaries in self.hop.stretched_positions.iter_mut().chain([&mut self.hop.output_times]) {
            boundaries.clear();
            boundaries.push(0.0);
        }
        (self.hop.analysis_len, self.hop.holds) = (0, holds);
        let mut time = 0.0;
        let mut positions = [0.0; VOICES];
        while self.hop.output_times.len() <= self.sizes.hop / self.sizes.cell
            && let Some(&whole) = self.durations.front()
        {
            let cell = self.sizes.cell as f64;
            // A cell that is longer than any hop has room for is played in equal parts.
            let duration = match whole {
                _ if holds => cell,
                _ if whole <= MAX_CELL_RATIO * cell => whole,
                _ => whole / (whole / (MAX_CELL_RATIO * cell) - 1e-6).ceil().max(1.0),
            };
            let targets = stream.at(start + self.hop.analysis_len as i64);
            let (octaves, pitches) = self.smoothed_pitches(targets, duration);
            let mut fits = true;
            for (index, voice) in targets.iter().enumerate() {
                positions[index] += duration * f64::from(pitches[index]);
                fits &=
                    positions[index] <= self.sizes.synthesis_hop as f64 || !(audible[index] || voice.is_on());
            }
            if !fits && time > 0.0 {
                break;
            }
            time += duration;
            let is_settled = targets.iter().zip(octaves).all(|(target, octaves)| target.octaves == octaves);
            self.smoothed_octaves = octaves;
            let hop = &mut self.hop;
            hop.time_ratio = if holds { f32::INFINITY } else { (whole / cell) as f32 };
            hop.pitches = pitches;
            hop.targets = *targets;
            hop.output_times.push(time);
            hop.stretched_positions
                .iter_mut()
                .zip(positions)
                .for_each(|(list, position)| list.push(position));
            self.played += if holds { 0.0 } else { duration };
            if self.played > whole - 0.5 * duration {
                self.played = 0.0;
                hop.analysis_len += self.sizes.cell;
                self.durations.pop_front();
                if is_settled && duration == whole {
                    let (targets, until) = (self.hop.targets, stream.next_change());
                    let counts = std::array::from_fn(|index| audible[index] || targets[index].is_on());
                    (time, positions) = self.add_like_cells(whole, until.saturating_sub(start), counts);
                }
            }
        }
    }

    /// The usual case, made quick: adds the cells that last as long as the last, while no pitch moves. They start under
    /// `until` samples into the hop. Returns the hop's last time and positions.
    fn add_like_cells(&mut self, duration: f64, until: i64, counts: [bool; VOICES]) -> (f64, [f64; VOICES]) {
        let Self { hop, sizes, durations, .. } = self;
        let steps = hop.pitches.map(|pitch| duration * f64::from(pitch));
        let limits = counts.map(|counts| if counts { sizes.synthesis_hop as f64 } else { f64::INFINITY });
        let mut positions: [f64; VOICES] = std::array::from_fn(|voice| hop.stretched_len(voice));
        let room = sizes.hop / sizes.cell + 1 - hop.output_times.len();
        let mut count = 0;
        for &whole in durations.iter().take(room) {
            let next: [f64; VOICES] = std::array::from_fn(|voice| positions[voice] + steps[voice]);
            let fits = next.iter().zip(limits).fold(true, |all, (&next, limit)| all & (next <= limit));
            if whole != duration || hop.analysis_len as i64 >= until || !fits {
                break;
            }
            (positions, count) = (next, count + 1);
            hop.analysis_len += sizes.cell;
        }
        durations.drain(..count);
        for (list, step) in
            hop.stretched_positions.iter_mut().zip(steps).chain([(&mut hop.output_times, duration)])
        {
            let mut last = list[list.len() - 1];
            list.extend((0..count).map(|_| {
                last += step;
                last
            }));
        }
        (hop.duration(), positions)
    }

    /// The voices' pitches after `duration` more output samples, in octaves and as ratios.
    #[inline(always)]
    fn smoothed_pitches(&self, targets: &Targets, duration: f64) -> ([f32; VOICES], [f32; VOICES]) {
        let mut octaves = self.smoothed_octaves;
        let mut pitches = self.hop.pitches;
        let step = (self.smoothing_step * duration as f32).min(1.0);
        for (index, voice) in targets.iter().enumerate() {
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
