//! A folder of bands, as `split` writes it and `join` reads it.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use dsp_core::filterbank::{Band, BankConfig};
use dsp_core::stft::Window;
use serde::{Deserialize, Serialize};
use sidelobe_controls::text;

use crate::staging::{Staged, cannot_write};

/// Format 1 means the filters and decimations that `design` gives now. If those change, it must go on
/// giving these for format 1.
pub const FORMAT: u32 = 1;
const MANIFEST: &str = "manifest.json";

#[derive(Clone, Copy, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum WindowFlag {
    /// Dolph-Chebyshev, with side lobes 100 dB down
    Chebyshev,
    /// Kaiser, whose stop-band goes on falling
    Kaiser,
}

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub sample_rate: u32,
    pub channels: usize,
    pub frames: u64,
    /// How many input frames before the input's start the bands begin.
    pub lead_in: usize,
    pub window: WindowFlag,
    pub edges_hz: Vec<f32>,
    pub files: Vec<BandFile>,
}

#[derive(Serialize, Deserialize)]
pub struct BandFile {
    pub name: String,
    pub decimation: usize,
}

impl BandFile {
    /// WAV has only whole rates, so this can be a little off.
    pub fn sample_rate(&self, full_rate: u32) -> u32 {
        (f64::from(full_rate) / self.decimation as f64).round() as u32
    }
}

pub fn design(
    sample_rate: u32,
    edges_hz: &[f32],
    window: WindowFlag,
    downsample: bool,
) -> Result<(BankConfig, Vec<Band>)> {
    let mut config = BankConfig::for_rate(sample_rate as f32)?;
    if let WindowFlag::Kaiser = window {
        // As wide a main lobe as the Chebyshev window's.
        config.window = Window::Kaiser { beta: 11.8 };
    }
    config.downsample = downsample;
    Ok((config, Band::between(sample_rate as f32, edges_hz)))
}

/// The names of the band files in a folder, from low to high.
pub fn band_files(folder: &Path) -> Result<Vec<String>> {
    let entries =
        folder.read_dir().with_context(|| format!("cannot read the folder {}", folder.display()))?;
    let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let mut names: Vec<_> =
        names.filter(|name| name.starts_with("band-") && name.ends_with("Hz.wav")).collect();
    names.sort();
    Ok(names)
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let path = folder.join(MANIFEST);
        let parse = || {
            let text = text::read(&path)?;
            let Version { format } = serde_json::from_str(&text)?;
            ensure!(format == FORMAT, "it has format {format}, and this version reads {FORMAT}");
            let manifest: Self = serde_json::from_str(&text)?;
            ensure!(
                manifest.files.len() == manifest.edges_hz.len() + 1,
                "it must list one file more than edges"
            );
            for BandFile { name, .. } in &manifest.files {
                ensure!(
                    Path::new(name).file_name().is_some_and(|bare| bare == &**name),
                    "'{name}' is not in its folder"
                );
            }
            Ok(manifest)
        };
        path.exists().then(|| parse().with_context(|| format!("cannot read {}", path.display()))).transpose()
    }

    pub fn stage(&self, folder: &Path) -> Result<Staged> {
        let path = folder.join(MANIFEST);
        let mut file = Staged::new(&path, [])?;
        writeln!(file, "{}", serde_json::to_string_pretty(self)?).with_context(|| cannot_write(&path))?;
        Ok(file)
    }

    /// Takes away the manifest of an earlier split, whose bands have been replaced.
    pub fn remove(folder: &Path) -> Result<()> {
        if matches!(Self::read(folder), Ok(Some(_))) {
            std::fs::remove_file(folder.join(MANIFEST))?;
        }
        Ok(())
    }

    /// Whether writing a manifest would replace some other file of that name.
    pub fn is_foreign(folder: &Path) -> bool {
        Self::read(folder).is_err()
    }
}
