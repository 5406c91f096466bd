//! `--backing` and `--voices-to`: the shifter's further input, and its further outputs.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::shift::{HarmonyMode, Transposition};
use sidelobe_offline::{Input, Output, Shift};

use crate::audio::{Encoding, Feed, Reader, Spec, Writer, resampled};
use crate::controls::warn_of_no_effect;
use crate::pipes::is_dash;
use crate::staging::make_folder;

#[derive(Args)]
pub struct BandFlags {
    /// Audio or a MIDI file, whose chords the harmonies follow. It starts with the input, and is not heard
    #[arg(long, value_name = "FILE", help_heading = "Backing")]
    pub backing: Option<PathBuf>,
    /// Also write lead.wav, harmony-1.wav and so on in this folder, as floats that sum to the output
    #[arg(long, value_name = "FOLDER", conflicts_with = "out_dir", help_heading = "Output")]
    voices_to: Option<PathBuf>,
}

impl BandFlags {
    pub fn is_given(&self) -> bool {
        self.backing.is_some() || self.voices_to.is_some()
    }

    pub fn midi(&self) -> Option<&Path> {
        let is_midi = |path: &&Path| {
            let extension = path.extension().unwrap_or_default();
            ["mid", "midi", "kar", "smf"].iter().any(|it| extension.eq_ignore_ascii_case(it))
        };
        self.backing.as_deref().filter(is_midi)
    }

    /// Renders `job` into `output` and any voices' files, which `create` makes, and finishes them all. Returns the
    /// input's length.
    pub fn render(
        &self,
        job: &Shift<'_>,
        (input, reader): (&Path, Reader),
        mut output: Writer,
        create: impl Fn(&Path, Spec) -> Result<Writer>,
    ) -> Result<u64> {
        let (settings, spec) = (&job.params.transposition, output.spec());
        if job.needs_stretcher() || job.is_loop {
            ensure!(
                !settings.tuning.follows_backing && !settings.gates_bleed && self.voices_to.is_none(),
                "a backing, --bleed-gate and --voices-to cannot go with --loop, or with a change of time or method"
            );
            let frames = job.render(&mut Feed::new(reader), &mut output)?;
            return output.finish().map(|()| frames);
        }
        let is_used = settings.harmonies.iter().any(|it| it.on) || settings.tuning.key_from_backing;
        if self.backing.is_some() && !(settings.tuning.follows_backing && is_used || settings.gates_bleed) {
            warn_of_no_effect("--backing", "--harmony, --key-from-backing or --bleed-gate");
        }
        let audio = self.backing.as_deref().filter(|_| self.midi().is_none());
        ensure!(!(is_dash(input) && audio.is_some_and(is_dash)), "only one input can be -");
        let mut backing = audio.map(|path| resampled(Reader::open(path)?, spec.sample_rate)).transpose()?;
        let mut writers = Vec::new();
        if let Some(folder) = &self.voices_to {
            make_folder(folder)?;
            let spec = Spec { encoding: Encoding::Float32, ..spec };
            for name in file_names(settings) {
                writers.push(name.map(|name| create(&folder.join(name), spec)).transpose()?);
            }
        }
        writers.push(Some(output));
        let mut outputs: Vec<_> =
            writers.into_iter().map(|writer| Kept { writer, channels: spec.channels }).collect();
        let backing = backing.as_mut().map(|it| it as &mut dyn Input);
        let frames = job.render_with_band(&mut Feed::new(reader), backing, &mut outputs)?;
        Writer::finish_all(outputs.into_iter().filter_map(|kept| kept.writer), None).map(|()| frames)
    }
}

/// For the lead and each harmony, unless that is off.
fn file_names(settings: &Transposition) -> impl Iterator<Item = Option<String>> {
    let by_keys = settings.tuning.harmony_mode_in_force() == HarmonyMode::Chord;
    let harmonies = (1..)
        .zip(settings.harmonies)
        .map(move |(number, harmony)| (harmony.on || by_keys).then(|| format!("harmony-{number}.wav")));
    [Some("lead.wav".into())].into_iter().chain(harmonies)
}

/// An output that is dropped if it has no file.
struct Kept {
    writer: Option<Writer>,
    channels: usize,
}

impl Output for Kept {
    fn channels(&self) -> usize {
        self.channels
    }

    fn write(&mut self, bus: &[Vec<f32>], frames: Range<usize>) -> Result<()> {
        self.writer.as_mut().map_or(Ok(()), |writer| Output::write(writer, bus, frames))
    }
}
