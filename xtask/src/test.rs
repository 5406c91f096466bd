//! Every check that the project has.

use std::process::Command;

use anyhow::Result;
use sidelobe_hosts::target_dir;

use crate::shell::{self, cargo, cargo_under};
use crate::{bundle, demo, dist, play, setup};

/// Wide enough for two editors side by side.
const ON_A_SCREEN: &[&str] =
    if cfg!(target_os = "linux") { &["xvfb-run", "-a", "-s", "-screen 0 2100x900x24"] } else { &[] };

pub fn run() -> Result<()> {
    let packages =
        [setup::FOR_EDITORS, setup::for_live(), setup::FOR_HOSTS, setup::FOR_SCREEN, setup::FOR_TESTS];
    setup::system_packages(&packages.concat())?;
    cargo("fmt --all --check")?;
    python("ruff check .")?;
    python("ruff format --check .")?;
    python("mypy")?;
    cargo("clippy --workspace --all-targets --locked --features sidelobe-live/standalone -- -D warnings")?;
    shell::run(
        cargo_under(&[], "doc --locked --no-deps --package dsp-core").env("RUSTDOCFLAGS", "-D warnings"),
    )?;
    demo::run(None, Some(target_dir()?.join("test-demo.wav")))?;
    // dsp-core runs with overflow checks and debug assertions; the rest shares the bundles' build.
    cargo("test --locked --package dsp-core")?;
    shell::run(&mut cargo_under(
        ON_A_SCREEN,
        "test --locked --no-fail-fast --release --workspace --exclude dsp-core",
    ))?;
    play::build_live()?;
    dist::pack()?;
    python("pytest -q tests --ignore tests/daw")
}

pub fn daw() -> Result<()> {
    setup::system_packages(&[setup::FOR_EDITORS, setup::FOR_HOSTS, &["ardour"]].concat())?;
    bundle::build()?;
    python("pytest -q tests/daw")
}

pub fn long() -> Result<()> {
    bundle::build()?;
    cargo("test --locked --release --workspace --test stress -- --ignored --nocapture")
}

fn python(arguments: &str) -> Result<()> {
    let mut command = Command::new(setup::python()?);
    shell::run(
        command
            .current_dir(shell::root())
            .env("CARGO_TARGET_DIR", target_dir()?)
            .arg("-m")
            .args(arguments.split(' ')),
    )
}
