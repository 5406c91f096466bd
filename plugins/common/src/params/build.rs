//! Makes a host parameter of a control. Smoothing is the processor's job.

use std::sync::Arc;

use nice_plug::prelude::*;
use sidelobe_controls::{Control, Kind, Number, Unit};

use super::choice;

pub enum HostParam {
    Float(FloatParam),
    Int(IntParam),
    Bool(BoolParam),
    Choice(EnumParam<choice::Index>),
}

impl HostParam {
    pub fn new(control: &'static Control, default: f32) -> Self {
        let name = &control.name;
        match control.kind {
            Kind::Number(number) => Self::Float(float(name, number, default)),
            Kind::Whole { min, max, naming } => {
                let param = IntParam::new(name, default as i32, IntRange::Linear { min, max });
                Self::Int(match naming {
                    Some(naming) => param
                        .with_value_to_string(Arc::new(naming.text))
                        .with_string_to_value(Arc::new(move |text| (naming.parse)(text).ok())),
                    None => param,
                })
            }
            Kind::Switch => {
                let param = BoolParam::new(name, default > 0.5);
                Self::Bool(if control.id == Control::BYPASS { param.make_bypass() } else { param })
            }
            Kind::Choice(ref choices) => Self::Choice(choice::param(name, choices, default as usize)),
        }
    }

    pub fn as_ptr(&self) -> ParamPtr {
        match self {
            Self::Float(param) => param.as_ptr(),
            Self::Int(param) => param.as_ptr(),
            Self::Bool(param) => param.as_ptr(),
            Self::Choice(param) => param.as_ptr(),
        }
    }
}

fn float(name: &str, Number { limits, unit, taper, decimals, step, .. }: Number, default: f32) -> FloatParam {
    let range = match taper {
        1.0 => FloatRange::Linear { min: limits.min, max: limits.max },
        factor => FloatRange::Skewed { min: limits.min, max: limits.max, factor },
    };
    let param = FloatParam::new(name, default, range)
        .with_unit(unit.suffix())
        .with_value_to_string(match unit {
            Unit::Share => formatters::v2s_f32_percentage(decimals),
            Unit::Pan => Arc::new(pan_text),
            _ => formatters::v2s_f32_rounded(decimals),
        })
        .with_string_to_value(Arc::new(move |text| typed_value(unit, text.trim())));
    step.into_iter().fold(param, FloatParam::with_step_size)
}

fn pan_text(pan: f32) -> String {
    match (100.0 * pan).round() as i32 {
        0 => "Centre".into(),
        left @ ..0 => format!("{} L", -left),
        right => format!("{right} R"),
    }
}

fn typed_value(unit: Unit, text: &str) -> Option<f32> {
    let typed_unit = text.trim_start_matches(|c: char| !c.is_alphabetic()).to_lowercase();
    let factor = match unit {
        Unit::Pan if typed_unit.starts_with('c') => return Some(0.0),
        Unit::Pan if typed_unit.ends_with('l') => -1.0,
        Unit::Hertz if typed_unit.contains('k') => 1000.0,
        Unit::Milliseconds if typed_unit == "s" => 1000.0,
        _ => 1.0,
    };
    Some(factor * leading_number(text)? / unit.shown_per_stored())
}

/// The number that typed text starts with, whatever its unit and its decimal mark.
fn leading_number(text: &str) -> Option<f32> {
    let text = text.trim().replace(',', ".").replace('−', "-");
    text.split(|c: char| !(c.is_ascii_digit() || "+-.".contains(c))).next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_values_may_carry_units_and_decimal_commas() {
        assert_eq!(typed_value(Unit::Milliseconds, "1,5 s"), Some(1500.0));
        assert_eq!(typed_value(Unit::Milliseconds, "20ms"), Some(20.0));
        assert_eq!(typed_value(Unit::Share, "25 %"), Some(0.25));
        assert_eq!(typed_value(Unit::Hertz, "2.5 kHz"), Some(2500.0));
        assert_eq!(typed_value(Unit::Pan, "50 L"), Some(-0.5));
        assert_eq!(typed_value(Unit::Milliseconds, "NaN"), None);
    }
}
