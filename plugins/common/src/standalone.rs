//! An effect's editor in a window of its own, with no host.

#![allow(unsafe_code, reason = "the framework's interface to the host")]

use std::sync::Arc;

use anyhow::{Result, anyhow};
use nice_plug::context::gui::{GuiContext, GuiContextInner};
use nice_plug::editor::{Editor, EditorHandle};
use nice_plug::prelude::{ParamPtr, PluginApi, PluginState};

use crate::Effect;
use crate::editor::{Shared, Window};

/// Returns when the window is closed. macOS allows it on the main thread only.
pub fn show_editor<E: Effect>(shared: Shared) -> Result<()> {
    let editor = Window::<E>::new(shared)
        .spawn(None, false, None, GuiContext::new(Arc::new(NoHost)), None)
        .map_err(|error| anyhow!("cannot open the window: {error}"))?;
    <Window<E> as Editor>::Handle::run_until_closed(editor.window)
        .map_err(|error| anyhow!("the window failed: {error}"))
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
