//! Installs what a fresh machine lacks.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use sidelobe_hosts::target_dir;

use crate::shell::{self, run};

/// Debian's names for what the editors load when they open: X11 and OpenGL. Building needs none.
pub const FOR_EDITORS: &[&str] = &["libgl1", "libx11-xcb1", "libxcursor1", "libxkbcommon-x11-0"];
/// Python, and the libraries that its two VST3 hosts load.
pub const FOR_HOSTS: &[&str] = &["python3-venv", "libatomic1", "libglib2.0-bin"];
/// A virtual screen with OpenGL, and the means to work it.
pub const FOR_SCREEN: &[&str] = &[
    "xvfb",
    "xauth",
    "openbox",
    "xdotool",
    "x11-utils",
    "x11-xserver-utils",
    "libgl1-mesa-dri",
    "libglx-mesa0",
];
/// The programs that the command exchanges files with, a gauge of memory, and a JACK server.
pub const FOR_TESTS: &[&str] = &["ffmpeg", "sox", "csound-utils", "time", "jackd2"];
/// CC0 music, and LibriVox speech.
pub const RECORDINGS: &[&str] = &["sonic-pi-samples", "pocketsphinx-testdata"];

/// To build the standalone, which loads JACK only if that is there.
pub fn for_live() -> &'static [&'static str] {
    const ALL: &[&str] = &["libjack-jackd2-dev", "pkg-config", "libasound2-dev"];
    // JACK 2's package would remove another JACK.
    let has_jack =
        Command::new("pkg-config").args(["--exists", "jack"]).status().is_ok_and(|it| it.success());
    &ALL[usize::from(has_jack)..]
}

/// Installs those of `packages` that are missing, on Debian and its relatives.
pub fn system_packages(packages: &[&str]) -> Result<()> {
    if !cfg!(target_os = "linux") {
        return Ok(());
    }
    let mut missing = Vec::new();
    for package in packages {
        let Ok(status) = Command::new("dpkg-query").args(["-W", "-f=${db:Status-Status} ", package]).output()
        else {
            eprintln!(
                "This system has no dpkg. If a step fails, install its equivalents of: {}",
                packages.join(" ")
            );
            return Ok(());
        };
        if !String::from_utf8_lossy(&status.stdout).split(' ').any(|word| word == "installed") {
            missing.push(*package);
        }
    }
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("Installing the system packages {}", missing.join(" "));
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0");
    let apt = |arguments: &[&str]| {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        run(command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-q"]).args(arguments))
    };
    // One unreachable third-party source fails the update, yet the install may still work.
    apt(&["update"]).unwrap_or_else(|error| eprintln!("warning: {error}"));
    apt(&[&["install", "-y", "--no-install-recommends"], &missing[..]].concat())
        .with_context(|| format!("install {} yourself, then try again", missing.join(" ")))
}

/// The interpreter of `target/venv`, with the tests' requirements installed.
pub fn python() -> Result<PathBuf> {
    python_with("venv", "tests/requirements.txt")
}

/// Runs a module of that interpreter in the workspace's root. `arguments` are separated by spaces.
pub fn python_module(arguments: &str) -> Result<Command> {
    let mut command = Command::new(python()?);
    command.current_dir(shell::root()).env("CARGO_TARGET_DIR", target_dir()?);
    command.arg("-m").args(arguments.split(' '));
    Ok(command)
}

/// The interpreter of an environment under `target`, with the requirements in a file of the project's.
pub fn python_with(name: &str, requirements: &str) -> Result<PathBuf> {
    let venv = target_dir()?.join(name);
    let python = venv.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let (requirements, installed) = (shell::root().join(requirements), venv.join("requirements.txt"));
    if !python.exists() || std::fs::read(&installed).ok() != Some(std::fs::read(&requirements)?) {
        run(Command::new(if cfg!(windows) { "python" } else { "python3" })
            .args(["-m", "venv", "--clear"])
            .arg(&venv))?;
        run(Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(&requirements))?;
        std::fs::copy(requirements, installed)?;
    }
    Ok(python)
}
