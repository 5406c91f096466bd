//! Passes the space bar on to the host, which starts and stops with it.
//!
//! baseview passes on an unused key on macOS alone. Elsewhere the editor sends it to the host's window itself.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Event, Key, Ui};
use nice_plug::editor::ParentWindowHandle;

/// A press that follows sooner is the keyboard's repeat, or our own coming back from a host that passes keys inwards.
const LEAST_GAP_S: f64 = 0.2;

/// The host's window, which CLAP hosts name only after the editor has opened.
#[derive(Clone, Default)]
pub struct Parent(Arc<AtomicUsize>);

impl Parent {
    pub fn set(&self, window: &ParentWindowHandle) {
        self.0.store(number_of(window).unwrap_or(0), Relaxed);
    }
}

pub struct HostKeys {
    parent: Parent,
    last_press_s: f64,
}

impl HostKeys {
    pub fn new(parent: Parent) -> Self {
        Self { parent, last_press_s: f64::NEG_INFINITY }
    }

    /// Takes the space bar out of the input, so that it works no control that has the focus.
    pub fn pass_on_space(&mut self, ui: &Ui) {
        let mut is_pressed = false;
        let time_s = ui.input_mut(|input| {
            input.events.retain(|event| match event {
                Event::Key { key: Key::Space, pressed, repeat, .. } => {
                    is_pressed |= *pressed && !repeat;
                    false
                }
                _ => true,
            });
            input.time
        });
        if is_pressed && time_s - std::mem::replace(&mut self.last_press_s, time_s) > LEAST_GAP_S {
            Some(self.parent.0.load(Relaxed)).filter(|&window| window != 0).and_then(send_space);
        }
    }
}

fn number_of(window: &ParentWindowHandle) -> Option<usize> {
    match *window {
        ParentWindowHandle::XlibWindow(window) => Some(window as usize),
        ParentWindowHandle::XcbWindow(window) => Some(window.get() as usize),
        ParentWindowHandle::Win32Hwnd(window) => Some(window.get() as usize),
        ParentWindowHandle::AppKitNsView(_) => None,
    }
}

/// It goes to the nearest of the window and its ancestors that listens for keys.
#[cfg(all(unix, not(target_os = "macos")))]
fn send_space(window: usize) -> Option<()> {
    use x11rb::connection::Connection;
    use x11rb::protocol::xproto::{
        ConnectionExt, EventMask, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, KeyPressEvent,
    };

    const SPACE_KEYSYM: u32 = 0x20;
    let (server, screen) = x11rb::connect(None).ok()?;
    let setup = server.setup();
    let map = server
        .get_keyboard_mapping(setup.min_keycode, setup.max_keycode - setup.min_keycode + 1)
        .ok()?
        .reply()
        .ok()?;
    let index = map.keysyms.iter().position(|&symbol| symbol == SPACE_KEYSYM)?;
    let detail = setup.min_keycode + index.checked_div(map.keysyms_per_keycode.into())? as u8;
    let (root, event) = (setup.roots.get(screen)?.root, window as u32);
    for (response_type, mask) in
        [(KEY_PRESS_EVENT, EventMask::KEY_PRESS), (KEY_RELEASE_EVENT, EventMask::KEY_RELEASE)]
    {
        let key =
            KeyPressEvent { response_type, detail, root, event, same_screen: true, ..Default::default() };
        server.send_event(true, event, mask, key).ok()?.check().ok()?;
    }
    Some(())
}

/// Hosts look for their shortcuts among the messages of their top window.
#[cfg(windows)]
#[allow(unsafe_code, reason = "the host boundary")]
fn send_space(window: usize) -> Option<()> {
    #[link(name = "user32")]
    unsafe extern "system" {
        fn GetAncestor(window: usize, which: u32) -> usize;
        fn PostMessageW(window: usize, message: u32, key: usize, details: isize) -> i32;
    }
    const GA_ROOT: u32 = 2;
    const VK_SPACE: usize = 0x20;
    /// Each message, with its repeat count, the scan code, and for the release the bits that say so.
    const WM_KEYDOWN_AND_UP: [(u32, u32); 2] = [(0x100, 0x0039_0001), (0x101, 0xc039_0001)];
    for (message, details) in WM_KEYDOWN_AND_UP {
        // SAFETY: they take no pointers, and refuse a window that has gone.
        unsafe { PostMessageW(GetAncestor(window, GA_ROOT), message, VK_SPACE, details as isize) };
    }
    Some(())
}

#[cfg(target_os = "macos")]
fn send_space(_: usize) -> Option<()> {
    None
}
