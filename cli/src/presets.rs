//! `--preset`, and `sidelobe presets`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::Args;
use sidelobe_controls::{EffectKind, Library, Preset};

use crate::flags::effect;

#[derive(Args)]
pub struct PresetFlag {
    /// Start from a preset, which other flags then override. `sidelobe presets` lists the names
    #[arg(long, value_name = "NAME|FILE")]
    preset: Option<PathBuf>,
}

impl PresetFlag {
    pub fn is_given(&self) -> bool {
        self.preset.is_some()
    }

    pub fn file(&self) -> Option<&Path> {
        self.preset.as_deref().filter(|path| path.is_file())
    }

    pub fn load(&self, effect: EffectKind) -> Result<Option<Preset>> {
        let Some(path) = &self.preset else { return Ok(None) };
        let library = Library::new(effect);
        let name = path.to_string_lossy();
        let is_path = path.components().count() > 1 || path.extension().is_some_and(|it| it == "toml");
        // A name wins over a file, so that an audio file called "robot" is not taken for a preset.
        let preset = if library.has(&name) {
            library.load(&name)?
        } else if is_path || path.is_file() {
            Preset::read(path, effect)?
        } else {
            bail!(
                "there is no {0} preset '{name}', nor such a file; `sidelobe presets {0}` lists them",
                effect.id()
            )
        };
        Ok(Some(preset))
    }
}

/// List the presets
#[derive(Args)]
#[command(after_help = "Examples:
  sidelobe presets vocoder
  sidelobe vocode voice.wav out.wav --preset minor-choir")]
pub struct ListPresets {
    /// Only this effect's
    #[arg(value_parser = effect())]
    effect: Option<EffectKind>,
}

impl ListPresets {
    pub fn run(&self) -> Result<()> {
        let mut out = std::io::stdout().lock();
        for &effect in EffectKind::ALL.iter().filter(|&&it| self.effect.is_none_or(|asked| asked == it)) {
            let library = Library::new(effect);
            writeln!(out, "{}", effect.id())?;
            for listed in &library.factory {
                writeln!(out, "  {:<20}{}", listed.name, listed.about)?;
            }
            if let Ok(folder) = library.folder() {
                writeln!(out, "  Yours, in {}:", folder.display())?;
            }
            library.user_names().iter().try_for_each(|name| writeln!(out, "    {name}"))?;
            writeln!(out)?;
        }
        Ok(())
    }
}
