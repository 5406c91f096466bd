//! Builds what ships: a bundle of each product in each format, and the command.

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sidelobe_hosts::{FORMATS, bundle_names, library_in_bundle, target_dir};
use sidelobe_products::{PRODUCTS, Product};

use crate::{files, macos, setup, shell};

/// The programs, which have their packages' names.
pub const COMMAND: &str = "sidelobe";
pub const RIG: &str = "sidelobe-live";

/// What has been built for one system.
pub struct Built {
    pub os: &'static str,
    pub arch: &'static str,
    /// For Cargo's `--target`.
    pub triple: &'static str,
    /// The folder of the libraries and the command, such as `target/release`.
    pub binaries: PathBuf,
}

impl Built {
    /// The folder of the bundles.
    pub fn bundled(&self) -> PathBuf {
        self.binaries.with_file_name("bundled")
    }

    pub fn command(&self) -> PathBuf {
        self.program(COMMAND)
    }

    pub fn rig(&self) -> PathBuf {
        self.program(RIG)
    }

    fn program(&self, name: &str) -> PathBuf {
        self.binaries.join(name).with_extension(if self.os == "windows" { "exe" } else { "" })
    }

    /// Copies the bundles into the subfolders `vst3` and `clap`.
    pub fn copy_bundles(&self, folder: &Path) -> Result<()> {
        for (bundle, format) in bundles() {
            files::copy(&self.bundled().join(&bundle), &folder.join(format).join(bundle))?;
        }
        // A plugin's two libraries are the same, and tar stores linked files once.
        for name in bundle_names().filter(|_| self.os == "linux") {
            let [vst3, clap] = FORMATS
                .map(|format| folder.join(format).join(library_in_bundle(name, format, self.os, self.arch)));
            files::remove(&clap)?;
            std::fs::hard_link(&vst3, &clap).or_else(|_| files::copy(&vst3, &clap))?;
        }
        Ok(())
    }

    /// Makes each library into a bundle of each format.
    pub fn lay_out(&self, products: &[Product]) -> Result<()> {
        for Product { package, name, .. } in products {
            let library = self.binaries.join(library_file(package, self.os));
            for format in FORMATS {
                self.lay_out_one(&library, package, name, format)
                    .with_context(|| format!("cannot make {name}.{format} of {}", library.display()))?;
            }
        }
        Ok(())
    }

    fn lay_out_one(&self, library: &Path, package: &str, name: &str, format: &str) -> Result<()> {
        let bundle = self.bundled().join(format!("{name}.{format}"));
        files::remove(&bundle)?;
        files::copy(library, &self.bundled().join(library_in_bundle(name, format, self.os, self.arch)))?;
        if self.os == "macos" {
            macos::describe(&bundle, package, name, format)?;
        }
        Ok(())
    }
}

/// Builds the bundles and the command, which need no system packages.
pub fn build() -> Result<Built> {
    build_only(PRODUCTS, &[COMMAND])
}

/// Builds all that goes into an archive.
pub fn build_with_rig() -> Result<Built> {
    setup::system_packages(setup::for_live())?;
    build_only(PRODUCTS, &[COMMAND, RIG])
}

/// Builds for this system, into `target/bundled` and `target/release`.
pub fn build_only(products: &[Product], programs: &[&str]) -> Result<Built> {
    let mut built =
        Built { os: OS, arch: ARCH, triple: "host-tuple", binaries: target_dir()?.join("release") };
    let build = format!("build --release --locked {}", selection(products, programs));
    if OS == "macos" && macos::has_both_targets() {
        let libraries = products.iter().map(|product| library_file(product.package, OS));
        macos::build_universal(
            &build,
            libraries.chain(programs.iter().map(|&name| name.into())),
            &built.binaries,
        )?;
        built.arch = "universal";
    } else {
        shell::cargo(&build)?;
    }
    built.lay_out(products)?;
    for Product { name, .. } in products.iter().filter(|_| OS == "macos") {
        FORMATS
            .iter()
            .try_for_each(|format| macos::sign(&built.bundled().join(format!("{name}.{format}"))))?;
    }
    if !products.is_empty() {
        println!("The plugins are in {}", built.bundled().display());
    }
    Ok(built)
}

/// Cargo's arguments that select what is in an archive, and nothing else.
pub fn shipped_packages() -> String {
    selection(PRODUCTS, &[COMMAND, RIG])
}

fn selection(products: &[Product], programs: &[&str]) -> String {
    let packages = products.iter().map(|product| product.package).chain(programs.iter().copied());
    let features = programs.contains(&RIG).then(|| format!("--features {RIG}/standalone"));
    packages.map(|package| format!("--package {package}")).chain(features).collect::<Vec<_>>().join(" ")
}

/// Each bundle's file name, and its format.
pub fn bundles() -> impl Iterator<Item = (String, &'static str)> {
    bundle_names().flat_map(|name| FORMATS.map(|format| (format!("{name}.{format}"), format)))
}

fn library_file(package: &str, os: &str) -> String {
    let stem = package.replace('-', "_");
    match os {
        "windows" => format!("{stem}.dll"),
        "macos" => format!("lib{stem}.dylib"),
        _ => format!("lib{stem}.so"),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;

    use super::*;

    /// Each "library" holds its package's name.
    fn laid_out(folder: &Path, os: &'static str, arch: &'static str) -> PathBuf {
        let built = Built { os, arch, triple: "", binaries: folder.join(os).join(arch).join("release") };
        fs::create_dir_all(&built.binaries).unwrap();
        for Product { package, .. } in PRODUCTS {
            fs::write(built.binaries.join(library_file(package, os)), package).unwrap();
        }
        built.lay_out(PRODUCTS).unwrap();
        built.bundled()
    }

    /// The folders' names are those in the module loaders of Steinberg's SDK.
    #[test]
    fn libraries_lie_where_hosts_look() {
        let folder = tempfile::tempdir().unwrap();
        for (os, arch, vst3, clap) in [
            ("linux", "x86_64", "x86_64-linux/Sidelobe Pitch.so", ""),
            ("linux", "aarch64", "aarch64-linux/Sidelobe Pitch.so", ""),
            ("windows", "x86_64", "x86_64-win/Sidelobe Pitch.vst3", ""),
            ("windows", "aarch64", "arm64-win/Sidelobe Pitch.vst3", ""),
            ("macos", "universal", "MacOS/Sidelobe Pitch", "/Contents/MacOS/Sidelobe Pitch"),
        ] {
            let bundled = laid_out(folder.path(), os, arch);
            for path in [format!("Sidelobe Pitch.vst3/Contents/{vst3}"), format!("Sidelobe Pitch.clap{clap}")]
            {
                assert_eq!(fs::read_to_string(bundled.join(path)).unwrap(), "sidelobe-pitch-studio");
            }
        }
    }

    #[test]
    fn each_macos_bundle_has_our_version_and_an_identifier_of_its_own() {
        let folder = tempfile::tempdir().unwrap();
        let bundled = laid_out(folder.path(), "macos", "universal");
        let mut identifiers = BTreeSet::new();
        for (bundle, _) in bundles() {
            let contents = bundled.join(bundle).join("Contents");
            let list = fs::read_to_string(contents.join("Info.plist")).unwrap();
            let value = |key: &str| {
                let after = list.split_once(&format!("<key>{key}</key><string>")).unwrap().1;
                after.split_once("</string>").unwrap().0.to_owned()
            };
            assert!(contents.join("MacOS").join(value("CFBundleExecutable")).is_file());
            assert_eq!(value("CFBundleShortVersionString"), env!("CARGO_PKG_VERSION"));
            assert_eq!(value("CFBundleVersion"), env!("CARGO_PKG_VERSION"));
            assert_eq!(fs::read_to_string(contents.join("PkgInfo")).unwrap(), "BNDL????");
            let identifier = value("CFBundleIdentifier");
            assert!(identifier.chars().all(|it| it.is_ascii_alphanumeric() || "-.".contains(it)));
            assert!(identifier.starts_with("sidelobe.") && identifiers.insert(identifier));
        }
    }
}
