//! Onset detection from the energy envelope, to within a cell.
//!
//! An onset is a short-term power that exceeds a decaying peak of the earlier power by a given ratio. That is
//! tested on the input, where a kick drum stands out, and on its first difference, where a stick does.

use std::collections::VecDeque;

use crate::history::History;
use crate::math::{fast, pole_step};
use crate::sanitize::flush;

/// The time constant of the short-term power.
const POWER_SMOOTHING_S: f32 = 0.0015;
/// The peak is of the power up to this long ago, so an attack must rise about this fast.
const RISE_TIME_S: f32 = 0.004;
/// The peak's time constant, long enough to bridge the glottal pulses of a low voice.
const PEAK_DECAY_S: f32 = 0.04;
/// Closer attacks are heard as one.
const MIN_SPACING_S: f32 = 0.035;
/// -110 dB of full scale. Nothing fainter is an onset.
const POWER_FLOOR: f32 = 1e-11;
/// An attack is impulsive if its greatest power in the first of these spans exceeds that in the second by the ratio.
/// The second holds a glottal pulse of a low voice, and ends within the live mode's lookahead.
const HEAD_S: f32 = 0.01;
const TAIL_S: f32 = 0.01;
const IMPULSIVE_RATIO: f32 = 8.0;
/// More onsets than fit in the latency.
const MAX_PENDING: usize = 16;
/// Before any position, with room to subtract from one.
const LONG_AGO: i64 = i64::MIN / 2;

/// A value for the input, and one for its first difference.
type Bands = [f32; 2];

pub struct OnsetDetector {
    /// The input positions of the onsets that have yet to be taken, earliest first.
    pub pending: VecDeque<i64>,
    /// The end of the last cell that held any sound.
    pub last_sound: i64,
    pub cell: usize,
    smoothing_step: f32,
    peak_decay: f32,
    min_spacing: i64,
    power: Bands,
    peak: Bands,
    /// A circular delay line of `power`, as long as the rise time.
    delayed_power: Vec<Bands>,
    delay_index: usize,
    /// The latest onset, the ends of its head and tail counted from it, and the greatest power in each.
    latest: i64,
    span_ends: [i64; 2],
    span_peaks: [Bands; 2],
    /// The last few onsets that proved impulsive.
    impulsive: [i64; MAX_PENDING],
}

impl OnsetDetector {
    pub fn new(sample_rate: f32, cell: usize) -> Self {
        let cell_s = cell as f32 / sample_rate;
        Self {
            pending: VecDeque::with_capacity(MAX_PENDING),
            last_sound: i64::MIN,
            cell,
            smoothing_step: pole_step(cell_s, POWER_SMOOTHING_S),
            peak_decay: 1.0 - pole_step(cell_s, PEAK_DECAY_S),
            min_spacing: (MIN_SPACING_S * sample_rate) as i64,
            power: [0.0; 2],
            peak: [0.0; 2],
            delayed_power: vec![[0.0; 2]; (RISE_TIME_S / cell_s).ceil() as usize],
            delay_index: 0,
            latest: LONG_AGO,
            span_ends: [HEAD_S, HEAD_S + TAIL_S].map(|s| (s / cell_s) as i64 * cell as i64),
            span_peaks: [[0.0; 2]; 2],
            impulsive: [LONG_AGO; MAX_PENDING],
        }
    }

    /// Looks at the cell that starts at `position`. An onset multiplies the power by `ratio`.
    #[inline(always)]
    pub fn scan(&mut self, input: &History, position: i64, ratio: f32) {
        let energies = self.cell_energies(input, position);
        if energies[0] > 0.0 {
            self.last_sound = position + self.cell as i64;
        }
        let floor = POWER_FLOOR * self.cell as f32;
        let mut is_onset = false;
        for (band, energy) in energies.into_iter().enumerate() {
            self.power[band] = flush(self.power[band] + self.smoothing_step * (energy - self.power[band]));
            let earlier =
                std::mem::replace(&mut self.delayed_power[self.delay_index][band], self.power[band]);
            self.peak[band] = fast::max(self.peak[band] * self.peak_decay, fast::max(earlier, floor));
            is_onset |= self.power[band] > ratio * self.peak[band];
        }
        self.delay_index =
            if self.delay_index + 1 == self.delayed_power.len() { 0 } else { self.delay_index + 1 };
        if is_onset && position - self.latest >= self.min_spacing && self.pending.len() < MAX_PENDING {
            self.pending.push_back(position);
            (self.latest, self.span_peaks) = (position, [[0.0; 2]; 2]);
        }
        if position - self.latest < self.span_ends[1] {
            self.follow_decay(position - self.latest);
        }
    }

    /// Whether the attack at `onset` is known to die away at once, as a click does. It would not mask its own echo.
    pub fn is_impulsive(&self, onset: i64) -> bool {
        self.impulsive.contains(&onset)
    }

    pub fn reset(&mut self) {
        self.pending.clear();
        self.last_sound = i64::MIN;
        self.power = [0.0; 2];
        self.peak = [0.0; 2];
        self.delayed_power.fill([0.0; 2]);
        self.delay_index = 0;
        self.latest = LONG_AGO;
        self.impulsive.fill(LONG_AGO);
    }

    /// Takes in the cell that starts `age` samples after the latest onset.
    fn follow_decay(&mut self, age: i64) {
        let peaks = &mut self.span_peaks[usize::from(age >= self.span_ends[0])];
        *peaks = [0, 1].map(|band| peaks[band].max(self.power[band]));
        let [head, tail] = self.span_peaks;
        let is_over = age + self.cell as i64 == self.span_ends[1];
        if is_over && (0..2).any(|band| head[band] > IMPULSIVE_RATIO * tail[band]) {
            self.impulsive.rotate_right(1);
            self.impulsive[0] = self.latest;
        }
    }

    /// Summed over the channels.
    #[inline(always)]
    fn cell_energies(&self, input: &History, position: i64) -> Bands {
        const LANES: usize = 4;
        let mut lanes = [[0.0; LANES]; 2];
        let mut add = |lane: usize, sample: f32, previous: f32| {
            lanes[0][lane] += sample * sample;
            lanes[1][lane] += (sample - previous) * (sample - previous);
        };
        for channel in 0..input.channels() {
            let with_previous = input.read(channel, position - 1, self.cell + 1);
            let (samples, last_samples) = with_previous[1..].as_chunks::<LANES>();
            let (previous, last_previous) = with_previous[..self.cell].as_chunks::<LANES>();
            for (samples, previous) in samples.iter().zip(previous) {
                (0..LANES).for_each(|lane| add(lane, samples[lane], previous[lane]));
            }
            last_samples.iter().zip(last_previous).for_each(|(&sample, &previous)| add(0, sample, previous));
        }
        lanes.map(|[a, b, c, d]| (a + c) + (b + d))
    }
}
