//! Which bundles there are, and where they are built.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX, OS};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use sidelobe_products::{PRODUCTS, Product};

use crate::layout::library_in_bundle;

/// The names that the bundles have in front of `.vst3` and `.clap`.
pub fn bundle_names() -> impl Iterator<Item = &'static str> {
    PRODUCTS.iter().map(|product| product.name)
}

/// The library of a product's bundle, or else of the probe of that name in `tests/probe`.
pub(crate) fn library_path(name: &str, format: &str) -> Result<PathBuf> {
    let (path, command) = match Product::named(name) {
        Some(_) => {
            (target_dir()?.join("bundled").join(library_in_bundle(name, format, OS, ARCH)), "xtask bundle")
        }
        None => (profile_dir()?.join(format!("examples/{DLL_PREFIX}{name}{DLL_SUFFIX}")), "build --examples"),
    };
    ensure!(path.exists(), "{} is missing; `cargo {command}` builds it", path.display());
    Ok(path)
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
