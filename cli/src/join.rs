//! `sidelobe join`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use dsp_core::filterbank::{Bank, Synthesis};
use dsp_core::stft::Complex32;
use sidelobe_offline::{BLOCK_FRAMES, Input, Output, amplitude};

use crate::audio::{Feed, Reader, Spec, Writer};
use crate::band_set::{self, Manifest};
use crate::flags::FileFlags;
use crate::progress::warn;

/// Put the bands that `split` wrote back together
///
/// They may have been edited in between, so long as they keep their names, rates and timing.
#[derive(Args)]
#[command(after_help = "Examples:
  sidelobe join bands whole.wav
  sidelobe join bands whole.flac --bits 16 --gain -1")]
pub struct Join {
    folder: PathBuf,
    /// The file to write
    out: PathBuf,
    /// The level of the result, -36 to 24
    #[arg(long, value_name = "DB", default_value_t = 0.0, allow_negative_numbers = true)]
    #[arg(value_parser = crate::flags::within(dsp_core::OutputParams::GAIN_DB))]
    gain: f32,
    #[command(flatten)]
    file: FileFlags,
}

impl Join {
    pub fn run(&self) -> Result<()> {
        let manifest = Manifest::read(&self.folder)?;
        let names = match &manifest {
            Some(manifest) => manifest.files.iter().map(|file| file.name.clone()).collect(),
            None => band_set::band_files(&self.folder)?,
        };
        ensure!(
            !names.is_empty(),
            "{} has no files named like band-01-below-45Hz.wav",
            self.folder.display()
        );
        band_set::check_names(&names)?;
        let paths: Vec<_> = names.iter().map(|name| self.folder.join(name)).collect();
        let readers = paths.iter().map(|path| Reader::open_at_any_rate(path)).collect::<Result<Vec<_>>>()?;

        let top = readers[readers.len() - 1].spec();
        let spec = manifest.as_ref().map_or(top, |it| Spec {
            sample_rate: it.sample_rate,
            channels: it.channels,
            ..top
        });
        for (index, reader) in readers.iter().enumerate() {
            let rate = manifest
                .as_ref()
                .map_or(spec.sample_rate, |it| it.files[index].sample_rate(spec.sample_rate));
            let name = reader.name();
            let Spec { sample_rate, channels, .. } = reader.spec();
            let hint = if manifest.is_none() { "; downsampled bands need their manifest.json" } else { "" };
            ensure!(sample_rate == rate, "{name} is at {sample_rate} Hz, and should be at {rate} Hz{hint}");
            ensure!(
                channels == spec.channels,
                "{name} has {channels} channel(s), and should have {}",
                spec.channels
            );
        }
        let metadata = self.file.metadata_of(&readers[0]);
        let mut output = self.file.create(&self.out, spec, metadata, paths.iter().map(PathBuf::as_path))?;
        let bands = readers
            .into_iter()
            .enumerate()
            .map(|(index, it)| if index == 0 { it.with_progress() } else { it });
        let bands = bands.map(Feed::new).collect();
        let gain = amplitude(self.gain);
        let lengths = match &manifest {
            Some(manifest) => interpolate(manifest, bands, gain, &mut output)?,
            None => sum(bands, gain, &mut output)?,
        };
        let whole =
            manifest.map_or(lengths.iter().copied().max().unwrap_or(0), |it| it.lead_in as u64 + it.frames);
        for (name, frames) in names.iter().zip(lengths).filter(|(_, frames)| *frames < whole) {
            let short_s = (whole - frames) as f64 / f64::from(spec.sample_rate);
            warn(format_args!("{name} is {short_s:.3} s too short, so that band is silent at the end"));
        }
        output.finish()
    }
}

/// Both ways return each band's length, in frames of the output.
fn sum(mut bands: Vec<Feed>, gain: f32, output: &mut Writer) -> Result<Vec<u64>> {
    let mut lengths = vec![0; bands.len()];
    let mut block = vec![vec![0.0; BLOCK_FRAMES]; output.spec().channels];
    loop {
        let mut total = vec![vec![0.0; BLOCK_FRAMES]; block.len()];
        let mut frames = 0;
        for (band, length) in bands.iter_mut().zip(&mut lengths) {
            let read = band.read(&mut block)?;
            (frames, *length) = (frames.max(read), *length + read as u64);
            total
                .iter_mut()
                .flatten()
                .zip(block.iter().flatten())
                .for_each(|(sum, sample)| *sum += gain * sample);
        }
        if frames == 0 {
            return Ok(lengths);
        }
        output.write(&total, 0..frames)?;
    }
}

fn interpolate(
    manifest: &Manifest,
    mut feeds: Vec<Feed>,
    gain: f32,
    output: &mut Writer,
) -> Result<Vec<u64>> {
    let (config, bands) =
        band_set::design(manifest.sample_rate, &manifest.edges_hz, manifest.window, manifest.slope(), true)?;
    let bank = Bank::new(&config, &bands)?;
    let matches = bank.decimations().eq(manifest.files.iter().map(|file| file.decimation))
        && bank.delay() == manifest.lead_in;
    ensure!(matches, "the manifest's decimations and lead-in do not go with its edges");
    let mut syntheses =
        (0..manifest.channels).map(|_| Synthesis::new(&config, &bands)).collect::<Result<Vec<_>, _>>()?;

    let first = (manifest.lead_in + syntheses[0].delay()) as u64;
    let block_len = syntheses[0].block_len();
    let mut blocks: Vec<_> =
        bank.decimations().map(|step| vec![vec![0.0; block_len / step]; manifest.channels]).collect();
    let mut total = vec![Vec::new(); manifest.channels];
    let (mut available, mut lengths) = (0, vec![0; feeds.len()]);
    for start in (0..first.saturating_add(manifest.frames)).step_by(block_len) {
        let mut longest = 0;
        for (((feed, block), file), length) in
            feeds.iter_mut().zip(&mut blocks).zip(&manifest.files).zip(&mut lengths)
        {
            let read = feed.read(block)? * file.decimation;
            (longest, *length) = (longest.max(read), *length + read as u64);
        }
        available += longest as u64;
        ensure!(
            longest == block_len || available >= manifest.frames,
            "the bands are shorter than the manifest says"
        );
        for (channel, (synthesis, total)) in syntheses.iter_mut().zip(&mut total).enumerate() {
            let fill = |band: usize, slots: &mut [Complex32]| {
                slots.iter_mut().zip(&blocks[band][channel]).for_each(|(slot, sample)| *slot = sample.into());
            };
            *total = synthesis.next_block(fill).iter().map(|sample| gain * sample.re).collect();
        }
        let index = |time: u64| time.saturating_sub(start).min(block_len as u64) as usize;
        output.write(&total, index(first)..index(first.saturating_add(manifest.frames)))?;
    }
    Ok(lengths)
}
