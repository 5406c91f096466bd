//! The project's tasks, run as `cargo xtask`.

mod bundle;
mod cross;
mod deb;
mod demo;
mod dist;
mod emulate;
mod files;
mod install;
mod licences;
mod macos;
mod measure;
mod phrase;
mod play;
mod setup;
mod shell;
mod test;

use std::ffi::OsString;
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
    /// Build the vocoder and Tune, and play a voice through them: vocoded, and tuned and harmonised
    Demo {
        /// An audio file; without one, a synthesised phrase is used
        voice: Option<PathBuf>,
        /// The vocoded WAV file. The tuned one lies beside it, with -tuned added to its name [default: target/demo.wav]
        #[arg(long)]
        out: Option<PathBuf>,
    },
    /// Install what the tests need, then run the linters and all tests
    Test {
        /// Run only the renders in Ardour, which it installs
        #[arg(long, group = "only")]
        daw: bool,
        /// Run only the hour of audio through each bundle
        #[arg(long, group = "only")]
        long: bool,
        /// Run only the Windows build's tests and its installer, under Wine
        #[arg(long, groups = ["only", "emulated"])]
        windows: bool,
        /// Run only dsp-core's unit tests and some renders under QEMU: as ARM, and as x86 with AVX2 and with SSE2
        #[arg(long, groups = ["only", "emulated"])]
        processors: bool,
        /// Parts of the names of the tests to emulate. With --processors they reach dsp-core's suite too, and ""
        /// runs all of it
        #[arg(requires = "emulated")]
        filters: Vec<String>,
    },
    /// Start the live rig: a live plugin with a mic and a MIDI keyboard, with no DAW
    #[command(disable_help_flag = true)]
    Live(Passed),
    /// Take the manual's pictures of the editors again, into docs/images
    Screenshots(Passed),
    /// Pack this system's archive into target/dist; on Linux, a .deb and the Windows zip too
    Dist {
        /// Leave out the Windows zip, which takes a build of its own
        #[arg(long)]
        native: bool,
    },
    /// Measure cost, worst callback and memory, beside the peers
    Bench(Passed),
    /// Measure quality and speed through the command, beside the peers
    #[command(disable_help_flag = true)]
    Score(Passed),
}

/// For the program that a task starts.
#[derive(clap::Args)]
struct Passed {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bundle => bundle::build().map(drop),
        Task::Install => install::install(),
        Task::Uninstall => install::uninstall(),
        Task::Demo { voice, out } => demo::run(voice.as_deref(), out),
        Task::Test { daw: true, .. } => test::daw(),
        Task::Test { long: true, .. } => test::long(),
        Task::Test { windows: true, filters, .. } => emulate::windows(&filters),
        Task::Test { processors: true, filters, .. } => emulate::processors(&filters),
        Task::Test { .. } => test::run(),
        Task::Live(passed) => play::live(&passed.arguments),
        Task::Screenshots(passed) => play::screenshots(&passed.arguments),
        Task::Dist { native } => dist::run(native),
        Task::Bench(passed) => measure::bench(&passed.arguments),
        Task::Score(passed) => measure::score(&passed.arguments),
    }
}
