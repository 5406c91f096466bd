//! Stored settings.

mod file;
mod library;

pub use library::{Factory, Library, factory};

use crate::control::Values;
use crate::effects::{EffectKind, Settings};
use crate::{Product, Scala};

/// Settings for one effect. A control that is left out is at the effect's default.
#[derive(Debug, Clone, PartialEq)]
pub struct Preset {
    pub effect: EffectKind,
    pub values: Values,
    pub scala: Option<Scala>,
}

impl Preset {
    /// Values as they were stored in a `format`. The controls that it predates are set to sound as before.
    pub fn migrated(effect: EffectKind, format: u32, mut values: Values) -> Self {
        for control in effect.controls() {
            let differs = |before: &f32| {
                effect.products().any(|it| it.has(&control.id) && control.usual(it) != *before)
            };
            if let Some(before) = control.value_before(format).filter(differs) {
                values.entry(control.id.clone()).or_insert(before);
            }
        }
        Self { effect, values, scala: None }
    }

    /// With the effect's defaults spelled out where a product starts elsewhere, so that it sounds the same there.
    pub fn completed(mut self, product: &Product) -> Self {
        for control in self.effect.controls() {
            if control.default(product).is_some_and(|default| default != control.usual(product)) {
                self.values.entry(control.id.clone()).or_insert(control.usual(product));
            }
        }
        self
    }

    pub fn settings<S: Settings>(&self, product: &Product) -> S {
        let (table, values) = (S::table(), self.clone().completed(product).values);
        let mut settings = table.read(product, |index| values.get(&table.controls()[index].id).copied());
        table.set_scala(&mut settings, self.scala.as_ref().map(Scala::scale));
        settings
    }
}
