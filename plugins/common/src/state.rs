//! Makes a stored state safe to load. nice-plug neither clamps values nor resets missing ones.

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use sidelobe_controls::{Control, EffectKind, Kind, Preset, Product};

use crate::memory::Remembered;
use crate::params::{EDITOR_FIELD, FORMAT_FIELD};

/// Leaves `state` with a valid value for every parameter, and no others. The controls that it predates are set
/// to sound as before. A state from a later format keeps the values that this one understands.
pub fn repair(state: &mut PluginState, effect: EffectKind, product: &Product) {
    let format = state.fields.get(FORMAT_FIELD).and_then(|text| text.parse().ok()).unwrap_or(1);
    let mut stored = std::mem::take(&mut state.params);
    for control in effect.controls() {
        let Some(default) = control.default(product) else { continue };
        let valid = stored.remove(&control.id).and_then(|value| valid_value(control, value));
        let value = valid.or(control.value_before(format)).unwrap_or(default);
        state.params.insert(control.id.clone(), stored_value(control, value));
    }

    let editor = state.fields.entry(EDITOR_FIELD.into()).or_default();
    let mut remembered: Remembered = serde_json::from_str(editor).unwrap_or_default();
    if let Some(side) = &mut remembered.browsing.other_side {
        side.values = Preset::migrated(effect, format, std::mem::take(&mut side.values)).values;
    }
    *editor = serde_json::to_string(&remembered).unwrap_or_default();
}

fn valid_value(control: &Control, stored: ParamValue) -> Option<f32> {
    let value = match (&control.kind, stored) {
        (Kind::Number(_), ParamValue::F32(value)) if !value.is_nan() => value,
        (Kind::Whole { .. }, ParamValue::I32(value)) => value as f32,
        (Kind::Switch, ParamValue::Bool(value)) => value.into(),
        (Kind::Choice(choices), ParamValue::String(id)) => {
            choices.ids.iter().position(|it| *it == id)? as f32
        }
        _ => return None,
    };
    let (min, max) = control.range();
    Some(value.clamp(min, max))
}

fn stored_value(control: &Control, value: f32) -> ParamValue {
    match control.kind {
        Kind::Number(_) => ParamValue::F32(value),
        Kind::Whole { .. } | Kind::Choice(_) => ParamValue::I32(value as i32),
        Kind::Switch => ParamValue::Bool(value > 0.5),
    }
}
