use sidelobe_signals::*;

use crate::Folder;

/// The rates and the channels of the WAV files in `bands`, in order of their names.
fn bands(folder: &Folder) -> Vec<(u32, Vec<Vec<f32>>)> {
    let mut paths: Vec<_> =
        folder.path("bands").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().unwrap() == "wav");
    paths.sort();
    paths.iter().map(|path| read_wav(path)).map(|(spec, channels)| (spec.sample_rate, channels)).collect()
}

#[test]
fn bands_sort_from_low_to_high_and_line_up_with_the_input() {
    let (low, high) = (faded(sine(100.0, 0.5)), faded(sine(5000.0, 0.5)));
    let folder = Folder::with(&[("in.wav", &added(&low, &high))]);
    assert!(folder.run("split in.wav bands --edges 1k,3000Hz").0);
    let bands = bands(&folder);
    assert!(
        bands.len() == 3 && error_db(&bands[0].1[0], &low) < -60.0 && error_db(&bands[2].1[0], &high) < -60.0
    );
}

#[test]
fn the_bands_of_an_integer_file_join_to_the_same_integers() {
    for (flags, count) in [("--bands octave", 10), ("--bands third --window kaiser", 28)] {
        let folder = Folder::with(&[("float.wav", &noise(1, 9001))]);
        folder.run("pitch --semitones 0 float.wav in.wav --bits 16");
        assert!(folder.run(&format!("split in.wav bands {flags}")).0);
        assert_eq!(bands(&folder).len(), count);
        assert!(folder.render("join bands out.wav --bits 16") == read_wav(&folder.path("in.wav")).1);
    }
}

#[test]
fn downsampled_bands_keep_their_pitch_and_join_from_the_first_sample_to_the_last() {
    for (rate, frames) in [(48_000, 30_000), (44_100, 1), (44_100, 0)] {
        let folder = Folder::with(&[]);
        let input = [noise(1, frames), sine(250.0, frames as f32 / RATE)];
        write_wav(&folder.path("in.wav"), rate, &input);
        assert!(folder.run("split in.wav bands --downsample").0);
        let joined = folder.render("join bands out.wav");
        assert!(joined[0].len() == frames && (frames == 0 || error_db(&joined[0], &input[0]) < -100.0));
        if rate == 48_000 {
            let bands = bands(&folder);
            let rates: Vec<_> = bands.iter().map(|band| band.0).collect();
            assert_eq!(rates, [188, 375, 750, 750, 1500, 3000, 6000, 12_000, 24_000, 48_000]);
            assert!((Spectrum::at_rate(750.0, &bands[3].1[1]).strongest_hz(1.0..375.0) - 250.0).abs() < 0.1);
        }
    }
}

#[test]
fn sloped_bands_join_to_the_input_however_they_are_made() {
    let input = noise(1, 3000);
    for flags in
        ["12 --bands third", "24 --edges 5,1k,21k", "48 --downsample", "96 --downsample --edges 60,1k"]
    {
        let folder = Folder::with(&[("in.wav", &input)]);
        assert!(folder.run(&format!("split in.wav bands --slope {flags}")).0);
        let is_downsampled = flags.contains("downsample");
        let error = error_db(&folder.render("join bands out.wav")[0], &input);
        assert!(error < if is_downsampled { -100.0 } else { -120.0 }, "{flags}: {error} dB");
        assert_eq!(bands(&folder)[0].0 < 1000, is_downsampled);
    }
}

#[test]
fn each_mode_starts_at_its_own_slope_and_only_live_is_causal() {
    let mut pulse = vec![0.0; 9600];
    pulse[4800] = 1.0;
    let folder = Folder::with(&[("in.wav", &pulse)]);
    std::fs::write(
        folder.path("mine.toml"),
        "sidelobe_preset = 2\neffect = \"splitter\"\n[values]\nslope = 12\n",
    )
    .unwrap();
    for (flags, order) in [
        ("", 100),
        ("--slope 24", 4),
        ("--preset mine.toml", 2),
        ("--mode live", 8),
        ("--mode live --set slope=12", 2),
        ("--mode live --slope brick-wall", 16),
    ] {
        assert!(folder.run(format!("split in.wav bands --edges 1k {flags}").trim_end()).0);
        let low = &bands(&folder)[0].1[0];
        let [at_edge, above] = [1000, 1250].map(|hertz| gains_db(low)[hertz / 5]);
        let wanted = -db(1.0 + 1.25f32.powi(order));
        assert!((at_edge + 6.02).abs() < 0.02, "{flags}");
        assert!((above.max(-100.0) - wanted.max(-100.0)).abs() < 0.2, "{flags}: {above} dB");
        assert_eq!(peak(&low[..4800]) == 0.0, flags.contains("live"));
    }
}

#[test]
fn a_bands_file_has_its_polarity_delay_and_width() {
    let folder = Folder::with(&[]);
    write_wav(&folder.path("in.wav"), 48_000, &[noise(1, 2000), noise(2, 2000)]);
    for mode in ["studio", "live"] {
        let split = |flags: &str| {
            assert!(
                folder.run(format!("split in.wav bands --bands third --mode {mode} {flags}").trim_end()).0
            );
            bands(&folder).remove(22).1
        };
        let plain = split("");
        let changed = split("--invert-23 --set delay_23=1 --set width_23=0");
        let wanted = scaled(&added(&plain[0], &plain[1]), -0.5);
        assert!(changed.iter().all(|side| error_db(&side[48..], &wanted[..2000 - 48]) < -90.0), "{mode}");
    }
    folder
        .refuses("split in.wav other --mode live --downsample", "--mode live does not go with --downsample");
    folder.refuses("split in.wav other --edges 10,100 --set delay_1=1", "a band's delay takes at most 9");
}

#[test]
fn a_released_folder_of_bands_still_joins() {
    ["bands-1", "bands-2"].into_iter().for_each(joins_to_a_pulse);
}

fn joins_to_a_pulse(fixture: &str) {
    let folder = Folder::with(&[]);
    std::fs::create_dir(folder.path("bands")).unwrap();
    for entry in
        std::fs::read_dir(format!("{}/../tests/fixtures/{fixture}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), folder.path("bands").join(entry.file_name())).unwrap();
    }
    let pulse: Vec<f32> = (0..100).map(|n| if n == 10 { 0.5 } else { 0.0 }).collect();
    assert!(error_db(&folder.render("join bands out.wav")[0], &pulse) < -100.0);
}

#[test]
fn mixed_up_folders_are_explained() {
    let folder = Folder::with(&[("in.wav", &noise(1, 100))]);
    folder.refuses("split in.wav bands --edges 500,100", "must rise");
    folder.refuses("split in.wav in.wav", "cannot make the folder in.wav");
    folder.refuses("join . out.wav", "has no files named like");
    assert!(folder.run("split in.wav bands --downsample").0);
    folder.refuses("split in.wav bands --bands third", "from another split");

    let manifest = std::fs::read_to_string(folder.path("bands/manifest.json")).unwrap();
    for (from, to, cause) in [
        ("\"format\": 1", "\"format\": 2", "it has format 2"),
        ("\"format\": 1", "\"format\": 3", "it has format 3"),
        ("\"format\": 1", "\"format\": 2, \"slope\": 13", "one of 12, 24"),
        ("\"band-01", "\"../band-01", "not in its folder"),
        ("\"frames\": 100", "\"frames\": 99999999999", "shorter than the manifest says"),
        ("}", "", "manifest.json"),
    ] {
        std::fs::write(folder.path("bands/manifest.json"), manifest.replace(from, to)).unwrap();
        folder.refuses("join bands out.wav", cause);
    }
    folder.refuses("split in.wav bands --downsample", "manifest.json that is not");
    std::fs::remove_file(folder.path("bands/manifest.json")).unwrap();
    folder.refuses("join bands out.wav", "need their manifest.json");
}

#[test]
fn faders_make_a_curve_only_when_asked_and_an_edge_takes_its_own_slope() {
    let tone = sine(1000.0, 1.0);
    let folder = Folder::with(&[("in.wav", &tone)]);
    let change_db = |words: &str, file: &str| {
        std::fs::remove_dir_all(folder.path("bands")).ok();
        folder.render(&format!("split in.wav bands {words} --mix-to out.wav"));
        level_db(&read_wav(&folder.path(file)).1[0][at(0.4)..at(0.6)]) - level_db(&tone)
    };
    for mode in ["studio", "live"] {
        let cut = format!("--mode {mode} --bands third --slope 48 --set gain_15=-12");
        assert!(change_db(&cut, "out.wav") > -4.0);
        assert!((change_db(&format!("{cut} --faders curve"), "out.wav") + 12.0).abs() < 0.5);
        let edges = format!("--mode {mode} --edges 100,2k --edge-slope-2 12");
        assert!((change_db(&edges, "bands/band-03-above-2000Hz.wav") + 14.0).abs() < 0.2);
    }
    folder.refuses("split in.wav other --faders curve --set gain_2=3 --downsample", "does not go with");
}
