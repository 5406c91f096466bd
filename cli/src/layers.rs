//! `sidelobe layers`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use dsp_core::layers::{LayerParams, Layers, LayersParams};
use dsp_core::{Limits, Processor};
use sidelobe_controls::products::LAYERS;
use sidelobe_controls::{Control, Settings};
use sidelobe_offline::{Processors, render};

use crate::audio::{Encoding, Feed, Reader, Spec, Writer};
use crate::batch::{Destination, Files};
use crate::controls::{ControlFlags, argument};
use crate::flags::{FileFlags, set, within};
use crate::staging::make_folder;

const NAMES: [&str; 3] = ["sines.wav", "transients.wav", "noise.wav"];

/// Split into sines.wav, transients.wav and noise.wav
///
/// They are written as floats, and with no gain or tilt they sum to the input. The output is a folder,
/// which is made if it does not exist. With --out-dir, each input gets a folder of its own name there.
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  sidelobe layers mix.wav layers
  sidelobe layers song.wav layers --material mix --gains 0,-12,-12 --mix-to fewer-drums.wav
  sidelobe layers takes/*.wav --out-dir layers"
)]
pub struct SplitLayers {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    controls: ControlFlags<LayersParams>,
    /// The levels of the three layers, each -48 to 24
    #[arg(long, value_name = "DB,DB,DB", allow_hyphen_values = true, value_parser = three(LayerParams::GAIN_DB))]
    gains: Option<[f32; 3]>,
    /// How much louder to make each layer's treble than its bass, each -18 to 18
    #[arg(long, value_name = "DB,DB,DB", allow_hyphen_values = true, value_parser = three(LayerParams::TILT_DB))]
    tilts: Option<[f32; 3]>,
    /// Also write the three mixed again. With --out-dir, this is a name in each input's folder
    #[arg(long, value_name = "FILE")]
    mix_to: Option<PathBuf>,
    #[command(flatten)]
    file: FileFlags,
}

/// The two controls that the model shares.
pub struct SeparationFlags {
    pub strictness: Option<f32>,
    pub sensitivity: Option<f32>,
}

fn separation_controls() -> impl Iterator<Item = &'static Control> {
    LayersParams::table()
        .controls()
        .iter()
        .filter(|control| matches!(&*control.id, "strictness" | "sensitivity"))
}

impl Args for SeparationFlags {
    fn augment_args(command: Command) -> Command {
        command.args(separation_controls().flat_map(|control| argument::arguments(control, false)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SeparationFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given =
            |id: &str| Some(argument::given(separation_controls().find(|it| it.id == id)?, matches)?.0);
        Ok(Self { strictness: given("strictness"), sensitivity: given("sensitivity") })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

/// A value for each layer.
pub fn three(limits: Limits) -> impl Fn(&str) -> Result<[f32; 3], String> + Clone {
    move |text| {
        let values: Vec<f32> = text.split(',').map(within(limits)).collect::<Result<_, _>>()?;
        values
            .try_into()
            .map_err(|_| "expected three numbers: for the sines, the transients and the noise".into())
    }
}

impl SplitLayers {
    pub fn run(&self) -> Result<()> {
        let params = self.controls.settings(&LAYERS, |params| {
            for (index, layer) in params.layers.iter_mut().enumerate() {
                set(&mut layer.gain_db, self.gains.map(|gains| gains[index]));
                set(&mut layer.tilt_db, self.tilts.map(|tilts| tilts[index]));
            }
            Ok(())
        })?;
        let lacks = |id: &str| (id == "mix" && self.mix_to.is_none()).then_some("--mix-to");
        self.controls.warn_of_unused(&LAYERS, &params, lacks);
        let names: Vec<_> = NAMES.iter().map(Path::new).chain(self.mix_to.as_deref()).collect();
        ensure!(
            !self.files.is_batch() || names.iter().all(|name| name.file_name() == Some(name.as_os_str())),
            "with --out-dir, --mix-to takes a name with no folder"
        );
        self.files.each(Destination::Folder(&names), |input, folder| self.run_on(input, folder, &params))
    }

    fn run_on(&self, input: &Path, folder: &Path, params: &LayersParams) -> Result<()> {
        let mix_to = self
            .mix_to
            .as_ref()
            .map(|path| if self.files.is_batch() { folder.join(path) } else { path.clone() });
        let reader = Reader::open(input)?.with_progress();
        let spec = Spec { encoding: Encoding::Float32, ..reader.spec() };
        let mut layers = Layers::new(spec.sample_rate as f32, spec.channels)?;
        layers.set_params(params);

        make_folder(folder)?;
        let paths = NAMES.map(|name| folder.join(name));
        let is_layer = |path: &PathBuf| {
            let parent = path.parent().filter(|it| *it != "").unwrap_or(".".as_ref());
            NAMES.iter().any(|name| path.ends_with(name))
                && same_file::is_same_file(parent, folder).unwrap_or(false)
        };
        ensure!(!mix_to.as_ref().is_some_and(is_layer), "--mix-to must not be one of the layers' files");
        let metadata = self.file.metadata_of(&reader);
        let create = |path: &PathBuf| {
            self.file.create(
                path,
                spec,
                metadata.clone(),
                self.controls.preset_file().into_iter().chain([input]),
            )
        };
        let mut writers = paths.iter().chain(&mix_to).map(create).collect::<Result<Vec<_>>>()?;
        let mut stage = Processors::with_aux_outputs(vec![layers], NAMES.len(), NAMES.len());
        render(&mut stage, &mut Feed::new(reader), None, [], &mut writers)?;
        Writer::finish_all(writers, None)
    }
}
