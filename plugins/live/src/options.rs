//! The command line.

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Parser, ValueEnum, value_parser};
use sidelobe_controls::Product;
use sidelobe_controls::products::PRODUCTS;

/// Play a live plugin with a mic and a MIDI keyboard. Wear headphones: the mic is open from the start.
#[derive(Parser)]
#[command(bin_name = "cargo xtask live")]
pub struct Options {
    #[arg(value_parser = product())]
    pub effect: &'static Product,
    /// [default: JACK if it is running, and otherwise the system's audio]
    #[arg(long)]
    pub backend: Option<Backend>,
    /// The mic: a JACK port or a device, or a part of its name [default: the first]
    #[arg(long, value_name = "NAME")]
    pub input: Option<String>,
    /// The input of the interface that the mic is plugged into, from 1
    #[arg(long, value_name = "NUMBER", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    pub channel: u16,
    /// The keyboard: a JACK port or a device, or a part of its name [default: the first]
    #[arg(long, value_name = "NAME")]
    pub midi: Option<String>,
    /// The system's output device. Under JACK, the first two playback ports are used
    #[arg(long, value_name = "NAME")]
    pub output: Option<String>,
    /// The sample rate of the system's output device [default: its own]
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(8000..=384_000))]
    pub rate: Option<u32>,
    /// The system's block length, or the nearest that a device offers. Raise it if the sound breaks up
    #[arg(long, value_name = "SAMPLES", default_value_t = 256, value_parser = value_parser!(u32).range(16..=8192))]
    pub block: u32,
}

fn product() -> impl TypedValueParser<Value = &'static Product> {
    PossibleValuesParser::new(PRODUCTS.iter().filter_map(|product| product.rig_name)).try_map(|name| {
        PRODUCTS.iter().find(|product| product.rig_name == Some(&name)).ok_or("no such effect")
    })
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Backend {
    Jack,
    System,
}

/// The index of the one of `names` that `wanted` is, or else is a part of.
pub fn find_name(what: &str, names: &[String], wanted: &str) -> Result<usize> {
    let partly = || names.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase()));
    let found = names.iter().position(|name| name == wanted).or_else(partly);
    found.with_context(|| format!("there is no {what} called '{wanted}'. There are: {names:?}"))
}
