//! `sidelobe analyze key`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use sidelobe_controls::note_names::NAMES;

use super::table::{Cell, Table};
use crate::audio::Reader;
use crate::listen::{kind_name, listen};
use crate::progress;

/// The rest are never worth trying.
const LISTED: usize = 5;

#[derive(Args)]
pub struct FindKey {
    /// A voice, a backing or a mix
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Print a JSON array in place of CSV
    #[arg(long)]
    json: bool,
}

impl FindKey {
    pub fn run(&self) -> Result<()> {
        let reader = Reader::open(&self.input)?;
        let name = reader.name().to_owned();
        let keys = listen(reader, None, true, false)?.keys;
        if keys.is_empty() {
            progress::warn(format_args!(
                "{name} has no key to find: it holds too few steady notes, or all twelve"
            ));
        }
        let mut table =
            Table::new([("key", 0), ("scale", 0), ("confidence", 3), ("reference_hz", 1)], self.json);
        for key in keys.iter().take(LISTED) {
            table.cells([
                Cell::Word(NAMES[usize::from(key.scale.root)]),
                Cell::Word(kind_name(key.scale.kind)),
                Cell::Number(Some(key.confidence.into())),
                Cell::Number(Some(key.scale.reference_hz.into())),
            ])?;
        }
        Ok(table.finish()?)
    }
}
