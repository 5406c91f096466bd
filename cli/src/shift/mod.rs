//! `sidelobe pitch` and `sidelobe stretch`, which take the same flags.

mod band;
mod moved_notes;
pub mod rubber_band;
mod settings;
mod time;
mod tune;

use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::model::{ModelConfig, Transform};
use dsp_core::shift::{HarmonyMode, Method, ShiftParams, Stretcher};
use settings::PitchFlags;
use sidelobe_controls::{EffectKind, Product};
use sidelobe_offline::{self as offline, Point, amplitude};
use time::{MethodFlag, TimeFlags};
pub use tune::Tune;

use crate::audio::{Feed, Reader, Spec, Writer};
use crate::batch::{Destination, Files};
use crate::flags::{FileFlags, product_of};
use crate::listen::find_key;
use crate::midi::warn_if_late;
use crate::{maps, model};

pub const PITCH_EXAMPLES: &str = "Examples:
  sidelobe pitch song.wav out.wav --semitones -5
  sidelobe pitch voice.wav out.wav --semitones 3 --preserve-formants
  sidelobe pitch voice.wav out.wav --semitones -3 --preserve-formants --method voice
  sidelobe pitch voice.wav out.wav --harmony 4,-6,-50 --harmony 7,-6,50
  sidelobe pitch voice.wav out.wav --harmony 4 --harmony -5 --backing guitar.wav --voices-to voices
  sidelobe pitch voice.wav out.wav --preset hard-tune --key E
  sidelobe pitch voice.wav out.wav --correct scale --key A --scale minor --retune 20
  sidelobe pitch takes/*.wav --out-dir lower --semitones -2";
pub const STRETCH_EXAMPLES: &str = "Examples:
  sidelobe stretch loop.wav out.wav --tempo 120:96 --loop
  sidelobe stretch song.wav out.wav --ratio 2 --semitones -2
  sidelobe stretch talk.wav out.wav --duration 1:30 --method voice
  sidelobe stretch *.m4a --out-dir slow --ratio 1.25";

#[derive(Args)]
// A flag's value may be negative, and -2 and -3 in any other place are Rubber Band's flags.
#[command(mut_args = |arg| {
    let takes_number = !arg.is_positional() && arg.get_action().takes_values();
    arg.allow_negative_numbers(takes_number)
})]
pub struct Shift {
    #[command(flatten)]
    files: Files,
    /// Which plugin to sound as. With guitar-live, the flags are those of `sidelobe guitar`
    #[arg(long, default_value = "studio", value_parser = product_of(EffectKind::Pitch))]
    mode: &'static Product,
    #[command(flatten)]
    pitch: PitchFlags,
    #[command(flatten)]
    time: TimeFlags,
    #[command(flatten)]
    file: FileFlags,
}

impl Shift {
    pub fn pitch(&self) -> Result<()> {
        let params = self.params()?;
        ensure!(
            self.pitch.is_given(&params),
            "say what to shift: --semitones, --cents, --pitchmap, --formant, --harmony, --correct or --preset"
        );
        self.run(params)
    }

    pub fn stretch(&self) -> Result<()> {
        // Rubber Band has one command for both, so a script's line may have only a shift.
        ensure!(
            self.time.is_given() || self.pitch.rubber_band.sets_pitch(),
            "say how long it should be: --ratio, --duration, --tempo or --timemap"
        );
        self.run(self.params()?)
    }

    fn params(&self) -> Result<ShiftParams> {
        self.pitch.params(self.mode, self.time.method)
    }

    fn warn_of_unused(&self, params: &ShiftParams) {
        let moves_pitch = self.pitch.moves_pitch(params);
        self.pitch.controls.warn_of_unused(self.mode, params, |id| match id {
            "keep_formants" if !moves_pitch => Some("a shift, --harmony or --correct"),
            "sharpness" if params.method == Method::Plain => Some("--method locked or sola"),
            _ => only_in_plugins(id),
        });
    }

    fn run(&self, params: ShiftParams) -> Result<()> {
        self.warn_of_unused(&params);
        let base = params.transposition.semitones;
        let pitch_map =
            self.pitch.map().map_or(Ok(Vec::new()), |(path, unit)| maps::read_pitch_map(path, unit, base))?;
        self.files.each(Destination::File, |input, out| self.run_on(input, out, params, &pitch_map))
    }

    fn run_on(
        &self,
        input: &Path,
        out: &Path,
        mut params: ShiftParams,
        pitch_map: &[Point<f32>],
    ) -> Result<()> {
        let uses_model = self.time.method == Some(MethodFlag::Snt);
        let needs_length = self.time.duration.is_some() || self.time.timemap.is_some() || uses_model;
        let wants_key = self.pitch.controls.wants_key();
        let reader =
            if needs_length || wants_key { Reader::open_for_two_passes } else { Reader::open }(input)?;
        if wants_key {
            let settings = &mut params.transposition;
            let keeps_kind =
                self.pitch.controls.keeps_scale(&settings.tuning.scale) || self.pitch.lists_notes();
            find_key(&reader, &mut settings.tuning.scale, keeps_kind, settings.semitones)?;
        }
        let reader = reader.with_progress();
        let spec = widened(reader.spec(), &params);
        let score = self.pitch.score(spec.sample_rate, &params.transposition.tuning)?;
        let (time_map, ratio) = self.time.map(&reader)?;
        let is_locked = params.method == Method::Locked && !uses_model;
        let (greatest, most) = (time_map.greatest_ratio(), Stretcher::TIME_RATIO.max);
        ensure!(
            is_locked || greatest as f32 <= most,
            "that is a stretch of {greatest:.4} times, and only --method locked goes beyond {most}"
        );
        let mut metadata = self.file.metadata_of(&reader);
        if self.time.is_given() {
            metadata.stretch(|frame| time_map.place(frame), ratio);
        }
        if !params.output.bypass && params.output.mix > 0.0 {
            metadata.transpose(params.transposition.semitones.into());
        }
        let inputs = || self.pitch.inputs().chain(self.time.timemap.as_deref()).chain([input]);
        let create = |path: &Path, spec| self.file.create(path, spec, metadata.clone(), inputs());
        let mut output = create(out, spec)?;
        if uses_model {
            self.run_model(reader, &params, ratio, &mut output)?;
            return output.finish();
        }
        let job = offline::Shift {
            sample_rate: spec.sample_rate as f32,
            mode: self.mode.mode(),
            params,
            pitch_map,
            plan: None,
            freeze_at: self.pitch.freeze.frame(spec.sample_rate),
            notes: &score,
            time_map: self.time.is_given().then_some(&time_map),
            is_loop: self.time.is_loop,
        };
        if job.needs_stretcher() {
            check_for_stretcher(&params)?;
        }
        let freezes = params.freeze || job.freeze_at.is_some();
        ensure!(
            !freezes || !(job.needs_stretcher() || job.is_loop),
            "--freeze cannot go with --loop, or with a change of time or method"
        );
        let frames = self.pitch.band.render(&job, (input, reader), output, create)?;
        warn_if_late(&score, frames, spec.sample_rate);
        Ok(())
    }

    fn run_model(
        &self,
        reader: Reader,
        params: &ShiftParams,
        time_ratio: f64,
        output: &mut Writer,
    ) -> Result<()> {
        let mut plain = ShiftParams::default();
        let mut transform = Transform::default();
        plain.transposition.semitones = params.transposition.semitones;
        plain.output.gain_db = params.output.gain_db;
        let has_maps = self.time.timemap.is_some() || self.pitch.map().is_some();
        ensure!(
            *params == plain && !has_maps && !self.pitch.band.is_given() && !self.pitch.freeze.is_given(),
            "--method snt takes only a length, --semitones, --cents, --gain and --bits"
        );
        transform.semitones = plain.transposition.semitones;
        transform.time_ratio = time_ratio;
        if self.time.is_loop {
            let (sample_rate, gain) = (output.spec().sample_rate as f32, amplitude(plain.output.gain_db));
            return offline::model::render_loop(sample_rate, transform, gain, &mut Feed::new(reader), output);
        }
        let model = model::analyze(reader, output.spec().channels, &ModelConfig::default())?;
        model::render(&model, &transform, plain.output.gain_db, output)
    }
}

fn only_in_plugins(id: &str) -> Option<&'static str> {
    (id == "send_midi").then_some("a plugin; `analyze notes --midi-to` writes a MIDI file")
}

/// A harmony that is panned makes a mono file stereo.
fn widened(spec: Spec, ShiftParams { transposition, .. }: &ShiftParams) -> Spec {
    let by_keys = transposition.tuning.harmony_mode_in_force() == HarmonyMode::Chord;
    let is_panned =
        transposition.harmonies.iter().any(|harmony| (harmony.on || by_keys) && harmony.pan != 0.0);
    Spec { channels: spec.channels.max(1 + usize::from(is_panned)), ..spec }
}

fn check_for_stretcher(ShiftParams { transposition, output, method, .. }: &ShiftParams) -> Result<()> {
    ensure!(
        output.mix == 1.0 && !output.bypass,
        "--mix and --bypass cannot go with a change of time or method"
    );
    let spectral = transposition.keep_formants
        || transposition.formant_semitones != 0.0
        || transposition.harmonies.iter().any(|harmony| harmony.on)
        || transposition.tuning.harmony_mode != HarmonyMode::Fixed;
    ensure!(*method != Method::Sola || !spectral, "--method sola cannot move formants or add harmonies");
    Ok(())
}
