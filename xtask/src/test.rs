//! Every check that the project has.

use std::fs::File;
use std::path::Path;
use std::sync::Mutex;
use std::time::Instant;

use anyhow::Result;
use sidelobe_hosts::target_dir;

use crate::shell::{self, cargo, cargo_under};
use crate::{bundle, deb, demo, dist, setup};

/// Wide enough for two editors side by side. Xvfb would refuse clients while it resets after its last one.
const ON_A_SCREEN: &[&str] =
    if cfg!(target_os = "linux") { &["xvfb-run", "-a", "-s", "-screen 0 2100x900x24 -noreset"] } else { &[] };

/// Each finished stage, with its minutes.
static TIMES: Mutex<Vec<(&str, f32)>> = Mutex::new(Vec::new());

fn timed<T>(name: &'static str, stage: impl FnOnce() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let result = stage();
    TIMES.lock().into_iter().for_each(|mut times| times.push((name, start.elapsed().as_secs_f32() / 60.0)));
    result
}

pub fn run() -> Result<()> {
    let result = timed("In all, with the debug stages beside the others", check_all);
    for (name, minutes) in TIMES.lock().map(|times| times.clone()).unwrap_or_default() {
        println!("{minutes:5.1} min  {name}");
    }
    result
}

fn check_all() -> Result<()> {
    let packages =
        [setup::FOR_EDITORS, setup::for_live(), setup::FOR_HOSTS, setup::FOR_SCREEN, setup::FOR_TESTS];
    timed("System packages", || setup::system_packages(&packages.concat()))?;
    timed("Python's packages, rustfmt, ruff and mypy", || {
        cargo("fmt --all --check")?;
        ["ruff check .", "ruff format --check .", "mypy"].into_iter().try_for_each(python)
    })?;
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
    for (name, arguments) in [
        (
            "Debug: Clippy",
            "clippy --workspace --all-targets --locked --features sidelobe-live/standalone,sidelobe-fuzz/targets -- -D warnings",
        ),
        ("Debug: dsp-core's documentation", "doc --locked --no-deps --package dsp-core"),
        ("Debug: dsp-core's tests", "test --locked --no-fail-fast --package dsp-core"),
    ] {
        let mut command = cargo_under(&[], arguments);
        command.env("RUSTDOCFLAGS", "-D warnings").stdout(log.try_clone()?).stderr(log.try_clone()?);
        timed(name, || shell::run(&mut command))?;
    }
    Ok(())
}

/// These share one build of the dependencies with the bundles.
fn check_release_builds() -> Result<()> {
    const TEST: &str = "test --locked --no-fail-fast --release --workspace --exclude dsp-core --features sidelobe-live/standalone";
    let built = timed("Building the bundles and the programs", bundle::build_with_rig)?;
    timed("The demo", || demo::run(None, Some(target_dir()?.join("test-demo.wav"))))?;
    timed("Building their tests", || cargo(&format!("{TEST} --no-run")))?;
    timed("The command, the bundles and the editors", || shell::run(&mut cargo_under(ON_A_SCREEN, TEST)))?;
    let folder = target_dir()?.join("dist");
    timed("The archives", || dist::pack(&built, &folder).and_then(|_| deb::pack(&built, &folder)))?;
    timed("Other hosts and programs", || python("pytest -q tests --ignore tests/daw --ignore tests/emulated"))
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
