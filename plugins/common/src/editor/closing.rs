//! Makes closing an editor wait until it has closed.
//!
//! On X11, baseview draws on a thread of its own, and fails to join it. That thread would still be using
//! OpenGL and the host's window while the host destroys the window, or exits.

use std::cell::Cell;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, Modifiers, ParentWindowHandle, SpawnedEditor, VirtualKeyCode};
use nice_plug_egui::{EguiEditorHandle, baseview};

use super::host_keys::Parent;

/// In case the thread is itself waiting for the host.
const PATIENCE: Duration = Duration::from_secs(2);

thread_local! {
    static UNTIL_THREAD_ENDS: Cell<Option<Sender<()>>> = const { Cell::new(None) };
}

/// Goes with the editor.
pub struct Presence(Sender<()>);

/// Blocks when it is dropped, until the [`Presence`] is gone.
pub struct Wait(Receiver<()>);

pub fn pair() -> (Presence, Wait) {
    let (sender, receiver) = channel();
    (Presence(sender), Wait(receiver))
}

impl Presence {
    /// Call it on the thread that draws. Elsewhere than on X11 that is the host's own, which stays.
    pub fn last_as_long_as_this_thread(&self) {
        if cfg!(not(any(target_os = "windows", target_os = "macos"))) {
            UNTIL_THREAD_ENDS.set(Some(self.0.clone()));
        }
    }
}

impl Drop for Wait {
    fn drop(&mut self) {
        if cfg!(not(any(target_os = "windows", target_os = "macos"))) {
            self.0.recv_timeout(PATIENCE).ok();
        }
    }
}

/// The fields are dropped in this order.
pub struct AwaitedWindow(baseview::Window, #[expect(dead_code, reason = "it is there to be dropped")] Wait);

pub struct Handle(EguiEditorHandle, Parent);

pub fn awaited(editor: SpawnedEditor<EguiEditorHandle>, wait: Wait, parent: Parent) -> SpawnedEditor<Handle> {
    SpawnedEditor { handle: Handle(editor.handle, parent), window: AwaitedWindow(editor.window, wait) }
}

type Outcome = Result<(), baseview::Error>;

impl EditorHandle for Handle {
    type Window = AwaitedWindow;
    type Error = baseview::Error;

    fn run_until_closed(window: AwaitedWindow) -> Outcome {
        EguiEditorHandle::run_until_closed(window.0)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &AwaitedWindow) -> Outcome {
        self.1.set(&parent);
        self.0.set_parent(parent, &window.0)
    }

    fn show(&self, window: &AwaitedWindow) -> Outcome {
        self.0.show(&window.0)
    }

    fn hide(&self, window: &AwaitedWindow) -> Outcome {
        self.0.hide(&window.0)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &AwaitedWindow) -> Outcome {
        self.0.set_size(size, &window.0)
    }

    fn adjust_size(&self, size: NativeSize<u32>, window: &AwaitedWindow) -> Option<NativeSize<u32>> {
        self.0.adjust_size(size, &window.0)
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &AwaitedWindow) -> Outcome {
        self.0.set_fallback_scale_factor(scale, &window.0)
    }

    fn host_main_thread_callback(&self, window: &AwaitedWindow) {
        self.0.host_main_thread_callback(&window.0);
    }

    fn on_virtual_key_from_host(&self, key: VirtualKeyCode, is_down: bool, modifiers: Modifiers) -> bool {
        self.0.on_virtual_key_from_host(key, is_down, modifiers)
    }

    // The editor repaints all the time, and needs no word of changes.
    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
