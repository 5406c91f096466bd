//! Building on Linux for other systems and processors.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use sidelobe_hosts::target_dir;
use sidelobe_products::PRODUCTS;

use crate::bundle::{self, Built};
use crate::{setup, shell};

pub struct Target {
    triple: &'static str,
    os: &'static str,
    arch: &'static str,
    /// If it is not Rust's default.
    linker: Option<&'static str>,
    /// Debian's names for the linker and the C library.
    packages: &'static [&'static str],
}

pub const WINDOWS: Target = Target {
    triple: "x86_64-pc-windows-gnu",
    os: "windows",
    arch: "x86_64",
    linker: None,
    packages: &["gcc-mingw-w64-x86-64-posix"],
};

pub const ARM: Target = Target {
    triple: "aarch64-unknown-linux-gnu",
    os: "linux",
    arch: "aarch64",
    linker: Some("aarch64-linux-gnu-gcc"),
    packages: &["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"],
};

/// A recent Rust with the source of its standard library, for a machine that rustup has not given the target.
const DEBIANS_RUST: &[&str] = &["rustc-web", "cargo-web", "rust-web-src"];

pub struct Toolchain {
    target: Target,
    profile: &'static str,
    builds_std: bool,
}

impl Toolchain {
    /// Installs what is missing.
    pub fn new(target: Target, profile: &'static str) -> Result<Self> {
        let triple = target.triple;
        ensure!(cfg!(target_os = "linux"), "building for {triple} is set up on Linux only");
        setup::system_packages(target.packages)?;
        let libraries =
            shell::output(Command::new("rustc").args(["--print=target-libdir", "--target", triple]))?;
        let builds_std = !Path::new(libraries.trim()).is_dir();
        if builds_std {
            let advice = || format!("Rust lacks the target {triple}: run `rustup target add {triple}`");
            setup::system_packages(DEBIANS_RUST).with_context(advice)?;
            ensure!(Path::new("/usr/lib/rustlib/src/rust").is_dir(), advice());
        }
        Ok(Self { target, profile, builds_std })
    }

    /// `arguments` start with Cargo's verb.
    pub fn cargo(&self, arguments: &str) -> Result<Command> {
        let mut command = shell::cargo_under(&[], arguments);
        if self.builds_std {
            command = shell::cargo_at("/usr/bin/cargo".as_ref(), &[], arguments);
            command.arg("-Zbuild-std=std,panic_abort,panic_unwind");
            command.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
        }
        command.envs(self.target.linker.map(|linker| (self.variable("LINKER"), linker)));
        command.args(["--locked", "--profile", self.profile, "--target", self.target.triple]);
        command.arg("--target-dir").arg(folder()?);
        Ok(command)
    }

    /// The name of the environment variable for one of Cargo's settings for this target.
    pub fn variable(&self, setting: &str) -> String {
        format!("CARGO_TARGET_{}_{setting}", self.target.triple.to_uppercase().replace('-', "_"))
    }

    /// Where Cargo puts what it builds.
    pub fn built(&self) -> Result<Built> {
        let Target { os, arch, triple, .. } = self.target;
        Ok(Built { os, arch, triple, binaries: folder()?.join(triple).join(self.profile) })
    }

    /// Builds what ships, and lays out the bundles.
    pub fn bundle(&self) -> Result<Built> {
        shell::run(&mut self.cargo(&format!("build {}", bundle::shipped_packages()))?)?;
        let built = self.built()?;
        built.lay_out(PRODUCTS)?;
        Ok(built)
    }
}

/// Apart from the native build, as it may be another compiler's.
pub fn folder() -> Result<PathBuf> {
    Ok(target_dir()?.join("cross"))
}
