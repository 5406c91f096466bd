//! Puts the bundles where hosts look for them.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sidelobe_hosts::FORMATS;

use crate::{bundle, files, setup};

pub fn install() -> Result<()> {
    setup::system_packages(setup::FOR_EDITORS)?;
    let bundled = bundle::build()?.bundled();
    for format in FORMATS {
        let bundles = bundle::bundles().filter(|bundle| bundle.1 == format);
        let bundles: Vec<_> = bundles.map(|(file_name, _)| file_name).collect();
        install_into_first(&folders(format)?, &bundled, &bundles)?;
    }
    Ok(())
}

pub fn uninstall() -> Result<()> {
    for (file_name, format) in bundle::bundles() {
        for path in folders(format)?.iter().map(|folder| folder.join(&file_name)) {
            if files::remove(&path).with_context(|| format!("cannot remove {}", path.display()))? {
                println!("Removed {}", path.display());
            }
        }
    }
    Ok(())
}

/// The folders that a format's specification names, the best first. Some hosts on Windows, such as Ardour,
/// scan only the one for all users.
fn folders(format: &str) -> Result<Vec<PathBuf>> {
    let home = env::home_dir().context("cannot find your home folder")?;
    let named =
        |name: &str| env::var_os(name).map(PathBuf::from).with_context(|| format!("{name} is not set"));
    let upper = format.to_uppercase();
    Ok(match env::consts::OS {
        "macos" => vec![home.join("Library/Audio/Plug-Ins").join(upper)],
        "windows" => vec![
            named("CommonProgramFiles")?.join(&upper),
            named("LOCALAPPDATA")?.join("Programs").join("Common").join(upper),
        ],
        _ => vec![home.join(format!(".{format}"))],
    })
}

/// Uses the first of `folders` that can be written to, and clears the later ones, which a host would list too.
fn install_into_first(folders: &[PathBuf], bundled: &Path, bundles: &[String]) -> Result<()> {
    let chosen = folders.iter().position(|folder| is_writable(folder)).unwrap_or(folders.len() - 1);
    for file_name in bundles {
        let path = folders[chosen].join(file_name);
        files::replace(&bundled.join(file_name), &path)
            .with_context(|| format!("cannot install {}", path.display()))?;
        println!("Installed {}", path.display());
        folders[chosen + 1..]
            .iter()
            .try_for_each(|folder| files::remove(&folder.join(file_name)).map(drop))?;
    }
    if chosen > 0 {
        eprintln!(
            "warning: cannot write to {}. If your host does not list the plugins, add {} to the folders that it \
             scans, or install as an administrator.",
            folders[0].display(),
            folders[chosen].display()
        );
    }
    Ok(())
}

fn is_writable(folder: &Path) -> bool {
    let probe = folder.join("sidelobe.partial");
    std::fs::create_dir_all(&probe).and_then(|()| files::remove(&probe)).is_ok()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn the_common_folder_is_preferred_and_the_users_is_the_fallback() {
        let root = tempfile::tempdir().unwrap();
        let folders = ["common", "user"].map(|name| root.path().join(name));
        let install = || {
            install_into_first(&folders, root.path(), &["A.clap".into()]).unwrap();
            folders.each_ref().map(|folder| folder.join("A.clap").exists())
        };
        fs::write(root.path().join("A.clap"), "").unwrap();
        // A file in its place stops even an administrator.
        fs::write(&folders[0], "").unwrap();
        assert_eq!(install(), [false, true]);
        fs::remove_file(&folders[0]).unwrap();
        assert_eq!(install(), [true, false]);
    }
}
