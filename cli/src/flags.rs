//! Flags and value parsers that the subcommands share.

use std::ffi::OsString;
use std::path::Path;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dsp_core::{Limits, Scale, ScaleKind};
pub use sidelobe_controls::text::number;
use sidelobe_controls::{EffectKind, Product};

use crate::audio::{Container, Encoding, Metadata, Reader, Spec, Writer};
use crate::progress;

/// Reads `--mode`, which names one of an effect's plugins.
pub fn product_of(effect: EffectKind) -> impl TypedValueParser<Value = &'static Product> {
    let value = |it: &Product| {
        PossibleValue::new(it.mode_name).help(format!("The engine and defaults of {}", it.name))
    };
    PossibleValuesParser::new(effect.products().map(value))
        .try_map(move |name| effect.products().find(|it| it.mode_name == name).ok_or("no such mode"))
}

#[derive(Args)]
pub struct FreezeFlags {
    /// Hold the sound at this time, or the first sound, to the end
    #[arg(long, value_name = "SECONDS", num_args = 0..=1, require_equals = true, default_missing_value = "0")]
    #[arg(value_parser = |text: &str| number(text, 0.0f64, 1e6), help_heading = "Freeze")]
    freeze: Option<f64>,
    /// Turns Freeze off, as after a preset
    #[arg(long, overrides_with = "freeze", help_heading = "Freeze")]
    pub no_freeze: bool,
}

impl FreezeFlags {
    pub fn is_given(&self) -> bool {
        self.freeze.is_some()
    }

    pub fn frame(&self, sample_rate: u32) -> Option<u64> {
        self.freeze.map(|seconds| (seconds * f64::from(sample_rate)) as u64)
    }
}

/// Writes `-.5` as `-0.5`, as clap would take it for flags.
pub fn complete_fractions(words: &mut [std::ffi::OsString]) {
    for word in words.iter_mut().take_while(|word| *word != "--") {
        if let Some(digits) =
            word.to_str().filter(|it| it.parse::<f64>().is_ok()).and_then(|it| it.strip_prefix("-."))
        {
            *word = format!("-0.{digits}").into();
        }
    }
}

/// A number after `--freeze` that names no file, and would be taken for one.
pub fn stray_freeze_time(words: &[OsString]) -> Option<&str> {
    let next = words.windows(2).find(|pair| pair[0] == "--freeze")?[1].to_str()?;
    (next.parse::<f64>().is_ok_and(|time| time >= 0.0) && !Path::new(next).exists()).then_some(next)
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct FileFlags {
    /// The sample format [default: the input's, or float for bands and layers. At most 24 bits in FLAC]
    #[arg(long)]
    bits: Option<Encoding>,
    /// Round to 8 or 16 bits with no dither
    #[arg(long)]
    no_dither: bool,
    /// Leave out the input's tags, cover art, markers, loops, time stamp and speaker positions
    #[arg(long)]
    no_metadata: bool,
}

impl FileFlags {
    /// What is to be carried over from `reader`.
    pub fn metadata_of(&self, reader: &Reader) -> Metadata {
        if self.no_metadata {
            return Metadata::default();
        }
        if reader.metadata().is_incomplete {
            progress::warn(format_args!("some metadata of {} is too large, and is left out", reader.name()));
        }
        reader.metadata().clone()
    }

    /// `usual` is what is written unless the flags or the file's type say otherwise.
    pub fn create<'a>(
        &self,
        path: &Path,
        usual: Spec,
        metadata: Metadata,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> anyhow::Result<Writer> {
        // Few programs read deeper FLAC.
        let too_deep =
            usual.encoding.bytes() > 3 && Container::of(path).is_ok_and(|it| it == Container::Flac);
        let encoding = self.bits.unwrap_or(if too_deep { Encoding::Int24 } else { usual.encoding });
        Writer::create(path, Spec { encoding, ..usual }, !self.no_dither, metadata, inputs)
    }
}

/// `--key` with no `--scale` means major, unless a preset has a scale of its own.
pub fn imply_major(scale: &mut Scale, has_flag: impl Fn(&str) -> bool) {
    if has_flag("key") && !has_flag("scale") && scale.kind == ScaleKind::Chromatic {
        scale.kind = ScaleKind::Major;
    }
}

pub fn effect() -> impl TypedValueParser<Value = EffectKind> {
    PossibleValuesParser::new(EffectKind::ALL.iter().map(|effect| effect.id())).try_map(|id| {
        EffectKind::ALL.iter().copied().find(|effect| effect.id() == id).ok_or("no such effect")
    })
}

/// Lets a flag that was given override a default.
pub fn set<T>(value: &mut T, flag: Option<impl Into<T>>) {
    if let Some(flag) = flag {
        *value = flag.into();
    }
}

pub fn within(limits: Limits) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| number(text, limits.min, limits.max)
}

/// Reads a percentage, with or without its sign, as a share.
pub fn percent(limits: Limits) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| Ok(number(text.trim().trim_end_matches('%'), 100.0 * limits.min, 100.0 * limits.max)? / 100.0)
}

pub fn whole(min: i32, max: i32) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| match number(text, min as f32, max as f32)? {
        value if value.fract() == 0.0 => Ok(value),
        _ => Err("expected a whole number".into()),
    }
}
