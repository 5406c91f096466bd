//! The learned noise, as it stands in a state: `levels_db`, as `NoiseProfile` has them.

use dsp_core::denoise::NoiseProfile;
use serde_json::{Value, json};
use sidelobe_plugin::Stored;

#[derive(Clone, Copy, PartialEq)]
pub struct Profile(pub NoiseProfile);

impl Stored for Profile {
    const FIELD: &str = "profile";
    const CONTROL: &str = "learn";

    fn to_json(&self) -> Value {
        let tenths = self.0.levels_db().iter().map(|&level_db| (10.0 * f64::from(level_db)).round() / 10.0);
        json!({ "levels_db": Vec::from_iter(tenths) })
    }

    fn from_json(_: u64, mut json: Value) -> Option<Self> {
        let levels_db: Vec<f32> = serde_json::from_value(json.get_mut("levels_db")?.take()).ok()?;
        Some(Self(NoiseProfile::from_levels_db(levels_db.try_into().ok()?)))
    }
}
