//! A host's window under Windows.

use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

use clap_sys::ext::gui::{CLAP_WINDOW_API_WIN32, clap_window, clap_window_handle};

type Handle = *mut c_void;
/// As large as a `MSG`, and as aligned.
type Message = [usize; 8];

const WS_POPUP_VISIBLE_CLIPCHILDREN: u32 = 0x9200_0000;
const PM_REMOVE: u32 = 1;
const CLR_INVALID: u32 = u32::MAX;

#[link(name = "user32")]
unsafe extern "system" {
    fn CreateWindowExA(
        extended_style: u32,
        class: *const c_char,
        title: *const c_char,
        style: u32,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        parent: Handle,
        menu: Handle,
        module: Handle,
        data: Handle,
    ) -> Handle;
    fn DestroyWindow(window: Handle) -> i32;
    fn PeekMessageW(message: *mut Message, window: Handle, first: u32, last: u32, flags: u32) -> i32;
    fn DispatchMessageW(message: *const Message) -> isize;
    fn GetDC(window: Handle) -> Handle;
    fn ReleaseDC(window: Handle, context: Handle) -> i32;
}

#[link(name = "gdi32")]
unsafe extern "system" {
    fn GetPixel(context: Handle, x: i32, y: i32) -> u32;
}

pub struct Parent {
    window: Handle,
    left: i16,
}

impl Parent {
    pub fn new(left: i16) -> Self {
        let class = c"STATIC".as_ptr();
        let none = null_mut();
        let style = WS_POPUP_VISIBLE_CLIPCHILDREN;
        // SAFETY: a class that Windows provides, and C strings.
        let window = unsafe {
            CreateWindowExA(0, class, c"".as_ptr(), style, left.into(), 0, 1000, 700, none, none, none, none)
        };
        assert!(!window.is_null(), "no screen");
        Self { window, left }
    }

    pub fn handle(&self) -> clap_window {
        clap_window {
            api: CLAP_WINDOW_API_WIN32.as_ptr(),
            specific: clap_window_handle { win32: self.window },
        }
    }

    /// As the screen has it, since an editor draws with OpenGL.
    pub fn pixel(&self, x: i16, y: i16) -> Option<[u8; 3]> {
        // SAFETY: the screen's device context, which is given back.
        let colour = unsafe {
            let screen = GetDC(null_mut());
            let colour = GetPixel(screen, (self.left + x).into(), y.into());
            ReleaseDC(null_mut(), screen);
            colour
        };
        let [red, green, blue, _] = colour.to_le_bytes();
        (colour != CLR_INVALID).then_some([red, green, blue])
    }
}

impl Drop for Parent {
    fn drop(&mut self) {
        // SAFETY: this thread's own window.
        unsafe { DestroyWindow(self.window) };
    }
}

/// The editors draw on this thread, on a timer that may never leave the queue empty.
pub fn handle_messages() {
    let mut message = Message::default();
    for _ in 0..8 {
        // SAFETY: points to a local.
        unsafe {
            if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0 {
                DispatchMessageW(&message);
            }
        }
    }
}
