//! The editors in real windows. They need a screen, which `cargo xtask test` provides.

#[cfg_attr(windows, path = "win32.rs")]
#[cfg_attr(not(windows), path = "x11.rs")]
mod system;
#[cfg(target_os = "linux")]
mod tune;

use std::sync::Mutex;
use std::thread::sleep;
use std::time::Duration;

use clap_sys::ext::gui::*;
use sidelobe_hosts::bare::clap::{Clap, call};
use sidelobe_hosts::bare::{Instance, Setup};
use sidelobe_hosts::bundle_names;
use sidelobe_signals::{saw, syllables};
use system::{Parent, handle_messages};

/// How often the first bundle's editor is opened, to catch races, and how often the others are. Under Wine each
/// time takes seconds.
const ROUNDS: [usize; 2] = if cfg!(windows) { [2, 1] } else { [25, 3] };

/// Held by the test whose windows are on the screen.
static SCREEN: Mutex<()> = Mutex::new(());

struct Window {
    parent: Parent,
    gui: &'static clap_plugin_gui,
}

impl Window {
    fn open(clap: &Clap, left: i16) -> Self {
        let window = Self { parent: Parent::new(left), gui: clap.extension(CLAP_EXT_GUI) };
        let parent = window.parent.handle();
        assert!(
            call!(clap, window.gui => create(parent.api, false))
                && call!(clap, window.gui => set_parent(&parent))
        );
        // As a busy host takes its time, in which the editor must not ask for a frame.
        sleep(Duration::from_millis(60));
        assert!(call!(clap, window.gui => show()));
        window
    }

    fn close(self, clap: &Clap) {
        call!(clap, self.gui => destroy());
    }

    fn size(&self, clap: &Clap) -> (u32, u32) {
        let mut size = (0, 0);
        assert!(call!(clap, self.gui => get_size(&mut size.0, &mut size.1)));
        size
    }

    /// Whether the output's meter, near the bottom right of a window of this size, is lit.
    fn shows_sound(&self, (width, height): (u32, u32)) -> bool {
        let pixel = self.parent.pixel(width as i16 - 115, height as i16 - 138);
        pixel.into_iter().flatten().any(|colour| colour > 150)
    }
}

#[track_caller]
fn play_until(clap: &mut Clap, done: impl Fn(&mut Clap) -> bool) {
    let voice = syllables();
    let carrier = saw(110.0, 0.1);
    for _ in 0..600 {
        <dyn Instance>::play(clap, &voice[..carrier.len()], &carrier, 256, &[]);
        call!(clap, clap.plugin => on_main_thread());
        handle_messages();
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
#[cfg_attr(
    windows,
    ignore = "Wine 8 does not copy an editor to the screen; on Windows itself, pass --ignored"
)]
fn two_editors_open_at_once_again_and_again_and_each_shows_its_own_sound() {
    open_again_and_again(true);
}

#[test]
#[cfg(windows)]
fn two_editors_open_at_once_again_and_again_and_remember_their_sizes() {
    open_again_and_again(false);
}

fn open_again_and_again(reads_the_screen: bool) {
    let _screen = SCREEN.lock();
    let wait_for_sound = |clap: &mut Clap, window: &Window, size| {
        play_until(clap, |_| !reads_the_screen || window.shows_sound(size));
    };
    for (index, name) in bundle_names().enumerate() {
        println!("{name}");
        let [mut stays, mut goes] = [name; 2].map(started);
        let staying = Window::open(&stays, 1000);
        for round in 0..ROUNDS[index.min(1)] {
            let window = Window::open(&goes, 0);
            let size = if round == 0 { (980, 620) } else { (900, 560) };
            assert_eq!(window.size(&goes), size);
            wait_for_sound(&mut goes, &window, size);
            assert!(call!(goes, window.gui => set_size(900, 560)));
            play_until(&mut goes, |clap| window.size(clap) == (900, 560));
            window.close(&goes);
        }
        assert!(!(reads_the_screen && staying.shows_sound((980, 620))), "it shows another instance's sound");
        wait_for_sound(&mut stays, &staying, (980, 620));

        let mut restored = started(name);
        assert!(restored.load(&goes.save()));
        let window = Window::open(&restored, 0);
        wait_for_sound(&mut restored, &window, (900, 560));
        window.close(&restored);
        // A host may forget to close it.
        drop(stays);
        drop(staying);
    }
}
