//! `sidelobe analyze notes`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use dsp_core::analysis::VoiceRange;
use dsp_core::shift::NoteEdit;
use sidelobe_controls::{melody_file, note_table};

use super::common::Common;
use super::f0::range_parser;
use super::plot::Picture;
use super::table::Table;
use crate::audio::Reader;
use crate::listen::{Heard, listen};
use crate::staging::{Staged, cannot_write};

#[derive(Args)]
pub struct Notes {
    #[command(flatten)]
    common: Common,
    /// The pitches that are searched
    #[arg(long, value_name = "RANGE", default_value = "auto", value_parser = range_parser())]
    voice_range: VoiceRange,
    /// Also write the notes as a MIDI file, at 120 beats a minute
    #[arg(long, value_name = "FILE.mid")]
    midi_to: Option<PathBuf>,
}

impl Notes {
    pub fn run(&self) -> Result<()> {
        let reader = Reader::open(&self.common.input)?;
        let picture = Picture::requested(&self.common)?;
        let midi_file = self.midi_to.as_deref().map(|path| self.stage_midi(path)).transpose()?;
        let Heard { notes, curve, .. } = listen(reader, Some(self.voice_range), false, picture.is_some())?;

        // It comes first, as the table's reader may leave early.
        if let Some((file, path)) = midi_file.zip(self.midi_to.as_deref()) {
            file.file().write_all(&melody_file(&notes, None)).with_context(|| cannot_write(path))?;
            Staged::commit([file])?;
        }
        picture.map(|picture| picture.draw_notes(&notes, &curve)).transpose()?;
        let mut table = Table::beside_plot(note_table::COLUMNS, &self.common);
        notes.iter().try_for_each(|&note| table.row(note_table::row(&NoteEdit::new(note))))?;
        Ok(table.finish()?)
    }

    fn stage_midi(&self, path: &Path) -> Result<Staged> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        ensure!(extension == "mid" || extension == "midi", "{}: end the name in .mid", cannot_write(path));
        Staged::new(path, [&*self.common.input])
    }
}
