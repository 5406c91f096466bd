//! The tasks that measure Sidelobe beside its peers. The peers are built here alone, and never shipped.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use sidelobe_hosts::target_dir;

use crate::{bundle, setup, shell};

const TO_BUILD_PEERS: &[&str] = &["g++", "libclang-dev", "make", "python3-venv"];
const PEERS: &[&str] =
    &["ffmpeg", "sox", "rubberband-cli", "mda-lv2", "calf-plugins", "x42-plugins", "lsp-plugins-lv2"];

pub fn bench(arguments: &[OsString]) -> Result<()> {
    setup::system_packages(&[TO_BUILD_PEERS, &["librubberband-dev"], setup::RECORDINGS].concat())?;
    let mut build =
        shell::cargo_under(&[], "run --release --locked --package sidelobe-bench --features peers --");
    shell::run(build.env("CMAKE", python()?.with_file_name("cmake")).args(arguments))
}

pub fn score(arguments: &[OsString]) -> Result<()> {
    setup::system_packages(&[TO_BUILD_PEERS, PEERS, setup::RECORDINGS].concat())?;
    bundle::build()?;
    let python = python()?;
    let target = target_dir()?;
    let mut build = shell::cargo_under(
        &[],
        "build --release --locked --manifest-path scorecard/peers/Cargo.toml --target-dir",
    );
    shell::run(build.arg(target.join("peers")).env("CMAKE", python.with_file_name("cmake")))?;
    shell::run(
        Command::new(python)
            .arg(shell::root().join("scorecard/score.py"))
            .args(arguments)
            .env("SIDELOBE", target.join("release/sidelobe"))
            .env("PEER_SHIFT", target.join("peers/release/peer-shift"))
            .env("OPENBLAS_NUM_THREADS", "1"),
    )
}

/// It holds a CMake too, as Bungee needs a newer one than some systems have.
fn python() -> Result<PathBuf> {
    setup::python_with("score-venv", "scorecard/requirements.txt")
}
