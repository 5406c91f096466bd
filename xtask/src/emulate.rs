//! The tests of other systems and processors, under Wine and QEMU.

use std::env::consts::ARCH;

use anyhow::{Result, ensure};
use sidelobe_hosts::target_dir;
use sidelobe_products::PRODUCTS;

use crate::cross::{self, Toolchain};
use crate::{dist, setup, shell};

const PROFILE: &str = "emulated";
const WINDOWS_TESTS: &str = "--workspace --exclude xtask --exclude sidelobe-bench --features sidelobe-live/standalone --test command --test bundles --test stress";
const BUILD_NATIVE_COMMAND: &str = "build --release --locked --workspace --bin sidelobe";
const QEMU_ARM: &str = "qemu-aarch64 -L /usr/aarch64-linux-gnu";
const QEMU_AVX2: &str = "qemu-x86_64 -cpu max,-avx512f";
const QEMU_SSE2: &str = "qemu-x86_64 -cpu qemu64,-sse3";

/// `filters` choose among the Rust tests, as in `cargo test`.
pub fn windows(filters: &[String]) -> Result<()> {
    let packages = [&["wine", "wine64"], setup::FOR_HOSTS, setup::FOR_EDITORS, setup::FOR_SCREEN];
    setup::system_packages(&packages.concat())?;
    let toolchain = Toolchain::new(cross::WINDOWS, PROFILE)?;
    shell::run(
        &mut toolchain.cargo(&format!("build {WINDOWS_TESTS} --lib --bin sidelobe --bin sidelobe-live"))?,
    )?;
    let built = toolchain.built()?;
    built.lay_out(PRODUCTS)?;

    let wine = shell::root().join("tests/emulated/wine.sh");
    let prefix = cross::folder()?.join("wine");
    // Cargo splits a runner at spaces, so this names it from the folder of a test's package.
    let runner = "sh ../tests/emulated/wine.sh";
    let mut tests = toolchain.cargo(&format!("test --no-fail-fast {WINDOWS_TESTS}"))?;
    tests.env(toolchain.variable("RUNNER"), runner);
    let tested = shell::run(tests.env("WINEPREFIX", &prefix).arg("--").args(filters));

    // Not into target/dist: this build is too slow to ship.
    let archive = dist::pack(&built, &built.binaries.with_file_name("dist"))?;
    shell::cargo(BUILD_NATIVE_COMMAND)?;
    let mut pytest = setup::python_module("pytest -q -rP tests/emulated/test_windows.py")?;
    shell::run(pytest.env("WINE", wine).env("WINEPREFIX", prefix).env("ARCHIVE", archive)).and(tested)
}

/// Runs dsp-core's unit tests, and those of its suite that `filters` choose. The whole suite takes hours.
pub fn processors(filters: &[String]) -> Result<()> {
    ensure!(ARCH == "x86_64", "the other processors are emulated on x86-64 only");
    setup::system_packages(&[&["qemu-user"], setup::FOR_HOSTS].concat())?;
    let toolchain = Toolchain::new(cross::ARM, PROFILE)?;
    let selection = if filters.is_empty() { "--lib" } else { "--lib --test suite" };
    let test = format!("test --no-fail-fast --package dsp-core {selection}");
    shell::run(toolchain.cargo(&test)?.env(toolchain.variable("RUNNER"), QEMU_ARM).arg("--").args(filters))?;
    for qemu in [QEMU_AVX2, QEMU_SSE2] {
        let mut tests = shell::cargo_under(&[], &format!("{test} --locked --"));
        shell::run(tests.env("CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER", qemu).args(filters))?;
    }

    shell::run(&mut toolchain.cargo("build --package sidelobe")?)?;
    shell::cargo(BUILD_NATIVE_COMMAND)?;
    let native = target_dir()?.join("release/sidelobe");
    for (qemu, command) in
        [(QEMU_ARM, &toolchain.built()?.command()), (QEMU_AVX2, &native), (QEMU_SSE2, &native)]
    {
        let mut pytest = setup::python_module("pytest -q -rP tests/emulated/test_processor.py")?;
        shell::run(pytest.env("QEMU", qemu).env("COMMAND", command))?;
    }
    Ok(())
}
