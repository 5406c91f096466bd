//! A Scala tuning as it stands in a state.

use serde_json::{Value, json};
use sidelobe_controls::Scala;

use crate::Stored;

impl Stored for Scala {
    const FIELD: &str = "scala";
    const CONTROL: &str = "scale";

    fn to_json(&self) -> Value {
        json!({ "description": self.description(), "cents": self.cents() })
    }

    fn from_json(_: u64, mut json: Value) -> Option<Self> {
        let cents = serde_json::from_value(json.get_mut("cents")?.take()).ok()?;
        Self::new(json["description"].as_str()?, cents).ok()
    }
}
