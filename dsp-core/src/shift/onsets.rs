//! Finds attacks in the input, to within a cell.

use std::collections::VecDeque;

use super::sizes::Sizes;
use crate::history::History;
use crate::math::{dot, fast, pole_step};
use crate::sanitize::flush;

/// The newest energy is averaged over this long.
const NOW_S: f32 = 0.0015;
/// It is compared with the peak up to this long ago, so an attack must rise about this fast.
const RISE_S: f32 = 0.004;
/// That peak fades slowly enough to bridge the pulses of a low voice.
const PEAK_MEMORY_S: f32 = 0.04;
/// Closer attacks are heard as one.
const SPACING_S: f32 = 0.035;
/// -90 dB.
const FAINTEST_POWER: f32 = 1e-9;
const MOST_PENDING: usize = 16;

pub struct Onsets {
    /// Positions in the input, earliest first.
    pub pending: VecDeque<i64>,
    cell: usize,
    now_step: f32,
    peak_decay: f32,
    spacing: i64,
    /// Each pair is for the input, where a kick stands out, and its difference, where a stick does.
    now: [f32; 2],
    peak: [f32; 2],
    recent: Vec<[f32; 2]>,
    oldest: usize,
    allowed_from: i64,
    /// The end of the last cell that held any sound.
    pub last_sound: i64,
}

impl Onsets {
    pub fn new(sizes: &Sizes) -> Self {
        let cell_s = sizes.cell as f32 / sizes.sample_rate;
        Self {
            pending: VecDeque::with_capacity(MOST_PENDING),
            cell: sizes.cell,
            now_step: pole_step(cell_s, NOW_S),
            peak_decay: 1.0 - pole_step(cell_s, PEAK_MEMORY_S),
            spacing: sizes.samples(SPACING_S) as i64,
            now: [0.0; 2],
            peak: [0.0; 2],
            recent: vec![[0.0; 2]; (RISE_S / cell_s).ceil() as usize],
            oldest: 0,
            allowed_from: 0,
            last_sound: i64::MIN,
        }
    }

    /// Looks at the cell that starts at `position`. An attack multiplies the power by `ratio`.
    #[inline(always)]
    pub fn scan(&mut self, input: &History, position: i64, ratio: f32) {
        let mut power = [0.0; 2];
        for channel in 0..input.channels() {
            let samples = input.read(channel, position - 1, self.cell + 1);
            let (now, before) = (&samples[1..], &samples[..self.cell]);
            let steps = now.iter().zip(before).map(|(now, before)| (now - before) * (now - before));
            power = [power[0] + dot(now, now), power[1] + steps.sum::<f32>()];
        }
        if power[0] > 0.0 {
            self.last_sound = position + self.cell as i64;
        }
        let (mut attack, floor) = (false, FAINTEST_POWER * self.cell as f32);
        for (band, power) in power.into_iter().enumerate() {
            self.now[band] = flush(self.now[band] + self.now_step * (power - self.now[band]));
            let earlier = std::mem::replace(&mut self.recent[self.oldest][band], self.now[band]);
            self.peak[band] = fast::max(self.peak[band] * self.peak_decay, fast::max(earlier, floor));
            attack |= self.now[band] > ratio * self.peak[band];
        }
        self.oldest = if self.oldest + 1 == self.recent.len() { 0 } else { self.oldest + 1 };
        if attack && position >= self.allowed_from && self.pending.len() < MOST_PENDING {
            self.pending.push_back(position);
            self.allowed_from = position + self.spacing;
        }
    }

    pub fn reset(&mut self) {
        self.pending.clear();
        self.last_sound = i64::MIN;
        self.recent.fill([0.0; 2]);
        (self.now, self.peak, self.oldest, self.allowed_from) = ([0.0; 2], [0.0; 2], 0, 0);
    }
}
