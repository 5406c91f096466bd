//! Every check that the project has.

use std::process::Command;

use anyhow::Result;
use sidelobe_host::target_dir;

use crate::shell::{self, cargo};
use crate::{demo, setup};

pub fn run() -> Result<()> {
    setup::system_packages(&[setup::FOR_EDITORS, setup::FOR_TESTS].concat())?;
    let (interpreter, target) = (setup::python()?, target_dir()?);
    let python = |arguments: &str| {
        let mut command = Command::new(&interpreter);
        shell::run(
            command
                .current_dir(shell::root())
                .env("CARGO_TARGET_DIR", &target)
                .arg("-m")
                .args(arguments.split(' ')),
        )
    };
    cargo("fmt --all --check")?;
    python("ruff check .")?;
    python("ruff format --check .")?;
    cargo("clippy --workspace --all-targets --locked -- -D warnings")?;
    demo::run(None, Some(target.join("test-demo.wav")))?;
    // dsp-core runs with overflow checks and debug assertions; the rest shares the bundles' build.
    cargo("test --locked --package dsp-core")?;
    cargo("test --locked --no-fail-fast --release --workspace --exclude dsp-core")?;
    python("pytest -q tests/vst3")
}
