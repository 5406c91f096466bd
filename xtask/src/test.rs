//! Every check that the project has.

use std::fs::File;
use std::path::Path;

use anyhow::Result;
use sidelobe_hosts::target_dir;

use crate::shell::{self, cargo, cargo_under};
use crate::{bundle, deb, demo, dist, play, setup};

/// Wide enough for two editors side by side. Xvfb would refuse clients while it resets after its last one.
const ON_A_SCREEN: &[&str] =
    if cfg!(target_os = "linux") { &["xvfb-run", "-a", "-s", "-screen 0 2100x900x24 -noreset"] } else { &[] };

pub fn run() -> Result<()> {
    let packages =
        [setup::FOR_EDITORS, setup::for_live(), setup::FOR_HOSTS, setup::FOR_SCREEN, setup::FOR_TESTS];
    setup::system_packages(&packages.concat())?;
    cargo("fmt --all --check")?;
    python("ruff check .")?;
    python("ruff format --check .")?;
    python("mypy")?;
    // The tests of bundles and editors leave cores idle, which the debug builds fill. At a low priority they
    // would all but stop on a busy machine.
    let log = target_dir()?.join("debug-checks.log");
    let [release, debug] = std::thread::scope(|scope| {
        let debug = scope.spawn(|| check_debug_builds(&log));
        let release = check_release_builds();
        if let Err(error) = &release {
            eprintln!("error: {error:#}");
        }
        eprintln!("Waiting for Clippy and dsp-core's tests, which write to {}", log.display());
        [release, debug.join().expect("it does not panic")]
    });
    std::io::copy(&mut File::open(log)?, &mut std::io::stdout())?;
    release.and(debug)
}

/// dsp-core is tested with overflow checks and debug assertions.
fn check_debug_builds(log: &Path) -> Result<()> {
    let log = File::create(log)?;
    for arguments in [
        "clippy --workspace --all-targets --locked --features sidelobe-live/standalone,sidelobe-fuzz/targets -- -D warnings",
        "doc --locked --no-deps --package dsp-core",
        "test --locked --no-fail-fast --package dsp-core",
    ] {
        let mut command = cargo_under(&[], arguments);
        shell::run(
            command.env("RUSTDOCFLAGS", "-D warnings").stdout(log.try_clone()?).stderr(log.try_clone()?),
        )?;
    }
    Ok(())
}

/// These share one build of the dependencies with the bundles.
fn check_release_builds() -> Result<()> {
    let built = bundle::build()?;
    demo::run(None, Some(target_dir()?.join("test-demo.wav")))?;
    play::build_live()?;
    shell::run(&mut cargo_under(
        ON_A_SCREEN,
        "test --locked --no-fail-fast --release --workspace --exclude dsp-core --features sidelobe-live/standalone",
    ))?;
    let folder = target_dir()?.join("dist");
    dist::pack(&built, &folder)?;
    deb::pack(&built, &folder)?;
    python("pytest -q tests --ignore tests/daw --ignore tests/emulated")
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
    shell::run(&mut setup::python_module(arguments)?)
}
