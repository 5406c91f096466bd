//! `sidelobe model` and `sidelobe resynth`

mod file;
mod sdif;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use dsp_core::model::{HarmonicSource, Model, ModelConfig, Synthesis, Transform};
use dsp_core::shift::Transposition;
pub use file::read as read_model;
use sidelobe_offline::{self as offline, amplitude};

use crate::audio::{Encoding, Feed, Metadata, Reader, Spec, Writer};
use crate::flags::{FileFlags, number, set, within};
use crate::layers::{SeparationFlags, three};
use crate::progress;
use crate::staging::{Staged, cannot_write};

/// Over all channels: 11 minutes of stereo at 48 kHz. The model works on the whole sound in memory.
const MOST_SAMPLES: usize = 1 << 26;

/// Take a sound apart into partials, noise levels and transients
#[derive(Args)]
#[command(after_help = "Examples:
  sidelobe model guitar.wav guitar.json --sdif guitar.sdif
  sidelobe resynth guitar.json out.wav --ratio 4 --gains 0,-inf,-6")]
pub struct MakeModel {
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The JSON file to write. If it ends in .sdif, only the partials are written, as SDIF
    model: PathBuf,
    /// Also write the partials as SDIF 1TRC; of stereo, those of its mid
    #[arg(long, value_name = "FILE")]
    sdif: Option<PathBuf>,
    #[command(flatten)]
    separation: SeparationFlags,
    /// How far a partial's lines may lie from what was measured, 0 to 6 [default: 0.25]
    #[arg(long, value_name = "DB", value_parser = within(ModelConfig::TOLERANCE_DB))]
    tolerance: Option<f32>,
}

/// Turn a model back into sound
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  sidelobe resynth guitar.json out.wav --ratio 4
  sidelobe resynth guitar.json out.flac --semitones -12 --gains 0,-inf,-6"
)]
pub struct Resynth {
    model: PathBuf,
    /// The file to write
    out: PathBuf,
    /// The output's length over the original's, 0.1 to 10
    #[arg(long, default_value_t = 1.0, value_parser = |text: &str| number(text, 0.1f64, 10.0))]
    ratio: f64,
    /// Move the partials and the noise, -24 to 24
    #[arg(long, default_value_t = 0.0, value_parser = within(Transposition::SEMITONES))]
    semitones: f32,
    /// The levels of sines, transients and noise, each up to 24; -inf leaves one out
    #[arg(long, value_name = "DB,DB,DB", allow_hyphen_values = true, value_parser = three(Transform::GAIN_DB))]
    gains: Option<[f32; 3]>,
    /// The level of the note at this pitch, as in 220,-12
    #[arg(long, value_name = "HERTZ,DB", value_parser = source)]
    source: Option<HarmonicSource>,
    #[arg(long, default_value = "oscillators")]
    synthesis: SynthesisFlag,
    /// The level of the result, up to 24
    #[arg(long, value_name = "DB", default_value_t = 0.0, value_parser = within(Transform::GAIN_DB))]
    gain: f32,
    #[command(flatten)]
    file: FileFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum SynthesisFlag {
    /// One for each partial: exact
    Oscillators,
    /// By inverse FFT: an approximation
    Ifft,
}

fn source(text: &str) -> Result<HarmonicSource, String> {
    let (hertz, gain) = text.split_once(',').ok_or("expected a pitch and a gain, as in 220,-12")?;
    Ok(HarmonicSource::new(number(hertz, 20.0, 20e3)?, within(Transform::GAIN_DB)(gain)?))
}

/// Reads the whole file, mixed to `channels`, and models it. `reader` must allow two passes.
pub fn analyze(reader: Reader, channels: usize, config: &ModelConfig) -> Result<Model> {
    let most = MOST_SAMPLES / channels;
    let sample_rate = reader.spec().sample_rate;
    let frames = reader.count_frames(most as u64)? as usize;
    ensure!(
        frames <= most,
        "{} is too long to model; the most is {} s",
        reader.name(),
        most / sample_rate as usize
    );
    progress::start(&format!("Modelling {}", reader.name()), None);
    offline::model::analyze(sample_rate as f32, channels, frames, config, &mut Feed::new(reader))
}

pub fn render(model: &Model, transform: &Transform, gain_db: f32, output: &mut Writer) -> Result<()> {
    progress::start("Rendering", None);
    offline::model::render(model, transform, amplitude(gain_db), output)
}

impl MakeModel {
    pub fn run(&self) -> Result<()> {
        let mut config = ModelConfig::default();
        set(&mut config.strictness, self.separation.strictness);
        set(&mut config.sensitivity, self.separation.sensitivity);
        set(&mut config.tolerance_db, self.tolerance);
        ensure!(self.sdif.as_ref() != Some(&self.model), "--sdif needs a name of its own");
        let reader = Reader::open_for_two_passes(&self.input)?;
        let Spec { channels, encoding, .. } = reader.spec();

        let is_sdif = self.model.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sdif"));
        let wanted = [Some((&self.model, is_sdif)), self.sdif.as_ref().map(|path| (path, true))];
        let stage =
            |(path, sdif): (&PathBuf, bool)| Ok((path.clone(), Staged::new(path, [&*self.input])?, sdif));
        let stage_all = || wanted.into_iter().flatten().map(stage).collect::<Result<Vec<_>>>();
        // The names are tried first. No file is held during the analysis, when the system may kill us for memory.
        stage_all()?;
        let model = analyze(reader, channels, &config)?;
        let mut staged = stage_all()?;
        for (path, file, sdif) in &mut staged {
            let written = if *sdif {
                sdif::write(&model.channels[0].partials, file)
            } else {
                file::write(&model, encoding, file)
            };
            written.with_context(|| cannot_write(path))?;
        }
        Staged::commit(staged.into_iter().map(|(_, file, _)| file))
    }
}

impl Resynth {
    pub fn run(&self) -> Result<()> {
        let cannot_read = || format!("cannot use {}", self.model.display());
        let (model, encoding): (Model, Encoding) = file::read(&self.model).with_context(cannot_read)?;
        let mut transform = Transform::default();
        transform.time_ratio = self.ratio;
        transform.semitones = self.semitones;
        transform.source = self.source;
        set(&mut transform.gains_db, self.gains);
        transform.synthesis = match self.synthesis {
            SynthesisFlag::Oscillators => Synthesis::Oscillators,
            SynthesisFlag::Ifft => Synthesis::InverseFft,
        };
        model.check().with_context(cannot_read)?;
        let spec = Spec { sample_rate: model.sample_rate as u32, channels: model.channels.len(), encoding };
        let mut output = self.file.create(&self.out, spec, Metadata::default(), [&*self.model])?;
        render(&model, &transform, self.gain, &mut output)?;
        output.finish()
    }
}
