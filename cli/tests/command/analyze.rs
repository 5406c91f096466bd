use sidelobe_signals::*;

use crate::Folder;

/// The header and the rows. An empty cell is NaN.
pub fn csv(folder: &Folder, line: &str) -> (String, Vec<Vec<f32>>) {
    let text = String::from_utf8(folder.output(line).stdout).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    let cell = |text: &str| {
        if text.is_empty() {
            f32::NAN
        } else {
            Some(text.parse().unwrap()).filter(|x: &f32| x.is_finite()).unwrap()
        }
    };
    (header.into(), rows.lines().map(|row| row.split(',').map(cell).collect()).collect())
}

#[test]
fn f0_covers_the_file_and_is_empty_where_unvoiced() {
    let folder =
        Folder::with(&[("in.wav", &[vec![0.0; at(0.5)], saw(220.0, 0.5)].concat()), ("none.wav", &[])]);
    let (header, rows) = csv(&folder, "analyze f0 in.wav");
    assert_eq!((header.as_str(), rows.len(), rows[150][0]), ("time_s,f0_hz,confidence", 200, 0.75));
    assert!(
        rows[50][1].is_nan()
            && rows[50][2] == 0.0
            && (rows[150][1] - 220.0).abs() < 0.05
            && rows[150][2] > 0.9
    );

    let json: serde_json::Value =
        serde_json::from_slice(&folder.output("analyze f0 --json in.wav").stdout).unwrap();
    assert!(json[50]["f0_hz"].is_null() && json[150]["f0_hz"].as_f64().unwrap() as f32 == rows[150][1]);
    assert_eq!(folder.output("analyze f0 none.wav --json --plot none.png").stdout, b"[\n]\n");
}

#[test]
fn f0_takes_channels_that_cancel_a_range_and_a_lookahead() {
    let folder = Folder::with(&[]);
    let tone = saw(110.0, 0.4);
    write_wav(&folder.path("in.wav"), 48_000, &[tone.clone(), scaled(&tone, -1.0)]);
    let track = |flags: &str| csv(&folder, &format!("analyze f0 in.wav {flags}")).1;
    for flags in ["--voice-range auto", "--voice-range bass", "--lookahead 0"] {
        let rows = track(flags);
        assert!(rows.len() == 80 && (rows[40][1] - 110.0).abs() < 0.1, "{flags}: {:?}", rows[40]);
    }
    assert!(track("--voice-range soprano").iter().all(|row| row[1].is_nan() || row[1] >= 185.0));
    assert!(track("--lookahead 0")[1][1].is_nan());
    folder.refuses("analyze f0 in.wav --voice-range treble", "soprano");
}

#[test]
fn f0_does_not_take_noisy_hum_before_a_voice_for_it() {
    let hum = added(&with_rms(saw(100.0, 0.8), 0.008), &with_rms(noise(1, at(0.8)), 0.01));
    let folder = Folder::with(&[("in.wav", &[hum, with_rms(saw(220.0, 0.2), 0.4)].concat())]);
    let voiced = |line: &str| csv(&folder, line).1.iter().filter(|row| row[1] > 0.0).count();
    assert!((38..44).contains(&voiced("analyze f0 in.wav")));
    assert!(voiced("analyze f0 in.wav --lookahead 80") > 150);
}

#[test]
fn peaks_have_their_chirp_rate() {
    let sweep: Vec<f32> = (0..at(1.0))
        .map(|n| n as f64 / 48e3)
        .map(|t| 0.5 * (std::f64::consts::TAU * (2e3 * t - 400.0 * t * t)).cos() as f32)
        .collect();
    let folder = Folder::with(&[("in.wav", &added(&sweep, &sine(5000.25, 1.0)))]);
    let (header, rows) = csv(&folder, "analyze peaks in.wav --at 0.5");
    assert_eq!(
        (header.as_str(), rows.len()),
        ("time_s,frequency_hz,amplitude_db,phase_rad,chirp_hz_per_s", 2)
    );
    assert!(
        (rows[0][1] - 1600.0).abs() < 0.05
            && (rows[0][2] + 6.02).abs() < 0.05
            && (rows[0][4] + 800.0).abs() < 8.0,
        "{rows:?}"
    );
    assert!(csv(&folder, "analyze peaks in.wav --hop 100").1.iter().filter(|row| row[0] == 0.5).eq(&rows));
    let refined = csv(&folder, "analyze peaks in.wav --at 0.5 --count 2 --window hann --refine").1;
    assert!((refined[1][1] - 5000.25).abs() < 0.01 && refined[1][4].is_nan(), "{refined:?}");
}

#[test]
fn every_envelope_finds_the_first_formant() {
    let folder = Folder::with(&[(
        "in.wav",
        &added(&vowel_at(RATE, AH, 100.0, 0.5), &scaled(&noise(1, at(0.5)), 1e-4)),
    )]);
    let peaks = csv(&folder, "analyze peaks in.wav --at 0.25").1;
    let harmonic_db = peaks.iter().find(|row| (row[1] - 700.0).abs() < 5.0).unwrap()[2];
    for method in ["true", "cepstral", "lpc", "covariance", "burg", "warped"] {
        let (_, rows) = csv(&folder, &format!("analyze envelope in.wav --at 0.25 --method {method}"));
        let level = |hertz: usize| rows[hertz / 50][2];
        assert!(
            rows.len() == 481 && level(700) > level(200) + 4.0 && level(700) > level(2000) + 15.0,
            "{method}"
        );
        let depth_db = match method {
            "true" => -2.0..2.0,
            // The mean of the log spectrum, so the valleys between the harmonics pull it down.
            "cepstral" => 10.0..30.0,
            _ => 0.0..8.0,
        };
        assert!(depth_db.contains(&(harmonic_db - level(700))), "{method}: {}", level(700));
    }
}

#[test]
fn pictures_are_drawn_and_a_files_name_stays_text() {
    let name = if cfg!(windows) { "a&b.wav" } else { "a&<b>.wav" };
    let folder = Folder::with(&[(name, &syllables())]);
    for kind in ["f0", "peaks", "envelope"] {
        assert!(
            folder.run(&format!("analyze {kind} {name} --plot a.png")).0
                && folder.run(&format!("analyze {kind} {name} --plot a.svg")).0
        );
        let png = std::fs::read(folder.path("a.png")).unwrap();
        let svg = std::fs::read_to_string(folder.path("a.svg")).unwrap();
        assert!(
            png.starts_with(b"\x89PNG")
                && svg.contains("a&amp;")
                && !svg.contains("<b>")
                && svg.matches("<circle").count() > 5
        );
    }
    folder.refuses(&format!("analyze f0 {name} --plot a.jpg"), ".png or .svg");
    folder.refuses(&format!("analyze peaks {name} --at 7"), "beyond the end");
}

#[test]
fn f0_from_peaks_has_the_trackers_columns_and_times() {
    let folder = Folder::with(&[("in.wav", &[vec![0.0; at(0.5)], saw(220.0, 0.5)].concat())]);
    let (header, rows) = csv(&folder, "analyze f0 in.wav --method peaks");
    assert_eq!((header.as_str(), rows.len(), rows[150][0]), ("time_s,f0_hz,confidence", 200, 0.75));
    assert!(rows[50][1].is_nan() && (rows[150][1] - 220.0).abs() < 0.01 && rows[150][2] > 0.9);
    folder.refuses("analyze f0 in.wav --method peaks --lookahead 0", "needs --method tracker");
    folder.refuses("analyze f0 in.wav --masking", "need --method peaks");
}

#[test]
fn the_frame_and_the_padding_are_used_as_given_and_named() {
    let folder = Folder::with(&[("in.wav", &sine(12_094.5, 0.2))]);
    for kind in ["peaks", "envelope"] {
        for (flags, said) in [
            ("--frame 127 --padding 1", "127 samples (2.6 ms), FFT of 127,"),
            ("--frame 512 --padding 2.5", "FFT of 1280,"),
        ] {
            let line = format!("analyze {kind} in.wav --at 0.1 --window hann {flags}");
            assert!(folder.run(&line).1.contains(said), "{line}");
            let strongest = csv(&folder, &line).1.into_iter().max_by(|a, b| a[2].total_cmp(&b[2])).unwrap();
            assert!((strongest[1] - 12_094.5).abs() <= 50.0, "{line}: {strongest:?}");
        }
        assert_eq!(folder.run(&format!("analyze {kind} in.wav --at 0.1 --quiet")), (true, String::new()));
    }
    folder.refuses("analyze peaks in.wav --frame 80 --resolution 9", "cannot be used with");
    folder.refuses("analyze peaks in.wav --frame 1000000 --padding 64", "the most is");
    folder.refuses("analyze envelope in.wav --lifter hann", "needs --method cepstral");
}

#[test]
fn the_picture_shows_the_refined_peaks() {
    let folder = Folder::with(&[("in.wav", &added(&sine(1234.6, 0.2), &scaled(&noise(1, at(0.2)), 0.01)))]);
    let dots = |flags: &str| {
        assert!(
            folder.run(&format!("analyze peaks in.wav --at 0.1 --window rectangular --plot a.svg{flags}")).0
        );
        // One more is in the legend.
        std::fs::read_to_string(folder.path("a.svg")).unwrap().matches("<circle").count() - 1
    };
    assert_eq!([dots(""), dots(" --refine")], [20, 1]);
}

#[test]
fn at_their_default_orders_envelopes_follow_the_formants_and_not_the_harmonics() {
    let folder = Folder::with(&[]);
    for (rate, hertz) in [(8192, 200.0), (16_000, 200.0), (48_000, 200.0), (48_000, 120.0)] {
        write_wav(&folder.path("in.wav"), rate, &[vowel_at(rate as f32, AH, hertz, 0.5)]);
        for method in ["warped", "true"] {
            let rows =
                csv(&folder, &format!("analyze envelope in.wav --at 0.25 --step 10 --method {method}")).1;
            let tallest = |band: &[Vec<f32>]| band.iter().max_by(|a, b| a[2].total_cmp(&b[2])).unwrap()[1];
            let formants = [tallest(&rows[..95]), tallest(&rows[95..200]), tallest(&rows[200..400])];
            // Halfway between two harmonics, the level is near their mean.
            let level = |number: f32| rows[(number * hertz / 10.0) as usize][2];
            let ripple = (1..3).map(|k| k as f32).map(|k| level(k + 0.5) - 0.5 * (level(k) + level(k + 1.0)));
            assert!(
                formants
                    .iter()
                    .zip(AH)
                    .all(|(&got, (wanted, _))| (f64::from(got) / wanted - 1.0).abs() < 0.08)
                    && ripple.map(f32::abs).all(|db| db < 1.5),
                "{method}, {rate}, {hertz}: {formants:?}"
            );
        }
    }
}
