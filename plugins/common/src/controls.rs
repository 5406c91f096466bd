//! Safe access to a plugin's parameters, which nice-plug lists as raw pointers.

#![allow(unsafe_code, reason = "the framework's interface to the host")]

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use dsp_core::CustomScale;
use nice_plug::params::enums::EnumParamInner;
use nice_plug::prelude::*;
use sidelobe_controls::effects::note_id;
use sidelobe_controls::{Product, Scala, Settings};

use crate::midi_map::Heard;
use crate::params::AllParams;
use crate::{AtomicF32, Store};

/// Evaluates an expression for whichever kind of parameter it is.
macro_rules! with_param {
    ($any:expr, $param:ident => $body:expr) => {
        match $any {
            $crate::controls::AnyParam::Float($param) => $body,
            $crate::controls::AnyParam::Int($param) => $body,
            $crate::controls::AnyParam::Bool($param) => $body,
            $crate::controls::AnyParam::Choice($param) => $body,
        }
    };
}
pub(crate) use with_param;

/// A *position* runs from 0 to 1, and a *value* is in the parameter's unit, as in a preset.
#[derive(Clone, Copy)]
pub enum AnyParam<'a> {
    Float(&'a FloatParam),
    Int(&'a IntParam),
    Bool(&'a BoolParam),
    Choice(&'a EnumParamInner),
}

impl<'a> AnyParam<'a> {
    pub fn name(self) -> &'a str {
        with_param!(self, param => param.name())
    }

    pub fn steps(self) -> Option<usize> {
        with_param!(self, param => param.step_count())
    }

    /// Without the host's modulation.
    pub fn position(self) -> f32 {
        with_param!(self, param => param.unmodulated_normalized_value())
    }

    pub fn default_position(self) -> f32 {
        with_param!(self, param => param.default_normalized_value())
    }

    /// Behind the host's back.
    pub fn set_position(self, position: f32) {
        // SAFETY: the pointer is to the parameter that `self` borrows, whose value is atomic.
        unsafe { with_param!(self, param => param.as_ptr())._internal_set_normalized_value(position) };
    }

    pub fn value_at(self, position: f32) -> f32 {
        // SAFETY: the pointer is to the parameter that `self` borrows.
        unsafe { with_param!(self, param => param.as_ptr()).preview_plain(position) }
    }

    pub fn position_of(self, value: f32) -> f32 {
        // SAFETY: the pointer is to the parameter that `self` borrows.
        unsafe { with_param!(self, param => param.as_ptr()).preview_normalized(value) }.clamp(0.0, 1.0)
    }

    pub fn text_at(self, position: f32) -> String {
        with_param!(self, param => param.normalized_value_to_string(position, true))
    }
}

pub struct Control {
    pub id: String,
    pub group: String,
    pub declared: &'static sidelobe_controls::Control,
    /// Whether it is the key, the scale, one of its notes or the reference.
    is_of_key: bool,
    /// Whether MIDI has moved it, and the host has yet to hear of that.
    has_moved: AtomicBool,
    pointer: ParamPtr,
    /// What a CLAP host adds to the position. nice-plug is not told: it forgets a new value while the sum stays
    /// at the end of the range.
    pub modulation: AtomicF32,
}

impl Control {
    pub fn stays_for_presets(&self, is_key_locked: bool) -> bool {
        self.id == sidelobe_controls::Control::BYPASS || is_key_locked && self.is_of_key
    }

    /// For the audio thread. The guard tells the host when the block ends.
    pub fn move_to(&self, position: f32) {
        let before = self.param().position();
        self.param().set_position(self.param().position_of(self.param().value_at(position)));
        self.has_moved.fetch_or(self.param().position() != before, Relaxed);
    }

    pub fn take_move(&self) -> bool {
        self.has_moved.load(Relaxed) && self.has_moved.swap(false, Relaxed)
    }

    /// With the host's modulation.
    pub fn value(&self) -> f32 {
        match self.modulation.load(Relaxed) {
            // SAFETY: a `Control` exists only within `Controls`, which keeps the parameters alive.
            0.0 => unsafe { self.pointer.unmodulated_plain_value() },
            offset => self.param().value_at((self.param().position() + offset).clamp(0.0, 1.0)),
        }
    }

    pub fn param(&self) -> AnyParam<'_> {
        // SAFETY: a `Control` exists only within `Controls`, which keeps the parameters alive.
        unsafe {
            match self.pointer {
                ParamPtr::FloatParam(param) => AnyParam::Float(&*param),
                ParamPtr::IntParam(param) => AnyParam::Int(&*param),
                ParamPtr::BoolParam(param) => AnyParam::Bool(&*param),
                ParamPtr::EnumParam(param) => AnyParam::Choice(&*param),
            }
        }
    }
}

pub struct Controls {
    pub product: &'static Product,
    params: Arc<AllParams>,
    /// In the order of their declaration.
    all: Vec<Control>,
    /// For each of the effect's declared controls, its index here, unless the product lacks it.
    indices: Vec<Option<usize>>,
}

impl Controls {
    pub fn new<S: Settings>(params: Arc<AllParams>, product: &'static Product) -> Self {
        let declared = S::table().controls();
        let control = |(id, pointer, group): (String, ParamPtr, String)| {
            let declared = declared.iter().find(|control| control.id == id)?;
            let is_of_key =
                ["key", "scale", "reference"].contains(&&*id) || (0..12).any(|note| note_id(note) == id);
            let (has_moved, modulation) = Default::default();
            Some(Control { id, group, declared, is_of_key, has_moved, pointer, modulation })
        };
        let all: Vec<_> = params.param_map().into_iter().filter_map(control).collect();
        let indices = declared.iter().map(|control| all.iter().position(|it| it.id == control.id)).collect();
        Self { product, params, all, indices }
    }

    pub fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    pub fn store(&self) -> &Store {
        &self.params.store
    }

    pub fn heard(&self) -> &Heard {
        &self.params.heard
    }

    pub fn all(&self) -> &[Control] {
        &self.all
    }

    pub fn find(&self, id: &str) -> Option<usize> {
        self.all.iter().position(|control| control.id == id)
    }

    /// IDs are written in the source, and the tests use every one.
    pub fn index(&self, id: &str) -> usize {
        self.find(id).unwrap_or_else(|| panic!("no parameter {id}"))
    }

    pub fn param(&self, index: usize) -> AnyParam<'_> {
        self.all[index].param()
    }

    /// `value` gives that of the parameter at an index. Does not allocate.
    pub fn settings<S: Settings>(&self, scale: Option<CustomScale>, value: impl Fn(usize) -> f32) -> S {
        let mut settings = S::table().read(self.product, |declared| self.indices[declared].map(&value));
        S::table().set_scala(&mut settings, scale);
        settings
    }

    /// The same with the stored tuning, for any thread but the audio thread.
    pub fn stored_settings<S: Settings>(&self, value: impl Fn(usize) -> f32) -> S {
        self.settings(self.store().get().as_ref().map(Scala::scale), value)
    }

    /// For each parameter, whether the other settings let it be heard.
    pub fn have_effect<S: Settings>(&self, settings: &S) -> Vec<bool> {
        let present = self.indices.iter().enumerate().filter(|(_, index)| index.is_some());
        present.map(|(declared, _)| S::table().has_effect(settings, declared)).collect()
    }
}
