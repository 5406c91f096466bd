//! The shifter's controls, and the flags with a syntax of their own that set them.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::shift::{CorrectTo, Harmony, HarmonyMode, ShiftParams, Transposition, Tuning};
use dsp_core::{Limits, ScaleKind};
use sidelobe_controls::{Product, Scala, note_names};

use super::band::BandFlags;
use super::rubber_band::RubberBandFlags;
use super::time::MethodFlag;
use crate::controls::{ControlFlags, warn_of_no_effect};
use crate::flags::{FreezeFlags, imply_major, number, percent, set, within};
use crate::maps::Unit;
use crate::midi::{MidiFlags, Score};
use crate::progress;

#[derive(Args)]
pub struct PitchFlags {
    #[command(flatten)]
    pub controls: ControlFlags<ShiftParams>,
    /// Added to --semitones, -1200 to 1200
    #[arg(long, value_parser = |text: &str| number(text, -1200.0f32, 1200.0), help_heading = "Lead")]
    cents: Option<f32>,
    /// Lines of "FRAME SEMITONES": from that input frame on, add that to the shift
    #[arg(long, value_name = "FILE", help_heading = "Lead")]
    pitchmap: Option<PathBuf>,
    /// Add a voice at an interval from the lead, with a level [default: -6], a pan from -100 to 100, and a formant
    /// shift in semitones. Up to four, in place of a preset's. A pan makes a mono file stereo
    #[arg(long, value_name = "SEMITONES[,DB[,PAN[,FORMANT]]]", allow_hyphen_values = true, value_parser = harmony)]
    #[arg(help_heading = "Tuning")]
    harmony: Vec<Harmony>,
    /// Turns off a preset's voices. --no-harmony-1 to --no-harmony-4 turn off one
    #[arg(long, overrides_with = "harmony", help_heading = "Tuning")]
    no_harmony: bool,
    #[command(flatten)]
    pub freeze: FreezeFlags,
    #[command(flatten)]
    pub midi: MidiFlags,
    #[command(flatten)]
    pub band: BandFlags,
    /// The scale, note by note, as in C,E,F#. With --scala, the notes of it that stay
    #[arg(long, value_name = "NOTES", value_parser = note_names::pitch_classes, help_heading = "Notes")]
    notes: Option<[bool; 12]>,
    /// The scale from a Scala file, whose 1/1 is --key, or from an .ascl
    #[arg(long, value_name = "FILE.scl", help_heading = "Notes")]
    scala: Option<PathBuf>,
    /// A Scala keyboard mapping for --scala, which sets its frequencies, its notes and the MIDI keys' pitches
    #[arg(long, value_name = "FILE.kbm", conflicts_with = "no_scala", help_heading = "Notes")]
    kbm: Option<PathBuf>,
    /// Drops a preset's Scala tuning
    #[arg(long, overrides_with = "scala", help_heading = "Notes")]
    no_scala: bool,
    #[command(flatten)]
    pub rubber_band: RubberBandFlags,
}

fn harmony(text: &str) -> Result<Harmony, String> {
    let mut harmony = Transposition::default().harmonies[0];
    let mut parts = text.splitn(4, [',', ':']);
    harmony.on = true;
    set(&mut harmony.semitones, parts.next().map(within(Transposition::SEMITONES)).transpose()?);
    set(&mut harmony.level_db, parts.next().map(within(Harmony::LEVEL_DB)).transpose()?);
    set(&mut harmony.pan, parts.next().map(percent(Limits::PAN)).transpose()?);
    set(
        &mut harmony.formant_semitones,
        parts.next().map(within(Transposition::FORMANT_SEMITONES)).transpose()?,
    );
    Ok(harmony)
}

impl PitchFlags {
    pub fn params(&self, product: &Product, method: Option<MethodFlag>) -> Result<ShiftParams> {
        let params = self.unchecked_params(product, method)?;
        self.check_tuning(&params.transposition.tuning)?;
        Ok(params)
    }

    /// They still need [`check_tuning`](Self::check_tuning).
    pub fn unchecked_params(&self, product: &Product, method: Option<MethodFlag>) -> Result<ShiftParams> {
        ensure!(
            product.has("method") || method.is_none_or(|method| method == MethodFlag::Voice),
            "--mode {} has only --method voice",
            product.mode_name
        );
        ensure!(
            product.has("freeze") || !self.freeze.is_given(),
            "--mode {} has no --freeze",
            product.mode_name
        );
        self.controls.settings(product, |params| {
            params.freeze &= !self.freeze.no_freeze;
            set(&mut params.method, method.map(MethodFlag::engine));
            self.apply(&mut params.transposition)
        })
    }

    /// The notes of `--midi`, or of a MIDI file as the backing.
    pub fn score(&self, sample_rate: u32, tuning: &Tuning) -> Result<Score> {
        match self.band.midi() {
            Some(path) => self.midi.read_file(path, sample_rate, tuning.mpe),
            None => self.midi.read(sample_rate, tuning.mpe),
        }
    }

    pub fn lists_notes(&self) -> bool {
        self.notes.is_some()
    }

    /// Whether the user has said anything about pitch, even that it should stay.
    pub fn is_given(&self, params: &ShiftParams) -> bool {
        self.controls.has_preset_or_set()
            || ["pitch", "formant"].iter().any(|id| self.controls.has_flag(id))
            || self.cents.is_some()
            || self.freeze.is_given()
            || self.rubber_band.sets_pitch()
            || self.moves_pitch(params)
            || params.transposition.tuning != Tuning::default()
    }

    pub fn moves_pitch(&self, ShiftParams { transposition, .. }: &ShiftParams) -> bool {
        self.map().is_some()
            || transposition.semitones != 0.0
            || transposition.harmonies.iter().any(|harmony| harmony.on)
            || transposition.tuning.correct_to != CorrectTo::Nothing
            || transposition.tuning.harmony_mode_in_force() == HarmonyMode::Chord
    }

    pub fn map(&self) -> Option<(&Path, Unit)> {
        let by_factors = self.rubber_band.freqmap.as_deref().map(|path| (path, Unit::Factor));
        self.pitchmap.as_deref().map(|path| (path, Unit::Semitones)).or(by_factors)
    }

    /// The files that these flags read.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let own = [
            &self.pitchmap,
            &self.rubber_band.freqmap,
            &self.midi.path,
            &self.scala,
            &self.kbm,
            &self.band.backing,
        ]
        .map(Option::as_deref);
        own.into_iter().chain([self.controls.preset_file()]).flatten()
    }

    fn apply(&self, transposition: &mut Transposition) -> Result<()> {
        self.rubber_band.apply(transposition);
        transposition.semitones += self.cents.unwrap_or(0.0) / 100.0;
        self.apply_scale(&mut transposition.tuning)?;
        transposition.tuning.follows_backing |=
            self.band.backing.is_some() && !self.controls.has_flag("follow_backing");

        let room = transposition.harmonies.len();
        ensure!(self.harmony.len() <= room, "there can be at most {room} of --harmony");
        if self.no_harmony || !self.harmony.is_empty() {
            transposition.harmonies.iter_mut().for_each(|harmony| harmony.on = false);
        }
        if self.no_harmony {
            transposition.tuning.harmony_mode = HarmonyMode::Fixed;
        }
        transposition.harmonies[..self.harmony.len()].copy_from_slice(&self.harmony);
        let most = Transposition::SEMITONES.max;
        for interval in self.harmony.iter().map(|harmony| harmony.semitones).chain([0.0]) {
            let shift = transposition.semitones + interval;
            ensure!(shift.abs() <= most, "a shift of {shift} semitones in all is outside -{most} to {most}");
        }
        Ok(())
    }

    fn apply_scale(&self, tuning: &mut Tuning) -> Result<()> {
        imply_major(&mut tuning.scale, |id| self.controls.has_flag(id));
        if let Some(notes) = self.notes {
            ensure!(
                !self.controls.has_flag("scale"),
                "--notes cannot be used with --scale, as it is the scale"
            );
            tuning.scale.kind = ScaleKind::Chromatic;
            tuning.notes = notes;
        }
        if self.no_scala || self.scala.is_some() || self.kbm.is_some() {
            let scala = self.scala.as_deref().map(Scala::read).transpose()?;
            let mapped =
                self.kbm.as_deref().map(|path| Scala::read_mapping(scala.as_ref(), path)).transpose()?;
            tuning.custom_scale = mapped.or(scala).as_ref().map(Scala::scale);
        }
        Ok(())
    }

    /// These flags are the point of the command that has them, so it is refused rather than run without them.
    pub fn check_tuning(&self, tuning: &Tuning) -> Result<()> {
        let has_any = |ids: [&str; 2]| ids.iter().any(|id| self.controls.has_flag(id));
        ensure!(
            tuning.correct_to != CorrectTo::Nothing || !has_any(["retune", "amount"]),
            "--retune and --amount need --correct"
        );
        let (harmony_mode, has_midi) = (tuning.harmony_mode_in_force(), self.midi.path.is_some());
        ensure!(!has_midi || self.band.midi().is_none(), "there can be one MIDI file: --midi or --backing");
        let needs_notes = tuning.correct_to == CorrectTo::Notes || harmony_mode == HarmonyMode::Chord;
        ensure!(
            if needs_notes {
                has_midi || self.band.midi().is_some()
            } else {
                !has_midi || tuning.follows_backing
            },
            "--midi goes together with --correct midi or --harmony-mode chord, or a preset that sets one"
        );
        if tuning.follows_backing && !has_midi && self.band.backing.is_none() {
            progress::warn(format_args!(
                "there is no --backing to follow, so the harmonies keep to the scale"
            ));
        }
        let needs_scale = tuning.correct_to == CorrectTo::Scale || harmony_mode == HarmonyMode::Scale;
        let tunes_keys = needs_notes && tuning.custom_scale.is_some();
        ensure!(
            needs_scale || tunes_keys || !has_any(["key", "scale"]),
            "--key and --scale need --correct scale or --harmony-mode scale"
        );
        if !needs_scale && self.notes.is_some() {
            warn_of_no_effect("--notes", "--correct scale or --harmony-mode scale");
        }
        if !needs_scale && !needs_notes && (self.scala.is_some() || self.kbm.is_some()) {
            warn_of_no_effect(
                if self.scala.is_some() { "--scala" } else { "--kbm" },
                "--correct or --harmony-mode",
            );
        }
        Ok(())
    }
}
