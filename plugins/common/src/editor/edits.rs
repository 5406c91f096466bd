//! Changes to parameters, as gestures that a host can record.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use sidelobe_controls::{Control, Values};

use super::history::{Change, Direction};
use super::midi_dialog::MidiDialog;
use super::typing::Typing;
use crate::Stored;
use crate::controls::{Controls, with_param};
use crate::memory::{Browsing, Memory};
use crate::midi_map::MidiMap;

/// A running host that has not taken an edit by now has refused it, as when it is reading automation.
const PATIENCE_S: f64 = 0.3;
/// Positions that are nearer are the same: above the rounding of a preset file, and below the finest step of a control.
const SAME: f32 = 1.5e-4;

/// An edit on its way through the host, which is shown meanwhile.
struct Pending {
    wanted: f32,
    before: f32,
    since_s: f64,
}

pub struct Edits {
    pub controls: Arc<Controls>,
    host: GuiContext,
    memory: Arc<Memory>,
    /// The open gestures, and whether each has been held in this picture. One that has not, ends.
    gestures: BTreeMap<usize, bool>,
    pending: BTreeMap<usize, Pending>,
    /// Some hosts take a project for unchanged until a parameter is edited. So when a stored value has been, its
    /// control is set to what it is.
    to_touch: Option<usize>,
    time_s: f64,
    /// Where a drag has got to, between the parameter's steps.
    pub dragged_to: f32,
    /// The wheel's travel towards its next step.
    pub wheel_notches: f32,
    pub typing: Option<Typing>,
    pub midi_dialog: Option<MidiDialog>,
    /// What went wrong last.
    pub message: Option<String>,
}

impl Edits {
    pub fn new(controls: Arc<Controls>, host: GuiContext, memory: Arc<Memory>) -> Self {
        let (gestures, pending, typing, message) = Default::default();
        Self {
            controls,
            host,
            memory,
            gestures,
            pending,
            to_touch: None,
            time_s: 0.0,
            dragged_to: 0.0,
            wheel_notches: 0.0,
            typing,
            midi_dialog: None,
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

    /// What is changed while a button `is_pressed` is undone in one step.
    pub fn end_picture(&mut self, is_pressed: bool) {
        if let Some(index) = self.to_touch.take_if(|_| !is_pressed) {
            self.send(index, self.position(index));
        }
        self.gestures.retain(|&index, held| {
            if !*held {
                with_param!(self.controls.param(index), param => self.host.param_setter().end_set_parameter(param));
            }
            std::mem::take(held)
        });
        if !is_pressed {
            self.memory.get().history.end_step();
        }
    }

    pub fn can(&self, direction: Direction) -> bool {
        self.memory.get().history.can(direction)
    }

    /// Undoes or redoes a step. A parameter that the host has moved since stays where it is.
    pub fn go(&mut self, direction: Direction) {
        let (to, from) = (direction as usize, 1 - direction as usize);
        // The host may ask for the state while it is told of a change, so the lock must be free.
        let mut history = std::mem::take(&mut self.memory.get().history);
        history.go(direction, |change| {
            match change {
                Change::Param(index, positions) if (self.position(*index) - positions[from]).abs() > SAME => {
                    return false;
                }
                Change::Param(index, positions) => self.send(*index, positions[to]),
                Change::Stored(_, restore) => restore[to](self),
                Change::Browsing(sides) => self.memory.get().browsing = sides[to].clone(),
            }
            true
        });
        self.memory.get().history = history;
    }

    /// Changes the preset's name or the sides of the comparison.
    pub fn browse(&mut self, change: impl FnOnce(&mut Browsing)) {
        let mut memory = self.memory.get();
        let before = memory.browsing.clone();
        change(&mut memory.browsing);
        if memory.browsing != before {
            let sides = Box::new([before, memory.browsing.clone()]);
            memory.history.record(Change::Browsing(sides));
        }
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
            self.memory.get().history.record(Change::Param(index, [self.position(index), wanted]));
            self.send(index, wanted);
        }
    }

    pub fn set_stored<T: Stored>(&mut self, value: Option<T>) {
        self.edit_stored(|_| value);
    }

    pub fn edit_stored<T: Stored>(&mut self, change: impl FnOnce(Option<T>) -> Option<T>) {
        if let Some(values) = self.send_stored(change) {
            self.memory.get().history.record(Change::of_stored(values));
        }
    }

    pub(super) fn send_stored<T: Stored>(
        &mut self,
        change: impl FnOnce(Option<T>) -> Option<T>,
    ) -> Option<[Option<T>; 2]> {
        let values = self.controls.store().slot()?.edit(change)?;
        self.to_touch = self.controls.find(T::CONTROL);
        Some(values)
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

    pub fn midi_map(&self) -> MidiMap {
        self.controls.store().get().unwrap_or_default()
    }

    /// An empty map is not stored.
    pub fn set_midi_map(&mut self, map: MidiMap) {
        self.set_stored(Some(map).filter(|map| *map != MidiMap::default()));
    }

    pub fn load(&mut self, values: &Values, is_key_locked: bool) {
        self.differences(values, is_key_locked)
            .into_iter()
            .for_each(|(index, position)| self.set(index, position));
    }

    /// The parameters that `values` would move, and where to. Those that it leaves out go to their defaults.
    pub fn differences(&self, values: &Values, is_key_locked: bool) -> Vec<(usize, f32)> {
        let controls = self
            .controls
            .all()
            .iter()
            .enumerate()
            .filter(|(_, control)| !control.stays_for_presets(is_key_locked));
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
        catch_unwind(AssertUnwindSafe(|| self.end_picture(false))).ok();
    }
}
