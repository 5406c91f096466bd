//! An effect's controls, each bound to the field of its processor's settings that it sets.

use dsp_core::{CustomScale, Mode};

use crate::Product;
use crate::control::Control;

pub(crate) type Setter<S> = Box<dyn Fn(&mut S, f32) + Send + Sync>;
pub(crate) type Condition<S> = Box<dyn Fn(&S) -> bool + Send + Sync>;

pub(crate) type ScalaField<S> = fn(&mut S) -> &mut Option<CustomScale>;

pub(crate) struct Binding<S> {
    pub set: Setter<S>,
    pub has_effect: Option<Condition<S>>,
}

/// A control's index is its place in [`controls`](Self::controls).
pub struct Table<S> {
    /// The processor's own defaults.
    pub(crate) base: fn(Mode) -> S,
    pub(crate) controls: Vec<Control>,
    pub(crate) bindings: Vec<Binding<S>>,
    /// Where a Scala tuning goes, if the effect takes one. It is the one setting that is not a number.
    pub(crate) scala: Option<ScalaField<S>>,
}

impl<S> Table<S> {
    pub fn controls(&self) -> &[Control] {
        &self.controls
    }

    pub fn index(&self, id: &str) -> Option<usize> {
        self.controls.iter().position(|control| control.id == id)
    }

    /// `stored` gives the value at an index, or `None` for the default. Does not allocate.
    pub fn read(&self, product: &Product, mut stored: impl FnMut(usize) -> Option<f32>) -> S {
        let mut settings = (self.base)(product.mode());
        for (index, control) in self.controls.iter().enumerate() {
            let value = stored(index).filter(|_| product.has(&control.id));
            self.set(&mut settings, index, control.meaning(value.unwrap_or_else(|| control.start(product))));
        }
        settings
    }

    pub fn set(&self, settings: &mut S, index: usize, value: f32) {
        (self.bindings[index].set)(settings, value);
    }

    /// Does nothing in an effect that takes no Scala tuning.
    pub fn set_scala(&self, settings: &mut S, scale: Option<CustomScale>) {
        if let Some(field) = self.scala {
            *field(settings) = scale;
        }
    }

    /// Whether the other settings let a control be heard.
    pub fn has_effect(&self, settings: &S, index: usize) -> bool {
        self.bindings[index].has_effect.as_ref().is_none_or(|condition| condition(settings))
    }
}
