//! `sidelobe pitch` and `sidelobe stretch`, which take the same flags.

mod looping;
pub mod rubber_band;
mod settings;
mod time;

use std::path::Path;

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::Processor;
use dsp_core::model::{ModelConfig, Transform};
use dsp_core::shift::{HarmonyMode, Method, ShiftParams, Shifter, Stretcher};
use looping::Turn;
use settings::{PitchFlags, PitchMode};
use time::{MethodFlag, TimeFlags, TimePlan, whole};

use crate::audio::{Feed, Reader, Writer};
use crate::batch::{Files, Product};
use crate::flags::{FileFlags, amplitude};
use crate::maps::{self, Point};
use crate::midi::Score;
use crate::model;
use crate::render::{Cue, StretchCue, render, render_stretched};

pub const PITCH_EXAMPLES: &str = "Examples:
  sidelobe pitch song.wav out.wav --semitones -5
  sidelobe pitch voice.wav out.wav --semitones 3 --preserve-formants
  sidelobe pitch voice.wav out.wav --semitones -3 --preserve-formants --method voice
  sidelobe pitch voice.wav out.wav --harmony 4,-6,-50 --harmony 7,-6,50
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
    #[arg(long, default_value = "studio")]
    mode: PitchMode,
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
        self.pitch.params(self.mode.into(), self.time.method)
    }

    fn warn_of_unused(&self, params: &ShiftParams) {
        let moves_pitch = self.pitch.moves_pitch(params);
        self.pitch.controls.warn_of_unused(self.mode.into(), params, |id| match id {
            "keep_formants" if !moves_pitch => Some("a shift, --harmony or --correct"),
            "sharpness" if params.method == Method::Plain => Some("--method locked or sola"),
            _ => None,
        });
    }

    fn run(&self, params: ShiftParams) -> Result<()> {
        self.warn_of_unused(&params);
        let base = params.transposition.semitones;
        let pitch_map =
            self.pitch.map().map_or(Ok(Vec::new()), |(path, unit)| maps::read_pitch_map(path, unit, base))?;
        self.files.each(Product::File, |input, out| self.run_on(input, out, params, &pitch_map))
    }

    fn run_on(&self, input: &Path, out: &Path, params: ShiftParams, pitch_map: &[Point<f32>]) -> Result<()> {
        let changes = pitch_map.iter().map(|&(frame, semitones)| {
            let mut changed = params;
            changed.transposition.semitones = semitones;
            (frame, changed)
        });

        let uses_model = self.time.method == Some(MethodFlag::Snt);
        let needs_length = self.time.duration.is_some() || self.time.timemap.is_some() || uses_model;
        let reader =
            if needs_length { Reader::open_for_two_passes } else { Reader::open }(input)?.with_progress();
        let mut spec = reader.spec();
        let by_keys = params.transposition.tuning.harmony_mode == HarmonyMode::Chord;
        if params.transposition.harmonies.iter().any(|harmony| (harmony.on || by_keys) && harmony.pan != 0.0)
        {
            spec.channels = spec.channels.max(2);
        }
        let inputs = self.pitch.inputs().chain(self.time.timemap.as_deref()).chain([input]);
        let score = self.pitch.midi.read(spec.sample_rate, params.transposition.tuning.mpe)?;
        let plan = self.time.plan(&reader)?;
        let mut metadata = self.file.metadata_of(&reader);
        if self.time.is_given() {
            metadata.stretch(|frame| plan.place(frame), plan.whole_ratio);
        }
        if !params.output.bypass && params.output.mix > 0.0 {
            metadata.transpose(params.transposition.semitones.into());
        }
        let mut output = self.file.create(out, spec, metadata, inputs)?;
        if uses_model {
            self.run_model(reader, &params, &plan, &mut output)?;
        } else if self.time.is_given() || !matches!(params.method, Method::Locked | Method::Voice) {
            self.run_stretcher(reader, &params, &plan, changes, score, &mut output)?;
        } else {
            let mut shifter = Shifter::new(spec.sample_rate as f32, spec.channels, self.mode.into())?;
            shifter.set_params(&params);
            let mut cues: Vec<_> = changes.map(|(frame, params)| (frame, Cue::Params(params))).collect();
            cues.extend(score.into_iter().map(|(frame, note)| (frame, Cue::Note(note))));
            cues.sort_by_key(|&(frame, _)| frame);
            if self.time.is_loop {
                Turn::read(reader, spec)?.shift(&mut shifter, &params, &cues, &mut output)?;
            } else {
                render(&mut shifter, Feed::new(reader), None, cues, &mut output)?;
            }
        }
        output.finish()
    }

    fn run_model(
        &self,
        reader: Reader,
        params: &ShiftParams,
        plan: &TimePlan,
        output: &mut Writer,
    ) -> Result<()> {
        let mut plain = ShiftParams::default();
        let mut transform = Transform::default();
        plain.transposition.semitones = params.transposition.semitones;
        plain.output.gain_db = params.output.gain_db;
        let has_maps = self.time.timemap.is_some() || self.pitch.map().is_some();
        ensure!(
            *params == plain && !has_maps,
            "--method snt takes only a length, --semitones, --cents, --gain and --bits"
        );
        transform.semitones = plain.transposition.semitones;
        transform.time_ratio = plan.whole_ratio;
        if self.time.is_loop {
            return Turn::read(reader, output.spec())?.resynthesise(
                transform,
                amplitude(plain.output.gain_db),
                output,
            );
        }
        let model = model::analyze(reader, output.spec().channels, &ModelConfig::default())?;
        model::render(&model, &transform, plain.output.gain_db, output)
    }

    fn run_stretcher(
        &self,
        reader: Reader,
        params: &ShiftParams,
        &TimePlan { ref points, last_ratio, .. }: &TimePlan,
        changes: impl Iterator<Item = Point<ShiftParams>>,
        score: Score,
        output: &mut Writer,
    ) -> Result<()> {
        let ShiftParams { transposition, output: levels, method, .. } = *params;
        ensure!(
            levels.mix == 1.0 && !levels.bypass,
            "--mix and --bypass cannot go with a change of time or method"
        );
        let spectral = transposition.keep_formants
            || transposition.formant_semitones != 0.0
            || transposition.harmonies.iter().any(|harmony| harmony.on)
            || transposition.tuning.harmony_mode != HarmonyMode::Fixed;
        ensure!(method != Method::Sola || !spectral, "--method sola cannot move formants or add harmonies");

        let mut cues: Vec<_> =
            changes.map(|(frame, params)| (frame, StretchCue::Transposition(params.transposition))).collect();
        cues.extend(score.into_iter().map(|(frame, note)| (frame, StretchCue::Note(note))));
        for pair in points.windows(2) {
            cues.push((pair[0].0, StretchCue::Ratio(maps::ratio_between(pair[0], pair[1])?)));
        }
        let (last_in, last_out) = points[points.len() - 1];
        cues.push((last_in, StretchCue::Ratio(last_ratio)));
        cues.sort_by_key(|&(frame, _)| frame);

        let spec = output.spec();
        let mut stretcher = Stretcher::new(spec.sample_rate as f32, spec.channels, self.mode.into(), method)?;
        stretcher.set_transposition(&transposition);
        let length_for = |frames: u64| last_out + whole(frames.saturating_sub(last_in) as f64 * last_ratio);
        let gain = amplitude(levels.gain_db);
        if self.time.is_loop {
            return Turn::read(reader, spec)?.stretch(
                &mut stretcher,
                &transposition,
                cues,
                gain,
                length_for,
                output,
            );
        }
        render_stretched(&mut stretcher, Feed::new(reader), cues, gain, length_for, output)
    }
}
