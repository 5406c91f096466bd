//! Tune's whole job in a CLAP host, with the mouse.

use std::process::Command;

use sidelobe_controls::products::TUNE;
use sidelobe_hosts::Song;
use sidelobe_hosts::bare::Instance;
use sidelobe_signals::error_db;

use super::{SCREEN, Window, play_until, started};
use crate::captured::{by_the_command, play_at, song};

// In the window at its usual size: a corner of the Capture button, and the second note.
const CAPTURE: (i16, i16) = (130, 60);
const NOTE: (i16, i16) = (130, 254);
const SEMITONE: i16 = 24;

fn press_and_release(from: (i16, i16), to: (i16, i16)) {
    let words = format!("mousemove {} {} mousedown 1 mousemove {} {} mouseup 1", from.0, from.1, to.0, to.1);
    assert!(Command::new("xdotool").args(words.split(' ')).status().unwrap().success());
}

#[test]
fn a_take_is_captured_edited_saved_and_rendered_as_the_command_does() {
    let _screen = SCREEN.lock();
    let mut tune = started(TUNE.name);
    let stopped = Some(Song { is_playing: false, position: 0 });
    let is_bright =
        |window: &Window, (x, y)| window.parent.pixel(x, y).into_iter().flatten().any(|it| it > 200);
    tune.session().song = stopped;
    let window = Window::open(&tune, 0);
    play_until(&mut tune, |_| window.shows_sound((980, 620)));
    press_and_release(CAPTURE, CAPTURE);
    play_until(&mut tune, |_| is_bright(&window, CAPTURE));
    window.close(&tune);

    play_at(&mut tune, 0, &song(), 512);
    tune.session().song = stopped;
    let holds = |tune: &mut dyn Instance, text: &str| String::from_utf8(tune.save()).unwrap().contains(text);
    play_until(&mut tune, |tune| tune.take_change());
    assert!(holds(&mut tune, "notes"));

    let window = Window::open(&tune, 0);
    play_until(&mut tune, |_| window.shows_sound((980, 620)));
    press_and_release(NOTE, (NOTE.0, NOTE.1 - 2 * SEMITONE));
    play_until(&mut tune, |tune| holds(tune, ",62.0,null"));
    window.close(&tune);

    let mut reopened = started(TUNE.name);
    assert!(reopened.load(&tune.save()));
    tune.reset();
    let output = play_at(&mut reopened, 0, &song(), 512);
    assert!(output == play_at(&mut tune, 0, &song(), 512));
    assert!(error_db(&output, &by_the_command()) < -20.0);
}
