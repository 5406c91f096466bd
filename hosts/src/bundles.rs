//! Which bundles there are, and where they are built.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// The one list of the bundles: a table for each package, with its `name`.
pub const BUNDLER_TOML: &str = include_str!("../../bundler.toml");

/// The names that the bundles have in front of `.vst3` and `.clap`.
pub fn bundle_names() -> impl Iterator<Item = &'static str> {
    BUNDLER_TOML.lines().filter_map(|line| line.strip_prefix("name = \"")?.strip_suffix('"'))
}

/// Cargo's target folder, found from the running program, which lies in or under `target/<profile>/`.
pub fn target_dir() -> Result<PathBuf> {
    let program = std::env::current_exe()?;
    let profile = program.ancestors().find(|folder| folder.join("deps").is_dir());
    Ok(profile.and_then(Path::parent).context("this program must run from Cargo's target folder")?.to_owned())
}
