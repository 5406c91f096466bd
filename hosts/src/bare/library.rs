//! Loads a bundle's library.

use std::env::consts::{ARCH, OS};

use crate::bundles::target_dir;
use crate::layout::library_in_bundle;

/// Never unloaded, so that what it hands out stays valid.
pub fn library(name: &str, format: &str) -> &'static libloading::Library {
    let path = target_dir().unwrap().join("bundled").join(library_in_bundle(name, format, OS, ARCH));
    // SAFETY: loading a library runs its code, and this one is our own build.
    Box::leak(Box::new(unsafe { libloading::Library::new(path) }.expect("`cargo xtask bundle` builds it")))
}
