//! The build script of every bundle.

fn main() {
    println!("cargo::rerun-if-changed=../common/link.rs");
    // Rust's standard library leaves a destructor on each thread that calls into the plugin. If the host
    // unloaded the library, that thread would crash when it ends. macOS keeps such libraries by itself.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
}
