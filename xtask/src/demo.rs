//! A voice through the real CLAP bundles: vocoded with chords, and tuned and harmonised.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use sidelobe_hosts::{Bus, Event, Plugin, Take, target_dir};
use sidelobe_products::{TUNE, VOCODER};

use crate::{bundle, phrase, shell};

/// A minor, F, C and G, in open voicings.
const CHORDS: [[u8; 4]; 4] = [[45, 52, 57, 60], [41, 53, 57, 60], [48, 55, 60, 64], [43, 50, 59, 62]];
const CHORD_S: f32 = 1.2;
/// In the chords' key.
const HARMONISED: [(&str, &str); 10] = [
    ("Key", "A"),
    ("Scale", "Minor"),
    ("Harmony Mode", "Follow Scale"),
    ("Humanize", "50"),
    ("Harmony 1", "On"),
    ("Pan 1", "60 L"),
    ("Harmony 2", "On"),
    ("Pan 2", "60 R"),
    ("Harmony 4", "On"),
    ("Level 4", "-12"),
];
/// -1 dB.
const PEAK: f32 = 0.89;

pub fn run(voice: Option<&Path>, out: Option<PathBuf>) -> Result<()> {
    let out = out.unwrap_or(target_dir()?.join("demo.wav"));
    let tuned_out =
        out.with_file_name(format!("{}-tuned.wav", out.file_stem().unwrap_or_default().display()));
    if let Some(voice) = voice {
        let voice = voice.canonicalize().with_context(|| format!("cannot read {}", voice.display()))?;
        for path in [&out, &tuned_out] {
            let is_voice = path.canonicalize().is_ok_and(|path| path == voice);
            ensure!(!is_voice, "{} is also the voice; choose another with --out", path.display());
        }
    }
    // The command is needed only to read a file.
    bundle::build_only(&[VOCODER, TUNE], voice.map(|_| bundle::COMMAND).as_slice())?;
    let (sample_rate, voice) =
        voice.map_or_else(|| Ok((phrase::SAMPLE_RATE, vec![phrase::speak()])), read)?;

    let take = Take { sample_rate, ..Take::new(vec![voice]) };
    for (path, sound) in [(out, vocoded(take.clone())?), (tuned_out, harmonised(&take)?)] {
        write(&path, sample_rate, &sound).with_context(|| format!("cannot write {}", path.display()))?;
        println!("Wrote {}", path.display());
    }
    Ok(())
}

fn harmonised(take: &Take) -> Result<Bus> {
    let mut plugin = Plugin::load(TUNE.name)?;
    HARMONISED.iter().try_for_each(|(name, text)| plugin.set(name, text))?;
    Ok(plugin.render(take)?.outputs.swap_remove(0))
}

fn vocoded(mut take: Take) -> Result<Bus> {
    let chord_frames = (CHORD_S * take.sample_rate as f32) as usize;
    for (start, chord) in (0..take.inputs[0][0].len()).step_by(chord_frames).zip(CHORDS.iter().cycle()) {
        take.events.extend(chord.map(|key| (start, Event::NoteOn(key))));
        take.events.extend(chord.map(|key| (start + chord_frames, Event::NoteOff(key))));
    }
    Ok(Plugin::load(VOCODER.name)?.render(&take)?.outputs.swap_remove(0))
}

/// Has the command convert the file, so that the demo takes whatever the command does.
fn read(path: &Path) -> Result<(u32, Bus)> {
    let target = target_dir()?;
    let copy = target.join("demo-voice.wav");
    let flags = "vocode --carrier=noise --bypass --bits=float --channels=2 --".split(' ');
    shell::run(Command::new(target.join("release/sidelobe")).args(flags).arg(path).arg(&copy))?;
    let mut reader = WavReader::open(&copy)?;
    let samples: Vec<f32> = reader.samples().collect::<Result<_, _>>()?;
    let side = |side: usize| samples.iter().skip(side).step_by(2).copied().collect();
    Ok((reader.spec().sample_rate, vec![side(0), side(1)]))
}

fn write(path: &Path, sample_rate: u32, sound: &Bus) -> Result<()> {
    let peak = sound.iter().flatten().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
    ensure!(peak > 0.0, "the result is silent: the voice must be louder than the gate, -60 dB");
    let gain = (PEAK / peak).min(1.0) * f32::from(i16::MAX);
    let spec = WavSpec { channels: 2, sample_rate, bits_per_sample: 16, sample_format: SampleFormat::Int };
    let mut writer = WavWriter::create(path, spec)?;
    for sample in sound[0].iter().zip(&sound[1]).flat_map(|(left, right)| [left, right]) {
        writer.write_sample((gain * sample).round() as i16)?;
    }
    Ok(writer.finalize()?)
}
