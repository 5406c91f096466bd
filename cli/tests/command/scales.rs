//! `--notes` and `--scala`.

use sidelobe_signals::*;

use crate::Folder;
use crate::shift::pitch_of;

/// Latin-1 with Windows line endings, as in the Scala archive.
const JUST_TRIAD: &[u8] =
    b"! triad.scl\r\n!\r\nTriade \xe9gale\r\n 3\r\n!\r\n 5/4\r\n 701.955 fifth\r\n 2\r\n";

fn folder() -> Folder {
    let folder = Folder::with(&[("in.wav", &sine(key_hz(64.4), 0.8))]);
    std::fs::write(folder.path("triad.scl"), JUST_TRIAD).unwrap();
    folder
}

#[test]
fn the_scale_is_given_note_by_note_or_by_a_scala_file() {
    let folder = folder();
    let preset = "sidelobe_preset = 2\neffect = 'pitch'\n[values]\n[scala]\ncents = [450, 1200]";
    std::fs::write(folder.path("mine.toml"), preset).unwrap();
    for (flags, key) in [
        ("--notes C,F#", 66.0),
        ("--notes c,gb --preset hard-tune", 66.0),
        ("--key C --no-note-e", 65.0),
        ("--scala triad.scl", 63.863),
        ("--scala triad.scl --key D", 65.863),
        ("--scala triad.scl --notes C,G", 67.02),
        ("--preset mine.toml", 64.5),
        ("--preset mine.toml --no-scala", 64.0),
    ] {
        let output =
            folder.render(&format!("pitch in.wav out.wav --correct scale --retune 5 {flags}")).remove(0);
        assert!(cents(pitch_of(&output[at(0.3)..at(0.6)]), key_hz(key)).abs() < 2.0, "{flags}");
    }
}

#[test]
fn a_scale_that_is_wrong_or_unused_is_named() {
    let folder = folder();
    std::fs::write(folder.path("short.scl"), "Short\n3\n3/2\n").unwrap();
    for (flags, cause) in [
        ("--notes C,H", "'H' is not a note"),
        ("--notes C --scale major", "cannot be used with"),
        ("--scala short.scl", "short.scl: it announces 3 notes, and lists 1"),
        ("--scala none.scl", "cannot read none.scl"),
    ] {
        folder.refuses(&format!("pitch in.wav out.wav --correct scale {flags}"), cause);
    }
    for flags in ["--notes C", "--scala triad.scl"] {
        let (succeeded, message) = folder.run(&format!("pitch in.wav out.wav --semitones 1 {flags}"));
        assert!(succeeded && message.contains("has no effect: it needs --correct"), "{message}");
    }
}
