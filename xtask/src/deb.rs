//! The package for Debian and its relatives.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::bundle::Built;
use crate::{files, licences, setup, shell};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const CONTROL: &str = include_str!("../../packaging/control");
pub const MENU_ENTRY: &str = "sidelobe-live.desktop";

/// Does nothing on a system with no dpkg.
pub fn pack(built: &Built, into: &Path) -> Result<()> {
    if built.os != "linux" {
        return Ok(());
    }
    let Ok(arch) = shell::output(Command::new("dpkg").arg("--print-architecture")) else {
        eprintln!("This system has no dpkg, so there is no .deb.");
        return Ok(());
    };
    let name = format!("sidelobe_{VERSION}_{}", arch.trim());
    let root = into.join(&name);
    files::remove(&root)?;
    built.copy_bundles(&root.join("usr/lib"))?;
    files::copy(&built.command(), &root.join("usr/bin/sidelobe"))?;
    files::copy(&built.rig(), &root.join("usr/bin/sidelobe-live"))?;
    files::copy(
        &shell::root().join("packaging").join(MENU_ENTRY),
        &root.join("usr/share/applications").join(MENU_ENTRY),
    )?;
    let documents = root.join("usr/share/doc/sidelobe");
    licences::write_with_manual(built, &documents)?;
    files::copy(&shell::root().join("LICENSE-MIT"), &documents.join("copyright"))?;

    // What is linked against this C library may not load with an older one.
    let libc = shell::output(Command::new("getconf").arg("GNU_LIBC_VERSION"))?;
    let size = shell::output(Command::new("du").arg("-sk").arg(&root))?;
    let control = CONTROL
        .replace("{version}", VERSION)
        .replace("{arch}", arch.trim())
        .replace("{kilobytes}", size.split_whitespace().next().context("no size")?)
        .replace("{libc}", libc.split_whitespace().last().context("no version of the C library")?)
        .replace("{for_editors}", &setup::FOR_EDITORS.join(", "));
    fs::create_dir(root.join("DEBIAN"))?;
    fs::write(root.join("DEBIAN/control"), control)?;
    // Whatever the builder's umask, everyone must be able to read what is installed.
    shell::run(Command::new("chmod").args(["-R", "a+rX,go-w"]).arg(&root))?;

    let package = into.join(format!("{name}.deb"));
    shell::run(
        Command::new("dpkg-deb")
            .args(["--root-owner-group", "-Zgzip", "-z6", "--build"])
            .args([&root, &package]),
    )?;
    files::remove(&root)?;
    println!("Wrote {}", package.display());
    Ok(())
}
