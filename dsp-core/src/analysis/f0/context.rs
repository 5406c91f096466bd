//! What the last seconds of sound say of the next: its level, its noise floor, its register and how periodic it is.
//! None of it depends on the decoder's decisions, so an error cannot feed itself. The constants were chosen by trial.

use super::candidates::ramp;

/// The recent peak starts at a quiet voice's level, and falls at this rate to its least.
const FIRST_PEAK_DB: f32 = -35.0;
const PEAK_FALL_DB_PER_S: f32 = 3.0;
const MIN_PEAK_DB: f32 = -55.0;
/// The floor drops at once. It rises with this time constant, and only under aperiodic sound.
const FLOOR_RISE_S: f32 = 0.5;
const MAX_FLOOR_DEPTH_DB: f32 = 40.0;
/// The time constants of the mean pitch and of the usual periodicity.
const REGISTER_S: f32 = 0.7;
const PERIODICITY_S: f32 = 0.25;
/// The mean pitch is half trusted when it rests on this much clear sound.
const HALF_TRUST_S: f32 = 0.1;

/// A frame's likeliest candidate.
#[derive(Clone, Copy, Default)]
pub struct Observation {
    /// The base-2 logarithm of the pitch in hertz.
    pub octave: f32,
    pub correlation: f32,
    pub long_height: f32,
}

pub struct Context {
    pub peak_db: f32,
    pub floor_db: f32,
    pub mean_octave: f32,
    /// How much clear sound `mean_octave` rests on.
    register_weight_s: f32,
    /// The autocorrelation's height in loud frames, which steady noise lowers.
    pub usual_height: f32,
}

impl Context {
    pub const START: Self = Self {
        peak_db: FIRST_PEAK_DB,
        floor_db: -120.0,
        mean_octave: 0.0,
        register_weight_s: 0.0,
        usual_height: 0.5,
    };

    pub fn follow_peak(&mut self, level_db: f32, step_s: f32) {
        self.peak_db = (self.peak_db - PEAK_FALL_DB_PER_S * step_s).max(level_db).max(MIN_PEAK_DB);
    }

    pub fn learn(&mut self, level_db: f32, best: Observation, step_s: f32) {
        let relative_db = level_db - self.peak_db;
        let loud = ramp(relative_db, -10.0, -3.0);
        self.usual_height += loud * step_s / PERIODICITY_S * (best.long_height - self.usual_height);

        let clear_s = step_s * ramp(best.correlation, 0.7, 0.9) * ramp(relative_db, -25.0, -15.0);
        self.register_weight_s = (self.register_weight_s * (1.0 - step_s / REGISTER_S) + clear_s).max(1e-9);
        self.mean_octave += clear_s / self.register_weight_s * (best.octave - self.mean_octave);

        let aperiodic = ramp(best.correlation, 0.8, 0.5);
        self.floor_db += aperiodic * step_s / FLOOR_RISE_S * (level_db - self.floor_db);
        self.floor_db = self.floor_db.min(level_db).max(level_db - MAX_FLOOR_DEPTH_DB);
    }

    /// How far `mean_octave` can be relied on, from 0 to 1.
    pub fn register_trust(&self) -> f32 {
        self.register_weight_s / (self.register_weight_s + HALF_TRUST_S)
    }
}
