//! An archive of the bundles, the command, the manual and the licences.

use std::collections::BTreeMap;
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use sidelobe_hosts::{bundle_names, target_dir};

use crate::{bundle, install, shell};

pub fn run() -> Result<()> {
    bundle::build()?;
    pack()
}

/// Packs what has been built.
pub fn pack() -> Result<()> {
    let (target, name) = (target_dir()?, format!("sidelobe-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION")));
    let folder = target.join("dist").join(&name);
    install::remove(&folder)?;
    for (bundle, format) in
        bundle_names().flat_map(|name| ["vst3", "clap"].map(|format| (format!("{name}.{format}"), format)))
    {
        install::copy(&target.join("bundled").join(&bundle), &folder.join(format).join(&bundle))?;
    }
    let command = format!("sidelobe{EXE_SUFFIX}");
    install::copy(&target.join("release").join(&command), &folder.join(command))?;
    for item in ["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"] {
        install::copy(&shell::root().join(item), &folder.join(item))?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), third_party_licences()?)?;

    // The tar of Windows and macOS writes zip too, which their users expect.
    let archive = format!("{name}.{}", if OS == "linux" { "tar.gz" } else { "zip" });
    shell::run(
        Command::new("tar").current_dir(target.join("dist")).args(["-c", "-a", "-f", &archive, &name]),
    )?;
    install::remove(&folder)?;
    println!("Wrote {}", target.join("dist").join(archive).display());
    Ok(())
}

fn cargo_output(arguments: &str) -> Result<String> {
    let output = shell::cargo_under(&[], arguments).output()?;
    ensure!(
        output.status.success(),
        "`cargo {arguments}` failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Each crate that is built into something shipped, and then each distinct licence text with its crates.
fn third_party_licences() -> Result<String> {
    let shipped = cargo_output(
        "tree --locked --package sidelobe --package sidelobe-plugin --edges normal,no-proc-macro --prefix none",
    )?;
    let metadata: Value = serde_json::from_str(&cargo_output(
        "metadata --locked --format-version 1 --filter-platform host-tuple",
    )?)?;
    let mut list = String::from(
        "Sidelobe is built with these crates. The source of each is published under its name and version.\n\n",
    );
    let mut texts = BTreeMap::<String, Vec<String>>::new();
    for package in
        metadata["packages"].as_array().context("no packages")?.iter().filter(|it| !it["source"].is_null())
    {
        let [name, version, licence, manifest] = ["name", "version", "license", "manifest_path"]
            .map(|key| package[key].as_str().unwrap_or_default());
        let title = format!("{name} v{version}");
        if shipped.lines().any(|line| line.trim_end_matches(" (*)") == title) {
            ensure!(
                licence.split(" OR ").any(|choice| !choice.contains("GPL")),
                "{title} is under {licence}, and must not be shipped"
            );
            list += &format!("{title}: {licence} {}\n", package["repository"].as_str().unwrap_or_default());
            for path in licence_files(Path::new(manifest).parent().context("no folder")?) {
                texts
                    .entry(String::from_utf8_lossy(&fs::read(path)?).trim().into())
                    .or_default()
                    .push(title.clone());
            }
        }
    }
    Ok(texts.into_iter().fold(list, |all, (text, crates)| {
        format!("{all}\n{}\n{}\n\n{text}\n", "=".repeat(100), crates.join(", "))
    }))
}

/// egui's fonts have theirs beside them.
fn licence_files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let files = |folder: PathBuf| {
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).filter(|it| it.is_file())
    };
    let is_licence = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        ["LICEN", "COPYING", "NOTICE", "UNLICENSE"].iter().any(|start| name.starts_with(start))
    };
    files(folder.into())
        .filter(is_licence)
        .chain(files(folder.join("fonts")).filter(|path| path.extension().is_some_and(|it| it == "txt")))
}
