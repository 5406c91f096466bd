//! The file in which the rig remembers its choices and each effect's sound.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use sidelobe_controls::text;
use sidelobe_plugin::standalone;

use crate::connection::Session;
use crate::options::Options;
use crate::rack::Rack;

const FORMAT: u32 = 1;
/// A stage can lose its power, so saving does not wait for the end.
const SAVE_EVERY: Duration = Duration::from_secs(1);

#[derive(PartialEq, Serialize, Deserialize)]
struct Contents {
    sidelobe_rig: u32,
    choices: Options,
    muted: bool,
    /// Each effect's state, by its name in the rig.
    sounds: BTreeMap<String, BTreeMap<String, String>>,
}

pub struct SavedRig {
    /// `None` if the file is there and cannot be read. It is then left as it is.
    path: Option<PathBuf>,
    written: Option<Contents>,
    looked_at: Instant,
}

impl SavedRig {
    /// Restores what the session's flags leave open. With nothing to restore, the rig is muted.
    pub fn open(session: &Session, rack: &Rack) -> Self {
        session.signals.is_muted.store(true, Relaxed);
        let restored = restore(session, rack).inspect_err(|error| warn(session, error));
        Self { path: restored.ok(), written: None, looked_at: Instant::now() }
    }

    pub fn update(&mut self, session: &Session, rack: &Rack, is_last: bool) {
        let Some(path) = self.path.as_ref().filter(|_| is_last || self.looked_at.elapsed() >= SAVE_EVERY)
        else {
            return;
        };
        self.looked_at = Instant::now();
        let sounds = rack
            .0
            .iter()
            .filter_map(|it| Some((it.product.rig_name?.into(), standalone::save(&it.shared, it.effect))));
        let choices = session.status().options.clone();
        let contents = Contents {
            sidelobe_rig: FORMAT,
            choices,
            muted: session.signals.is_muted.load(Relaxed),
            sounds: sounds.collect(),
        };
        if self.written.as_ref() != Some(&contents) {
            let write = || -> Result<()> {
                path.parent().map(fs::create_dir_all).transpose()?;
                Ok(text::write(path, &serde_json::to_vec_pretty(&contents)?)?)
            };
            if let Err(error) = write() {
                warn(session, &error.context(format!("cannot write {}", path.display())));
            }
            self.written = Some(contents);
        }
    }
}

/// Returns the file's path, also if there is no file yet.
fn restore(session: &Session, rack: &Rack) -> Result<PathBuf> {
    let path = dirs::config_dir().context("your home folder is unknown")?.join("sidelobe").join("live.json");
    let read = || -> Result<()> {
        let contents: Contents = serde_json::from_slice(&fs::read(&path)?)?;
        ensure!(contents.sidelobe_rig <= FORMAT, "it is from a later release");
        for unit in &rack.0 {
            let fields = unit.product.rig_name.and_then(|name| contents.sounds.get(name));
            fields.map(|fields| standalone::load(&unit.shared, unit.effect, fields)).transpose()?;
        }
        session.signals.is_muted.store(contents.muted, Relaxed);
        let options = &mut session.status().options;
        *options = options.clone().or(contents.choices);
        Ok(())
    };
    if path.exists() {
        read().with_context(|| format!("cannot read {}. Mend it or delete it", path.display()))?;
    }
    Ok(path)
}

fn warn(session: &Session, error: &anyhow::Error) {
    let warning = format!("Nothing is remembered: {error:#}");
    eprintln!("{warning}");
    session.status().warning = Some(warning);
}
