//! Where presets come from: those built in, and the user's folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{Preset, file};
use crate::{EffectKind, Product, Values};

const INIT: &str = "Init";
const EXTENSION: &str = "toml";
/// Leaves room for the extension within the 255 bytes of a file name.
const MAX_NAME_CHARS: usize = 60;
/// What Windows or another system cannot have in a file name. Presets are passed between systems.
const FORBIDDEN: &str = "/\\:*?\"<>|";

pub struct Factory {
    pub name: String,
    pub about: String,
    pub preset: Preset,
    /// It still loads by its name, but is in no list.
    pub is_superseded: bool,
}

/// The first has the values of a new instance.
pub fn factory(effect: EffectKind) -> Vec<Factory> {
    let mut presets = read_factory(effect).expect("the tests read these");
    // Default is frozen like any released preset, so it falls behind once a new control starts elsewhere.
    if !presets[0].preset.values.is_empty() {
        presets.insert(0, init(effect, Values::new()));
    }
    presets
}

fn init(effect: EffectKind, values: Values) -> Factory {
    let (preset, about) = (Preset { effect, values, scala: None }, "As a new instance starts".into());
    Factory { name: INIT.into(), about, preset, is_superseded: false }
}

fn read_factory(effect: EffectKind) -> Result<Vec<Factory>> {
    let text = effect.factory_presets();
    let mut tables: Vec<_> = file::table(text)?.into_iter().collect();
    tables.sort_by_key(|(name, _)| name.span().start);
    let mut presets = Vec::new();
    for (name, table) in tables {
        let mut table = table.get_ref().as_table().context("not a table")?.clone();
        let about = table.remove("about").and_then(|about| Some(about.get_ref().as_str()?.to_owned()));
        let format = table.remove("format").and_then(|format| file::number(format.get_ref())).unwrap_or(1.0);
        presets.push(Factory {
            name: name.get_ref().to_string(),
            is_superseded: table.remove("superseded").is_some(),
            about: about.context("no description")?,
            preset: Preset::migrated(effect, format as u32, file::values(text, &table, effect)?),
        });
    }
    Ok(presets)
}

/// One effect's presets.
pub struct Library {
    effect: EffectKind,
    /// Those that are listed.
    pub factory: Vec<Factory>,
    superseded: Vec<Factory>,
    folder: Option<PathBuf>,
    product: Option<&'static Product>,
}

impl Library {
    /// With the user's presets in the platform's usual place.
    pub fn new(effect: EffectKind) -> Self {
        let root = match std::env::consts::OS {
            "macos" => dirs::home_dir().map(|home| home.join("Library/Audio/Presets/Sidelobe")),
            "windows" => dirs::data_dir().map(|data| data.join("Sidelobe").join("Presets")),
            _ => dirs::data_dir().map(|data| data.join("sidelobe/presets")),
        };
        Self::in_folder(effect, root.map(|root| root.join(effect.id())))
    }

    pub fn in_folder(effect: EffectKind, folder: Option<PathBuf>) -> Self {
        let (superseded, factory) = factory(effect).into_iter().partition(|it| it.is_superseded);
        Self { effect, factory, superseded, folder, product: None }
    }

    /// For one plugin. If that starts elsewhere than its effect, it has an Init of its own.
    #[must_use]
    pub fn of(mut self, product: &'static Product) -> Self {
        let starts = product.starts_at.iter().filter(|(id, _)| product.has(id));
        let values: Values = starts.map(|&(id, value)| (id.into(), value)).collect();
        if !values.is_empty() {
            self.factory.retain(|listed| listed.name != INIT);
            self.factory.insert(0, init(self.effect, values));
        }
        Self { product: Some(product), ..self }
    }

    pub fn folder(&self) -> Result<&Path> {
        self.folder.as_deref().context("your home folder is unknown")
    }

    /// In alphabetical order.
    pub fn user_names(&self) -> Vec<String> {
        let entries = self.folder.iter().flat_map(|folder| folder.read_dir()).flatten().flatten();
        let name = |file: String| Some(file.strip_suffix(EXTENSION)?.strip_suffix('.')?.to_owned());
        let names = entries.filter_map(|entry| name(entry.file_name().into_string().ok()?));
        let mut names: Vec<_> = names.filter(|name| !name.starts_with('.')).collect();
        names.sort_by_key(|name| name.to_lowercase());
        names
    }

    /// The file of the user's preset of this name, in any case, if there is one.
    pub fn user_file(&self, name: &str) -> Option<PathBuf> {
        let names = self.user_names();
        let exact = names.iter().find(|known| *known == name);
        let found = exact.or_else(|| names.iter().find(|known| same_name(known, name)))?;
        Some(self.folder.as_ref()?.join(format!("{found}.{EXTENSION}")))
    }

    /// The user's come first, so that a new factory preset never hides one of them.
    pub fn load(&self, name: &str) -> Result<Preset> {
        let preset = match (self.user_file(name), self.built_in(name)) {
            (Some(path), _) => Preset::read(&path, self.effect)?,
            (None, Some(found)) => found.preset.clone(),
            (None, None) => bail!("there is no {} preset '{name}'", self.effect.id()),
        };
        Ok(self.product.into_iter().fold(preset, Preset::completed))
    }

    pub fn has(&self, name: &str) -> bool {
        self.built_in(name).is_some() || self.user_file(name).is_some()
    }

    /// On a command line, hard-tune is easier to type than "Hard Tune".
    fn built_in(&self, name: &str) -> Option<&Factory> {
        let spaced = |name: &str| name.replace(['-', '_'], " ");
        self.factory
            .iter()
            .chain(&self.superseded)
            .find(|known| same_name(&spaced(&known.name), &spaced(name)))
    }

    /// Replaces the user's preset of this name, whole or not at all.
    pub fn save(&self, name: &str, preset: &Preset) -> Result<()> {
        let folder = self.folder()?;
        let existing = self.user_file(name);
        if existing.is_none() {
            self.check_name(name)?;
        }
        let path = existing.unwrap_or_else(|| folder.join(format!("{name}.{EXTENSION}")));
        std::fs::create_dir_all(folder)
            .and_then(|()| crate::text::write(&path, preset.to_text().as_bytes()))
            .with_context(|| format!("cannot write {}", path.display()))
    }

    pub fn delete(&self, name: &str) -> Result<()> {
        let path = self.user_file(name).with_context(|| format!("you have no preset '{name}'"))?;
        std::fs::remove_file(&path).with_context(|| format!("cannot delete {}", path.display()))
    }

    fn check_name(&self, name: &str) -> Result<()> {
        let device = name.split('.').next().unwrap_or_default().to_uppercase();
        let numbered = device.strip_suffix(|digit: char| digit.is_ascii_digit());
        ensure!(
            (1..=MAX_NAME_CHARS).contains(&name.chars().count()),
            "a name has 1 to {MAX_NAME_CHARS} characters"
        );
        ensure!(!name.starts_with('.'), "a name cannot start with a dot");
        ensure!(
            !name.contains(|c: char| c.is_control() || FORBIDDEN.contains(c)),
            "a name cannot hold any of {FORBIDDEN}"
        );
        ensure!(
            !matches!(&*device, "CON" | "PRN" | "AUX" | "NUL") && !matches!(numbered, Some("COM" | "LPT")),
            "Windows keeps the name '{name}' for a device"
        );
        ensure!(self.built_in(name).is_none(), "'{name}' is a factory preset; choose another name");
        Ok(())
    }
}

fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_user_preset_is_saved_replaced_and_deleted() {
        let home = tempfile::tempdir().unwrap();
        let library = Library::in_folder(EffectKind::Pitch, Some(home.path().join("not yet/made")));
        let [first, second] = [1, 2].map(|index| &library.factory[index].preset);
        library.save("Chœur v1.2", first).unwrap();
        library.save("CHŒUR V1.2", second).unwrap();
        assert_eq!(library.user_names(), ["Chœur v1.2"]);
        assert_eq!(library.folder().unwrap().read_dir().unwrap().count(), 1);
        assert_eq!(library.load("chœur v1.2").unwrap(), *second);
        library.delete("Chœur v1.2").unwrap();
        assert!(library.load("Chœur v1.2").is_err());
    }

    #[test]
    fn a_superseded_preset_leaves_the_list_and_still_loads() {
        let library = Library::in_folder(EffectKind::Vocoder, None);
        assert!(library.factory.iter().all(|listed| listed.name != "Talking Bass"));
        assert_eq!(library.load("talking-bass").unwrap().values["band_gain_1"], 9.0);
    }

    #[test]
    fn a_name_stays_a_name() {
        let home = tempfile::tempdir().unwrap();
        let library = Library::in_folder(EffectKind::Pitch, Some(home.path().join("pitch")));
        for name in
            ["", "../up", "a/b", "a\\b", ".hidden", "nul", "com1.x", "a\nb", "default", &"x".repeat(61)]
        {
            assert!(library.save(name, &library.factory[1].preset).is_err(), "{name}");
        }
        assert_eq!(home.path().read_dir().unwrap().count(), 0);
    }
}
