//! The editors in real windows. They need a screen, which `cargo xtask test` provides.

use std::thread::sleep;
use std::time::Duration;

use clap_sys::ext::gui::*;
use sidelobe_hosts::bare::clap::{Clap, call};
use sidelobe_hosts::bare::{Instance, Setup};
use sidelobe_hosts::bundle_names;
use sidelobe_signals::{saw, syllables};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

struct Window<'a> {
    screen: &'a RustConnection,
    id: u32,
    gui: &'static clap_plugin_gui,
}

impl<'a> Window<'a> {
    fn open(screen: &'a RustConnection, clap: &Clap, left: i16) -> Self {
        let window = Self { screen, id: screen.generate_id().unwrap(), gui: clap.extension(CLAP_EXT_GUI) };
        let (root, plain) = (screen.setup().roots[0].root, CreateWindowAux::new());
        screen
            .create_window(0, window.id, root, left, 0, 1000, 700, 0, WindowClass::INPUT_OUTPUT, 0, &plain)
            .unwrap();
        screen.map_window(window.id).unwrap().check().unwrap();
        let parent = clap_window {
            api: CLAP_WINDOW_API_X11.as_ptr(),
            specific: clap_window_handle { x11: window.id.into() },
        };
        assert!(
            call!(clap, window.gui => create(parent.api, false))
                && call!(clap, window.gui => set_parent(&parent))
        );
        assert!(call!(clap, window.gui => show()));
        window
    }

    fn close(self, clap: &Clap) {
        call!(clap, self.gui => destroy());
        self.screen.destroy_window(self.id).unwrap();
    }

    fn size(&self, clap: &Clap) -> (u32, u32) {
        let mut size = (0, 0);
        assert!(call!(clap, self.gui => get_size(&mut size.0, &mut size.1)));
        size
    }

    /// Whether the output's meter, near the bottom right of a window of this size, is lit.
    fn shows_sound(&self, (width, height): (u32, u32)) -> bool {
        let image = self.screen.get_image(
            ImageFormat::Z_PIXMAP,
            self.id,
            width as i16 - 115,
            height as i16 - 138,
            1,
            1,
            !0,
        );
        image.unwrap().reply().unwrap().data[..3].iter().any(|&colour| colour > 150)
    }
}

fn play_until(clap: &mut Clap, done: impl Fn(&Clap) -> bool) {
    let (voice, carrier) = (syllables(), saw(110.0, 0.1));
    for _ in 0..600 {
        <dyn Instance>::play(clap, &voice[..carrier.len()], &carrier, 256, &[]);
        call!(clap, clap.plugin => on_main_thread());
        if done(clap) {
            return;
        }
        sleep(Duration::from_millis(50));
    }
    panic!("the editor never showed it");
}

fn started(name: &str) -> Clap {
    let mut clap = Clap::new(name);
    clap.start(Setup::USUAL);
    clap
}

#[test]
fn two_editors_open_at_once_again_and_again_and_remember_their_sizes() {
    let (screen, _) = x11rb::connect(None).expect("no screen: use `cargo xtask test`, or xvfb-run");
    for (index, name) in bundle_names().enumerate() {
        let [mut stays, mut goes] = [name; 2].map(started);
        let staying = Window::open(&screen, &stays, 1000);
        for round in 0..if index == 0 { 25 } else { 3 } {
            let (window, size) =
                (Window::open(&screen, &goes, 0), if round == 0 { (980, 620) } else { (900, 560) });
            assert_eq!(window.size(&goes), size);
            play_until(&mut goes, |_| window.shows_sound(size));
            assert!(call!(goes, window.gui => set_size(900, 560)));
            play_until(&mut goes, |clap| window.size(clap) == (900, 560));
            window.close(&goes);
        }
        assert!(!staying.shows_sound((980, 620)), "it shows another instance's sound");
        play_until(&mut stays, |_| staying.shows_sound((980, 620)));

        let mut restored = started(name);
        assert!(restored.load(&goes.save()));
        let window = Window::open(&screen, &restored, 0);
        play_until(&mut restored, |_| window.shows_sound((900, 560)));
        window.close(&restored);
        // A host may forget to close it.
        drop(stays);
        screen.destroy_window(staying.id).unwrap();
    }
}
