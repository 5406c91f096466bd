//! Loads a bundle's library.

use crate::bundles::library_path;

/// Never unloaded, so that what it hands out stays valid.
pub fn library(name: &str, format: &str) -> &'static libloading::Library {
    let path = library_path(name, format).unwrap();
    // SAFETY: loading a library runs its code, and this one is our own build.
    Box::leak(Box::new(unsafe { libloading::Library::new(path) }.unwrap()))
}
