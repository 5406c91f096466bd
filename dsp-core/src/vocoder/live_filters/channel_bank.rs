//! The live engine's filter for [`Tracking::Tight`](crate::vocoder::Tracking): the synthesis half of a channel vocoder,
//! with the spectrum flattening of the voice-excited vocoder (Schroeder and David, 1960). Each band of the carrier
//! is divided by its own envelope, and multiplied by the voice's.
//!
//! A filter that is designed from the carrier's past is late for each new note, and its moving phase detunes the
//! partials. Here the level is measured on the very samples that it corrects, and the gains are real. Where the
//! paper clips each band, we use a fast level control that also hears the neighbouring bands, so that a band's
//! skirt is not lifted to the level of a partial. The constants were chosen by trial.

use super::resonators::{Lanes, Outputs, RESONATORS, Resonators, State, each_lane};
use crate::envelope::bands::{BANDS, centres_hz};
use crate::math::fast::{self, vectorised};
use crate::math::{dot, lerp, mean_square, pole_step, smoothstep, sum};
use crate::sanitize::overload_weight;
use crate::vocoder::envelope_follower::lowpass_weight;
use crate::vocoder::target::Target;

/// The gains are worked out this often, which is every third of a millisecond.
const STEPS_A_HOP: usize = 8;
/// The bands reach the voice's new envelope in this share of a hop. From or to silence, that would click, and they
/// take the whole hop.
const RAMP_HOPS: f32 = 0.5;
/// The level control's time constants under `PITCH_REGION_HZ`, for a bright and for a dull carrier, and over it. A
/// held chord has more to lose by the modulation of its beating partials, and a played instrument by lag.
const LOW_LEVEL_SMOOTHING_S: [f32; 2] = [0.007, 0.002];
const HIGH_LEVEL_SMOOTHING_S: f32 = 0.002;
const PITCH_REGION_HZ: f32 = 1000.0;
/// The weight of each neighbour's power in a band's level.
const NEIGHBOUR_WEIGHT: f32 = 0.8;
/// A level is never under this share (-1 dB) of the present power, so an onset cannot overshoot by more.
const PRESENT_WEIGHT: f32 = 0.8;
/// A power ratio: nothing is lifted that lies more than 54 dB under the whole carrier.
const FLOOR_RATIO: f32 = 4e-6;
/// -160 dB, which gives silence a finite gain.
const LEAST_POWER: f32 = 1e-16;
/// The time constant of the carrier's colour, which Flatten and Depth leave in, and of the loudness correction.
const COLOUR_SMOOTHING_S: f32 = 0.06;
/// Overlapping bands add up or cancel as the partials fall. The correction for that is at most this power ratio.
const MOST_CORRECTION: f32 = 64.0;
/// A correction for bands that cancelled would make the next note blast. So it falls at once to this multiple of what
/// the last hop needed, which leaves room for the ripple of a low partial.
const CORRECTION_MARGIN: f32 = 4.0;
/// The bands that a carrier fills make up for those that it leaves empty, by at most this power ratio (90 dB).
const MOST_MAKE_UP: f32 = 1e9;
/// A new note may fill the empty ones at once. Their power is then limited to this multiple (2 dB) of what is wanted.
const CEILING_RATIO: f32 = 1.6;

pub struct ChannelBank {
    resonators: Resonators,
    /// For each resonator: the envelope's band below it, and how far it lies towards the next.
    places: [(usize, f32); RESONATORS],
    /// For a bright and for a dull carrier.
    level_steps: [Lanes; 2],
    colour_step: f32,
    states: Vec<State>,
    /// For each channel, the bands' samples in one step.
    outputs: Vec<Vec<Outputs>>,
    memory: Memory,
}

struct Memory {
    /// The power that each band is divided by.
    levels: Lanes,
    /// Those levels and the bands' own powers, averaged for longer.
    mean_levels: Lanes,
    mean_powers: Lanes,
    /// What the levelled bands were multiplied by at the end of the last hop.
    amplitudes: Lanes,
    /// The power that they were to give.
    power: f32,
    gains: Lanes,
    /// The output's mean power as predicted from the bands, and as measured.
    predicted_power: f32,
    measured_power: f32,
}

impl Memory {
    const SILENT: Self = Self {
        levels: [0.0; RESONATORS],
        mean_levels: [0.0; RESONATORS],
        mean_powers: [0.0; RESONATORS],
        amplitudes: [0.0; RESONATORS],
        power: 0.0,
        gains: [0.0; RESONATORS],
        predicted_power: 0.0,
        measured_power: 0.0,
    };
}

impl ChannelBank {
    pub fn new(sample_rate: f32, channels: usize, hop: usize) -> Self {
        let resonators = Resonators::new(sample_rate);
        let step_len = hop.div_ceil(STEPS_A_HOP);
        let step_s = step_len as f32 / sample_rate;
        let grid = centres_hz();
        let place = |hertz: f32| {
            let below = grid.partition_point(|&centre| centre <= hertz).clamp(1, BANDS - 1) - 1;
            (below, (hertz - grid[below]) / (grid[below + 1] - grid[below]))
        };
        let level_steps = |low_s| {
            let time_s = |hertz| lerp(HIGH_LEVEL_SMOOTHING_S, low_s, lowpass_weight(PITCH_REGION_HZ, hertz));
            resonators.centres_hz.map(|hertz| pole_step(step_s, time_s(hertz)))
        };
        Self {
            places: resonators.centres_hz.map(place),
            level_steps: LOW_LEVEL_SMOOTHING_S.map(level_steps),
            colour_step: pole_step(hop as f32 / sample_rate, COLOUR_SMOOTHING_S),
            resonators,
            states: vec![State::SILENT; channels],
            outputs: vec![vec![Outputs([0.0; RESONATORS]); step_len]; channels],
            memory: Memory::SILENT,
        }
    }

    /// Filters a hop of `carrier` while moving to `target`. `None` means silence.
    pub fn process(
        &mut self,
        carrier: &[Vec<f32>],
        dullness: f32,
        target: Option<&Target>,
        output: &mut [Vec<f32>],
    ) {
        let level_steps =
            each_lane(|lane| lerp(self.level_steps[0][lane], self.level_steps[1][lane], dullness));
        let from = self.memory.amplitudes;
        let power = target.map_or(0.0, |target| target.tonal_power * self.correction());
        let to = target.map_or([0.0; RESONATORS], |target| self.amplitudes(target, power));
        let ceiling = CEILING_RATIO * power.max(self.memory.power);
        let is_gated = power.min(self.memory.power) == 0.0;
        // A fade to silence falls steeply at its end.
        let most_fall = if power == 0.0 { 4.0 } else { 2.0 };
        let hop = carrier[0].len();
        let step_len = self.outputs[0].len();
        let mut mean_powers = [0.0; RESONATORS];
        let mut predicted = 0.0;
        for start in (0..hop).step_by(step_len) {
            let span = start..hop.min(start + step_len);
            let mut powers = [0.0; RESONATORS];
            for ((state, outputs), input) in self.states.iter_mut().zip(&mut self.outputs).zip(carrier) {
                self.resonators.process(state, &input[span.clone()], outputs, &mut powers);
            }
            powers = each_lane(|lane| powers[lane] / carrier.len() as f32);
            let hops = span.end as f32 / hop as f32;
            let progress = if is_gated { smoothstep(0.0, 1.0, hops) } else { (hops / RAMP_HOPS).min(1.0) };
            let amplitudes = each_lane(|lane| lerp(from[lane], to[lane], progress));
            let gains = level(&mut self.memory.levels, &powers, &level_steps, &amplitudes);
            let (gains, step_power) = limit(&gains, &powers, ceiling);
            for (outputs, output) in self.outputs.iter().zip(&mut *output) {
                mix(outputs, &self.memory.gains, &gains, most_fall, &mut output[span.clone()]);
            }
            self.memory.gains = gains;
            let weight = span.len() as f32 / hop as f32;
            mean_powers = each_lane(|lane| mean_powers[lane] + weight * powers[lane]);
            predicted += weight * step_power;
        }
        self.remember(&mean_powers, predicted, mean_square(output));
        self.memory.amplitudes = to;
        self.memory.power = power;
    }

    pub fn reset(&mut self) {
        self.states.fill(State::SILENT);
        self.memory = Memory::SILENT;
    }

    /// The power that the bands need, for each unit of power in their sum.
    fn correction(&self) -> f32 {
        let ratio = (self.memory.predicted_power + LEAST_POWER) / (self.memory.measured_power + LEAST_POWER);
        fast::clamp(ratio, 1.0 / MOST_CORRECTION, MOST_CORRECTION)
    }

    /// What each levelled band is multiplied by, for the target's colour and a whole `power`.
    fn amplitudes(&self, target: &Target, power: f32) -> Lanes {
        let Memory { mean_levels, mean_powers, .. } = &self.memory;
        let widths = &self.resonators.widths_hz;
        let whole = sum(mean_levels) + LEAST_POWER;
        let levels = each_lane(|lane| mean_levels[lane] / whole + FLOOR_RATIO);
        let mut wanted = each_lane(|lane| {
            let (below, share) = self.places[lane];
            lerp(target.tonal[below], target.tonal[below + 1], share) / target.tonal_power.max(LEAST_POWER)
        });
        reshape(&mut wanted, &levels, widths, target.depth, target.flatten);
        // The share of a band's level that is its own power. Before any sound, assume that of noise.
        let unknown = LEAST_POWER / whole / (1.0 + 2.0 * NEIGHBOUR_WEIGHT);
        let own_shares = each_lane(|lane| {
            mean_powers[lane] / whole / floored(mean_levels[lane] / whole, FLOOR_RATIO) + unknown
        });
        let scale = power / dot(&wanted, &own_shares).max(sum(&wanted) / MOST_MAKE_UP);
        each_lane(|lane| (scale * wanted[lane]).sqrt())
    }

    fn remember(&mut self, powers: &Lanes, predicted: f32, measured: f32) {
        let step = self.colour_step;
        let memory = &mut self.memory;
        let weight = overload_weight(sum(powers));
        memory.mean_powers = each_lane(|lane| lerp(memory.mean_powers[lane], weight * powers[lane], step));
        memory.mean_levels = with_neighbours(&memory.mean_powers);
        if predicted > LEAST_POWER {
            let weight = overload_weight(predicted);
            memory.predicted_power = lerp(memory.predicted_power, weight * predicted, step);
            memory.measured_power = lerp(memory.measured_power, weight * measured, step);
            let least_share = fast::min(measured / (CORRECTION_MARGIN * predicted), 1.0);
            memory.measured_power = memory.measured_power.max(least_share * memory.predicted_power);
        }
    }
}

/// What a band is divided by. Under the floor its gain falls again: what it holds there is the skirt of a distant
/// partial, which cancels against its neighbours' and would leave the output too quiet.
#[inline(always)]
fn floored(level: f32, floor: f32) -> f32 {
    level + floor * fast::min(floor / level, 1.0 / FLOOR_RATIO)
}

#[inline(always)]
fn with_neighbours(powers: &Lanes) -> Lanes {
    let mut padded = [0.0; RESONATORS + 2];
    padded[1..=RESONATORS].copy_from_slice(powers);
    each_lane(|lane| powers[lane] + NEIGHBOUR_WEIGHT * (padded[lane] + padded[lane + 2]))
}

vectorised!(
    /// Turns the voice's densities into the bands' powers, on a scale where the greatest is 1.
    fn reshape(wanted: &mut Lanes, levels: &Lanes, widths: &Lanes, depth: f32, flatten: f32) {
        /// 120 dB.
        const RANGE_LOG2: f32 = 40.0;
        let log2 = each_lane(|lane| {
            let carrier = fast::log2(levels[lane] / widths[lane]);
            depth * fast::log2(wanted[lane]) + (1.0 - depth * flatten) * carrier
        });
        let top = log2.iter().fold(f32::MIN, |top, &value| fast::max(value, top));
        *wanted = each_lane(|lane| widths[lane] * fast::exp2(fast::max(log2[lane] - top, -RANGE_LOG2)));
    }

    /// Moves `levels` on by a step. Returns the gains that bring the bands to `amplitudes`.
    fn level(levels: &mut Lanes, powers: &Lanes, steps: &Lanes, amplitudes: &Lanes) -> Lanes {
        let present = with_neighbours(powers);
        *levels = each_lane(|lane| {
            fast::max(lerp(levels[lane], present[lane], steps[lane]), PRESENT_WEIGHT * present[lane])
        });
        let floor = FLOOR_RATIO * sum(levels) + LEAST_POWER;
        each_lane(|lane| amplitudes[lane] / floored(levels[lane], floor).sqrt())
    }

    /// Lowers `gains` until the bands' power is under `ceiling`. Returns them, and that power.
    fn limit(gains: &Lanes, powers: &Lanes, ceiling: f32) -> (Lanes, f32) {
        let power = dot(&each_lane(|lane| gains[lane] * powers[lane]), gains);
        let scale = if power > ceiling { (ceiling / power).sqrt() } else { 1.0 };
        (each_lane(|lane| scale * gains[lane]), power.min(ceiling))
    }

    /// Sums the bands while the gains move. After an onset they start from at most `most_fall` times their end, as
    /// the old gains were made for silence.
    fn mix(bands: &[Outputs], from: &Lanes, to: &Lanes, most_fall: f32, output: &mut [f32]) {
        const WIDTH: usize = 8;
        let is_ending = |lane: usize| to[lane] == 0.0;
        let gains =
            each_lane(
                |lane| if is_ending(lane) { from[lane] } else { fast::min(from[lane], most_fall * to[lane]) },
            );
        let steps = each_lane(|lane| (to[lane] - gains[lane]) / output.len() as f32);
        for (n, (sample, Outputs(bands))) in (1..).zip(output.iter_mut().zip(bands)) {
            let mut sums = [0.0; WIDTH];
            for start in (0..RESONATORS).step_by(WIDTH) {
                for (sum, lane) in sums.iter_mut().zip(start..) {
                    *sum += (gains[lane] + n as f32 * steps[lane]) * bands[lane];
                }
            }
            // Keeps the compiler from reordering the sum into one chain of scalars, which takes twice as long.
            *sample = sum(&std::hint::black_box(sums));
        }
    }
);
