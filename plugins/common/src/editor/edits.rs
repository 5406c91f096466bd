//! Changes to parameters, as gestures that a host can record.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use sidelobe_controls::{Control, Scala, Values};

use super::typing::Typing;
use crate::controls::{Controls, with_param};

/// A running host that has not taken an edit by now has refused it, as when it is reading automation.
const PATIENCE_S: f64 = 0.3;

/// An edit on its way through the host, which is shown meanwhile.
struct Pending {
    wanted: f32,
    before: f32,
    since_s: f64,
}

pub struct Edits {
    pub controls: Arc<Controls>,
    host: GuiContext,
    /// The open gestures, and whether each has been held in this picture. One that has not, ends.
    gestures: BTreeMap<usize, bool>,
    pending: BTreeMap<usize, Pending>,
    time_s: f64,
    /// Where a drag has got to, between the parameter's steps.
    pub dragged_to: f32,
    /// The wheel's travel towards its next step.
    pub wheel_notches: f32,
    pub typing: Option<Typing>,
    /// What went wrong last.
    pub message: Option<String>,
}

impl Edits {
    pub fn new(controls: Arc<Controls>, host: GuiContext) -> Self {
        let (gestures, pending, typing, message) = Default::default();
        Self {
            controls,
            host,
            gestures,
            pending,
            time_s: 0.0,
            dragged_to: 0.0,
            wheel_notches: 0.0,
            typing,
            message,
        }
    }

    pub fn begin_picture(&mut self, time_s: f64, running: bool) {
        self.time_s = time_s;
        self.pending.retain(|&index, edit| {
            let param = self.controls.param(index);
            let is_late = time_s - edit.since_s > PATIENCE_S;
            // A host that has paused the audio without saying so passes nothing on, and would save the old value.
            if !running && param.position() == edit.before {
                param.set_position(edit.wanted);
                return false;
            }
            param.position() != edit.wanted && !is_late
        });
    }

    pub fn end_picture(&mut self) {
        self.gestures.retain(|&index, held| {
            if !*held {
                with_param!(self.controls.param(index), param => self.host.param_setter().end_set_parameter(param));
            }
            std::mem::take(held)
        });
    }

    pub fn position(&self, index: usize) -> f32 {
        self.pending.get(&index).map_or_else(|| self.controls.param(index).position(), |edit| edit.wanted)
    }

    /// With the host's modulation.
    pub fn heard_value(&self, index: usize) -> f32 {
        let control = &self.controls.all()[index];
        self.pending.get(&index).map_or_else(|| control.value(), |edit| control.param().value_at(edit.wanted))
    }

    /// Keeps a gesture open until the next picture.
    pub fn hold(&mut self, index: usize) {
        if self.gestures.insert(index, true).is_none() {
            with_param!(self.controls.param(index), param => self.host.param_setter().begin_set_parameter(param));
        }
    }

    pub fn set(&mut self, index: usize, position: f32) {
        let param = self.controls.param(index);
        let wanted = param.position_of(param.value_at(position.clamp(0.0, 1.0)));
        if wanted != self.position(index) {
            self.send(index, wanted);
        }
    }

    /// A host takes a project for unchanged until a parameter is edited, so Scale is set to what it is.
    pub fn set_scala(&mut self, scala: Option<Scala>) {
        if scala != self.controls.scala.get() {
            self.controls.scala.set(scala);
            self.controls.find("scale").into_iter().for_each(|index| self.send(index, self.position(index)));
        }
    }

    fn send(&mut self, index: usize, wanted: f32) {
        let controls = self.controls.clone();
        let param = controls.param(index);
        if !self.gestures.contains_key(&index) {
            self.hold(index);
            self.gestures.insert(index, false);
        }
        with_param!(param, param => self.host.param_setter().set_parameter_normalized(param, wanted));
        self.pending.insert(index, Pending { wanted, before: param.position(), since_s: self.time_s });
    }

    pub fn values(&self) -> Values {
        let controls =
            self.controls.all().iter().enumerate().filter(|(_, control)| control.id != Control::BYPASS);
        controls
            .map(|(index, control)| (control.id.clone(), control.param().value_at(self.position(index))))
            .collect()
    }

    pub fn load(&mut self, values: &Values) {
        self.differences(values).into_iter().for_each(|(index, position)| self.set(index, position));
    }

    /// The parameters that `values` would move, and where to. Those that it leaves out go to their defaults.
    pub fn differences(&self, values: &Values) -> Vec<(usize, f32)> {
        /// Above the rounding of a preset file, and below the finest step of a control.
        const SAME: f32 = 1.5e-4;
        let controls =
            self.controls.all().iter().enumerate().filter(|(_, control)| control.id != Control::BYPASS);
        let wanted = controls.map(|(index, control)| {
            let param = control.param();
            (
                index,
                values.get(&control.id).map_or(param.default_position(), |&value| param.position_of(value)),
            )
        });
        wanted.filter(|&(index, position)| (position - self.position(index)).abs() > SAME).collect()
    }
}

impl Drop for Edits {
    /// A window can close in the middle of a drag.
    fn drop(&mut self) {
        self.gestures.values_mut().for_each(|held| *held = false);
        // nice-plug panics if the host has destroyed the plugin first.
        catch_unwind(AssertUnwindSafe(|| self.end_picture())).ok();
    }
}
