//! Where a bundle keeps its library. Systems and processors have the names of `std::env::consts`.

/// The two formats, as their bundles' extensions.
pub const FORMATS: [&str; 2] = ["vst3", "clap"];

/// The path of a plugin's library, from the folder that holds its bundle.
pub fn library_in_bundle(name: &str, format: &str, os: &str, arch: &str) -> String {
    match (format, os, arch) {
        (_, "macos", _) => format!("{name}.{format}/Contents/MacOS/{name}"),
        ("clap", ..) => format!("{name}.clap"),
        (_, "windows", "aarch64") => format!("{name}.vst3/Contents/arm64-win/{name}.vst3"),
        (_, "windows", _) => format!("{name}.vst3/Contents/{arch}-win/{name}.vst3"),
        (.., "x86") => format!("{name}.vst3/Contents/i386-linux/{name}.so"),
        _ => format!("{name}.vst3/Contents/{arch}-linux/{name}.so"),
    }
}
