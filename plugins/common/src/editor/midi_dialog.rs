//! The dialog for the list of programs and the learned controllers.

use egui::{Button, ComboBox, DragValue, Grid, Id, Modal, ScrollArea, Ui};
use sidelobe_controls::Library;

use super::{Panel, theme, typing};
use crate::controls::{AnyParam, Controls};
use crate::midi_map::{Action, Assignment, MidiMap, PROGRAMS, Program};

// In logical pixels, for the smallest window.
const WIDTH: f32 = 620.0;
const LIST_HEIGHT: f32 = 140.0;
const MENU_HEIGHT: f32 = 300.0;
/// The share of a control's range for each pixel of a drag.
const DRAG_SPEED: f32 = 0.004;

const ACTIONS: [(Action, &str); 3] =
    [(Action::Continuous, "Continuous"), (Action::Momentary, "Momentary"), (Action::Latching, "Latching")];

/// Changes the programs at an index.
type ListEdit = fn(&mut Vec<Program>, usize);

#[derive(Default)]
pub struct MidiDialog {
    /// The index of the control that waits for a controller to move.
    learning: Option<usize>,
    complaint: Option<String>,
}

pub fn show(panel: &mut Panel<'_>, library: &Library) {
    let Some(mut dialog) = panel.edits.midi_dialog.take() else { return };
    let controls = panel.edits.controls.clone();
    let before = panel.edits.midi_map();
    let mut map = before.clone();
    dialog.finish_learning(&controls, &mut map);
    let frame = egui::Frame::popup(panel.ui.style()).inner_margin(16);
    let modal = Modal::new(Id::unique("midi")).frame(frame).show(panel.ui.ctx(), |ui| {
        ui.set_width(WIDTH);
        ui.spacing_mut().item_spacing.y = 6.0;
        dialog.programs(ui, library, &mut map.programs);
        ui.separator();
        dialog.assignments(ui, &controls, &mut map.assignments);
        ui.separator();
        dialog.complaint.as_ref().map(|complaint| ui.colored_label(theme::ORANGE, complaint));
        ui.button("Close").clicked()
    });
    if map != before {
        panel.edits.set_midi_map(map);
    }
    if modal.inner || modal.should_close() {
        controls.heard().set_learning(false);
    } else {
        panel.edits.midi_dialog = Some(dialog);
    }
}

impl MidiDialog {
    pub fn learning(controls: &Controls, index: usize) -> Self {
        controls.heard().set_learning(true);
        Self { learning: Some(index), complaint: None }
    }

    /// A control that is learned again keeps its range and its action.
    fn finish_learning(&mut self, controls: &Controls, map: &mut MidiMap) {
        let Some((index, controller)) = self.learning.zip(controls.heard().controller()) else { return };
        self.learning = None;
        controls.heard().set_learning(false);
        let control = &controls.all()[index];
        if let Some(known) = map.assignments.iter_mut().find(|it| it.control == control.id) {
            known.controller = controller;
            return;
        }
        let action = if control.param().steps() == Some(1) { Action::Momentary } else { Action::Continuous };
        let range = control.declared.range().into();
        map.assignments.push(Assignment { controller, control: control.id.clone(), action, range });
    }

    fn programs(&mut self, ui: &mut Ui, library: &Library, programs: &mut Vec<Program>) {
        ui.label("Program changes pick from this list. Controllers that count from 0 call the first one 0.");
        let mut change: Option<ListEdit> = None;
        let mut changed = 0;
        list(ui, "programs", |ui| {
            for (index, Program { name, .. }) in programs.iter().enumerate() {
                ui.weak((index + 1).to_string());
                ui.label(name);
                let buttons: [(_, _, ListEdit); 3] = [
                    ("Up", index > 0, |list, at| list.swap(at, at - 1)),
                    ("Down", index + 1 < programs.len(), |list, at| list.swap(at, at + 1)),
                    ("Remove", true, |list, at| drop(list.remove(at))),
                ];
                for (verb, can, effect) in buttons {
                    if ui
                        .add_enabled(can, Button::new(verb))
                        .accessible_name(format!("{verb}: {name}"))
                        .clicked()
                    {
                        (change, changed) = (Some(effect), index);
                    }
                }
                ui.end_row();
            }
        });
        change.into_iter().for_each(|change| change(programs, changed));
        let names = || library.factory.iter().map(|it| it.name.clone()).chain(library.user_names()).collect();
        let added = ui.add_enabled_ui(programs.len() < PROGRAMS, |ui| menu(ui, "Add a preset", names)).inner;
        if let Some((_, name)) = added {
            let loaded = library.load(&name).map(|preset| programs.push(Program { name, preset }));
            self.complaint = loaded.err().map(|error| format!("Nothing was changed: {error:#}"));
        }
    }

    fn assignments(&mut self, ui: &mut Ui, controls: &Controls, assignments: &mut Vec<Assignment>) {
        ui.label("Pedals, switches and knobs, on any MIDI channel.");
        list(ui, "assignments", |ui| {
            assignments.retain_mut(|assignment| {
                let index = controls.find(&assignment.control);
                index.is_none_or(|index| assignment_row(ui, controls.param(index), assignment))
            });
        });
        let names = || controls.all().iter().map(|control| control.param().name().to_owned()).collect();
        ui.horizontal(|ui| {
            if let Some((index, _)) = menu(ui, "Learn a control", names) {
                *self = Self::learning(controls, index);
            }
            if let Some(index) = self.learning {
                let name = controls.param(index).name();
                ui.colored_label(theme::ORANGE, format!("Move the pedal, switch or knob for {name}."));
            }
        });
    }
}

/// Returns whether it is to be kept.
fn assignment_row(ui: &mut Ui, param: AnyParam<'_>, assignment: &mut Assignment) -> bool {
    let name = param.name();
    ui.weak(format!("CC {}", assignment.controller));
    ui.label(name);
    let shown = ACTIONS.iter().find(|it| it.0 == assignment.action).map_or("", |it| it.1);
    let actions = ComboBox::from_id_salt(name).selected_text(shown).show_ui(ui, |ui| {
        ACTIONS
            .into_iter()
            .for_each(|(action, label)| _ = ui.selectable_value(&mut assignment.action, action, label));
    });
    actions.response.accessible_name(format!("Action: {name}"));
    for (end, word) in assignment.range.iter_mut().zip(["from", "to"]) {
        ui.weak(word);
        let mut position = param.position_of(*end);
        let field = DragValue::new(&mut position)
            .range(0.0..=1.0)
            .speed(DRAG_SPEED)
            .custom_formatter(|position, _| param.text_at(position as f32))
            .custom_parser(|text| typing::parse(param, text).map(f64::from));
        if ui.add(field).accessible_name(format!("{name} {word}")).changed() {
            *end = param.value_at(position);
        }
    }
    let is_forgotten = ui.button("Forget").accessible_name(format!("Forget {name}")).clicked();
    ui.end_row();
    !is_forgotten
}

fn list(ui: &mut Ui, name: &str, rows: impl FnOnce(&mut Ui)) {
    let area = ScrollArea::vertical()
        .id_salt(name)
        .auto_shrink(false)
        .max_height(LIST_HEIGHT)
        .min_scrolled_height(LIST_HEIGHT);
    area.show(ui, |ui| Grid::new(name).min_col_width(16.0).show(ui, rows));
}

/// Returns the entry that is clicked, with its index. They are listed only while it is open.
fn menu(ui: &mut Ui, title: &str, entries: impl FnOnce() -> Vec<String>) -> Option<(usize, String)> {
    let show =
        |ui: &mut Ui| entries().into_iter().enumerate().filter(|(_, name)| ui.button(name).clicked()).last();
    ui.menu_button(title, |ui| ScrollArea::vertical().max_height(MENU_HEIGHT).show(ui, show).inner).inner?
}
