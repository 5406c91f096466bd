//! The editor in a host's window.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use egui::{CursorIcon, Id, Rect, Sense, Ui, Vec2, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, Frame, Key, KeyCapture};
use nice_plug_egui::{NiceEguiApp, RepaintNotifier};
use sidelobe_controls::{Library, Settings};

use super::closing::{self, Handle, Presence};
use super::host_keys::{HostKeys, Parent};
use super::sizing::{Sizing, likely_scale};
use super::{Editor, Shared, View, theme};
use crate::memory::Memory;
use crate::{AtomicF32, Effect, SettingsOf};

// In logical pixels.
pub const LEAST_SIZE: Vec2 = vec2(840.0, 520.0);
pub const USUAL_SIZE: Vec2 = vec2(980.0, 620.0);
const GREATEST_SIZE: Vec2 = vec2(3840.0, 2160.0);

/// In effect never. The first poll asks for a frame, and if the host has yet to show the window, baseview waits for
/// that frame for ever. The editor asks for its own repaints.
const X11_POLL_INTERVAL: Duration = Duration::from_secs(86_400);

/// Physical pixels for each logical one, in the last window of any instance.
static SCALE: LazyLock<AtomicF32> = LazyLock::new(|| AtomicF32::new(likely_scale().unwrap_or(1.0)));

/// nice-plug's own editor fixes its size before a state is loaded, and keeps its app after the window has
/// closed. So this one makes a new one each time it opens.
pub struct Window<E> {
    shared: Shared,
    effect: PhantomData<fn() -> E>,
}

impl<E> Window<E> {
    pub(crate) fn new(shared: Shared) -> Self {
        Self { shared, effect: PhantomData }
    }

    fn logical_size(&self) -> LogicalSize<f32> {
        logical(self.shared.memory.get().size.map_or(USUAL_SIZE, Vec2::from).clamp(LEAST_SIZE, GREATEST_SIZE))
    }
}

pub fn settings(title: &str, least_size: Vec2) -> EguiNiceSettings {
    let hint = ResizeHint::resizable().with_min_logical_size(logical(least_size));
    let settings = EguiNiceSettings::new().with_tile(title).with_resize_hint(hint);
    if cfg!(any(target_os = "windows", target_os = "macos")) {
        settings
    } else {
        settings.with_repaint_poll_interval(X11_POLL_INTERVAL)
    }
}

fn logical(size: Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

impl<E: Effect> nice_plug::editor::Editor for Window<E> {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn std::error::Error>> {
        let library = Library::new(SettingsOf::<E>::EFFECT);
        let editor = Some(Editor::<E::View>::new(self.shared.clone(), context.clone(), library));
        let (presence, wait) = closing::pair();
        let size = self.logical_size();
        let hosts_window = Parent::default();
        parent.iter().for_each(|parent| hosts_window.set(parent));
        let app = App {
            host_keys: HostKeys::new(hosts_window.clone()),
            editor,
            presence,
            memory: self.shared.memory.clone(),
            sizing: Sizing::new(vec2(size.width, size.height), SCALE.load(Relaxed)),
        };
        let host = host.map(|host| app.sizing.in_front_of(host));
        let settings = settings(self.shared.controls.product.name, LEAST_SIZE);
        let state = EguiEditorState::from_size(size, 1.0);
        let editor = nice_plug_egui::create_egui_editor(state, RepaintNotifier::new(), settings, app);
        let spawned =
            editor.ok_or("no editor")?.spawn(parent, wait_for_parent, fallback_scale, context, host)?;
        SCALE.store(spawned.window.size().scale_factor as f32, Relaxed);
        Ok(closing::awaited(spawned, wait, hosts_window))
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.logical_size().into(), SCALE.load(Relaxed).into())
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(logical(LEAST_SIZE))
    }
}

struct App<V: View> {
    /// `None` after a panic.
    editor: Option<Editor<V>>,
    presence: Presence,
    host_keys: HostKeys,
    memory: Arc<Memory>,
    sizing: Sizing,
}

impl<V: View> NiceEguiApp for App<V> {
    fn build(&mut self, _: egui::Context, _: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        self.presence.last_as_long_as_this_thread();
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        // The space bar starts and stops the host, unless a name is being typed.
        let mut passed = Vec::new();
        if !ui.ctx().text_edit_focused() {
            self.host_keys.pass_on_space(ui);
            passed.push(Key::Character(" ".into()));
        }
        frame.set_key_capture(KeyCapture::IgnoreKeys(passed));
        self.sizing.repeat_unheard_wish(ui);
        self.sizing.refit(ui, SCALE.load(Relaxed));
        let Some(editor) = &mut self.editor else {
            ui.label("The editor has failed, and the sound goes on. Close it and open it again.");
            return;
        };
        // A panic must not reach the host.
        if catch_unwind(AssertUnwindSafe(|| editor.ui(ui))).is_err() {
            self.editor = None;
        } else if let Some(size) = editor.wanted_size {
            self.sizing.ask_for(ui, size);
        }
    }

    fn resized(&mut self, size: WindowSize) {
        SCALE.store(size.scale_factor as f32, Relaxed);
        if !self.sizing.is_refitting(size.scale_factor as f32) {
            self.memory.get().size = Some([size.logical.width as f32, size.logical.height as f32]);
        }
    }
}

/// For hosts whose own frame does not resize. Returns the size that it is being dragged to.
pub(super) fn resize_corner(ui: &mut Ui, window: Rect) -> Option<Vec2> {
    let corner = Rect::from_min_max(window.max - Vec2::splat(16.0), window.max);
    let response =
        ui.interact(corner, Id::unique("corner"), Sense::DRAG).on_hover_cursor(CursorIcon::ResizeNwSe);
    for reach in [7.0, 11.0] {
        ui.painter().line_segment(
            [window.max - vec2(reach, 3.0), window.max - vec2(3.0, reach)],
            (1.0, theme::FAINT),
        );
    }
    response.total_drag_delta().filter(|&delta| delta != Vec2::ZERO)?;
    let size = response.interact_pointer_pos()? - window.min + 0.5 * corner.size();
    Some(size.clamp(LEAST_SIZE, GREATEST_SIZE)).filter(|&size| (size - window.size()).abs().max_elem() > 1.0)
}
