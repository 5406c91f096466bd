//! All that is known of one control.

use std::collections::BTreeMap;

use dsp_core::{Limits, Mode};

use crate::unit::Unit;
use crate::{EffectKind, Product};

/// Values by ID, in the controls' stored units. A switch is 0 or 1, and a choice is its index.
pub type Values = BTreeMap<String, f32>;

#[derive(Debug, Clone)]
pub struct Control {
    /// Stored in users' projects and presets, and so never changed.
    pub id: String,
    /// As a host shows it.
    pub name: String,
    /// The host's folder for it, and its heading in `--help`.
    pub group: String,
    pub kind: Kind,
    /// The tooltip, the line in `--help`, and the cell in the manual.
    pub help: &'static str,
    pub flag: Flag,
    /// The flags without which it has no effect, if there are any.
    pub needs: Option<&'static str>,
    pub(crate) effect: EffectKind,
    /// The value of a new instance in each mode, unless a product says otherwise.
    pub(crate) defaults: Vec<(Mode, f32)>,
    /// The first format that stores it, and the value that sounds as before that.
    pub(crate) added: Option<(u32, f32)>,
    /// Whether the command, with no preset, starts from that older value.
    pub(crate) command_starts_as_before: bool,
    /// Which of its values describe how the plugin is wired in the host.
    pub(crate) routing: fn(f32) -> bool,
}

/// The values that a control takes. Hosts store automation as a position within them, so they never change.
#[derive(Debug, Clone)]
pub enum Kind {
    Number(Number),
    Whole { min: i32, max: i32, naming: Option<Naming> },
    Switch,
    Choice(Choices),
}

#[derive(Debug, Clone, Copy)]
pub struct Number {
    pub limits: Limits,
    pub unit: Unit,
    /// A knob's position is the share of the range raised to this power: 1 is linear.
    pub taper: f32,
    pub decimals: usize,
    /// The host's parameter moves in steps of this size.
    pub step: Option<f32>,
    /// Whether stored values are rounded to hundredths, which takes a host's rounding out of whole values.
    pub(crate) rounded: bool,
}

/// How the values of a whole number are written and read, if they have names.
#[derive(Debug, Clone, Copy)]
pub struct Naming {
    pub placeholder: &'static str,
    pub text: fn(i32) -> String,
    pub parse: fn(&str) -> Result<i32, String>,
}

/// Three lists in the same order.
#[derive(Debug, Clone)]
pub struct Choices {
    /// Stored in users' projects and presets.
    pub ids: Vec<&'static str>,
    pub names: Vec<&'static str>,
    /// As the flag's values.
    pub spellings: Vec<String>,
}

/// How the command reaches a control, beside `--set`.
#[derive(Debug, Clone, PartialEq)]
pub enum Flag {
    /// A flag is made for it, with this name and these aliases.
    Own(String, Vec<&'static str>),
    /// Through this flag, which has a syntax of its own.
    Through(&'static str),
    None,
}

impl Control {
    /// The host owns it, and presets leave it alone: one that switched the plugin off would seem broken.
    pub const BYPASS: &str = "bypass";

    /// The value of a new instance, or `None` if the product lacks this control.
    pub fn default(&self, product: &Product) -> Option<f32> {
        product.has(&self.id).then(|| self.start(product))
    }

    /// Where it starts, and where it stays in a product that lacks it.
    pub(crate) fn start(&self, product: &Product) -> f32 {
        let own = product.starts_at.iter().find(|(id, _)| *id == self.id).map(|&(_, value)| value);
        own.unwrap_or_else(|| self.usual(product))
    }

    /// The effect's own default in the product's mode, which a preset means by leaving the control out.
    pub(crate) fn usual(&self, product: &Product) -> f32 {
        self.defaults.iter().find(|(mode, _)| *mode == product.mode()).unwrap_or(&self.defaults[0]).1
    }

    /// The value that the command starts from with no preset.
    pub fn command_default(&self, product: &Product) -> Option<f32> {
        let before = self.added.filter(|_| self.command_starts_as_before).map(|(_, value)| value);
        self.default(product).map(|default| before.unwrap_or(default))
    }

    /// Its value in a state or preset of a format that predates it. `None` means the default.
    pub fn value_before(&self, format: u32) -> Option<f32> {
        self.added.filter(|&(first, _)| format < first).map(|(_, value)| value)
    }

    /// Whether a value is part of the host's wiring, which a preset that does not name the control leaves alone.
    pub fn is_routing(&self, value: f32) -> bool {
        (self.routing)(value)
    }

    /// The least and the greatest stored value.
    pub fn range(&self) -> (f32, f32) {
        match &self.kind {
            Kind::Number(number) => (number.limits.min, number.limits.max),
            Kind::Whole { min, max, .. } => (*min as f32, *max as f32),
            Kind::Switch => (0.0, 1.0),
            Kind::Choice(choices) => (0.0, (choices.ids.len() - 1) as f32),
        }
    }

    /// What a stored value means.
    pub fn meaning(&self, stored: f32) -> f32 {
        match self.kind {
            Kind::Number(Number { rounded: true, .. }) => (100.0 * stored).round() / 100.0,
            _ => stored,
        }
    }

    /// A value as it is typed after the control's flag.
    pub fn spell(&self, value: f32) -> String {
        match &self.kind {
            // Three decimals hide the rounding of a share in percent.
            Kind::Number(number) => {
                ((1e3 * number.unit.shown_per_stored() * value).round() / 1e3).to_string()
            }
            Kind::Whole { naming: Some(naming), .. } => (naming.text)(value as i32),
            Kind::Whole { .. } => value.to_string(),
            Kind::Switch => if value > 0.5 { "on" } else { "off" }.into(),
            Kind::Choice(choices) => choices.spellings[value as usize].clone(),
        }
    }

    /// The first product's value from `value_in`, and then those of the others that differ: "32, live 24".
    pub fn by_product(&self, value_in: impl Fn(&Product) -> Option<String>) -> String {
        let mut values = self.effect.products().filter_map(|it| Some((it.mode_name, value_in(it)?)));
        let first = values.next().map(|(_, value)| value).unwrap_or_default();
        let others = values.filter(|(_, value)| *value != first);
        others.fold(first.clone(), |text, (name, value)| format!("{text}, {name} {value}"))
    }
}
