//! Carries out program changes and learned controllers on the audio thread, so that they need no open window.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8};

use dsp_core::CustomScale;
use sidelobe_controls::Scala;

use super::{Action, Assignment, MidiMap, Program, is_learnable};
use crate::controls::Controls;
use crate::memory::Memory;
use crate::notes::{CONTROL_CHANGE, PROGRAM_CHANGE};

/// MIDI's least value for a switch that is down.
const DOWN: u8 = 64;
/// No data byte has this value.
const NONE: u8 = u8::MAX;

/// What the audio thread has to tell the others.
pub struct Heard {
    /// The last program, until its name and its Scala tuning have been stored.
    program: AtomicU8,
    is_learning: AtomicBool,
    controller: AtomicU8,
}

impl Default for Heard {
    fn default() -> Self {
        Self { program: NONE.into(), is_learning: false.into(), controller: NONE.into() }
    }
}

impl Heard {
    /// While it learns, a controller that moves does nothing but name itself.
    pub fn set_learning(&self, is_learning: bool) {
        self.is_learning.store(is_learning, Relaxed);
        self.controller.store(NONE, Relaxed);
    }

    pub fn controller(&self) -> Option<u8> {
        Some(self.controller.load(Relaxed)).filter(|&number| number != NONE)
    }

    pub fn waiting_program(&self) -> Option<u8> {
        Some(self.program.load(Acquire)).filter(|&number| number != NONE)
    }

    /// Does the part of a program change that allocates. Not for the audio thread.
    pub fn store_program(controls: &Controls, memory: &Memory) {
        let Some(number) = controls.heard().waiting_program() else { return };
        let map: MidiMap = controls.store().get().unwrap_or_default();
        if let Some(Program { name, preset }) = map.programs.get(usize::from(number)) {
            memory.get().browsing.preset = Some(name.clone());
            if let Some(slot) = controls.store().slot().filter(|_| !map.locks_key) {
                slot.edit(|_| preset.scala.clone());
            }
        }
        _ = controls.heard().program.compare_exchange(number, NONE, Release, Relaxed);
    }

    /// A state that is loaded overrides a program change before it.
    pub fn forget_program(&self) {
        self.program.store(NONE, Relaxed);
    }
}

pub struct Follower {
    /// Each controller's last value.
    values: [u8; 128],
    /// For each control that a program has rewired: the user's own position, and the program's.
    rewired: Vec<Option<[f32; 2]>>,
    /// The last program's Scala tuning, or its lack of one, unless the key was locked.
    pub scale: Option<Option<CustomScale>>,
}

impl Follower {
    pub fn new(controls: &Controls) -> Self {
        Self { values: [0; 128], rewired: vec![None; controls.all().len()], scale: None }
    }

    /// Returns whether the message was for the map, and so is not for the processor.
    pub fn take(&mut self, controls: &Controls, [status, number, value]: [u8; 3]) -> bool {
        let Some(slot) = controls.store().slot::<MidiMap>() else { return false };
        match status & 0xf0 {
            PROGRAM_CHANGE => slot.read(|map| self.change_program(controls, map, number)).flatten().is_some(),
            CONTROL_CHANGE if is_learnable(number) => {
                let before = std::mem::replace(&mut self.values[usize::from(number)], value);
                if controls.heard().is_learning.load(Relaxed) {
                    controls.heard().controller.store(number, Relaxed);
                    // A sustain pedal that comes up must still let its notes go.
                    return value >= DOWN;
                }
                let follow = |map: &MidiMap| {
                    let assigned = map.assignments.iter().filter(|it| it.controller == number);
                    assigned.filter_map(|it| move_control(controls, it, before, value)).count() > 0
                };
                slot.read(follow).unwrap_or(false)
            }
            _ => false,
        }
    }

    fn change_program(&mut self, controls: &Controls, map: &MidiMap, number: u8) -> Option<()> {
        let preset = &map.programs.get(usize::from(number))?.preset;
        for (control, rewired) in controls.all().iter().zip(&mut self.rewired) {
            if control.stays_for_presets(map.locks_key) {
                continue;
            }
            let param = control.param();
            let own =
                rewired.take().filter(|it| it[1] == param.position()).map_or(param.position(), |it| it[0]);
            let is_routing = |position| control.declared.is_routing(param.value_at(position));
            let usual = if is_routing(own) { own } else { param.default_position() };
            control.move_to(preset.values.get(&control.id).map_or(usual, |&value| param.position_of(value)));
            *rewired = Some([usual, param.position()]).filter(|it| it[0] != it[1]);
        }
        self.scale = (!map.locks_key).then(|| preset.scala.as_ref().map(Scala::scale));
        controls.heard().program.store(number, Relaxed);
        Some(())
    }
}

/// `None` if this plugin has no such control.
fn move_control(controls: &Controls, assignment: &Assignment, before: u8, value: u8) -> Option<()> {
    let control = &controls.all()[controls.find(&assignment.control)?];
    let now = control.param().position();
    let [off, on] = assignment.range.map(|end| control.param().position_of(end));
    // Some switches send only their presses, so a repeated value is one too.
    let is_press = value >= DOWN && (before < DOWN || before == value);
    control.move_to(match assignment.action {
        Action::Continuous => off + (on - off) * f32::from(value.min(127)) / 127.0,
        Action::Momentary if value >= DOWN => on,
        Action::Momentary => off,
        Action::Latching if !is_press => now,
        Action::Latching if (now - on).abs() < (now - off).abs() => off,
        Action::Latching => on,
    });
    Some(())
}
