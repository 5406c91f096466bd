//! The project's tasks, run as `cargo xtask`.

mod bundle;
mod demo;
mod install;
mod phrase;
mod setup;
mod shell;
mod test;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Task {
    /// Build every VST3 and CLAP bundle into target/bundled, and the command into target/release
    Bundle,
    /// Build the bundles and copy them to your plugin folders
    Install,
    /// Take the bundles out of your plugin folders
    Uninstall,
    /// Build the bundles, and play a voice and chords through the vocoder's .clap
    Demo {
        /// An audio file; without one, a synthesised phrase is used
        voice: Option<PathBuf>,
        /// The WAV file to write [default: target/demo.wav]
        #[arg(long)]
        out: Option<PathBuf>,
    },
    /// Install what the tests need, then run the linters and all tests
    Test,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bundle => bundle::build(),
        Task::Install => install::install(),
        Task::Uninstall => install::uninstall(),
        Task::Demo { voice, out } => demo::run(voice.as_deref(), out),
        Task::Test => test::run(),
    }
}
