//! A plain editor: every parameter, under its group's heading.

use std::sync::Arc;

use egui::{CentralPanel, ComboBox, Grid, RichText, ScrollArea, Ui};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::prelude::*;
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::widgets::ParamSlider;
use nice_plug_egui::{EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier};

use crate::Effect;
use crate::any_param::{self, AnyParam, Entry};
use crate::params::AllParams;

// In logical pixels.
const WINDOW: LogicalSize<f32> = LogicalSize::new(780.0, 620.0);
const LABEL_WIDTH: f32 = 104.0;
const CONTROL_WIDTH: f32 = 160.0;
const GAP: f32 = 8.0;

pub struct PlainEditor<E: Effect> {
    name: &'static str,
    params: Arc<AllParams<E>>,
    host: Option<GuiContext>,
}

impl<E: Effect> PlainEditor<E> {
    pub(crate) fn create(name: &'static str, params: Arc<AllParams<E>>) -> Option<EguiEditor<Self>> {
        let (state, settings) =
            (EguiEditorState::from_size(WINDOW, 1.0), EguiNiceSettings::new().with_tile(name));
        nice_plug_egui::create_egui_editor(
            state,
            RepaintNotifier::new(),
            settings,
            Self { name, params, host: None },
        )
    }
}

impl<E: Effect> NiceEguiApp for PlainEditor<E> {
    fn build(&mut self, _: egui::Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        self.host = Some(host);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        let Some(host) = &self.host else { return };
        let (setter, entries) = (host.param_setter(), any_param::list(&self.params));
        CentralPanel::default().show(ui, |ui| {
            ui.heading(RichText::new(self.name).strong());
            ui.label(E::DESCRIPTION);
            ui.separator();
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.columns(2, |columns| {
                    let mut rows = [0, 0];
                    for group in entries.chunk_by(|a, b| a.group == b.group) {
                        let shorter = usize::from(rows[1] < rows[0]);
                        rows[shorter] += group.len() + 1;
                        draw_group(&mut columns[shorter], group, &setter);
                    }
                });
            });
        });
    }
}

fn draw_group(ui: &mut Ui, group: &[Entry<'_>], setter: &ParamSetter<'_>) {
    ui.add_space(GAP);
    ui.label(RichText::new(&group[0].group).strong());
    Grid::new(&group[0].group).min_col_width(LABEL_WIDTH).spacing([GAP, GAP]).show(ui, |ui| {
        for entry in group {
            match entry.param {
                AnyParam::Float(param) => slider(ui, param, setter),
                AnyParam::Int(param) => slider(ui, param, setter),
                AnyParam::Bool(param) => switch(ui, param, setter),
                AnyParam::Choice(param) => menu(ui, param, setter),
            }
            ui.end_row();
        }
    });
}

fn slider(ui: &mut Ui, param: &impl Param, setter: &ParamSetter<'_>) {
    ui.label(param.name());
    ui.add(ParamSlider::for_param(param, setter).with_width(CONTROL_WIDTH));
}

fn switch(ui: &mut Ui, param: &BoolParam, setter: &ParamSetter<'_>) {
    ui.label(param.name());
    let mut on = param.value();
    if ui.checkbox(&mut on, param.to_string()).changed() {
        set(param, f32::from(on), setter);
    }
}

fn menu(ui: &mut Ui, param: &impl Param, setter: &ParamSetter<'_>) {
    ui.label(param.name());
    let (current, steps) = (param.to_string(), param.step_count().unwrap_or(1));
    ComboBox::from_id_salt(param.name()).width(CONTROL_WIDTH).selected_text(&current).show_ui(ui, |ui| {
        for value in (0..=steps).map(|step| step as f32 / steps as f32) {
            let name = param.normalized_value_to_string(value, true);
            if ui.selectable_label(name == current, name).clicked() {
                set(param, value, setter);
            }
        }
    });
}

fn set(param: &impl Param, normalized: f32, setter: &ParamSetter<'_>) {
    setter.begin_set_parameter(param);
    setter.set_parameter_normalized(param, normalized);
    setter.end_set_parameter(param);
}
