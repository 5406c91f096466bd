//! The `sidelobe` command: files in, dsp-core, files out.

mod audio;
mod flags;
mod midi;
mod note_names;
mod render;
mod vocode;

use std::process::ExitCode;

use clap::Parser;

/// Sidelobe's effects for audio files.
///
/// Reads WAV, AIFF, CAF, FLAC, MP3 and Ogg Vorbis, and writes WAV. The output lines up with the input
/// and keeps its sample rate and sample format.
#[derive(Parser)]
#[command(name = "sidelobe", version, max_term_width = 110)]
enum Command {
    Vocode(vocode::Vocode),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Vocode(job) => job.run(),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
