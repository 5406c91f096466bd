//! Builds what `bundler.toml` lists.

use anyhow::Result;
use sidelobe_hosts::{BUNDLER_TOML, target_dir};

use crate::shell;

fn packages() -> impl Iterator<Item = &'static str> {
    BUNDLER_TOML.lines().filter_map(|line| line.strip_prefix('[')?.strip_suffix(']'))
}

pub fn build() -> Result<()> {
    shell::cargo("build --release --locked --workspace")?;
    // The bundler reads its configuration from the working folder.
    let caller = std::env::current_dir()?;
    std::env::set_current_dir(shell::root())?;
    for package in packages() {
        nice_plug_xtask::bundle(&target_dir()?, package, &["--release".into()], false)?;
    }
    Ok(std::env::set_current_dir(caller)?)
}
