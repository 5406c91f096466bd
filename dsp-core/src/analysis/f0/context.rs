//! What the last seconds of sound say of the next: its level, its noise floor, its register and how periodic it is.
//! None of it depends on the decoder's decisions, so an error cannot feed itself. The constants were chosen by trial.

use super::candidates::ramp;

const PEAK_FALL_DB_PER_S: f32 = 3.0;
/// Clear sound that stays this far under the peak takes its place, as after a turn of the gain. It must
/// last for the next, with no fall of more than the third, which an echo has.
const STALE_PEAK_DB: f32 = 18.0;
const NEW_PEAK_S: f32 = 0.12;
const NEW_PEAK_FALL_DB: f32 = 4.0;
const LOST_PEAK_DB: f32 = 30.0;
/// Until there has been that much clear sound at any level, a voice is expected at a moderate one, or the next
/// over the peak if that is less.
const FIRST_PEAK_DB: f32 = -35.0;
const FIRST_MARGIN_DB: f32 = 18.0;
/// No voice has this RMS level. Such an overload is kept out of the peak, and so is its ringing for the next.
pub const OVERLOAD_DB: f32 = -4.0;
const OVERLOAD_RING_S: f32 = 0.1;
const SILENCE_DB: f32 = -120.0;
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
    /// How much clear sound there has been, until that is enough.
    first_voice_s: f32,
    /// For how long the peak is still deaf after an overload.
    deaf_s: f32,
    /// The level that may become the peak, and how much clear sound speaks for it.
    new_peak: (f32, f32),
    pub floor_db: f32,
    pub mean_octave: f32,
    /// How much clear sound `mean_octave` rests on.
    register_weight_s: f32,
    /// The autocorrelation's height in loud frames, which steady noise lowers.
    pub usual_height: f32,
}

impl Context {
    pub const START: Self = Self {
        peak_db: SILENCE_DB,
        first_voice_s: 0.0,
        deaf_s: 0.0,
        new_peak: (SILENCE_DB, 0.0),
        floor_db: SILENCE_DB,
        mean_octave: 0.0,
        register_weight_s: 0.0,
        usual_height: 0.5,
    };

    pub fn follow_peak(&mut self, level_db: f32, step_s: f32) {
        self.deaf_s = if level_db > OVERLOAD_DB { OVERLOAD_RING_S } else { (self.deaf_s - step_s).max(0.0) };
        self.peak_db -= PEAK_FALL_DB_PER_S * step_s;
        self.peak_db = self.peak_db.max(if self.deaf_s > 0.0 { SILENCE_DB } else { level_db });
    }

    /// From a preview, which is trusted at once.
    pub fn expect_peak(&mut self, level_db: f32) {
        (self.peak_db, self.first_voice_s) = (level_db, f32::INFINITY);
    }

    /// The level of the voice, against which a frame's is judged.
    pub fn voice_db(&self) -> f32 {
        let margin_db = if self.first_voice_s > NEW_PEAK_S { 0.0 } else { FIRST_MARGIN_DB };
        FIRST_PEAK_DB.clamp(self.peak_db, self.peak_db + margin_db)
    }

    pub fn learn(&mut self, level_db: f32, best: Observation, step_s: f32) {
        let relative_db = level_db - self.voice_db();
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

    pub fn renew_peak(&mut self, level_db: f32, best: Observation, step_s: f32) {
        // Far down, and in the singer's register, a rough voice is believed too. Higher up it would be a backing's spill.
        let is_likely =
            level_db < self.peak_db - LOST_PEAK_DB && (best.octave - self.mean_octave).abs() < 1.0;
        let clarity =
            if is_likely { ramp(best.correlation, 0.5, 0.8) } else { ramp(best.correlation, 0.75, 0.95) };
        if self.first_voice_s <= NEW_PEAK_S {
            self.first_voice_s =
                (self.first_voice_s + step_s * (2.0 * ramp(best.correlation, 0.7, 0.9) - 1.0)).max(0.0);
        }
        let (new_db, clear_s) = &mut self.new_peak;
        if level_db > self.peak_db - STALE_PEAK_DB || level_db < *new_db - NEW_PEAK_FALL_DB {
            (*new_db, *clear_s) = (level_db, 0.0);
        }
        *new_db = new_db.max(level_db);
        *clear_s = (*clear_s + step_s * (2.0 * clarity - 1.0)).max(0.0);
        if *clear_s > NEW_PEAK_S {
            self.peak_db = *new_db;
        }
    }
}
