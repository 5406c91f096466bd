//! Which bundles there are, and where they are built.

use std::path::PathBuf;

use anyhow::{Context, Result};

/// The one list of the bundles: a table for each package, with its `name`.
pub const BUNDLER_TOML: &str = include_str!("../../bundler.toml");

/// The names that the bundles have in front of `.vst3` and `.clap`.
pub fn bundle_names() -> impl Iterator<Item = &'static str> {
    BUNDLER_TOML.lines().filter_map(|line| line.strip_prefix("name = \"")?.strip_suffix('"'))
}

/// Such as `target/release`: the folder that the running program lies in or under.
pub fn profile_dir() -> Result<PathBuf> {
    let program = std::env::current_exe()?;
    let profile = program.ancestors().find(|folder| folder.join("deps").is_dir());
    Ok(profile.context("this program must run from Cargo's target folder")?.to_owned())
}

/// Cargo's target folder.
pub fn target_dir() -> Result<PathBuf> {
    Ok(profile_dir()?.parent().context("no target folder")?.to_owned())
}
