//! `sidelobe denoise`

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use dsp_core::denoise::{DenoiseParams, Denoiser, NoiseProfile};
use dsp_core::{Buffers, Processor};
use sidelobe_controls::products::DENOISE;
use sidelobe_offline::{BLOCK_FRAMES, Bus, Input, Processors, Stage, render};

use crate::audio::{Feed, Reader};
use crate::batch::{Destination, Files};
use crate::controls::ControlFlags;
use crate::flags::{FileFlags, number};
use crate::progress;

/// Less than this gives a rough profile.
const MIN_LEARNED_S: f64 = 0.2;
/// Fainter noise is not worth a word.
const FAINTEST_DB: f32 = -110.0;

/// Take out hiss, hum, fans and other steady noise
///
/// It finds the noise by itself and says what it found. That takes the first third of a second; a noise that is learned
/// is taken out from the start.
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  sidelobe denoise memo.m4a clean.wav
  sidelobe denoise take.wav clean.wav --learn 0:1.5 --reduction 20
  sidelobe denoise takes/*.wav --out-dir clean --profile room.wav"
)]
pub struct Denoise {
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    controls: ControlFlags<DenoiseParams>,
    /// Learn the noise from this stretch of the input, in seconds, which must hold nothing else
    #[arg(id = "stretch", long = "learn", value_name = "FROM:TO", value_parser = stretch, help_heading = "Noise")]
    learn: Option<Range<f64>>,
    /// Learn the noise from a recording of it alone
    #[arg(long, value_name = "FILE", conflicts_with = "stretch", help_heading = "Noise")]
    profile: Option<PathBuf>,
    /// Undoes an earlier --learn
    #[arg(long = "no-learn", overrides_with = "stretch", hide = true)]
    _no_learn: bool,
    #[command(flatten)]
    file: FileFlags,
}

fn stretch(text: &str) -> Result<Range<f64>, String> {
    let (from, to) = text.split_once(':').ok_or("expected two times in seconds, as in 0:1.5")?;
    let (from, to) = (number(from, 0.0, 1e6)?, number(to, 0.0, 1e6)?);
    let is_long = to - from >= MIN_LEARNED_S - 1e-9;
    is_long.then_some(from..to).ok_or(format!("it must end at least {MIN_LEARNED_S} s after it starts"))
}

impl Denoise {
    pub fn run(&self) -> Result<()> {
        let mut params = self.controls.settings(&DENOISE, |_| Ok(()))?;
        self.controls.warn_of_unused(&DENOISE, &params, |id| {
            (id == "learn").then_some("a plugin; use --learn FROM:TO")
        });
        params.learns = false;
        let from_file = |path: &Path| learned(Reader::open(path)?, 0.0..f64::INFINITY, &params);
        let profile = self.profile.as_deref().map(from_file).transpose()?;
        self.files.each(Destination::File, |input, out| self.run_on(input, out, &params, profile))
    }

    fn run_on(
        &self,
        input: &Path,
        out: &Path,
        params: &DenoiseParams,
        profile: Option<NoiseProfile>,
    ) -> Result<()> {
        let reader = if self.learn.is_some() { Reader::open_for_two_passes } else { Reader::open }(input)?;
        let own = self.learn.clone().map(|stretch| learned(reader.reopen()?, stretch, params)).transpose()?;
        let (spec, name) = (reader.spec(), reader.name().to_owned());
        let mut denoiser = Denoiser::new(spec.sample_rate as f32, spec.channels)?;
        denoiser.set_params(params);
        denoiser.set_profile(own.or(profile).as_ref());
        let inputs = [Some(input), self.profile.as_deref(), self.controls.preset_file()];
        let mut outputs =
            [self.file.create(out, spec, self.file.metadata_of(&reader), inputs.into_iter().flatten())?];
        let mut stage = Watched { processors: Processors::one(denoiser), powers: Vec::new(), hum_hz: None };
        render(&mut stage, &mut Feed::new(reader.with_progress()), None, [], &mut outputs)?;
        outputs.into_iter().try_for_each(|output| output.finish())?;
        progress::note(format_args!("{name} has {}", stage.findings()));
        Ok(())
    }
}

fn learned(reader: Reader, stretch: Range<f64>, params: &DenoiseParams) -> Result<NoiseProfile> {
    let (spec, name) = (reader.spec(), reader.name().to_owned());
    let rate = f64::from(spec.sample_rate);
    let (mut denoiser, mut learning) = (Denoiser::new(rate as f32, spec.channels)?, *params);
    learning.learns = true;
    denoiser.set_params(&learning);
    let [start, end] = [stretch.start, stretch.end].map(|time_s| (time_s * rate) as usize);
    let (mut feed, mut block) = (Feed::new(reader), vec![vec![0.0; BLOCK_FRAMES]; spec.channels]);
    let (mut read, mut len) = (0, BLOCK_FRAMES);
    while len == BLOCK_FRAMES && read < end {
        len = feed.read(&mut block)?;
        let mut channels: Vec<_> = block.iter_mut().map(|channel| &mut channel[..len]).collect();
        denoiser.process(Buffers::new(&mut channels).slice(start.saturating_sub(read)..end - read));
        read += len;
    }
    let end_s = read as f64 / rate;
    ensure!(
        end_s >= stretch.start + MIN_LEARNED_S - 1e-4,
        "{name} ends at {end_s:.2} s, too soon to learn its noise"
    );
    denoiser.set_params(params);
    denoiser.profile().copied().with_context(|| format!("{name} is silent where its noise should be learned"))
}

/// Notes what the denoiser finds on its way.
struct Watched {
    processors: Processors<Denoiser>,
    powers: Vec<f32>,
    hum_hz: Option<f32>,
}

impl Watched {
    fn findings(mut self) -> String {
        self.powers.sort_by(f32::total_cmp);
        let level_db = self.powers.get(self.powers.len() / 2).map_or(f32::MIN, |power| 10.0 * power.log10());
        match (level_db > FAINTEST_DB, self.hum_hz) {
            (true, Some(hertz)) => format!("noise at {level_db:.0} dBFS, and hum at {hertz:.1} Hz"),
            (true, None) => format!("noise at {level_db:.0} dBFS"),
            (false, Some(hertz)) => format!("hum at {hertz:.1} Hz"),
            (false, None) => "no steady noise to be found; --learn shows where there is some".into(),
        }
    }
}

impl Stage for Watched {
    type Params = DenoiseParams;

    fn process(&mut self, main: &mut [&mut [f32]], sidechain: &[&[f32]], made: &mut [Bus]) {
        self.processors.process(main, sidechain, made);
        let denoiser = self.processors.first();
        self.powers.push(denoiser.noise_power(0.0, f32::MAX));
        self.hum_hz = denoiser.hum_hz().or(self.hum_hz);
    }

    fn result(&self, output: usize, input_frames: u64) -> Range<u64> {
        self.processors.result(output, input_frames)
    }
}
