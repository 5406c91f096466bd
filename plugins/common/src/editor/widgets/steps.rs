//! How far a notch of the wheel, or an arrow key, moves a parameter.

use nice_plug::params::Param;

use crate::controls::AnyParam;

/// Shares of the whole travel, before they are rounded to a tidy value.
const COARSE: f32 = 0.02;
const FINE: f32 = 0.002;

/// Whether a plain drag keeps to whole values, as it should for an interval.
pub fn has_detents(param: AnyParam<'_>) -> bool {
    matches!(param, AnyParam::Float(float) if float.unit() == " st") && param.value_at(1.0) >= 24.0
}

/// The position one step up or down.
pub fn step(param: AnyParam<'_>, from: f32, up: bool, fine: bool) -> f32 {
    let sign = if up { 1.0 } else { -1.0 };
    if let Some(steps) = param.steps() {
        return from + sign / steps as f32;
    }
    let value = param.value_at(from);
    let share = if fine { FINE } else { COARSE };
    let mut size = match has_detents(param) {
        true => {
            if fine {
                0.01
            } else {
                1.0
            }
        }
        false => tidy((param.value_at((from + sign * share).clamp(0.0, 1.0)) - value).abs()),
    };
    // A skewed range is nearly flat at its low end, and a stepped one between its steps.
    for _ in 0..12 {
        let to = param.position_of(((value / size).round() + sign) * size);
        if param.text_at(to) != param.text_at(from) {
            return to;
        }
        size = tidy(2.6 * size);
    }
    from
}

/// The nearest of 1, 2, 5, 10 and so on that is not larger.
fn tidy(size: f32) -> f32 {
    let size = 1.001 * size.max(1e-3);
    let decade = 10f32.powf(size.log10().floor());
    decade * [5.0, 2.0].into_iter().find(|&digit| digit * decade <= size).unwrap_or(1.0)
}
