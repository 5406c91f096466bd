use sidelobe_signals::*;

use crate::Folder;

const RELEASED_MODEL: &str = include_str!("../../../tests/fixtures/model-1.json");
const STEREO_MODEL: &str = include_str!("../../../tests/fixtures/model-1-stereo.json");

#[test]
fn layers_sum_to_the_input_and_can_be_mixed_again() {
    let input = added(&syllables(), &clicks(&[0.1], 1.0));
    let folder = Folder::with(&[("in.wav", &input)]);
    let layers = || {
        ["sines", "transients", "noise"]
            .map(|name| read_wav(&folder.path(&format!("parts/{name}.wav"))).1.remove(0))
    };
    assert!(folder.run("layers in.wav parts").0);
    let [sines, transients, noise] = layers();
    assert!(error_db(&added(&added(&sines, &transients), &noise), &input) < -120.0);
    let mixed = folder.render("layers in.wav parts --gains -20,0,0 --mix-to out.wav").remove(0);
    assert!(error_db(&mixed, &added(&added(&scaled(&sines, 0.1), &transients), &noise)) < -100.0);
    folder.refuses("layers in.wav parts --gains 1,2", "three numbers");
}

#[test]
fn a_model_file_renders_like_the_stretch_method() {
    let folder = Folder::with(&[("in.wav", &faded(sung(0.7, |_| 57.0)))]);
    assert!(folder.run("model in.wav voice.json --sdif voice.sdif").0);
    assert!(error_db(&folder.render("resynth voice.json out.wav")[0], &faded(sung(0.7, |_| 57.0))) < -25.0);
    let from_file = folder.render("resynth voice.json out.wav --ratio 4 --semitones -2").remove(0);
    assert!(
        error_db(
            &folder.render("stretch in.wav out.wav --duration 2.8 --semitones -2 --method snt")[0],
            &from_file
        ) < -80.0
    );
    assert!(folder.run("analyze partials in.wav --plot tracks.svg").0);
    assert!(std::fs::read_to_string(folder.path("tracks.svg")).unwrap().matches("<polyline").count() > 20);
    folder.refuses("stretch in.wav out.wav --ratio 2 --method snt --preserve-formants", "takes only");
}

#[test]
fn sdif_frames_chain_up_and_hold_the_partial() {
    let folder = Folder::with(&[("in.wav", &faded(sine(440.0, 0.5)))]);
    assert!(folder.run("model in.wav tone.sdif").0);
    let bytes = std::fs::read(folder.path("tone.sdif")).unwrap();
    let mut rest = bytes.strip_prefix(b"SDIF\0\0\0\x08\0\0\0\x03\0\0\0\x01").unwrap();
    let mut rows = Vec::new();
    while let Some(sized) = rest.strip_prefix(b"1TRC") {
        let (frame, next) = sized[4..].split_at(u32::from_be_bytes(sized[..4].try_into().unwrap()) as usize);
        let time = f64::from_be_bytes(frame.as_chunks().0[0]);
        let values: Vec<_> = frame[32..].as_chunks().0.iter().map(|&it| f32::from_be_bytes(it)).collect();
        rows.extend(values.chunks(4).map(|row| [time, row[1].into(), row[2].into()]));
        rest = next;
    }
    assert!(rest.is_empty());
    assert!(rows.iter().any(|[time, hertz, level]| (time - 0.24).abs() < 1e-9
        && (hertz - 440.0).abs() < 0.1
        && (level - 0.2).abs() < 0.01));
}

#[test]
fn a_released_model_keeps_its_meaning() {
    let folder = Folder::with(&[]);
    std::fs::write(folder.path("model.json"), RELEASED_MODEL).unwrap();
    let output = folder.render("resynth model.json out.wav").remove(0);
    assert!(error_db(&output[..at(0.25)], &sine(440.0, 0.25)) < -80.0);
    assert_eq!(output[12_499..12_503], [0.0, 0.5, -0.25, 0.0]);
    assert!((Spectrum::of(&output[at(0.35)..]).band_db(6300.0..7800.0) + 40.0).abs() < 1.0);
}

#[test]
fn damaged_models_are_explained() {
    let folder = Folder::with(&[]);
    for (from, to, cause) in [
        ("model\":1", "model\":2", "it has format 2"),
        ("}]}", "", "not a whole model file"),
        ("[0.25,", "[-0.25,", "times must rise"),
        ("48000", "0", "sample rate"),
        ("24000", "240000000000", "over 2^29 samples"),
    ] {
        std::fs::write(folder.path("model.json"), RELEASED_MODEL.replace(from, to)).unwrap();
        folder.refuses("resynth model.json out.wav", cause);
    }
}

#[test]
fn a_model_file_keeps_the_noises_side_however_it_is_saved() {
    let folder = Folder::with(&[]);
    write_wav(&folder.path("in.wav"), 48_000, &[vec![0.0; at(0.3)], scaled(&noise(1, at(0.3)), 0.2)]);
    assert!(folder.run("model in.wav model.json").0);
    let text = std::fs::read_to_string(folder.path("model.json")).unwrap();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into(), utf16, text.into_bytes(), STEREO_MODEL.into()] {
        std::fs::write::<_, Vec<u8>>(folder.path("model.json"), bytes).unwrap();
        let output = folder.render("resynth model.json out.wav --ratio 4");
        assert!(level_db(&output[0]) < -80.0 && level_db(&output[1]) > -40.0);
    }
}
