use sidelobe_hosts::{Event, Take};
use sidelobe_signals::*;

use crate::{command, main_output, plugin};

const SHIFTERS: [(&str, &str); 2] = [("Sidelobe Pitch", "studio"), ("Sidelobe Pitch Live", "live")];

#[test]
fn the_plugin_and_the_command_give_the_same_samples() {
    let inputs = vec![vec![syllables(), added(&saw(165.0, 1.0), &clicks(&[0.4], 1.0))]];
    let full = [
        ("Pitch", "-4.37"),
        ("Keep Formants", "On"),
        ("Formant", "2"),
        ("Attack Sharpness", "75"),
        ("Mix", "50"),
        ("Harmony 1", "On"),
        ("Interval 1", "9"),
        ("Level 1", "-21"),
        ("Pan 1", "50 L"),
    ];
    let full_flags =
        "--semitones -4.37 --preserve-formants --formant 2 --sharpness 75 --mix 50 --harmony 9,-21,-50";
    for (name, mode) in SHIFTERS {
        for (settings, flags) in [(&[("Pitch", "7")][..], "--semitones 7"), (&full, full_flags)] {
            let hosted = main_output(&mut plugin(name, settings), &Take::new(inputs.clone()));
            assert!(hosted == command(&format!("pitch --mode {mode} {flags}"), &inputs), "{name}: {flags}");
        }
    }
}

#[test]
fn tune_centres_a_flat_note_at_its_defaults_as_the_command_does() {
    let inputs = vec![vec![sung(2.5, |time| 56.7 + 0.4 * vibrato(time)); 2]];
    let hosted = main_output(&mut plugin("Sidelobe Tune", &[]), &Take::new(inputs.clone()));
    let (centre, _) = pitch_centre_and_depth(&hosted[0][at(0.8)..at(2.3)], 220.0);
    assert!(centre.abs() < 4.0 && hosted == command("pitch --mode tune", &inputs), "{centre} cents");
}

#[test]
fn automation_lines_up_with_the_audio_in_every_layout() {
    let mut take = Take::new(vec![vec![sine(1000.0, 1.0)]]);
    take.events = vec![(at(0.5), Event::Set("Pitch", "12"))];
    for ((name, _), layout) in SHIFTERS
        .into_iter()
        .flat_map(|name| ["Stereo", "Mono", "Mono to stereo"].map(|layout| (name, layout)))
    {
        let mut plugin = plugin(name, &[]);
        plugin.select_layout(layout).unwrap();
        for channel in main_output(&mut plugin, &take) {
            assert!(channel[..at(0.48)] == take.inputs[0][0][..at(0.48)]);
            assert!(
                cents(Spectrum::of(&channel[at(0.505)..at(0.525)]).strongest_hz(100.0..9e3), 2000.0).abs()
                    < 10.0
            );
        }
    }
}

#[test]
fn a_flat_note_with_vibrato_comes_out_centred() {
    for (name, _) in SHIFTERS {
        for (key, depth, events, target) in [
            (57.0, 0.5, vec![], "Scale"),
            (64.0, 0.3, vec![], "Scale"),
            (50.0, 0.5, vec![(0, Event::NoteOn(50))], "MIDI Notes"),
        ] {
            let voice = sung(3.0, |time| key - 0.4 + depth * vibrato(time));
            let output = main_output(
                &mut plugin(name, &[("Correct To", target)]),
                &Take { events, ..Take::new(vec![vec![voice]]) },
            );
            let (centre, _) = pitch_centre_and_depth(&output[0][at(0.5)..at(2.5)], key_hz(key));
            println!("{name}, key {key}: {centre:.2} cents");
            assert!(centre.abs() < 3.0, "{name}, key {key}: {centre} cents");
        }
    }
}

/// Each with its setting, and the command's flags for it.
const VOICE_ENGINES: [(&str, (&str, &str), &str); 3] = [
    ("Sidelobe Pitch", ("Method", "Voice"), "--method voice"),
    ("Sidelobe Pitch Live", ("Method", "Voice"), "--mode live --method voice"),
    ("Sidelobe Voice Live", ("Bypass", "Off"), "--mode voice-live"),
];

#[test]
fn the_voice_engine_gives_the_commands_samples() {
    let inputs = vec![vec![syllables(), scaled(&syllables(), 0.5)]];
    let flags = "--semitones -3 --preserve-formants --correct scale --no-note-a --harmony-2 --humanize 50";
    for (name, method, method_flags) in VOICE_ENGINES {
        let settings = [
            method,
            ("Pitch", "-3"),
            ("Keep Formants", "On"),
            ("Correct To", "Scale"),
            ("Note A", "Off"),
            ("Harmony 2", "On"),
            ("Humanize", "50"),
        ];
        let hosted = main_output(&mut plugin(name, &settings), &Take::new(inputs.clone()));
        assert!(hosted == command(&format!("pitch {method_flags} {flags}"), &inputs), "{name}");
    }
}

#[test]
fn a_scala_tuning_in_the_state_is_heard_and_saved_again() {
    let state = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/pitch-scala-2.json")).unwrap();
    for name in ["Sidelobe Pitch", "Sidelobe Voice Live"] {
        let mut first = plugin(name, &[]);
        first.load_state(&[&(state.len() as u64).to_le_bytes()[..], &state].concat()).unwrap();
        let mut second = plugin(name, &[]);
        second.load_state(&first.save_state().unwrap()).unwrap();
        let output = main_output(&mut second, &Take::new(vec![vec![sung(0.8, |_| 64.3)]]));
        let (cents, _) = pitch_centre_and_depth(&output[0][at(0.4)..at(0.7)], key_hz(60.0) * 1.25);
        assert!(cents.abs() < 3.0, "{name}: {cents} cents");
    }
}

#[test]
fn the_harmonies_follow_the_sidechain_as_the_command_does_and_tune_has_an_output_for_each() {
    let (voice, guitar) = (vec![sung(3.0, |_| 60.0); 2], vec![strummed(&PROGRESSION[..3], 1.0, 0.01); 2]);
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("guitar.wav"), RATE as u32, &guitar);
    let settings = [("Follow Backing", "On"), ("Harmony 1", "On"), ("Lead Level", "-60")];
    for (name, mode) in
        SHIFTERS.into_iter().chain([("Sidelobe Voice Live", "voice-live"), ("Sidelobe Tune", "tune")])
    {
        let outputs =
            plugin(name, &settings).render(&Take::new(vec![voice.clone(), guitar.clone()])).unwrap().outputs;
        let keys = [0.7, 2.7].map(|time_s| sung_key(&outputs[0][0][at(time_s)..at(time_s + 0.1)]));
        let line = format!(
            "pitch --mode {mode} --harmony 4 --lead-level -60 --backing {}/guitar.wav",
            folder.path().display()
        );
        assert!(
            keys == [64, 65] && outputs[0] == command(&line, std::slice::from_ref(&voice)),
            "{name}: {keys:?}"
        );
        assert_eq!(outputs.len(), if mode == "tune" { 6 } else { 1 });
        assert!(outputs.iter().enumerate().all(|(bus, output)| if bus % 2 == 0 && bus < 4 {
            *output == outputs[0]
        } else {
            peak(&output[0]) == 0.0
        }));
    }
}
