//! An archive of the bundles, the live rig, the command, the manual and the licences, with an installer and an uninstaller.

use std::env::consts::OS;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use sidelobe_hosts::{bundle_names, target_dir};

use crate::bundle::{self, Built};
use crate::cross::{self, Toolchain};
use crate::{deb, files, licences, macos, setup, shell};

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn run(native_only: bool) -> Result<()> {
    let folder = target_dir()?.join("dist");
    let built = bundle::build_with_rig()?;
    ensure!(OS != "macos" || built.arch == "universal", "an archive for macOS needs both of its targets");
    pack(&built, &folder)?;
    deb::pack(&built, &folder)?;
    if OS == "linux" && !native_only {
        pack(&Toolchain::new(cross::WINDOWS, "release")?.bundle()?, &folder)?;
    }
    Ok(())
}

/// Returns the archive's path, which is in `into`.
pub fn pack(built: &Built, into: &Path) -> Result<PathBuf> {
    let name = format!("sidelobe-{VERSION}-{}-{}", built.arch, built.os);
    let folder = into.join(&name);
    files::remove(&folder)?;
    built.copy_bundles(&folder)?;
    files::copy(&built.command(), &folder.join(built.command().file_name().context("no command")?))?;
    match built.os {
        "macos" => macos::make_app(&built.rig(), &folder)?,
        _ => files::copy(&built.rig(), &folder.join(built.rig().file_name().context("no rig")?))?,
    }
    if built.os == "linux" {
        files::copy(&shell::root().join("packaging").join(deb::MENU_ENTRY), &folder.join(deb::MENU_ENTRY))?;
    }
    licences::write_with_manual(built, &folder)?;
    match built.os {
        "windows" => add_windows_installer(&folder)?,
        // The Finder runs a `.command` on a double click.
        "macos" => add_scripts(&folder, ["Install Sidelobe.command", "Uninstall Sidelobe.command"])?,
        _ => add_scripts(&folder, ["install.sh", "uninstall.sh"])?,
    }

    let archive = into.join(format!("{name}.{}", if built.os == "linux" { "tar.gz" } else { "zip" }));
    files::remove(&archive)?;
    let mut packer = Command::new("tar");
    // The tar of Windows and macOS writes zip too, and GNU's does not.
    if OS == "linux" && built.os != "linux" {
        setup::system_packages(&["zip"])?;
        packer = Command::new("zip");
        packer.args(["-q", "-r"]);
    } else {
        packer.args(["-c", "-a", "-f"]);
    }
    shell::run(packer.current_dir(into).arg(archive.file_name().context("no name")?).arg(&name))?;
    files::remove(&folder)?;
    println!("Wrote {}", archive.display());
    Ok(archive)
}

/// One script does both, and goes by its name.
fn add_scripts(folder: &Path, names: [&str; 2]) -> Result<()> {
    let script = shell::root().join("packaging/install.sh");
    Ok(names.iter().try_for_each(|name| files::copy(&script, &folder.join(name)))?)
}

fn add_windows_installer(folder: &Path) -> Result<()> {
    setup::system_packages(&["nsis"])?;
    let list = folder.join("bundles.nsh");
    let lines = bundle_names().map(|name| format!("!insertmacro ${{ACTION}} \"{name}\"\n"));
    fs::write(&list, lines.collect::<String>())?;
    for (script, program) in
        [("install.nsi", "Install Sidelobe.exe"), ("uninstall.nsi", "Uninstall Sidelobe.exe")]
    {
        let mut nsis = Command::new("makensis");
        nsis.args(["-V2", "-WX", &format!("-DVERSION={VERSION}"), &format!("-DBUNDLES={}", list.display())]);
        nsis.arg(format!("-DOUT={}", folder.join(program).display()));
        if OS == "linux" {
            // NSIS for Windows makes only 32-bit programs, which a 64-bit Wine cannot run.
            nsis.arg("-DAMD64");
        }
        shell::run(nsis.arg(shell::root().join("packaging").join(script)))
            .context("the installer is built with NSIS, whose makensis must be on the PATH")?;
    }
    Ok(fs::remove_file(list)?)
}
