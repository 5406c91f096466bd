//! Learns the room's noise in each band, tells the voice from it, and takes it out by power spectral subtraction
//! with over-subtraction (Berouti, Schwartz and Makhoul, 1979).
//!
//! Minimum statistics would learn a held vowel. So the estimate moves only towards stretches that resemble it or
//! are quieter, and adopts a louder sound only if that is steady and too quiet to be the voice. It has a variance
//! for each band, since a mains buzz comes in pulses that are about a frame apart. The constants were chosen by
//! trial.

use crate::envelope::bands::{BANDS, BandMap, Bands, each_band, log2_of};
use crate::math::{fast, lerp, sum};

/// Frames are averaged over stretches this long, which fit between phrases.
const STRETCH_S: f32 = 0.2;
/// -42 dB. Anything steady and quieter may be the room. Until a floor is known, the voice must be louder.
const QUIET_POWER: f32 = 6.3e-5;
/// So may anything steady that is under this share (-15 dB) of the loudest recent stretch, up to -30 dB.
const VOICE_RATIO: f32 = 0.032;
const LOUDEST_ROOM_POWER: f32 = 1e-3;
/// The memory of the loudest stretch falls by this power ratio in each: 0.2 dB a second.
const VOICE_DECAY: f32 = 0.99;
/// -100 dB. A quieter stretch is a muted input, and says nothing of the room.
const MUTED_POWER: f32 = 1e-10;
/// How many steady stretches in a row replace no floor, and a known one. The second outlasts a soft held note.
const STRETCHES_TO_ADOPT: (u32, u32) = (2, 25);
/// The share of the way that the floor moves to a stretch that resembles it.
const LEARNING_STEP: f32 = 0.25;
/// A band that is under this share (-6 dB) of the floor moves this far instead, even during speech.
const FALL_RATIO: f32 = 0.25;
const FALLING_STEP: f32 = 0.75;
/// A stretch resembles another if it is over twice the other's density by less than this, summed over the bands
/// in octaves of power.
const RESEMBLANCE_LOG2: f32 = 5.0;
/// A frame has a voice if it is over the floor's mean plus this many standard deviations, by as much in all.
const DETECTION_DEVIATIONS: f32 = 3.0;
const DETECTION_LOG2: f32 = 7.0;
/// The mean plus this many standard deviations is subtracted, down to this share (-20 dB) of the density.
const SUBTRACTED_DEVIATIONS: f32 = 1.5;
const SPECTRAL_FLOOR: f32 = 0.01;
/// Under any real density, and keeps ratios finite.
const LEAST_DENSITY: f32 = 1e-18;

/// The mean and the standard deviation of each band's power density.
#[derive(Clone, Copy)]
struct Statistics {
    mean: Bands,
    deviation: Bands,
}

impl Statistics {
    const SILENCE: Self = Self { mean: [0.0; BANDS], deviation: [0.0; BANDS] };

    fn above_mean(&self, deviations: f32) -> Bands {
        each_band(|band| self.mean[band] + deviations * self.deviation[band])
    }

    fn is_at_most(&self, other: &Self) -> bool {
        excess_log2(&self.mean, &each_band(|band| 2.0 * other.mean[band])) < RESEMBLANCE_LOG2
    }

    fn move_to(&mut self, other: &Self, step: impl Fn(usize) -> f32) {
        self.mean = each_band(|band| lerp(self.mean[band], other.mean[band], step(band)));
        self.deviation = each_band(|band| lerp(self.deviation[band], other.deviation[band], step(band)));
    }
}

pub struct NoiseFloor {
    stretch_frames: u32,
    /// The frames of the present stretch, and the sums of their densities and of the squares.
    frames: u32,
    sums: [(f64, f64); BANDS],
    /// The mean of the latest stretches that resemble each other, and their count.
    steady: Statistics,
    steady_stretches: u32,
    voice_power: f32,
    floor: Option<Statistics>,
}

impl NoiseFloor {
    pub fn new(hop_s: f32) -> Self {
        Self::with_stretch((STRETCH_S / hop_s).ceil() as u32)
    }

    fn with_stretch(stretch_frames: u32) -> Self {
        Self {
            stretch_frames,
            frames: 0,
            sums: [(0.0, 0.0); BANDS],
            steady: Statistics::SILENCE,
            steady_stretches: 0,
            voice_power: 0.0,
            floor: None,
        }
    }

    /// Takes the noise out of a frame. Returns whether anything stands out from it.
    pub fn process(&mut self, density: &mut Bands, map: &BandMap) -> bool {
        self.listen(density, map);
        let Some(floor) = &self.floor else { return map.total(density) > QUIET_POWER };
        let has_voice = excess_log2(density, &floor.above_mean(DETECTION_DEVIATIONS)) > DETECTION_LOG2;
        let noise = floor.above_mean(SUBTRACTED_DEVIATIONS);
        *density = each_band(|band| fast::max(density[band] - noise[band], SPECTRAL_FLOOR * density[band]));
        has_voice
    }

    /// About the power that a voice needs, if it has the colour of the noise.
    pub fn threshold(&self, map: &BandMap) -> f32 {
        self.floor.map_or(QUIET_POWER, |floor| map.total(&floor.above_mean(DETECTION_DEVIATIONS)))
    }

    pub fn reset(&mut self) {
        *self = Self::with_stretch(self.stretch_frames);
    }

    fn listen(&mut self, density: &Bands, map: &BandMap) {
        for ((sum, squares), &density) in self.sums.iter_mut().zip(density) {
            *sum += f64::from(density);
            *squares += f64::from(density).powi(2);
        }
        self.frames += 1;
        if self.frames < self.stretch_frames {
            return;
        }
        let count = f64::from(std::mem::take(&mut self.frames));
        let sums = std::mem::replace(&mut self.sums, [(0.0, 0.0); BANDS]);
        let mean = each_band(|band| (sums[band].0 / count) as f32);
        let deviation =
            each_band(|band| (sums[band].1 / count - (sums[band].0 / count).powi(2)).max(0.0).sqrt() as f32);
        self.learn(&Statistics { mean, deviation }, map);
    }

    fn learn(&mut self, stretch: &Statistics, map: &BandMap) {
        let power = map.total(&stretch.mean);
        self.voice_power = power.min(1.0).max(VOICE_DECAY * self.voice_power).max(MUTED_POWER);
        self.count_steady(stretch);
        if power < MUTED_POWER {
            self.floor.get_or_insert(Statistics::SILENCE);
            return;
        }
        let may_be_room = power < (VOICE_RATIO * self.voice_power).clamp(QUIET_POWER, LOUDEST_ROOM_POWER);
        let Some(floor) = &mut self.floor else {
            self.floor = may_be_room.then_some(*stretch);
            return;
        };
        let is_known = map.total(&floor.mean) > 0.0;
        let needed = if is_known { STRETCHES_TO_ADOPT.1 } else { STRETCHES_TO_ADOPT.0 };
        let step = if may_be_room && stretch.is_at_most(floor) { LEARNING_STEP } else { 0.0 };
        if step == 0.0 && may_be_room && self.steady_stretches >= needed {
            *floor = self.steady;
        }
        let mean = floor.mean;
        floor.move_to(stretch, |band| {
            if stretch.mean[band] < FALL_RATIO * mean[band] { FALLING_STEP } else { step }
        });
    }

    fn count_steady(&mut self, stretch: &Statistics) {
        let is_steady = stretch.is_at_most(&self.steady) && self.steady.is_at_most(stretch);
        self.steady_stretches = if is_steady { self.steady_stretches.saturating_add(1) } else { 1 };
        let step = if is_steady { (1.0 / self.steady_stretches as f32).max(LEARNING_STEP) } else { 1.0 };
        self.steady.move_to(stretch, |_| step);
    }
}

/// How far `density` lies over `limit`, in octaves of power, summed over the bands where it does.
fn excess_log2(density: &Bands, limit: &Bands) -> f32 {
    sum(&log2_of(each_band(|band| fast::max(density[band] / (limit[band] + LEAST_DENSITY), 1.0))))
}
