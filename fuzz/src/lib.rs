//! What each fuzz target does with its bytes.

use std::path::PathBuf;
use std::sync::LazyLock;

use dsp_core::model::Transform;
use dsp_core::shift::ShiftParams;
use sidelobe_cli::formats::*;
use sidelobe_controls::products::PITCH;
use sidelobe_controls::{EffectKind, Preset};
use sidelobe_offline::{Output, TimeMap};

/// A few bytes can stand for hours of silence.
const MOST_FRAMES: usize = 1 << 15;

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

fn file(bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join("input");
    std::fs::write(&path, bytes).unwrap();
    path
}

pub fn audio(bytes: &[u8]) {
    let Ok(mut reader) = Reader::open(&file(bytes)) else { return };
    let mut channels = vec![Vec::new(); reader.spec().channels];
    while channels[0].len() < MOST_FRAMES && reader.append(&mut channels).unwrap_or(false) {}
    assert!(channels.iter().all(|channel| channel.len() == channels[0].len()));
}

/// Whatever metadata a file has, it can be edited and written, and leaves the output readable.
pub fn metadata(bytes: &[u8]) {
    let Ok(reader) = Reader::open(&file(bytes)) else { return };
    let mut metadata = reader.metadata().clone();
    metadata.stretch(|frame| frame.saturating_mul(10), 10.0);
    metadata.transpose(-23.5);
    let spec = Spec { encoding: Encoding::Int16, ..reader.spec() };
    let samples = vec![vec![0.5; 3]; spec.channels];
    let path = FOLDER.path().join(["out.wav", "out.aiff", "out.flac"][bytes.len() % 3]);
    let mut writer = Writer::create(&path, spec, false, metadata, []).unwrap();
    writer.write(&samples, 0..3).unwrap();
    writer.finish().unwrap();

    let mut written = Reader::open(&path).unwrap();
    let mut read = vec![Vec::new(); spec.channels];
    while written.append(&mut read).unwrap() {}
    assert_eq!(read, samples);
    std::fs::remove_file(path).unwrap();
}

pub fn midi(bytes: &[u8]) {
    #[derive(clap::Parser)]
    struct Line {
        #[command(flatten)]
        flags: MidiFlags,
    }
    let Line { flags } = clap::Parser::parse_from([PathBuf::from("fuzz"), "--midi".into(), file(bytes)]);
    if let Ok(score) = flags.read(48_000, false) {
        assert!(score.is_sorted_by_key(|event| event.0));
    }
}

pub fn maps(bytes: &[u8]) {
    let path = file(bytes);
    if let Ok(points) = read_time_map(&path) {
        assert!(TimeMap::through(points).is_ok());
    }
    for unit in [Unit::Semitones, Unit::Factor] {
        if let Ok(points) = read_pitch_map(&path, unit, 3.0) {
            assert!(points.is_sorted_by_key(|it| it.0) && points.iter().all(|it| it.1.abs() <= 24.0));
        }
    }
}

pub fn scala(bytes: &[u8]) {
    let Ok(text) = sidelobe_controls::text::read(&file(bytes)) else { return };
    if let Ok((_, cents)) = sidelobe_controls::scala::parse(&text) {
        assert!(cents.iter().all(|cents| cents.is_finite()));
        _ = sidelobe_controls::Mapping::of_ableton(&text, cents.len());
    }
    _ = sidelobe_controls::Mapping::parse(&text).and_then(|mapping| mapping.apply(&[700.0, 1200.0]));
}

pub fn preset(bytes: &[u8]) {
    let path = file(bytes);
    for &effect in EffectKind::ALL {
        if let Ok(preset) = Preset::read(&path, effect) {
            let settings: ShiftParams = preset.settings(&PITCH);
            assert!(settings.transposition.semitones.is_finite());
        }
    }
}

pub fn model(bytes: &[u8]) {
    let Ok((model, _)) = read_model(&file(bytes)) else { return };
    if model.check().is_ok() && model.frames <= MOST_FRAMES {
        let sound = model.render(&Transform::default()).unwrap_or_default();
        assert!(sound.iter().flatten().all(|sample| sample.is_finite()));
    }
}
