//! The `sidelobe` command: its flags and its files. `sidelobe-offline` runs the engines. The flags are stable, and
//! this API is not.

mod analyze;
mod audio;
mod band_set;
mod batch;
mod controls;
mod denoise;
mod flags;
mod guitar;
mod join;
mod layers;
mod listen;
mod maps;
mod midi;
mod model;
mod pipes;
mod presets;
mod progress;
mod shift;
mod split;
mod staging;
mod vocode;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

/// What reads and writes files, for the fuzz targets.
#[doc(hidden)]
pub mod formats {
    pub use crate::audio::{Encoding, Reader, Source, Spec, Writer};
    pub use crate::maps::{Unit, read_pitch_map, read_time_map};
    pub use crate::midi::MidiFlags;
    pub use crate::model::read_model;
}

/// Sidelobe's effects for audio files.
///
/// Reads WAV, AIFF, CAF, FLAC, MP3, M4A, Ogg and the sound of MP4 and WebM, and writes WAV, AIFF or FLAC by
/// the name's ending. A file named - is a pipe. The output lines up with the input and keeps its sample rate,
/// sample format, tags and markers.
#[derive(Parser)]
#[command(
    name = "sidelobe",
    version,
    max_term_width = 110,
    after_help = "Examples:
  sidelobe vocode voice.wav strings.flac out.wav
  sidelobe pitch song.mp3 lower.flac --semitones -2
  sox take.wav -t wav - | sidelobe stretch - - --ratio 2 | play -"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Show no progress and no notes. Warnings and errors are still shown
    #[arg(short, long, global = true, help_heading = "Output")]
    quiet: bool,
    /// Treat an output that exists as an error, and leave it as it is
    #[arg(long, global = true, help_heading = "Output")]
    no_clobber: bool,
}

#[derive(Subcommand)]
enum Command {
    Vocode(Box<vocode::Vocode>),
    /// Shift the pitch, and add harmonies
    #[command(after_help = shift::PITCH_EXAMPLES)]
    Pitch(Box<shift::Shift>),
    /// Change the duration, and the pitch too if you like
    #[command(after_help = shift::STRETCH_EXAMPLES)]
    Stretch(Box<shift::Shift>),
    Tune(Box<shift::Tune>),
    Guitar(guitar::ShiftGuitar),
    Split(split::Split),
    Join(join::Join),
    Layers(layers::SplitLayers),
    Denoise(denoise::Denoise),
    Model(model::MakeModel),
    Resynth(model::Resynth),
    /// Measure pitch, notes, the key, chords, spectral peaks, the spectral envelope or partials
    #[command(subcommand, after_help = analyze::EXAMPLES)]
    Analyze(analyze::Analyze),
    Presets(presets::ListPresets),
    Controls(controls::list::ListControls),
    /// Print a script that makes a shell complete this command
    #[command(after_help = "Examples:
  source <(sidelobe completions bash)
  sidelobe completions fish > ~/.config/fish/completions/sidelobe.fish")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Windows leaves the expansion of wildcards to each program.
fn parse() -> Arguments {
    #[cfg(windows)]
    let words = wild::args_os();
    #[cfg(not(windows))]
    let words = std::env::args_os();
    let mut words: Vec<_> = words.collect();
    flags::complete_fractions(&mut words);
    guitar::redirect(&mut words);
    if let Some(time) = flags::stray_freeze_time(&words) {
        let message = format!("--freeze takes its time after an equals sign: --freeze={time}\n");
        clap::Error::raw(clap::error::ErrorKind::NoEquals, message).exit();
    }
    Arguments::try_parse_from(words).unwrap_or_else(|mut error| {
        let first = std::env::args_os().nth(1).unwrap_or_default();
        if first == "pitch" || first == "stretch" || first.as_encoded_bytes().starts_with(b"-") {
            shift::rubber_band::advise(&mut error);
        }
        error.exit()
    })
}

fn run(Arguments { command, quiet, no_clobber }: Arguments) -> Result<()> {
    staging::tidy_up_on_interrupt()?;
    if no_clobber {
        staging::never_replace();
    }
    // A table on the same terminal shows by itself how far the work has got.
    let shows_table = matches!(command, Command::Analyze(_)) && std::io::stdout().is_terminal();
    if quiet {
        progress::be_quiet();
    } else if !shows_table {
        progress::enable();
    }
    match command {
        Command::Vocode(job) => job.run(),
        Command::Pitch(job) => job.pitch(),
        Command::Stretch(job) => job.stretch(),
        Command::Tune(job) => job.run(),
        Command::Guitar(job) => job.run(),
        Command::Split(job) => job.run(),
        Command::Join(job) => job.run(),
        Command::Layers(job) => job.run(),
        Command::Denoise(job) => job.run(),
        Command::Model(job) => job.run(),
        Command::Resynth(job) => job.run(),
        Command::Analyze(job) => job.run(),
        Command::Presets(job) => job.run(),
        Command::Controls(job) => job.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "sidelobe", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    }
}

/// Seeded, and leaving no files behind.
#[cfg(test)]
fn fuzzing(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    let result = run(parse());
    progress::clear();
    match result {
        Ok(()) => ExitCode::SUCCESS,
        // As when the output goes to `head`.
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|io| io.kind() == std::io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            staging::remove_empty_folders();
            progress::report(format_args!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}
