//! The editors in real windows. They need a screen, which `cargo xtask test` provides.

#[cfg_attr(windows, path = "win32.rs")]
#[cfg_attr(not(windows), path = "x11.rs")]
mod system;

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

    /// Whether the output's meter, near the bottom right of a window of this size, is lit. `None` if it
    /// cannot be seen.
    fn shows_sound(&self, (width, height): (u32, u32)) -> Option<bool> {
        let pixel = self.parent.pixel(width as i16 - 115, height as i16 - 138)?;
        Some(pixel.iter().any(|&colour| colour > 150))
    }
}

#[track_caller]
fn play_until(clap: &mut Clap, done: impl Fn(&Clap) -> bool) {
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
fn two_editors_open_at_once_again_and_again_and_remember_their_sizes() {
    for (index, name) in bundle_names().enumerate() {
        println!("{name}");
        let [mut stays, mut goes] = [name; 2].map(started);
        let staying = Window::open(&stays, 1000);
        for round in 0..ROUNDS[index.min(1)] {
            let window = Window::open(&goes, 0);
            let size = if round == 0 { (980, 620) } else { (900, 560) };
            assert_eq!(window.size(&goes), size);
            play_until(&mut goes, |_| window.shows_sound(size) != Some(false));
            assert!(call!(goes, window.gui => set_size(900, 560)));
            play_until(&mut goes, |clap| window.size(clap) == (900, 560));
            window.close(&goes);
        }
        assert_ne!(staying.shows_sound((980, 620)), Some(true), "it shows another instance's sound");
        play_until(&mut stays, |_| staying.shows_sound((980, 620)) != Some(false));

        let mut restored = started(name);
        assert!(restored.load(&goes.save()));
        let window = Window::open(&restored, 0);
        play_until(&mut restored, |_| window.shows_sound((900, 560)) != Some(false));
        window.close(&restored);
        // A host may forget to close it.
        drop(stays);
        drop(staying);
    }
}
