use sidelobe_hosts::{Event, Take};
use sidelobe_signals::*;

use crate::{command, main_output, plugin};

const VOCODERS: [(&str, &str); 2] = [("Sidelobe Vocoder", "studio"), ("Sidelobe Vocoder Live", "live")];

fn off_pitch_db(samples: &[f32], hertz: f32) -> f32 {
    Spectrum::of(samples).stray_db(|frequency| (frequency / hertz).round() * hertz)
}

#[test]
fn the_sidechain_talks_in_every_layout() {
    let voice = vowel(AH, 1.0);
    let carrier = saw(220.0, 1.0);
    let layouts =
        ["Stereo", "Mono", "Mono voice, stereo carrier", "Stereo voice, mono carrier", "Mono to stereo"];
    for (name, _) in VOCODERS {
        let mut plugin = plugin(name, &[]);
        for layout in layouts {
            plugin.select_layout(layout).unwrap();
            let output =
                main_output(&mut plugin, &Take::new(vec![vec![voice.clone()], vec![carrier.clone()]]));
            assert_eq!(output.len(), if layout == "Mono" { 1 } else { 2 });
            for channel in output {
                assert!((level_db(&channel) - level_db(&voice)).abs() < 1.5, "{name}, {layout}");
                assert!(off_pitch_db(&channel[at(0.7)..], 220.0) < -15.0, "{name}, {layout}");
            }
        }
    }
}

#[test]
fn notes_pedal_and_wheel_play_the_synth() {
    let mut take = Take::new(vec![vec![vowel(AH, 3.0)]]);
    take.events = vec![
        (5003, Event::NoteOn(57)),
        (at(0.3), Event::Midi([0xb0, 64, 127])),
        (at(0.4), Event::NoteOff(57)),
        (at(1.0), Event::Midi([0xe0, 0, 0])),
        (at(1.05), Event::Midi([0xb0, 123, 0])),
        (at(1.5), Event::Midi([0xb0, 64, 0])),
        (at(2.0), Event::Midi([0x90, 50, 90])),
        (at(2.5), Event::AllOff),
    ];
    for (name, _) in VOCODERS {
        let output = main_output(&mut plugin(name, &[("Detune", "0")]), &take).remove(0);
        assert_eq!(output.iter().position(|&x| x != 0.0), Some(5003));
        for (start, key) in [(0.6, 57.0), (1.1, 55.0), (2.1, 48.0)] {
            assert!(
                off_pitch_db(&output[at(start)..at(start + 0.3)], key_hz(key)) < -15.0,
                "{name} at {start} s"
            );
        }
        assert_eq!(peak(&output[at(1.7)..at(2.0)]) + peak(&output[at(2.7)..]), 0.0);
    }
}

#[test]
fn the_plugin_and_the_command_give_the_same_samples() {
    let inputs = vec![vec![syllables(), scaled(&syllables(), 0.5)], vec![saw(110.0, 1.0), saw(165.0, 1.0)]];
    // The command loops its carrier into the latency at the end, where the host has silence.
    let compared = ..at(0.9);
    for (name, mode) in VOCODERS {
        let hosted = main_output(&mut plugin(name, &[]), &Take::new(inputs.clone()));
        assert!(hosted[1][compared] == command(&format!("vocode --mode {mode}"), &inputs)[1][compared]);

        let settings = [
            ("Carrier", "Held Chord"),
            ("Chord Root", "A2"),
            ("Chord", "Minor"),
            ("Flatten", "75"),
            ("Envelope", "Cepstral"),
            ("Detail", "20"),
            ("Formant", "-3"),
            ("Depth", "120"),
            ("Attack", "9"),
            ("Release", "30"),
            ("Unvoiced", "50"),
            ("Gate", "-48"),
            ("Waveform", "Pulse"),
            ("Pulse Width", "30"),
            ("Detune", "25"),
            ("Synth Attack", "70"),
            ("Mix", "80"),
            ("Output", "-6"),
        ];
        let flags = "--chord A2,E3,A3,C4 --flatten 75 --envelope cepstral --detail 20 --formant -3 --depth 120 \
            --attack 9 --release 30 --unvoiced 50 --gate -48 --waveform pulse --pulse-width 30 --detune 25 \
            --synth-attack 70 --mix 80 --output -6";
        let hosted = main_output(&mut plugin(name, &settings), &Take::new(inputs[..1].to_vec()));
        // A host's values pass through a position from 0 to 1, and are rounded on the way.
        let error = error_db(&hosted[1], &command(&format!("vocode --mode {mode} {flags}"), &inputs[..1])[1]);
        assert!(error < -80.0, "{name}: {error} dB");
    }
}

#[test]
fn a_restored_state_sounds_the_same() {
    let take = Take::new(vec![vec![syllables()]]);
    for (name, _) in VOCODERS {
        let mut original =
            plugin(name, &[("Carrier", "Held Chord"), ("Chord", "Minor 7"), ("Formant", "4.5")]);
        let mut restored = plugin(name, &[]);
        restored.load_state(&original.save_state().unwrap()).unwrap();
        let output = main_output(&mut restored, &take);
        assert!(level_db(&output[0]) > -30.0 && output == main_output(&mut original, &take));
    }
}
