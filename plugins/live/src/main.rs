//! Finds a mic and a MIDI keyboard, and starts nice-plug's standalone wrapper on them.

mod devices;
mod ports;

use std::marker::PhantomData;

use anyhow::{Result, bail, ensure};
use clap::{Parser, ValueEnum};
use dsp_core::Mode;
use sidelobe_plugin::{Effect, Product, Shell};

/// Play a live plugin with a mic and a MIDI keyboard. Wear headphones: the mic is open from the start.
#[derive(Parser)]
#[command(bin_name = "cargo xtask live")]
pub struct Options {
    effect: Which,
    /// [default: JACK if it is running, and otherwise the system's audio]
    #[arg(long)]
    backend: Option<Backend>,
    /// The mic: a JACK port or a device, or a part of its name [default: the first]
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// The keyboard, likewise [default: the first]
    #[arg(long, value_name = "NAME")]
    midi: Option<String>,
    /// The system's output device. Under JACK, the first two playback ports are used
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// The system's block length. Raise it if the sound breaks up
    #[arg(long, value_name = "SAMPLES", default_value_t = 256, value_parser = clap::value_parser!(u32).range(16..=8192))]
    block: u32,
}

#[derive(Clone, Copy, ValueEnum)]
enum Which {
    Vocoder,
    Pitch,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Backend {
    Jack,
    System,
}

/// What has been found.
pub struct Rig {
    /// For the wrapper.
    arguments: Vec<String>,
    input_channels: u32,
}

struct Live<E>(PhantomData<E>);

impl<E: Effect> Product for Live<E> {
    type Effect = E;

    const MODE: Mode = Mode::Live;
    const NAME: &'static str = match <sidelobe_plugin::SettingsOf<E> as sidelobe_controls::Settings>::EFFECT {
        sidelobe_controls::EffectKind::Vocoder => "Sidelobe Vocoder Live",
        _ => "Sidelobe Pitch Live",
    };
    // No host asks a standalone for these.
    const CLAP_ID: &'static str = "";
    const VST3_ID: [u8; 16] = [0; 16];
}

fn main() -> Result<()> {
    let options = Options::parse();
    let rig = match (options.backend != Some(Backend::System)).then(ports::server).flatten() {
        Some(server) => ports::find(&server, &options)?,
        None if options.backend == Some(Backend::Jack) => bail!("no JACK server is running"),
        None => devices::find(&options)?,
    };
    // The wrapper's own handler would leave the window open. It grumbles that this one came first.
    ctrlc::set_handler(|| std::process::exit(0))?;
    match options.effect {
        Which::Vocoder => play::<sidelobe_vocoder::VocoderEffect>(rig),
        Which::Pitch => play::<sidelobe_pitch::PitchEffect>(rig),
    }
}

fn play<E: Effect>(rig: Rig) -> Result<()> {
    let fits = |layout: &nice_plug::prelude::AudioIOLayout| {
        [layout.main_input_channels, layout.main_output_channels].map(|count| count.map_or(0, u32::from))
            == [rig.input_channels, 2]
    };
    let layout = format!("--audio-layout={}", 1 + E::LAYOUTS.iter().position(fits).unwrap_or(0));
    let arguments = ["sidelobe-live".into(), layout].into_iter().chain(rig.arguments);
    ensure!(
        nice_plug::wrapper::standalone::nice_export_standalone_with_args::<Shell<Live<E>>, _>(arguments),
        "it could not start"
    );
    Ok(())
}

/// The one of `names` that `wanted` is or is a part of, or with nothing wanted, `usual`. Prints the choice.
fn choose(
    what: &str,
    names: &[String],
    wanted: Option<&str>,
    usual: Option<String>,
) -> Result<Option<String>> {
    let chosen = match wanted {
        None => usual,
        Some(wanted) => {
            let partly = || names.iter().find(|name| name.to_lowercase().contains(&wanted.to_lowercase()));
            let found = names.iter().find(|name| *name == wanted).or_else(partly);
            ensure!(found.is_some(), "there is no {what} called '{wanted}'. There are: {names:?}");
            found.cloned()
        }
    };
    eprintln!("{what}: {}", chosen.as_deref().unwrap_or("none found"));
    Ok(chosen)
}
