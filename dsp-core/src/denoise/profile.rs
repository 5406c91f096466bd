//! Noise that has been learned, in a form that holds at any sample rate.

use crate::math::lerp;

/// The level of a noise at each frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NoiseProfile([f32; Self::LEN]);

impl NoiseProfile {
    /// The number of levels, from 0 Hz to 24 kHz. The last goes on above that.
    pub const LEN: usize = 1025;
    const STEP_HZ: f32 = 24_000.0 / (Self::LEN - 1) as f32;
    const LEVEL_DB: crate::Limits = crate::Limits::new(-240.0, 0.0);

    /// From the power in each hertz, in decibels of full scale.
    pub fn from_levels_db(levels_db: [f32; Self::LEN]) -> Self {
        Self(levels_db.map(|level_db| Self::LEVEL_DB.clamp(level_db)))
    }

    /// As [`from_levels_db`](Self::from_levels_db) takes them.
    pub fn levels_db(&self) -> &[f32; Self::LEN] {
        &self.0
    }
}

pub struct Learner {
    bin_hz: f32,
    pub profile: Option<NoiseProfile>,
    /// The mean power in each bin, of the profile or of the frames that are being learned, and the count of those.
    floor: Vec<f32>,
    frames: u32,
}

impl Learner {
    pub fn new(bins: usize, bin_hz: f32) -> Self {
        Self { bin_hz, profile: None, floor: vec![0.0; bins], frames: 0 }
    }

    pub fn floor(&self) -> Option<&[f32]> {
        (self.profile.is_some() || self.frames > 0).then_some(&self.floor)
    }

    pub fn hear(&mut self, powers: &[f32], starts_again: bool) {
        self.frames = if starts_again { 1 } else { self.frames.saturating_add(1) };
        let step = 1.0 / self.frames as f32;
        self.floor
            .iter_mut()
            .zip(powers)
            .for_each(|(mean, power)| *mean = (1.0 - step) * *mean + step * power);
    }

    /// Makes a profile of what has been heard, if anything has.
    pub fn finish(&mut self) {
        if self.frames > 0 {
            let level_db = |point: usize| {
                let density =
                    between(&self.floor, point as f32 * NoiseProfile::STEP_HZ / self.bin_hz) / self.bin_hz;
                // In tenths, as it is stored.
                (100.0 * density.max(f32::MIN_POSITIVE).log10()).round() / 10.0
            };
            self.set(Some(&NoiseProfile::from_levels_db(std::array::from_fn(level_db))));
        }
    }

    pub fn set(&mut self, profile: Option<&NoiseProfile>) {
        (self.profile, self.frames) = (profile.copied(), 0);
        let Some(NoiseProfile(levels_db)) = profile else { return };
        for (bin, power) in self.floor.iter_mut().enumerate() {
            let level_db = between(levels_db, bin as f32 * self.bin_hz / NoiseProfile::STEP_HZ);
            *power = self.bin_hz * 10f32.powf(level_db / 10.0);
        }
    }
}

fn between(values: &[f32], place: f32) -> f32 {
    let at = |index: usize| values[index.min(values.len() - 1)];
    lerp(at(place as usize), at(place as usize + 1), place.fract())
}
