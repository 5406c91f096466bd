//! Puts the bundles where hosts look for them.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result};
use sidelobe_hosts::{bundle_names, target_dir};

use crate::{bundle, setup};

pub fn install() -> Result<()> {
    setup::system_packages(setup::FOR_EDITORS)?;
    bundle::build()?;
    for (file_name, folder) in destinations()? {
        let path = folder.join(&file_name);
        let source = target_dir()?.join("bundled").join(file_name);
        replace(&source, &path).with_context(|| format!("cannot install {}", path.display()))?;
        println!("Installed {}", path.display());
    }
    Ok(())
}

pub fn uninstall() -> Result<()> {
    for (file_name, folder) in destinations()? {
        let path = folder.join(file_name);
        if remove(&path).with_context(|| format!("cannot remove {}", path.display()))? {
            println!("Removed {}", path.display());
        }
    }
    Ok(())
}

/// Each bundle's file name, and the per-user folder that its format's specification names.
fn destinations() -> Result<Vec<(String, PathBuf)>> {
    let home = dirs::home_dir().context("cannot find your home folder")?;
    let local_data = dirs::data_local_dir().context("cannot find your data folder")?;
    let folder = |format: &str| match std::env::consts::OS {
        "macos" => home.join("Library/Audio/Plug-Ins").join(format.to_uppercase()),
        "windows" => local_data.join("Programs").join("Common").join(format.to_uppercase()),
        _ => home.join(format!(".{format}")),
    };
    let both = |name| ["vst3", "clap"].map(|format| (format!("{name}.{format}"), folder(format)));
    Ok(bundle_names().flat_map(both).collect())
}

/// Copies beside the target first, so a failure leaves the old bundle whole. The old files are unlinked
/// and not overwritten, which would crash a host that has them loaded.
fn replace(source: &Path, target: &Path) -> io::Result<()> {
    let staged = target.with_extension("partial");
    remove(&staged)?;
    copy(source, &staged)?;
    remove(target)?;
    fs::rename(staged, target)
}

pub fn copy(source: &Path, target: &Path) -> io::Result<()> {
    if source.is_dir() {
        return source.read_dir()?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&source.join(&name), &target.join(name))
        });
    }
    target.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::copy(source, target).map(drop)
}

/// Returns whether there was anything to remove.
pub fn remove(path: &Path) -> io::Result<bool> {
    match path.symlink_metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path).map(|()| true),
        _ => fs::remove_file(path).map(|()| true),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bundle_is_replaced_whole_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let (source, target) = (folder.path().join("new.vst3"), folder.path().join("plugins/A B.vst3"));
        for (bundle, file) in [(&source, "new.so"), (&target, "old.so")] {
            fs::create_dir_all(bundle.join("Contents")).unwrap();
            fs::write(bundle.join("Contents").join(file), file).unwrap();
        }
        assert!(replace(&folder.path().join("missing"), &target).is_err());
        assert!(target.join("Contents/old.so").exists());
        replace(&source, &target).unwrap();
        assert!(target.join("Contents/new.so").exists() && !target.join("Contents/old.so").exists());
        assert!(remove(&target).unwrap() && !remove(&target).unwrap());
    }
}
