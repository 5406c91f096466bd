//! `sidelobe tune`: a first pass finds the notes and the key, and the second moves each note as a whole.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use dsp_core::ScaleKind;
use dsp_core::shift::{CorrectTo, HarmonyMode, Method, NoteEdit, NotePlan, ShiftParams, Style};
use sidelobe_controls::note_table::{self, Row};
use sidelobe_controls::products::TUNE;
use sidelobe_offline as offline;

use super::settings::PitchFlags;
use super::time::MethodFlag;
use super::{check_for_stretcher, moved_notes, only_in_plugins, widened};
use crate::audio::Reader;
use crate::batch::{Destination, Files};
use crate::flags::FileFlags;
use crate::listen::{listen, take_key};
use crate::midi::warn_if_late;
use crate::progress;

/// Tune a singer, note by note
///
/// It finds the notes and the key, and moves each note as a whole, with its scoop and its vibrato. The defaults are
/// those of Sidelobe Tune, which the lines below give after "tune".
#[derive(Args)]
#[command(after_help = "Examples:
  sidelobe tune vocal.wav tuned.wav
  sidelobe tune vocal.wav tuned.wav --key A --scale minor --amount 70 --vibrato 50
  sidelobe analyze notes vocal.wav > notes.csv
  sidelobe tune vocal.wav tuned.wav --notes-from notes.csv --amount 0")]
pub struct Tune {
    #[command(flatten)]
    files: Files,
    /// The table of `analyze notes`, with each note's target, amount, drift, vibrato, formant, gain or start filled in
    #[arg(long, value_name = "FILE.csv")]
    notes_from: Option<PathBuf>,
    /// voice, or spectral for a take with reverb [default: voice]
    #[arg(long, hide_possible_values = true)]
    method: Option<MethodFlag>,
    #[command(flatten)]
    pitch: PitchFlags,
    #[command(flatten)]
    file: FileFlags,
}

impl Tune {
    pub fn run(&self) -> Result<()> {
        let mut params = self.pitch.unchecked_params(&TUNE, self.method)?;
        let is_known =
            matches!(params.method, Method::Locked | Method::Voice) && self.method != Some(MethodFlag::Snt);
        ensure!(is_known, "tune has only --method voice and --method spectral");
        ensure!(self.pitch.map().is_none(), "tune takes no map; give a note its pitch with --notes-from");
        ensure!(
            self.notes_from.is_none() || !self.files.is_batch(),
            "--notes-from is for one take, not for --out-dir"
        );
        let tuning = &mut params.transposition.tuning;
        let plays_melody = self.pitch.midi.path.is_some()
            && tuning.harmony_mode_in_force() != HarmonyMode::Chord
            && (!tuning.follows_backing || self.pitch.band.backing.is_some());
        if plays_melody && !self.pitch.controls.has_flag("correct") {
            tuning.correct_to = CorrectTo::Notes;
        }
        self.pitch.check_tuning(tuning)?;
        self.pitch.controls.warn_of_unused(&TUNE, &params, only_in_plugins);
        let table = self.notes_from.as_deref().map(note_table::read).transpose()?;
        table
            .iter()
            .flat_map(|table| &table.warnings)
            .for_each(|text| progress::warn(format_args!("{text}")));
        let rows = table.map(|table| table.rows);
        self.files.each(Destination::File, |input, out| self.run_on(input, out, params, rows.as_deref()))
    }

    /// Whether the key is needed, and the flags leave it open.
    fn wants_key(&self, params: &ShiftParams) -> bool {
        let (controls, tuning) = (&self.pitch.controls, &params.transposition.tuning);
        let corrects = tuning.correct_to == CorrectTo::Scale && tuning.amount > 0.0;
        let is_chromatic = controls.sets("scale") && tuning.scale.kind == ScaleKind::Chromatic;
        let is_given = controls.sets("key")
            || is_chromatic
            || self.pitch.lists_notes()
            || tuning.custom_scale.is_some()
            || controls.preset_file().is_some();
        controls.wants_key() || (corrects || tuning.harmony_mode == HarmonyMode::Scale) && !is_given
    }

    fn run_on(&self, input: &Path, out: &Path, mut params: ShiftParams, rows: Option<&[Row]>) -> Result<()> {
        let reader = Reader::open_for_two_passes(input)?;
        let spec = widened(reader.spec(), &params);
        let score = self.pitch.score(spec.sample_rate, &params.transposition.tuning)?;
        let time_map =
            moved_notes::time_map(rows.unwrap_or_default(), spec.sample_rate).with_context(|| {
                format!("cannot use {}", self.notes_from.as_deref().unwrap_or(input).display())
            })?;
        let mut metadata = self.file.metadata_of(&reader);
        if let Some(map) = &time_map {
            check_for_stretcher(&params)?;
            metadata.stretch(|frame| map.place(frame), 1.0);
        }
        if !params.output.bypass && params.output.mix > 0.0 {
            metadata.transpose(params.transposition.semitones.into());
        }
        let inputs = || self.pitch.inputs().chain(self.notes_from.as_deref()).chain([input]);
        let create = |path: &Path, spec| self.file.create(path, spec, metadata.clone(), inputs());
        let output = create(out, spec)?;

        let (wants_key, settings) = (self.wants_key(&params), &mut params.transposition);
        let wants_notes = rows.is_none() && settings.tuning.style == Style::Natural;
        let heard = listen(reader.reopen()?, wants_notes.then_some(settings.tuning.range), wants_key, false)?;
        if wants_key {
            let keeps_kind = self.pitch.controls.keeps_scale(&settings.tuning.scale);
            take_key(&heard.keys, reader.name(), &mut settings.tuning.scale, keeps_kind, settings.semitones);
        }
        if wants_notes && heard.notes.is_empty() {
            progress::warn(format_args!(
                "{} has no notes to tune: it needs one voice or instrument",
                reader.name()
            ));
        }
        let edits: Vec<NoteEdit> = match rows {
            Some(rows) => rows.iter().map(|row| row.edit).collect(),
            None => heard.notes.into_iter().map(NoteEdit::new).collect(),
        };
        let plan = (wants_notes || rows.is_some()).then(|| NotePlan::new(&edits));
        let job = offline::Shift {
            sample_rate: spec.sample_rate as f32,
            mode: TUNE.mode(),
            params,
            pitch_map: &[],
            plan: plan.as_ref(),
            freeze_at: None,
            notes: &score,
            time_map: time_map.as_ref(),
            is_loop: false,
        };
        let frames = self.pitch.band.render(&job, (input, reader.with_progress()), output, create)?;
        warn_if_late(&score, frames, spec.sample_rate);
        let end_s = frames as f64 / f64::from(spec.sample_rate);
        if let Some(row) = rows.into_iter().flatten().find(|row| row.edit.note.onset_s >= end_s) {
            progress::warn(format_args!(
                "the note of line {} begins after the audio ends, at {end_s:.2} s",
                row.line
            ));
        }
        Ok(())
    }
}
