//! Loads a bundle's library.

use crate::bundles::target_dir;

/// Never unloaded, so that what it hands out stays valid.
pub fn library(relative_path: &str) -> &'static libloading::Library {
    let path = target_dir().unwrap().join("bundled").join(relative_path);
    // SAFETY: loading a library runs its code, and this one is our own build.
    Box::leak(Box::new(unsafe { libloading::Library::new(path) }.expect("`cargo xtask bundle` builds it")))
}
