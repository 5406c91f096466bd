//! `sidelobe split`

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use dsp_core::display::Responses;
use dsp_core::filterbank::Bank;
use dsp_core::splitter::{Layout, OUTPUTS, Slope, Splitter, SplitterParams};
use dsp_core::{Mode, Processor};
use sidelobe_controls::{EffectKind, Product, Settings};
use sidelobe_offline::split::{with_banks, with_splitters};
use sidelobe_offline::{Processors, render};

use crate::audio::{Encoding, Feed, Metadata, Reader, Spec, Writer};
use crate::band_set::{self, BandFile, Manifest, WindowFlag};
use crate::controls::{ControlFlags, warn_of_no_effect};
use crate::flags::{FileFlags, number, product_of};
use crate::progress::warn;
use crate::staging::make_folder;

const MAX_EDGES: usize = 98;

/// Split into frequency bands, one WAV file each
///
/// The bands have linear phase and sum to the input. They are written as floats, so that the sum is exact.
/// With --mode live they are causal, the slope starts at 48, and their sum is all-pass.
#[derive(Args)]
#[command(after_help = "Examples:
  sidelobe split mix.wav bands --bands third
  sidelobe split mix.wav bands --edges 120,2.5k --downsample
  sidelobe split drums.wav bands --edges 200,3k --slope 24
  sidelobe split mix.wav bands --mode live --edges 2k --set delay_2=0.12 --invert-2
  sidelobe split voice.wav bands --preset telephone --mix-to call.wav
  sidelobe split mix.wav bands --set gain_2=-6 --set mute_10=true
  sidelobe split mix.wav bands --faders curve --set gain_6=-6 --mix-to out.wav
  sidelobe join bands whole.wav")]
pub struct Split {
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Made if it does not exist
    folder: PathBuf,
    #[arg(long, default_value = "studio", value_parser = product_of(EffectKind::Splitter))]
    mode: &'static Product,
    #[command(flatten)]
    controls: ControlFlags<SplitterParams>,
    /// [default: octave]
    #[arg(long)]
    bands: Option<BandsFlag>,
    /// Divide at these frequencies, as in 120,800,5k
    #[arg(long, value_name = "HERTZ", value_delimiter = ',', value_parser = hertz, conflicts_with = "bands")]
    edges: Vec<Edge>,
    /// Write each band at the lowest rate that holds it, with a manifest for `join`. The files then start
    /// and end about 0.1 s beyond the input, which the filters need
    #[arg(long)]
    downsample: bool,
    /// The window of the brick-wall filters
    #[arg(long, default_value = "chebyshev")]
    window: WindowFlag,
    /// Also write the bands mixed again, as the plugin's main output has them
    #[arg(long, value_name = "FILE")]
    mix_to: Option<PathBuf>,
    #[command(flatten)]
    file: FileFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum BandsFlag {
    /// Ten bands, centred on 31.5 Hz to 16 kHz
    Octave,
    /// 28 bands, centred on 40 Hz to 20 kHz
    Third,
}

#[derive(Clone, Copy)]
struct Edge {
    hertz: f32,
    is_in_kilohertz: bool,
}

fn hertz(text: &str) -> Result<Edge, String> {
    let text = text.trim().to_lowercase();
    let text = text.trim_end_matches("hz");
    Ok(match text.strip_suffix('k') {
        Some(text) => Edge { hertz: 1e3 * number(text, 0.001f32, 192.0)?, is_in_kilohertz: true },
        None => Edge { hertz: number(text, 1.0, 192e3)?, is_in_kilohertz: false },
    })
}

impl Split {
    pub fn run(&self) -> Result<()> {
        let params = self.params()?;
        let edges_hz = if self.edges_fit_plugin() { Responses::edges_hz(&params) } else { self.edges_hz() };
        let open = if self.mix_to.is_some() { Reader::open_for_two_passes } else { Reader::open };
        let reader = open(&self.input)?.with_progress();
        let second_pass =
            self.mix_to.as_deref().map(|path| reader.reopen().map(|it| (it, path))).transpose()?;
        let mut spec = reader.spec();
        if params.bands.iter().take(edges_hz.len() + 1).any(|band| band.pan != 0.0) {
            spec.channels = spec.channels.max(2);
        }
        let (config, bands) =
            band_set::design(spec.sample_rate, &edges_hz, self.window, params.slope, self.downsample)?;
        let bank_count = if self.runs_plugin(&params)? { 0 } else { spec.channels };
        let mut banks = (0..bank_count).map(|_| Bank::new(&config, &bands)).collect::<Result<Vec<_>, _>>()?;
        let decimations = banks.first().map_or(vec![1; bands.len()], |bank| bank.decimations().collect());
        let file = |(index, decimation)| BandFile { name: file_name(index, &edges_hz), decimation };
        let files: Vec<_> = decimations.into_iter().enumerate().map(file).collect();

        let is_band = |path: &PathBuf| files.iter().any(|file| path.ends_with(&file.name));
        ensure!(
            !self.mix_to.as_ref().is_some_and(is_band),
            "--mix-to must not have the name of a band's file"
        );

        let _lock = self.prepare_folder(&files)?;
        // Downsampled bands have a clock of their own, on which no position holds.
        let metadata = if self.downsample { Metadata::default() } else { self.file.metadata_of(&reader) };
        self.create_bands(spec, &metadata, &files).and_then(|mut writers| {
            let input = &mut Feed::new(reader);
            let frames = match banks.is_empty() {
                true => {
                    with_splitters(spec.sample_rate as f32, self.mode.mode(), &params, input, &mut writers)?
                }
                false => with_banks(&mut banks, &params, self.downsample, input, &mut writers)?,
            };
            if let Some((reader, path)) = second_pass {
                writers.push(self.write_mix(reader, path, spec, &params)?);
            }
            let slope = band_set::decibels_an_octave(params.slope);
            let manifest = Manifest {
                format: band_set::format_for(slope),
                sample_rate: spec.sample_rate,
                channels: spec.channels,
                frames,
                lead_in: banks.first().map_or(0, Bank::delay),
                window: self.window,
                slope,
                edges_hz,
                files,
            };
            Writer::finish_all(writers, self.downsample.then(|| manifest.stage(&self.folder)).transpose()?)?;
            if self.downsample { Ok(()) } else { Manifest::remove(&self.folder) }
        })
    }

    fn params(&self) -> Result<SplitterParams> {
        ensure!(self.edges.len() <= MAX_EDGES, "there can be at most {MAX_EDGES} --edges");
        ensure!(
            self.edges.is_sorted_by(|a, b| a.hertz < b.hertz),
            "--edges must rise, and take a point for decimals"
        );
        if let [low, high, ..] = self.edges[..] {
            let (low, is_in_kilohertz, high) = (low.hertz, high.is_in_kilohertz, high.hertz / 1e3);
            if low < SplitterParams::EDGE_HZ.min && is_in_kilohertz && low.fract() + high.fract() == 0.0 {
                let hint = format!(
                    "--edges takes a point for decimals: {low}.{high}k. For an edge at {low} Hz, write {low},{high}000"
                );
                // In a longer list it may well be meant.
                ensure!(self.edges.len() > 2, hint);
                warn(format_args!("{hint}"));
            }
        }
        if self.mix_to.is_some() {
            self.require_plugins_edges("--mix-to")?;
        }
        let params = self.controls.settings(self.mode, |params| {
            // The command starts from the brick wall, which only the studio engine has.
            if self.mode.mode() != Mode::Studio
                && !self.controls.has_preset()
                && !self.controls.has_flag("slope")
            {
                params.slope = SplitterParams::table().read(self.mode, |_| None).slope;
            }
            params.layout = match (self.bands, self.edges.len()) {
                (Some(BandsFlag::Octave), _) => Layout::Octave,
                // With more edges than the plugin has, this layout lets the most bands have controls.
                (Some(BandsFlag::Third), _) | (None, OUTPUTS..) => Layout::ThirdOctave,
                (None, 0) => params.layout,
                (None, count) => {
                    params.custom_bands = count + 1;
                    params.edges_hz[..count].copy_from_slice(&self.edges_hz());
                    Layout::Custom
                }
            };
            Ok(())
        })?;
        self.controls.warn_of_unused(self.mode, &params, |id| match id {
            "mix" | "bypass" if self.mix_to.is_none() => Some("--mix-to"),
            _ if id.starts_with("route_") => {
                Some("the plugin's aux outputs; here each band has its own file")
            }
            _ => None,
        });
        Ok(params)
    }

    /// Whether the bands come from the plugin's processor, and not from the filter bank.
    fn runs_plugin(&self, params: &SplitterParams) -> Result<bool> {
        let bands = &params.bands[..=Responses::edges_hz(params).len()];
        let own_slopes = &params.edge_slopes[..bands.len().min(OUTPUTS) - 1];
        let has_own_slopes = params.layout == Layout::Custom && own_slopes.iter().any(Option::is_some);
        let needed_by = [
            (self.mode.mode() != Mode::Studio, "--mode live"),
            (bands.iter().any(|band| band.delay_ms > 0.0), "a band's delay"),
            (bands.iter().any(|band| band.width != 1.0), "a band's width"),
            (Responses::wanted_curve_db(params, 1e3).is_some(), "--faders curve"),
            (has_own_slopes, "an edge's own slope"),
        ];
        let needed_by = needed_by.into_iter().find_map(|(is_set, name)| is_set.then_some(name));
        if let Some(name) = needed_by {
            ensure!(!self.downsample, "{name} does not go with --downsample");
            self.require_plugins_edges(name)?;
        }
        let is_brick_wall = params.slope == Slope::BrickWall;
        if matches!(self.window, WindowFlag::Kaiser) && (needed_by.is_some() || !is_brick_wall) {
            warn_of_no_effect(
                "--window",
                "--slope brick-wall in the studio mode, with no curve, delay, width or edge's own slope",
            );
        }
        Ok(needed_by.is_some() || (!is_brick_wall && !self.downsample && self.edges_fit_plugin()))
    }

    fn require_plugins_edges(&self, needed_by: &str) -> Result<()> {
        ensure!(
            self.edges_fit_plugin(),
            "{needed_by} takes at most {} --edges, from 20 Hz to 20 kHz, as the plugin does",
            OUTPUTS - 1
        );
        Ok(())
    }

    /// The command takes more edges than the plugin, and over a wider range.
    fn edges_fit_plugin(&self) -> bool {
        let range = SplitterParams::EDGE_HZ.min..=SplitterParams::EDGE_HZ.max;
        self.edges.len() < OUTPUTS && self.edges.iter().all(|edge| range.contains(&edge.hertz))
    }

    fn edges_hz(&self) -> Vec<f32> {
        self.edges.iter().map(|edge| edge.hertz).collect()
    }

    fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.controls.preset_file().into_iter().chain([&*self.input])
    }

    /// Returns the unfinished file.
    fn write_mix(&self, reader: Reader, path: &Path, spec: Spec, params: &SplitterParams) -> Result<Writer> {
        let mut splitter = Splitter::with_mode(spec.sample_rate as f32, spec.channels, self.mode.mode())?;
        splitter.set_params(params);
        let metadata = self.file.metadata_of(&reader);
        let mut output =
            self.file.create(path, Spec { encoding: Encoding::Float32, ..spec }, metadata, self.inputs())?;
        let input = &mut Feed::new(reader.with_progress());
        render(&mut Processors::one(splitter), input, None, [], std::slice::from_mut(&mut output))?;
        Ok(output)
    }

    /// Returns a lock that keeps other splits out, where the system has those for folders.
    fn prepare_folder(&self, files: &[BandFile]) -> Result<Option<File>> {
        let name = self.folder.display();
        make_folder(&self.folder)?;
        let lock = File::open(&self.folder).ok();
        let is_busy =
            lock.as_ref().is_some_and(|lock| matches!(lock.try_lock(), Err(TryLockError::WouldBlock)));
        ensure!(!is_busy, "another split is writing into {name}; use a folder for each");
        for present in band_set::band_files(&self.folder)? {
            let replaced = files.iter().any(|file| file.name == present);
            ensure!(
                replaced,
                "{name} holds {present} from another split, which `join` would add in; use an empty folder"
            );
        }
        let in_the_way = self.downsample && Manifest::is_foreign(&self.folder);
        ensure!(!in_the_way, "{name} holds a manifest.json that is not from a split; use an empty folder");
        Ok(lock)
    }

    fn create_bands(&self, spec: Spec, metadata: &Metadata, files: &[BandFile]) -> Result<Vec<Writer>> {
        let create = |file: &BandFile| {
            let band =
                Spec { sample_rate: file.sample_rate(spec.sample_rate), encoding: Encoding::Float32, ..spec };
            self.file.create(&self.folder.join(&file.name), band, metadata.clone(), self.inputs())
        };
        files.iter().map(create).collect()
    }
}

fn file_name(index: usize, edges_hz: &[f32]) -> String {
    let range = match (index.checked_sub(1).map(|below| edges_hz[below]), edges_hz.get(index)) {
        (Some(low), Some(high)) => format!("{low:.0}-{high:.0}"),
        (Some(low), None) => format!("above-{low:.0}"),
        (None, _) => format!("below-{:.0}", edges_hz[0]),
    };
    format!("band-{:02}-{range}Hz.wav", index + 1)
}
