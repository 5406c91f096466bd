//! A Scala tuning as it stands in a state.

use serde_json::{Value, json};
use sidelobe_controls::{Mapping, Scala};

use crate::Stored;

impl Stored for Scala {
    const FIELD: &str = "scala";
    const CONTROL: &str = "scale";

    fn to_json(&self) -> Value {
        let mut json = json!({ "description": self.description(), "cents": self.cents() });
        if let Some(Mapping { middle_key, reference_key, reference_hz, period_degree, degrees }) =
            self.mapping()
        {
            json["mapping"] = json!([middle_key, reference_key, reference_hz, period_degree, degrees]);
        }
        json
    }

    fn from_json(_: u64, mut json: Value) -> Option<Self> {
        let cents = serde_json::from_value(json.get_mut("cents")?.take()).ok()?;
        let mapping =
            json.get_mut("mapping").map(|list| serde_json::from_value(list.take())).transpose().ok()?;
        let mapping = mapping.map(|(middle_key, reference_key, reference_hz, period_degree, degrees)| {
            Mapping { middle_key, reference_key, reference_hz, period_degree, degrees }
        });
        Self::new(json["description"].as_str()?, cents).ok()?.mapped(mapping).ok()
    }
}
