//! `sidelobe guitar`, which is also `sidelobe pitch --mode guitar-live`.

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;
use clap::Args;
use dsp_core::Processor;
use dsp_core::guitar::{Guitar, GuitarParams};
use sidelobe_controls::products::GUITAR_LIVE;
use sidelobe_controls::{EffectKind, Product};
use sidelobe_offline::{Cue, Processors, render};

use crate::audio::{Feed, Reader};
use crate::batch::{Destination, Files};
use crate::controls::ControlFlags;
use crate::flags::{FileFlags, product_of, set, within};
use crate::midi::MidiFlags;

/// Drop tunings and octaves for guitar and bass, as Sidelobe Guitar Live plays them
///
/// This is the sound of the quick engine. For a recorded take, `sidelobe pitch` is cleaner.
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  sidelobe guitar riff.wav lower.wav --semitones -2
  sidelobe guitar chords.wav out.wav --preset twelve-string
  sidelobe pitch riff.wav lower.wav --mode guitar-live --semitones -2"
)]
pub struct ShiftGuitar {
    #[command(flatten)]
    files: Files,
    #[arg(long, default_value = GUITAR_LIVE.mode_name, value_parser = product_of(EffectKind::Guitar), hide = true)]
    mode: &'static Product,
    /// As in `sidelobe pitch`.
    #[arg(short = 'p', long = "pitch", id = "short_pitch", value_parser = within(GuitarParams::SEMITONES), hide = true)]
    pitch: Option<f32>,
    #[command(flatten)]
    controls: ControlFlags<GuitarParams>,
    #[command(flatten)]
    midi: MidiFlags,
    #[command(flatten)]
    file: FileFlags,
}

/// This mode has controls of its own, so `pitch` hands it over to this subcommand.
pub fn redirect(words: &mut [OsString]) {
    let joined = format!("--mode={}", GUITAR_LIVE.mode_name);
    let is_asked = words
        .windows(2)
        .any(|pair| pair[0] == "--mode" && pair[1] == GUITAR_LIVE.mode_name || pair[1] == *joined);
    let subcommand = words.iter_mut().skip(1).find(|word| !word.as_encoded_bytes().starts_with(b"-"));
    if let Some(subcommand) = subcommand.filter(|word| is_asked && **word == "pitch") {
        *subcommand = "guitar".into();
    }
}

impl ShiftGuitar {
    pub fn run(&self) -> Result<()> {
        let params = self.controls.settings(self.mode, |params| {
            set(&mut params.semitones, self.pitch);
            Ok(())
        })?;
        let lacks = |id: &str| (id == "bend_range" && self.midi.path.is_none()).then_some("--midi");
        self.controls.warn_of_unused(self.mode, &params, lacks);
        self.files.each(Destination::File, |input, out| self.run_on(input, out, &params))
    }

    fn run_on(&self, input: &Path, out: &Path, params: &GuitarParams) -> Result<()> {
        let reader = Reader::open(input)?.with_progress();
        let (spec, mut metadata) = (reader.spec(), self.file.metadata_of(&reader));
        if !params.output.bypass && params.output.mix > 0.0 && (!params.momentary || params.engaged) {
            metadata.transpose((params.semitones * params.pedal).into());
        }
        let mut guitar = Guitar::new(spec.sample_rate as f32, spec.channels)?;
        guitar.set_params(params);
        let cues = self
            .midi
            .read(spec.sample_rate, false)?
            .into_iter()
            .map(|(frame, note)| (frame, Cue::Note(note)));
        let inputs = [Some(input), self.midi.path.as_deref(), self.controls.preset_file()];
        let mut outputs = [self.file.create(out, spec, metadata, inputs.into_iter().flatten())?];
        render(&mut Processors::one(guitar), &mut Feed::new(reader), None, cues, &mut outputs)?;
        outputs.into_iter().try_for_each(|output| output.finish())
    }
}
