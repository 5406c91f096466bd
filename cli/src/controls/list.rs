//! `sidelobe controls`

use std::io::Write;

use anyhow::Result;
use clap::Args;
use sidelobe_controls::{Control, EffectKind, Kind};

use crate::flags::effect;

/// List an effect's controls, as --set and presets spell them
#[derive(Args)]
#[command(after_help = "Examples:
  sidelobe controls splitter
  sidelobe split mix.wav bands --set gain_3=-6 --set mute_10=true --mix-to out.wav")]
pub struct ListControls {
    #[arg(value_parser = effect())]
    effect: EffectKind,
}

impl ListControls {
    pub fn run(&self) -> Result<()> {
        let mut out = std::io::stdout().lock();
        for control in self.effect.controls() {
            writeln!(out, "{} = {}\n    {}", control.id, values(control), control.help)?;
        }
        Ok(())
    }
}

fn values(control: &Control) -> String {
    let (min, max) = control.range();
    match &control.kind {
        Kind::Number(number) if number.unit.shown_per_stored() == 1.0 => {
            format!("{min} to {max}{}", number.unit.suffix())
        }
        Kind::Whole { naming: Some(_), .. } => {
            format!("{min} to {max} ({} to {})", control.spell(min), control.spell(max))
        }
        Kind::Number(_) | Kind::Whole { .. } => format!("{min} to {max}"),
        Kind::Switch => "true, false".into(),
        Kind::Choice(choices) => choices.ids.join(", "),
    }
}
