//! A folder of bands, as `split` writes it and `join` reads it.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use dsp_core::filterbank::{Band, BankConfig, Slope};
use dsp_core::stft::Window;
use serde::{Deserialize, Serialize};
use sidelobe_controls::text;

use crate::audio::Container;
use crate::progress::warn;
use crate::staging::{Staged, cannot_write};

/// A format means the filters and decimations that `design` gives for it, so those must never change.
/// Format 1 has brick walls, and format 2 has the other slopes.
const NEWEST_FORMAT: u32 = 2;
const MANIFEST: &str = "manifest.json";
const SLOPES: [(u32, Slope); 4] =
    [(12, Slope::Db12), (24, Slope::Db24), (48, Slope::Db48), (96, Slope::Db96)];

/// `None` for the brick wall.
pub fn decibels_an_octave(slope: Slope) -> Option<u32> {
    SLOPES.iter().find(|known| known.1 == slope).map(|known| known.0)
}

/// The oldest format that can hold a slope, so that as many versions as possible can join the bands.
pub fn format_for(slope: Option<u32>) -> u32 {
    if slope.is_some() { 2 } else { 1 }
}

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
    /// In decibels an octave.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slope: Option<u32>,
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
    slope: Slope,
    downsample: bool,
) -> Result<(BankConfig, Vec<Band>)> {
    let mut config = BankConfig::for_rate(sample_rate as f32)?;
    if let WindowFlag::Kaiser = window {
        // As wide a main lobe as the Chebyshev window's.
        config.window = Window::Kaiser { beta: 11.8 };
    }
    config.slope = slope;
    config.downsample = downsample;
    Ok((config, Band::between(sample_rate as f32, edges_hz)))
}

/// The names of the band files in a folder, from low to high.
pub fn band_files(folder: &Path) -> Result<Vec<String>> {
    let entries =
        folder.read_dir().with_context(|| format!("cannot read the folder {}", folder.display()))?;
    let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let mut names: Vec<_> =
        names.filter(|name| name.starts_with("band-") && stem_of(name).is_some()).collect();
    names.sort();
    Ok(names)
}

/// A band's name up to its "Hz", if it is audio that we write. An editor may have saved it in another format.
fn stem_of(name: &str) -> Option<&str> {
    let stem = name.rsplit_once('.')?.0.strip_suffix("Hz")?;
    Container::of(Path::new(name)).is_ok().then_some(stem)
}

/// Refuses a band that is there twice, and warns of each that is missing. `names` are in order.
pub fn check_names(names: &[String]) -> Result<()> {
    // The last band's name, its number, and its upper edge, which the highest has none of.
    let mut before = ("", 0, Some("below"));
    for name in names {
        let parts: Vec<_> = stem_of(name).unwrap_or_default().split('-').collect();
        let [_, number, low, high] = parts[..] else { continue };
        let Ok(number) = number.parse::<usize>() else { continue };
        let (last, last_number, last_edge) = before;
        let (low, high) = if low == "above" { (high, None) } else { (low, Some(high)) };
        ensure!(
            number != last_number,
            "{last} and {name} are both band {number}; take one out of the folder"
        );
        if number > last_number + 1 {
            warn(format_args!("band {} is missing, so the result has a gap under {low} Hz", number - 1));
        } else {
            ensure!(last_edge == Some(low), "{last} and {name} are from different splits");
        }
        before = (name, number, high);
    }
    if let (_, 1.., Some(edge)) = before {
        warn(format_args!("the bands above {edge} Hz are missing"));
    }
    Ok(())
}

impl Manifest {
    pub fn slope(&self) -> Slope {
        SLOPES.iter().find(|known| Some(known.0) == self.slope).map_or(Slope::BrickWall, |known| known.1)
    }

    pub fn read(folder: &Path) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let path = folder.join(MANIFEST);
        let parse = || {
            let text = text::read(&path)?;
            let Version { format } = serde_json::from_str(&text)?;
            ensure!(
                (1..=NEWEST_FORMAT).contains(&format),
                "it has format {format}, and this version reads 1 to {NEWEST_FORMAT}"
            );
            let manifest: Self = serde_json::from_str(&text)?;
            ensure!(
                format == format_for(manifest.slope)
                    && decibels_an_octave(manifest.slope()) == manifest.slope,
                "it has format {format}; format 1 has no slope, and format 2 has one of 12, 24, 48 or 96"
            );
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
