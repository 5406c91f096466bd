//! What the live rig needs to do without a host: a window of its own, editors in it, and a saved state.

#![allow(unsafe_code, reason = "the framework's interface to the host")]

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use egui::{Ui, Vec2};
use nice_plug::context::gui::{GuiContext, GuiContextInner};
use nice_plug::editor::dpi::LogicalSize;
use nice_plug::editor::{Editor as _, EditorHandle};
use nice_plug::prelude::{ParamPtr, PluginApi, PluginState};
use nice_plug_egui::baseview::HandlerError;
use nice_plug_egui::{EguiEditorHandle, EguiEditorState, Frame, NiceEguiApp, RepaintNotifier};
use sidelobe_controls::{EffectKind, Library, Preset, Settings};

use crate::editor::{Editor, LEAST_SIZE, Shared, USUAL_SIZE, window_settings};
use crate::{Effect, SettingsOf};

/// The field of a saved state that has the controls, as a preset.
const CONTROLS_FIELD: &str = "controls";

/// Draws an editor into the clip rectangle, and returns the size that its corner is being dragged to.
pub type DrawEditor = Box<dyn FnMut(&mut Ui) -> Option<Vec2> + Send>;

pub fn editor<E: Effect>(shared: Shared) -> DrawEditor {
    let library = Library::new(SettingsOf::<E>::EFFECT);
    let mut editor = Editor::<E::View>::new(shared, GuiContext::new(Arc::new(NoHost)), library);
    Box::new(move |ui| {
        editor.ui(ui);
        editor.wanted_size
    })
}

/// Shows a window that is larger than an editor by `margin`, until it is closed. macOS allows it on the main thread only.
pub fn show_window(title: &str, margin: Vec2, draw: impl FnMut(&mut Ui) + Send + 'static) -> Result<()> {
    let size = USUAL_SIZE + margin;
    let state = EguiEditorState::from_size(LogicalSize::new(size.x, size.y), 1.0);
    let settings = window_settings(title, LEAST_SIZE + margin);
    let editor = nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, App(draw));
    let editor = editor.ok_or(anyhow!("cannot make the window"))?;
    // SAFETY: this program loads no other plugin. On Windows, the call makes it aware of the screen's scale.
    unsafe { editor.assume_standalone_in_process() };
    let spawned = editor.spawn(None, false, None, GuiContext::new(Arc::new(NoHost)), None);
    let window = spawned.map_err(|error| anyhow!("cannot open the window: {error}"))?.window;
    EguiEditorHandle::run_until_closed(window).map_err(|error| anyhow!("the window failed: {error}"))
}

/// All that a host would keep in its project.
pub fn save(shared: &Shared, effect: EffectKind) -> BTreeMap<String, String> {
    let controls = shared.controls.all().iter().filter(|control| !control.stays_for_presets(false));
    let values = controls.map(|control| (control.id.clone(), control.value())).collect();
    let mut fields = shared.controls.params().serialize_fields();
    fields.insert(CONTROLS_FIELD.into(), Preset { effect, values, scala: None }.to_text());
    fields
}

/// Changes nothing if it fails.
pub fn load(shared: &Shared, effect: EffectKind, fields: &BTreeMap<String, String>) -> Result<()> {
    let preset = Preset::parse(fields.get(CONTROLS_FIELD).map_or("", String::as_str), effect)?;
    for control in shared.controls.all() {
        if let Some(&value) = preset.values.get(&control.id) {
            control.move_to(control.param().position_of(value));
        }
    }
    shared.controls.params().deserialize_fields(fields);
    Ok(())
}

struct App<Draw>(Draw);

impl<Draw: FnMut(&mut Ui) + Send + 'static> NiceEguiApp for App<Draw> {
    fn build(&mut self, _: egui::Context, _: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        self.0(ui);
    }
}

/// Applies each edit at once.
struct NoHost;

impl GuiContextInner for NoHost {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, position: f32) {
        // SAFETY: the caller promises that the parameter is alive, and its value is atomic.
        unsafe { param._internal_set_normalized_value(position) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    fn get_state(&self) -> PluginState {
        unreachable!("the editors read parameters one by one")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("the editors set parameters one by one")
    }

    fn request_restart(&self) {}
}
