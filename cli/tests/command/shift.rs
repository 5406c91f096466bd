use sidelobe_signals::*;

use crate::Folder;

pub fn pitch_of(samples: &[f32]) -> f32 {
    Spectrum::of(samples).strongest_hz(20.0..20e3)
}

#[test]
fn lengths_are_exact() {
    let folder = Folder::with(&[]);
    for frames in [0, 1, 4096, 10_001] {
        write_wav(&folder.path("in.wav"), RATE as u32, &[noise(1, frames)]);
        for (flags, ratio) in [
            ("--ratio 0.1", 0.1),
            ("--ratio=1.37", 1.37),
            ("--tempo 120:12 --method sola", 10.0),
            ("--ratio 2 --mode live", 2.0),
        ] {
            let length = folder.render(&format!("stretch in.wav out.wav {flags}"))[0].len();
            assert_eq!(length, (frames as f64 * ratio).round() as usize, "{frames} frames, {flags}");
        }
        assert_eq!(folder.render("pitch --semitones -5 in.wav out.wav")[0].len(), frames);
    }
    assert_eq!(folder.render("stretch in.wav out.wav --duration 0:01.5 --method plain")[0].len(), at(1.5));
}

#[test]
fn pitch_and_time_go_together() {
    let folder = Folder::with(&[("in.wav", &sine(440.0, 1.0))]);
    let output =
        folder.render("stretch in.wav out.wav --ratio 1.5 --semitones=-5 --cents 30 --gain -6").remove(0);
    assert!((cents(pitch_of(&output), 440.0) + 470.0).abs() < 0.1);
    assert!((level_db(&output) - level_db(&sine(440.0, 1.0)) + 6.0).abs() < 0.2);
    assert!(folder.render("stretch in.wav out.wav --ratio 1") == [sine(440.0, 1.0)]);
}

#[test]
fn freeze_holds_the_note_of_its_moment() {
    let folder = Folder::with(&[("in.wav", &[sine(220.0, 0.5), sine(330.0, 1.0)].concat())]);
    let output = folder.render("pitch in.wav out.wav -p 12 --freeze=0.4").remove(0);
    assert!(cents(Spectrum::of(&output[at(0.8)..]).strongest_hz(100.0..1000.0), 440.0).abs() < 2.0);
}

#[test]
fn a_panned_harmony_makes_mono_stereo() {
    let output =
        Folder::with(&[("in.wav", &sine(440.0, 1.0))]).render("pitch in.wav out.wav --harmony -12,3,100");
    assert!(output[0] == sine(440.0, 1.0) && cents(pitch_of(&output[1]), 220.0).abs() < 0.1);
}

#[test]
fn time_map_points_land_within_2_ms() {
    let folder = Folder::with(&[("in.wav", &clicks(&[0.25, 0.5, 1.0, 1.5], 2.0))]);
    std::fs::write(folder.path("map.txt"), "12000 24000\n24000 30000\n48000 96000\n72000 108000\n").unwrap();
    for (flags, length) in
        [("", 132_000), (" --ratio 1.25", 120_000), (" --duration 3 --semitones 4", 144_000)]
    {
        let output = folder.render(&format!("stretch in.wav out.wav --timemap map.txt{flags}")).remove(0);
        let found = click_times(&output);
        assert!(
            found.len() == 4 && found.iter().zip([0.5, 0.625, 2.0, 2.25]).all(|(a, b)| (a - b).abs() < 0.002),
            "{found:?}"
        );
        assert_eq!(output.len(), length);
    }
}

#[test]
fn pitch_map_points_land_within_2_ms_however_the_map_is_saved() {
    let folder = Folder::with(&[("in.wav", &sine(2000.0, 1.0))]);
    let text = "# frame, semitones\r\n0\t0\r\n\r\n 24123  +12.0 ";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in
        [text.into(), format!("\u{feff}{text}").into_bytes(), text.replace('\n', "").into_bytes(), utf16]
    {
        std::fs::write(folder.path("map.txt"), bytes).unwrap();
        for (flags, ratio) in [("", 1), (" --ratio 2", 2)] {
            let output = folder
                .render(&format!("pitch in.wav out.wav --semitones 1 --pitchmap map.txt{flags}"))
                .remove(0);
            let semitones = |from: usize| cents(pitch_of(&output[from..from + at(0.003)]), 2000.0) / 100.0;
            assert!((semitones(ratio * 24_123 - at(0.004)) - 1.0).abs() < 0.3);
            assert!((semitones(ratio * 24_123 + at(0.002)) - 13.0).abs() < 1.0);
        }
    }
}

#[test]
fn bad_maps_and_flags_are_explained() {
    let folder = Folder::with(&[("in.wav", &sine(440.0, 0.1))]);
    for (flag, map, cause) in [
        ("time", "100 200\n\n50 300", "map.txt: line 3: 50 300 is not later"),
        ("time", "10 2000", "line 1: that is a stretch of 200"),
        ("time", "0.5 1.0", "'0.5' is not a frame"),
        ("time", "2.000 4.000", "'2.000' is not a frame"),
        ("time", "100,200", "two numbers"),
        ("time", "9000 9000", "has only 4800"),
        ("time", "", "no points"),
        ("pitch", "0 1,5", "point for decimals"),
        ("pitch", "9 1\n5 1", "line 2: frame 5 is earlier"),
    ] {
        std::fs::write(folder.path("map.txt"), map).unwrap();
        folder.refuses(&format!("stretch in.wav out.wav --ratio 1 --{flag}map map.txt"), cause);
    }
    for (line, cause) in [
        ("pitch", "say what to shift"),
        ("stretch --semitones 1", "say how long"),
        ("stretch --ratio 101", "from 0.1 to 100"),
        ("stretch --ratio 11 --method sola", "only --method locked goes beyond 10"),
        ("stretch --ratio 11 --method snt", "only --method locked goes beyond 10"),
        ("stretch --ratio 2 --freeze", "--freeze cannot go with"),
        ("pitch --mode voice-live --freeze", "has no --freeze"),
        ("stretch --duration 60", "stretch of 600"),
        ("stretch --ratio 2 --tempo 1:2", "cannot be used with"),
        ("stretch --ratio 2 --mix 50", "--mix and --bypass"),
        ("stretch --ratio 2 --method sola --formant 1", "cannot move formants"),
        ("pitch --semitones 20 --harmony 7", "27 semitones in all"),
    ] {
        folder.refuses(&format!("{line} in.wav out.wav"), cause);
    }
}

#[test]
fn correction_goes_to_a_scale_or_to_a_midi_file() {
    let folder = Folder::with(&[("in.wav", &sine(key_hz(58.3), 1.0))]);
    std::fs::write(folder.path("a3.mid"), crate::vocode::SONG).unwrap();
    for (flags, key) in [
        ("scale", 58.0),
        ("scale --key G", 59.0),
        ("midi --midi a3.mid", 57.0),
        ("scale --key F --ratio 1.1", 58.0),
    ] {
        let output = folder.render(&format!("pitch in.wav out.wav --retune 5 --correct {flags}")).remove(0);
        assert!(cents(pitch_of(&output[at(0.35)..at(0.7)]), key_hz(key)).abs() < 2.0, "{flags}");
    }
    folder.refuses("pitch in.wav out.wav --correct midi", "--midi goes together");
    folder.refuses("pitch in.wav out.wav --semitones 1 --key A", "need --correct scale");
    folder.refuses("pitch in.wav out.wav --correct scale --key Am", "--scale sets major or minor");
}

#[test]
fn the_voice_engine_is_chosen_by_method_mode_or_preset() {
    let folder = Folder::with(&[("in.wav", &sung(0.6, |_| 57.0))]);
    let render =
        |flags: &str| folder.render(&format!("pitch in.wav out.wav --semitones 3 {flags}")).remove(0);
    let by_method = render("--method voice");
    assert!(by_method == render("--set method=voice") && by_method != render("--method spectral"));
    assert!(render("--preset vocal-tune") != render("--preset vocal-tune --method locked"));
    for output in [by_method, render("--mode voice-live"), render("--method voice --ratio 1.3")] {
        assert!(pitch_centre_and_depth(&output[at(0.2)..at(0.5)], key_hz(60.0)).0.abs() < 3.0);
    }
    folder
        .refuses("pitch in.wav out.wav --semitones 3 --mode voice-live --method sola", "only --method voice");
}

#[test]
fn a_loop_has_its_exact_length_and_no_step_at_its_seam() {
    let turn = sine(220.0, 0.25);
    let folder = Folder::with(&[("in.wav", &turn), ("empty.wav", &[])]);
    std::fs::write(folder.path("map.txt"), "6000 9000").unwrap();
    for (job, len) in [
        ("stretch --ratio 1.3001", 15_601),
        ("stretch --ratio 1.3 --method voice", 15_600),
        ("stretch --ratio 1.3 --method snt", 15_600),
        ("stretch --timemap map.txt", 15_000),
        ("pitch --semitones 3", 12_000),
    ] {
        let output = folder.render(&format!("{job} in.wav out.wav --loop")).remove(0);
        let click = db(peak_above(&output.repeat(3), 2500.0));
        assert!(output.len() == len && click < -60.0, "{job}: {} frames, {click} dB", output.len());
        assert!((level_db(&output) - level_db(&turn)).abs() < 0.5, "{job}");
    }
    assert!(folder.render("stretch empty.wav out.wav --ratio 2 --loop")[0].is_empty());
}
