//! The tasks that open editors.

use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;
use sidelobe_hosts::target_dir;

use crate::{bundle, setup, shell};

pub fn live(arguments: &[OsString]) -> Result<()> {
    setup::system_packages(&[setup::FOR_EDITORS, setup::for_live()].concat())?;
    shell::run(Command::new(bundle::build_only(&[], &[bundle::RIG])?.rig()).args(arguments))
}

pub fn screenshots(arguments: &[OsString]) -> Result<()> {
    setup::system_packages(
        &[setup::FOR_EDITORS, setup::FOR_HOSTS, setup::FOR_SCREEN, setup::RECORDINGS].concat(),
    )?;
    bundle::build()?;
    let mut script = Command::new(setup::python()?);
    shell::run(
        script
            .arg(shell::root().join("tests/vst3/screenshots.py"))
            .args(arguments)
            .env("CARGO_TARGET_DIR", target_dir()?),
    )
}
