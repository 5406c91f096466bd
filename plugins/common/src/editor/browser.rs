//! Presets, and the two sides of a comparison.

use std::sync::Arc;

use anyhow::Result;
use egui::{Align, Id, Key, Layout, Modal, Popup, Rect, RichText, ScrollArea, TextEdit, Ui};
use sidelobe_controls::{Control, EffectKind, Library, Preset, Scala, Values};

use super::midi_dialog::MidiDialog;
use super::widgets::Face;
use super::{Panel, theme};
use crate::Stored;
use crate::memory::{Memory, Side};
use crate::midi_map::MidiMap;

/// What the smallest window has room for, with the list's height and a column's width in logical pixels.
const MAX_ROWS: usize = 14;
const LIST_HEIGHT: f32 = 380.0;
const COLUMN_WIDTH: f32 = 170.0;

enum Dialog {
    Save(String),
    Delete(String),
}

pub struct Browser {
    library: Library,
    effect: EffectKind,
    memory: Arc<Memory>,
    /// The preset that the name stands for, if it can be read, to tell whether it has been changed since.
    named: Option<(String, Option<Preset>)>,
    /// The last one that the arrows reached, so that they can pass a damaged file.
    reached: Option<String>,
    user_names: Vec<String>,
    dialog: Option<Dialog>,
    complaint: Option<String>,
}

impl Browser {
    pub fn new(library: Library, memory: Arc<Memory>, effect: EffectKind) -> Self {
        let (named, reached, user_names, dialog, complaint) = Default::default();
        Self { library, effect, memory, named, reached, user_names, dialog, complaint }
    }

    pub fn library(&self) -> &Library {
        &self.library
    }

    pub fn list(&mut self, panel: &mut Panel<'_>, rect: Rect) {
        let name = self.name();
        let routing = self.routing(panel);
        self.named.take_if(|(known, _)| *known != name);
        let (_, preset) = self.named.get_or_insert_with(|| (name.clone(), self.library.load(&name).ok()));
        let MidiMap { locks_key, .. } = panel.edits.midi_map();
        let changed = preset.as_ref().is_some_and(|Preset { values, scala, .. }| {
            !panel.edits.differences(&with_routing(values, routing), locks_key).is_empty()
                || !locks_key && *scala != panel.edits.controls.store().get::<Scala>()
        });
        let shown = if changed { format!("{name} *") } else { name.clone() };
        let button = panel.button(rect, Face::List(&shown), "Presets", false);
        panel.ui.ctx().accesskit_node_builder(button.id, |node| node.set_value(shown));
        if button.clicked() {
            self.user_names = self.library.user_names();
        }
        let chosen = Popup::menu(&button).show(|ui| {
            let chosen = ui.horizontal_top(|ui| self.columns(ui, &name)).inner;
            if panel.edits.controls.product.buses.midi_input {
                ui.add_space(theme::GAP);
                ui.horizontal(|ui| stage_row(ui, panel));
            }
            chosen
        });
        chosen.and_then(|popup| popup.inner).into_iter().for_each(|name| self.load(panel, name));
    }

    pub fn step(&mut self, panel: &mut Panel<'_>, by: isize) {
        let factory = self.library.factory.iter().map(|listed| listed.name.clone());
        let names: Vec<_> = factory.chain(self.library.user_names()).collect();
        let from = self.reached.take().unwrap_or_else(|| self.name());
        let index = names.iter().rposition(|name| *name == from).unwrap_or(0) as isize + by;
        let name = &names[index.rem_euclid(names.len() as isize) as usize];
        self.load(panel, name.clone());
        self.reached = (self.name() != *name).then(|| name.clone());
    }

    pub fn start_saving(&mut self) {
        self.user_names = self.library.user_names();
        self.dialog = Some(Dialog::Save(
            Some(self.name()).filter(|name| self.user_names.contains(name)).unwrap_or_default(),
        ));
    }

    pub fn is_on_b(&self) -> bool {
        self.memory.get().browsing.on_b
    }

    pub fn copy_side(&mut self, panel: &mut Panel<'_>) {
        let this = self.side(panel);
        panel.edits.browse(|browsing| browsing.other_side = Some(this));
    }

    /// The other side starts as a copy of this one.
    pub fn swap_sides(&mut self, panel: &mut Panel<'_>) {
        let this = self.side(panel);
        let other = self.memory.get().browsing.other_side.clone().unwrap_or_else(|| this.clone());
        panel.edits.load(&other.values, false);
        panel.edits.set_stored(other.scala.and_then(|json| Scala::from_json(1, json)));
        panel.edits.browse(|browsing| {
            browsing.preset = other.preset;
            browsing.other_side = Some(this);
            browsing.on_b ^= true;
        });
    }

    pub fn dialog(&mut self, panel: &mut Panel<'_>) {
        let Some(mut dialog) = self.dialog.take() else { return };
        let frame = egui::Frame::popup(panel.ui.style()).inner_margin(16);
        let modal = Modal::new(Id::unique("dialog"))
            .frame(frame)
            .show(panel.ui.ctx(), |ui| self.ask(ui, &mut dialog));
        let outcome = match &dialog {
            _ if modal.should_close() => Some(Ok(())),
            _ if !modal.inner => None,
            Dialog::Save(name) => Some(self.save(name.trim(), panel)),
            Dialog::Delete(name) => Some(self.library.delete(name)),
        };
        match outcome {
            Some(Ok(())) => self.complaint = None,
            Some(Err(error)) => {
                (self.dialog, self.complaint) =
                    (Some(dialog), Some(format!("Nothing was changed: {error:#}")))
            }
            None => self.dialog = Some(dialog),
        }
    }

    fn name(&self) -> String {
        self.memory.get().browsing.preset.clone().unwrap_or_else(|| self.library.factory[0].name.clone())
    }

    fn side(&self, panel: &Panel<'_>) -> Side {
        let scala = panel.edits.controls.store().get().as_ref().map(Scala::to_json);
        Side { preset: self.memory.get().browsing.preset.clone(), values: panel.edits.values(), scala }
    }

    /// The user's own routing: the present one, but for what the open preset has replaced.
    fn routing(&self, panel: &Panel<'_>) -> Values {
        let replaced = self.memory.get().browsing.replaced_routing.clone();
        let open = self.named.as_ref().and_then(|(_, preset)| preset.as_ref());
        let values = panel.edits.values();
        let own = |control: &Control| {
            let now = values.get(&control.id)?;
            let is_presets = open.is_some_and(|preset| preset.values.get(&control.id) == Some(now));
            let own = *if is_presets { replaced.get(&control.id)? } else { now };
            control.is_routing(own).then(|| (control.id.clone(), own))
        };
        self.effect.controls().iter().filter_map(own).collect()
    }

    fn load(&mut self, panel: &mut Panel<'_>, name: String) {
        let loaded = self.library.load(&name).map(|preset| {
            let routing = self.routing(panel);
            let MidiMap { locks_key, .. } = panel.edits.midi_map();
            panel.edits.load(&with_routing(&preset.values, routing.clone()), locks_key);
            if !locks_key {
                panel.edits.set_stored(preset.scala);
            }
            panel.edits.browse(|browsing| {
                browsing.preset = Some(name);
                browsing.replaced_routing = routing;
            });
            self.named = None;
            self.reached = None;
        });
        panel.report(loaded);
    }

    fn save(&mut self, name: &str, panel: &mut Panel<'_>) -> Result<()> {
        let scala = panel.edits.controls.store().get::<Scala>();
        let mut values = panel.edits.values();
        // Routing that is at its default is left out, so that the preset leaves that of another project alone.
        for control in self.effect.controls() {
            let default =
                control.default(panel.edits.controls.product).filter(|&default| control.is_routing(default));
            if default.is_some() && default.as_ref() == values.get(&control.id) {
                values.remove(&control.id);
            }
        }
        self.library.save(name, &Preset { effect: self.effect, values, scala })?;
        let (mut map, saved) = (panel.edits.midi_map(), self.library.load(name)?);
        let programs = map.programs.iter_mut().filter(|it| it.name.to_lowercase() == name.to_lowercase());
        programs.for_each(|program| program.preset = saved.clone());
        panel.edits.set_midi_map(map);
        self.memory.get().browsing.preset = Some(name.to_owned());
        self.named = None;
        Ok(())
    }

    /// The factory's presets, and the user's beside them. Returns the name that is clicked.
    fn columns(&mut self, ui: &mut Ui, current: &str) -> Option<String> {
        let mut chosen = None;
        let factory = &self.library.factory;
        for part in factory.chunks(factory.len().div_ceil(factory.len().div_ceil(MAX_ROWS))) {
            column(ui, |ui| {
                for listed in part {
                    let entry = ui.selectable_label(listed.name == current, &listed.name);
                    if entry.on_hover_text(&listed.about).clicked() {
                        chosen = Some(listed.name.clone());
                    }
                }
            });
        }
        if !self.user_names.is_empty() {
            column(ui, |ui| chosen = self.user_column(ui, current).or(chosen.take()));
        }
        chosen
    }

    fn user_column(&mut self, ui: &mut Ui, current: &str) -> Option<String> {
        let mut chosen = None;
        ui.weak("Yours");
        ScrollArea::vertical().max_height(LIST_HEIGHT).min_scrolled_height(LIST_HEIGHT).show(ui, |ui| {
            for name in &self.user_names {
                if ui.selectable_label(name == current, name).clicked() {
                    chosen = Some(name.clone());
                }
            }
        });
        if self.user_names.iter().any(|name| name == current) {
            ui.separator();
            if ui.button(format!("Delete {current}…")).clicked() {
                self.dialog = Some(Dialog::Delete(current.to_owned()));
            }
        }
        chosen
    }

    /// Returns whether the user agrees.
    fn ask(&self, ui: &mut Ui, dialog: &mut Dialog) -> bool {
        ui.set_width(360.0);
        ui.spacing_mut().item_spacing.y = theme::GAP;
        let (verb, entered) = match dialog {
            Dialog::Save(name) => {
                ui.label("Save these settings as");
                let field = ui
                    .add(TextEdit::singleline(name).desired_width(f32::INFINITY))
                    .accessible_name("Preset name");
                let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
                if ui.memory(|memory| memory.focused().is_none()) {
                    field.request_focus();
                }
                let folder = self.library.folder().map(|folder| format!("in {}", folder.display()));
                ui.label(RichText::new(folder.unwrap_or_default()).size(theme::SMALL).weak());
                // Enter alone replaces only the preset that is open.
                let taken =
                    self.user_names.iter().find(|known| known.to_lowercase() == name.trim().to_lowercase());
                (
                    if taken.is_some() { "Replace" } else { "Save" },
                    entered && taken.is_none_or(|known| *known == self.name()),
                )
            }
            Dialog::Delete(name) => {
                (ui.label(format!("Delete the preset {name}? This cannot be undone.")), ("Delete", false)).1
            }
        };
        self.complaint.as_ref().map(|complaint| ui.colored_label(theme::ORANGE, complaint));
        let (agreed, cancelled) =
            ui.horizontal(|ui| (ui.button(verb).clicked(), ui.button("Cancel").clicked())).inner;
        if cancelled {
            ui.close();
        }
        agreed || entered
    }
}

/// Under the presets: the ways to change them on stage.
fn stage_row(ui: &mut Ui, panel: &mut Panel<'_>) {
    if ui.button("Programs and pedals…").clicked() {
        panel.edits.midi_dialog = Some(MidiDialog::default());
    }
    if panel.edits.controls.find("key").is_some() {
        let mut map = panel.edits.midi_map();
        let help = "Presets leave the key, scale, notes, tuning and reference alone";
        if ui.checkbox(&mut map.locks_key, "Lock key").on_hover_text(help).changed() {
            panel.edits.set_midi_map(map);
        }
    }
}

/// A preset's values, and the routing that it does not name.
fn with_routing(values: &Values, mut routing: Values) -> Values {
    routing.extend(values.clone());
    routing
}

fn column(ui: &mut Ui, fill: impl FnOnce(&mut Ui)) {
    ui.with_layout(Layout::top_down_justified(Align::LEFT), |ui| {
        ui.set_width(COLUMN_WIDTH);
        fill(ui);
    });
}
