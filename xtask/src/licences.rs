//! The documents that go with the programs, and the notices that the licences of our dependencies ask for.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::bundle::{self, Built};
use crate::{files, shell};

/// Puts the manual, our licences and those of the dependencies into `folder`.
pub fn write_with_manual(built: &Built, folder: &Path) -> Result<()> {
    for item in ["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"] {
        files::copy(&shell::root().join(item), &folder.join(item))?;
    }
    Ok(fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), third_party(built.triple)?)?)
}

/// Each crate that is built into something shipped, and then each distinct licence text with its crates.
fn third_party(triple: &str) -> Result<String> {
    let cargo_output = |arguments: &str| shell::output(&mut shell::cargo_under(&[], arguments));
    let shipped = cargo_output(&format!(
        "tree --locked {} --target {triple} --edges normal,no-proc-macro --prefix none",
        bundle::shipped_packages()
    ))?;
    let metadata: Value = serde_json::from_str(&cargo_output(&format!(
        "metadata --locked --all-features --format-version 1 --filter-platform {triple}"
    ))?)?;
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
