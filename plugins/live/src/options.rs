//! The user's choices, from the flags or from the window.

use anyhow::{Context, Result};
use clap::builder::PossibleValuesParser;
use clap::{Parser, ValueEnum, value_parser};
use serde::{Deserialize, Serialize};
use sidelobe_controls::Product;
use sidelobe_controls::products::{PRODUCTS, VOCODER_LIVE};

const USUAL_BLOCK: u32 = 256;

/// Play a live plugin with a mic and a MIDI keyboard.
#[derive(Parser, Clone, Default, PartialEq, Serialize, Deserialize)]
#[command(name = "sidelobe-live", version)]
#[serde(default)]
pub struct Options {
    /// Plays this at once, with the mic open, and remembers nothing [default: the rig as you left it]
    #[arg(value_parser = PossibleValuesParser::new(products().filter_map(|product| product.rig_name)))]
    pub effect: Option<String>,
    /// [default: JACK if it is running, and otherwise the system's audio]
    #[arg(long)]
    pub backend: Option<Backend>,
    /// The mic: a JACK port or a device, or a part of its name [default: the first]
    #[arg(long, value_name = "NAME")]
    pub input: Option<String>,
    /// The input of the interface that the mic is plugged into, from 1 [default: 1]
    #[arg(long, value_name = "NUMBER", value_parser = value_parser!(u16).range(1..))]
    pub channel: Option<u16>,
    /// Another of its inputs, with the vocoder's carrier or the chords for the harmonies
    #[arg(long, value_name = "NUMBER", value_parser = value_parser!(u16).range(1..))]
    pub second_channel: Option<u16>,
    /// The keyboard: a JACK port or a device, or a part of its name [default: the first]
    #[arg(long, value_name = "NAME")]
    pub midi: Option<String>,
    /// The system's output device. Under JACK, the first two playback ports are used
    #[arg(long, value_name = "NAME")]
    pub output: Option<String>,
    /// The sample rate of the system's output device [default: its own]
    #[arg(long, value_name = "HZ", value_parser = value_parser!(u32).range(8000..=384_000))]
    pub rate: Option<u32>,
    /// The system's block length, or the nearest that a device offers. Raise it if the sound breaks up [default: 256]
    #[arg(long, value_name = "SAMPLES", value_parser = value_parser!(u32).range(16..=8192))]
    pub block: Option<u32>,
}

impl Options {
    /// Those that these leave open are taken from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            effect: self.effect.or(other.effect),
            backend: self.backend.or(other.backend),
            input: self.input.or(other.input),
            channel: self.channel.or(other.channel),
            second_channel: self.second_channel.or(other.second_channel),
            midi: self.midi.or(other.midi),
            output: self.output.or(other.output),
            rate: self.rate.or(other.rate),
            block: self.block.or(other.block),
        }
    }

    pub fn product(&self) -> &'static Product {
        products().find(|product| product.rig_name == self.effect.as_deref()).unwrap_or(&VOCODER_LIVE)
    }

    /// The mic's and the second input's, from 1.
    pub fn channels(&self) -> (u16, Option<u16>) {
        (self.channel.unwrap_or(1).max(1), self.second_channel.filter(|&number| number > 0))
    }

    pub fn block(&self) -> u32 {
        self.block.unwrap_or(USUAL_BLOCK)
    }
}

/// Those that the rig plays.
pub fn products() -> impl Iterator<Item = &'static Product> {
    PRODUCTS.iter().filter(|product| product.rig_name.is_some())
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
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
