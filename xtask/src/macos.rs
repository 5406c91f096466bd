//! What bundles for macOS need beyond a library.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use anyhow::Result;
use sidelobe_hosts::target_dir;

use crate::{files, shell};

/// A host that runs under Rosetta loads only Intel code, so one architecture is not enough even on one Mac.
const TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];
const INFO_PLIST: &str = include_str!("../../packaging/Info.plist");

/// Adds them if they are missing, and warns if it cannot.
pub fn has_both_targets() -> bool {
    let added = shell::run(Command::new("rustup").args(["target", "add"]).args(TARGETS));
    added
        .inspect_err(|error| eprintln!("warning: building for this Mac's processor alone, as {error}"))
        .is_ok()
}

/// Runs Cargo's `build` for both targets, and joins each of the `binaries` into `folder`.
pub fn build_universal(build: &str, binaries: impl Iterator<Item = String>, folder: &Path) -> Result<()> {
    shell::cargo(&format!("{build} --target {}", TARGETS.join(" --target ")))?;
    let target_dir = target_dir()?;
    fs::create_dir_all(folder)?;
    for binary in binaries {
        let halves = TARGETS.map(|target| target_dir.join(target).join("release").join(&binary));
        // It may be a hard link to what Cargo has built.
        files::remove(&folder.join(&binary))?;
        shell::run(Command::new("lipo").arg("-create").args(halves).arg("-output").arg(folder.join(binary)))?;
    }
    Ok(())
}

/// Writes the property list. macOS takes two bundles with one identifier for the same, so it holds the format.
pub fn describe(bundle: &Path, package: &str, name: &str, format: &str) -> io::Result<()> {
    let identifier = format!("{}.{format}", package.replacen('-', ".", 1));
    let list = INFO_PLIST
        .replace("{name}", name)
        .replace("{identifier}", &identifier)
        .replace("{version}", env!("CARGO_PKG_VERSION"));
    let kind = if format == "app" { "APPL" } else { "BNDL" };
    fs::write(bundle.join("Contents/Info.plist"), list.replace("BNDL", kind))?;
    fs::write(bundle.join("Contents/PkgInfo"), format!("{kind}????"))
}

/// Makes an application of the live rig, which the Finder starts with no terminal.
pub fn make_app(rig: &Path, folder: &Path) -> Result<()> {
    let app = folder.join("Sidelobe Live.app");
    files::copy(rig, &app.join("Contents/MacOS/Sidelobe Live"))?;
    describe(&app, crate::bundle::RIG, "Sidelobe Live", "app")?;
    sign(&app)
}

/// With no identity. Apple's processors run no code that is not signed at all.
pub fn sign(bundle: &Path) -> Result<()> {
    shell::run(Command::new("codesign").args(["--force", "--sign", "-"]).arg(bundle))
}
