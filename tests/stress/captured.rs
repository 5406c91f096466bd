//! Tune's captured notes in the built bundles, under a transport. The fixture holds [`song`], with its second note moved.

use std::process::Command;

use serde_json::{Value, json};
use sidelobe_controls::products::TUNE;
use sidelobe_hosts::bare::{Format, Instance, Setup, open, running};
use sidelobe_hosts::{Song, profile_dir};
use sidelobe_signals::*;

const FORMATS: [Format; 2] = [Format::Clap, Format::Vst3];
const STATE: &str = include_str!("../fixtures/tune-take-3.json");
const TUNED: [f32; 3] = [57.0, 62.0, 63.0];

pub fn song() -> Vec<f32> {
    detached(&[57.3, 59.8, 62.7])
}

/// The output is lined up with the input.
pub fn play_at(tune: &mut (dyn Instance + 'static), position: i64, sound: &[f32], block: usize) -> Vec<f32> {
    tune.session().song = Some(Song { is_playing: true, position });
    let latency = tune.latency();
    tune.play(&[sound, &vec![0.0; latency]].concat(), &[], block, &[]).split_off(latency)
}

/// What `sidelobe tune` makes of the song, with the same edit in its table.
pub fn by_the_command() -> Vec<f32> {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        let mut command = Command::new(profile_dir().unwrap().join("sidelobe"));
        String::from_utf8(command.current_dir(&folder).args(line.split(' ')).output().unwrap().stdout)
            .unwrap()
    };
    write_wav(&folder.path().join("in.wav"), RATE as u32, &[song(), song()]);
    let mut lines: Vec<String> = run("analyze notes in.wav").lines().map(Into::into).collect();
    lines[2] = lines[2].replacen(",,", ",D4,", 1);
    std::fs::write(folder.path().join("notes.csv"), lines.join("\n")).unwrap();
    run("tune in.wav out.wav --notes-from notes.csv --scale chromatic");
    read_wav(&folder.path().join("out.wav")).1.remove(0)
}

#[track_caller]
fn assert_tuned(output: &[f32], keys: &[f32], most_cents: f32) {
    let cents: Vec<f32> = (0..).zip(keys).map(|(index, &key)| detached_cents(output, index, key)).collect();
    assert!(cents.iter().all(|cents| cents.abs() < most_cents), "{cents:?}");
}

fn with_the_take(format: Format, setup: Setup) -> Box<dyn Instance> {
    let mut tune = open(TUNE.name, format);
    assert!(tune.load(STATE.as_bytes()));
    tune.start(setup);
    tune
}

#[test]
fn a_saved_take_renders_as_the_command_does_in_blocks_of_any_size() {
    let wanted = by_the_command();
    assert_tuned(&wanted, &TUNED, 6.0);
    for format in FORMATS {
        let render = |block, offline| {
            play_at(&mut *with_the_take(format, Setup { offline, ..Setup::USUAL }), 0, &song(), block)
        };
        let output = render(512, false);
        // The table rounds a centre to a tenth of a cent, and the phase drifts by that.
        assert!(error_db(&output, &wanted) < -20.0, "{format:?}: {} dB", error_db(&output, &wanted));
        assert!(render(37, false) == output && render(512, true) == output, "{format:?}");
        let saved: Value = serde_json::from_slice(&with_the_take(format, Setup::USUAL).save()).unwrap();
        assert_eq!(saved["fields"]["take"], serde_json::from_str::<Value>(STATE).unwrap()["fields"]["take"]);
    }
}

#[test]
fn each_edit_stays_on_its_note_through_a_pre_roll_a_loop_and_another_rate() {
    for format in FORMATS {
        let mut tune = with_the_take(format, Setup::USUAL);
        let early = [vec![0.0; 7777], song()].concat();
        assert_tuned(&play_at(&mut *tune, -7777, &early, 512)[7777..], &TUNED, 6.0);
        // A loop that begins within the first note, and a quieter clip.
        let mut turns = Vec::new();
        for _ in 0..3 {
            tune.session().song = Some(Song { is_playing: true, position: at(0.2) as i64 });
            turns.extend(tune.play(&scaled(&song()[at(0.2)..at(1.2)], 0.1), &[], 512, &[]));
        }
        assert_tuned(&turns[at(1.3) + TUNE.latency..], &TUNED[1..2], 6.0);

        let mut tune = with_the_take(format, Setup { rate: 2.0 * RATE, ..Setup::USUAL });
        let doubled: Vec<f32> =
            song().windows(2).flat_map(|pair| [pair[0], 0.5 * (pair[0] + pair[1])]).collect();
        assert_tuned(
            &Vec::from_iter(play_at(&mut *tune, 0, &doubled, 512).into_iter().step_by(2)),
            &TUNED,
            6.0,
        );
    }
}

#[test]
fn a_moved_clip_and_a_stopped_song_get_natural_correction() {
    for (format, position) in FORMATS.into_iter().flat_map(|format| [0.05, 0.5, 60.0].map(|it| (format, it)))
    {
        let mut tune = with_the_take(format, Setup::USUAL);
        assert_tuned(&play_at(&mut *tune, at(position) as i64, &song(), 512), &[57.0, 60.0, 63.0], 15.0);
        tune.session().song = Some(Song { is_playing: false, position: at(0.7) as i64 });
        assert_tuned(&tune.play(&detached(&[59.8]), &[], 512, &[])[TUNE.latency..], &[60.0], 15.0);
    }
}

#[test]
fn a_damaged_list_loses_no_other_setting_and_does_not_blast() {
    let wild = json!({
        "notes": [[0.5, 0.9, 1e30, 1e30, 1e30, 0, -1e30, 1e30, 1e30, 1e30, 1e30, 1e30], [0.6, 0.1, 60, 0, 0, 0], "x", [-1e300, 1e300, 60, 0, 0, 0]],
        "parts": [[0, 0, "AAAA"], [1e300, 0.005, "AAAA"], [0, 0.005, "?"], [2, 0.005, "//////"]],
    });
    for (format, damaged) in
        FORMATS.into_iter().flat_map(|it| [(it, wild.to_string()), (it, "{\"notes\":[[".into())])
    {
        let mut state: Value = serde_json::from_str(STATE).unwrap();
        (state["fields"]["take"], state["params"]["output"]) = (damaged.into(), json!({ "f32": -6.0 }));
        let mut tune = running(TUNE.name, format);
        assert!(tune.load(state.to_string().as_bytes()));
        let output = play_at(&mut *tune, 0, &song(), 512);
        assert!(
            (level_db(&output[..at(0.3)]) - level_db(&song()[..at(0.3)]) + 6.0).abs() < 0.5
                && peak(&output) < 2.0
        );
        play_at(&mut *tune, i64::MAX / 4, &song()[..at(0.1)], 512);
    }
}
