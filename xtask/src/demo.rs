//! A voice and chords through the vocoder's real CLAP bundle.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use sidelobe_hosts::{Bus, Event, Plugin, Take, target_dir};

use crate::{bundle, phrase, shell};

/// A minor, F, C and G, in open voicings.
const CHORDS: [[u8; 4]; 4] = [[45, 52, 57, 60], [41, 53, 57, 60], [48, 55, 60, 64], [43, 50, 59, 62]];
const CHORD_S: f32 = 1.2;
/// -1 dB.
const PEAK: f32 = 0.89;

pub fn run(voice: Option<&Path>, out: Option<PathBuf>) -> Result<()> {
    let out = out.unwrap_or(target_dir()?.join("demo.wav"));
    if let Some(voice) = voice {
        let voice = voice.canonicalize().with_context(|| format!("cannot read {}", voice.display()))?;
        ensure!(
            out.canonicalize().ok() != Some(voice),
            "{} is also the voice; choose another with --out",
            out.display()
        );
    }
    bundle::build()?;
    let (sample_rate, voice) =
        voice.map_or_else(|| Ok((phrase::SAMPLE_RATE, vec![phrase::speak()])), read)?;

    let mut take = Take { sample_rate, ..Take::new(vec![voice]) };
    let chord_frames = (CHORD_S * sample_rate as f32) as usize;
    for (start, chord) in (0..take.inputs[0][0].len()).step_by(chord_frames).zip(CHORDS.iter().cycle()) {
        take.events.extend(chord.map(|key| (start, Event::NoteOn(key))));
        take.events.extend(chord.map(|key| (start + chord_frames, Event::NoteOff(key))));
    }
    let sound = Plugin::load("Sidelobe Vocoder")?.render(&take)?.outputs.swap_remove(0);
    write(&out, sample_rate, &sound).with_context(|| format!("cannot write {}", out.display()))?;
    println!("Wrote {}", out.display());
    Ok(())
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
