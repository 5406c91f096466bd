//! A host's window under X11.

use std::sync::LazyLock;

use clap_sys::ext::gui::{CLAP_WINDOW_API_X11, clap_window, clap_window_handle};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

/// One for all windows, as a host has.
static SCREEN: LazyLock<RustConnection> =
    LazyLock::new(|| x11rb::connect(None).expect("no screen: use `cargo xtask test`, or xvfb-run").0);

pub struct Parent {
    screen: &'static RustConnection,
    id: u32,
}

impl Parent {
    pub fn new(left: i16) -> Self {
        let screen = &*SCREEN;
        let id = screen.generate_id().unwrap();
        let root = screen.setup().roots[0].root;
        screen
            .create_window(
                0,
                id,
                root,
                left,
                0,
                1000,
                700,
                0,
                WindowClass::INPUT_OUTPUT,
                0,
                &CreateWindowAux::new(),
            )
            .unwrap();
        screen.map_window(id).unwrap().check().unwrap();
        Self { screen, id }
    }

    pub fn handle(&self) -> clap_window {
        clap_window {
            api: CLAP_WINDOW_API_X11.as_ptr(),
            specific: clap_window_handle { x11: self.id.into() },
        }
    }

    /// The three colours, in any order.
    pub fn pixel(&self, x: i16, y: i16) -> Option<[u8; 3]> {
        let image = self.screen.get_image(ImageFormat::Z_PIXMAP, self.id, x, y, 1, 1, !0);
        image.unwrap().reply().unwrap().data[..3].try_into().ok()
    }
}

impl Drop for Parent {
    fn drop(&mut self) {
        _ = self.screen.destroy_window(self.id).map(|request| request.check());
    }
}

/// Each editor has a thread of its own for that.
pub fn handle_messages() {}
