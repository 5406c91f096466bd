//! Onset detection from the energy envelope, to within a cell.
//!
//! An onset is a short-term power that exceeds a decaying peak of the earlier power by a given ratio. That is
//! tested on the input, where a kick drum stands out, and on its first difference, where a stick does.

use std::collections::VecDeque;

use super::sizes::Sizes;
use crate::history::History;
use crate::math::{dot, fast, pole_step};
use crate::sanitize::flush;

/// The time constant of the short-term power.
const POWER_SMOOTHING_S: f32 = 0.0015;
/// The peak is of the power up to this long ago, so an attack must rise about this fast.
const RISE_TIME_S: f32 = 0.004;
/// The peak's time constant, long enough to bridge the glottal pulses of a low voice.
const PEAK_DECAY_S: f32 = 0.04;
/// Closer attacks are heard as one.
const MIN_SPACING_S: f32 = 0.035;
/// -90 dB of full scale. Nothing fainter is an onset.
const POWER_FLOOR: f32 = 1e-9;
/// More onsets than fit in the latency.
const MAX_PENDING: usize = 16;

/// A value for the input, and one for its first difference.
type Bands = [f32; 2];

pub struct OnsetDetector {
    /// The input positions of the onsets that have yet to be taken, earliest first.
    pub pending: VecDeque<i64>,
    /// The end of the last cell that held any sound.
    pub last_sound: i64,
    cell: usize,
    smoothing_step: f32,
    peak_decay: f32,
    min_spacing: i64,
    power: Bands,
    peak: Bands,
    /// A circular delay line of `power`, as long as the rise time.
    delayed_power: Vec<Bands>,
    delay_index: usize,
    next_allowed: i64,
}

impl OnsetDetector {
    pub fn new(sizes: &Sizes) -> Self {
        let cell_s = sizes.cell as f32 / sizes.sample_rate;
        Self {
            pending: VecDeque::with_capacity(MAX_PENDING),
            last_sound: i64::MIN,
            cell: sizes.cell,
            smoothing_step: pole_step(cell_s, POWER_SMOOTHING_S),
            peak_decay: 1.0 - pole_step(cell_s, PEAK_DECAY_S),
            min_spacing: sizes.samples(MIN_SPACING_S) as i64,
            power: [0.0; 2],
            peak: [0.0; 2],
            delayed_power: vec![[0.0; 2]; (RISE_TIME_S / cell_s).ceil() as usize],
            delay_index: 0,
            next_allowed: 0,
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
        if is_onset && position >= self.next_allowed && self.pending.len() < MAX_PENDING {
            self.pending.push_back(position);
            self.next_allowed = position + self.min_spacing;
        }
    }

    pub fn reset(&mut self) {
        self.pending.clear();
        self.last_sound = i64::MIN;
        self.power = [0.0; 2];
        self.peak = [0.0; 2];
        self.delayed_power.fill([0.0; 2]);
        self.delay_index = 0;
        self.next_allowed = 0;
    }

    /// Summed over the channels.
    #[inline(always)]
    fn cell_energies(&self, input: &History, position: i64) -> Bands {
        let mut energies = [0.0; 2];
        for channel in 0..input.channels() {
            let with_previous = input.read(channel, position - 1, self.cell + 1);
            let samples = &with_previous[1..];
            let differences = samples.iter().zip(with_previous).map(|(sample, previous)| sample - previous);
            energies[0] += dot(samples, samples);
            energies[1] += differences.map(|difference| difference * difference).sum::<f32>();
        }
        energies
    }
}
