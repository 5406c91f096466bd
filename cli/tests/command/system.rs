//! What differs between operating systems: paths, pipes, and replacing a file.

use std::io::Write;
use std::process::{Command, Stdio};

use sidelobe_signals::*;

use crate::Folder;

fn copy_command(folder: &Folder, paths: [&str; 2]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sidelobe"));
    command.current_dir(&folder.0).args(["vocode", "--carrier", "noise", "--bypass"]).args(paths);
    command
}

#[test]
fn paths_may_hold_spaces_accents_and_other_scripts() {
    let folder = Folder::with(&[("Zoë's voice.wav", &noise(1, 500))]);
    std::fs::create_dir(folder.path("prises d'été")).unwrap();
    let out = folder.path("prises d'été").join("声 1.wav");
    assert!(copy_command(&folder, ["Zoë's voice.wav", out.to_str().unwrap()]).status().unwrap().success());
    assert!(read_wav(&out).1 == [noise(1, 500)]);
}

#[test]
fn pipes_carry_every_byte() {
    // A text stream on Windows would change line ends, and stop at 0x1a.
    let samples = [0x3e0a_0d0a, 0x3e1a_0a0d, 0x3e00_001a].map(f32::from_bits).repeat(100);
    let folder = Folder::with(&[("in.wav", &samples)]);
    let mut command = copy_command(&folder, ["-", "-"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&std::fs::read(folder.path("in.wav")).unwrap()).unwrap();
    let output = child.wait_with_output().unwrap();
    let bytes: Vec<_> = samples.iter().flat_map(|sample| sample.to_le_bytes()).collect();
    assert!(output.status.success() && output.stdout.ends_with(&bytes));
}

#[test]
fn an_old_output_is_replaced_whole_and_nothing_is_left_beside_it() {
    let folder = Folder::with(&[("in.wav", &noise(1, 500)), ("out.wav", &noise(2, 5000))]);
    assert!(copy_command(&folder, ["in.wav", "out.wav"]).status().unwrap().success());
    assert!(read_wav(&folder.path("out.wav")).1 == [noise(1, 500)]);
    assert_eq!(folder.0.path().read_dir().unwrap().count(), 2);
}
