//! Tells mains hum from a note. It is as periodic as one, so it is known by its frequency, its steadiness and its
//! faintness. The nearest notes of the tempered scale lie 2% away.

const MAINS_HZ: [f32; 2] = [50.0, 60.0];
/// Covers the grid's drift, and a candidate's error in noise.
const TOLERANCE: f32 = 0.01;
/// Hum is this far under the recent peak. At the mains frequency itself, where nobody sings, any under the next counts.
const MIN_DEPTH_DB: f32 = 20.0;
const MAX_LONE_DB: f32 = -35.0;
/// It keeps within this of its level, and must do so for the next before it is believed.
const STEADY_DB: f32 = 3.0;
const PROOF_S: f32 = 0.15;
/// The time constant with which its level is followed.
const LEVEL_S: f32 = 0.2;

#[derive(Default)]
pub struct Hum {
    /// The level of what may be hum, and for how long that has been so.
    suspect: (f32, f32),
    /// The level of hum that has been proved. It is forgotten when the sound gets quieter than that.
    level_db: Option<f32>,
}

impl Hum {
    /// Takes a frame's level, and its likeliest pitch or 0. Returns whether those fit hum.
    pub fn learn(&mut self, level_db: f32, hertz: f32, peak_db: f32, step_s: f32) -> bool {
        let is_at =
            |multiple: f32| MAINS_HZ.iter().any(|mains| (hertz / (multiple * mains) - 1.0).abs() < TOLERANCE);
        let is_faint = level_db < peak_db - MIN_DEPTH_DB;
        // A rectifier hums at twice the frequency.
        let fits = is_at(1.0) && (is_faint || level_db < MAX_LONE_DB) || is_at(2.0) && is_faint;
        let (suspect_db, proof_s) = &mut self.suspect;
        if (level_db - *suspect_db).abs() > STEADY_DB {
            (*suspect_db, *proof_s) = (level_db, 0.0);
        }
        *suspect_db += step_s / LEVEL_S * (level_db - *suspect_db);
        *proof_s = (*proof_s + if fits { step_s } else { -step_s }).clamp(0.0, PROOF_S);
        if *proof_s == PROOF_S {
            self.level_db = Some(*suspect_db);
        }
        self.level_db.take_if(|hum_db| level_db < *hum_db - 2.0 * STEADY_DB);
        fits
    }

    /// Whether a frame of this level holds nothing else.
    pub fn explains(&self, level_db: f32) -> bool {
        self.level_db.is_some_and(|hum_db| level_db < hum_db + STEADY_DB)
    }
}
