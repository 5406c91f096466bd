//! Note IDs, chokes and note expressions, as each format sends them.

use sidelobe_hosts::bare::vst3::Vst3;
use sidelobe_hosts::bare::{Event, Format, NoteAction, running};
use sidelobe_signals::*;

const FORMATS: [Format; 2] = [Format::Clap, Format::Vst3];
const ON: NoteAction = NoteAction::On { velocity: 1.0 };

/// On A3. An ID of -1 is none.
fn note(seconds: f32, id: i32, action: NoteAction) -> (usize, Event) {
    (at(seconds), Event::Note { id, key: 57, action })
}

/// The vocoder's output from 0.4 s on, when a release that began by 0.2 s is over.
fn vocoded(format: Format, notes: &[(usize, Event)]) -> Vec<f32> {
    let mut vocoder = running("Sidelobe Vocoder", format);
    let plain = (0, Event::Set(vocoder.param("Detune").number, 0.0));
    vocoder.play(&vowel(AH, 0.8), &[], 512, &[&[plain], notes].concat()).split_off(at(0.4))
}

fn is_on_key(samples: &[f32], key: f32) -> bool {
    let hertz = key_hz(key);
    level_db(samples) > -40.0 && Spectrum::of(samples).stray_db(|f| (f / hertz).round() * hertz) < -15.0
}

#[test]
fn a_note_off_ends_the_note_of_its_id_or_else_the_oldest() {
    for format in FORMATS {
        let two = [note(0.0, 1, ON), note(0.0, 1, NoteAction::Tuning(2.5)), note(0.1, 2, ON)];
        for (ended, key) in [(2, 59.5), (1, 57.0), (-1, 57.0)] {
            let output = vocoded(format, &[&two[..], &[note(0.2, ended, NoteAction::Off)]].concat());
            assert!(is_on_key(&output, key), "{format:?}, after {ended}");
        }
        let both_off = [note(0.15, -1, NoteAction::Off), note(0.2, -1, NoteAction::Off)];
        assert_eq!(peak(&vocoded(format, &[&two[..], &both_off].concat())), 0.0);
    }
}

#[test]
fn a_notes_volume_is_heard() {
    for format in FORMATS {
        let [plain, soft] = [1.0, 0.25]
            .map(|gain| vocoded(format, &[note(0.0, 1, ON), note(0.1, 1, NoteAction::Volume(gain))]));
        assert!((level_db(&plain) - level_db(&soft) - 12.0).abs() < 0.5, "{format:?}");
    }
}

#[test]
fn a_velocity_of_zero_starts_a_note_in_clap_and_ends_one_in_vst3() {
    let silent = NoteAction::On { velocity: 0.0 };
    assert!(is_on_key(&vocoded(Format::Clap, &[note(0.0, -1, silent)]), 57.0));
    assert_eq!(peak(&vocoded(Format::Vst3, &[note(0.0, -1, ON), note(0.1, -1, silent)])), 0.0);
}

#[test]
fn a_choke_has_no_release() {
    let tail = |action| peak(&vocoded(Format::Clap, &[note(0.0, 1, ON), note(0.36, 1, action)]));
    assert!(tail(NoteAction::Choke) == 0.0 && tail(NoteAction::Off) > 0.0);
}

#[test]
fn pitch_corrects_to_a_tuned_note_that_was_struck_twice() {
    for format in FORMATS {
        let mut pitch = running("Sidelobe Pitch Live", format);
        let events = [
            (0, pitch.choose("Correct To", "MIDI Notes")),
            note(0.0, 1, ON),
            note(0.0, 2, ON),
            note(0.0, 2, NoteAction::Tuning(1.5)),
            note(0.1, 1, NoteAction::Off),
        ];
        let output = pitch.play(&sung(1.0, |_| 60.0), &[], 512, &events);
        let (cents, _) = pitch_centre_and_depth(&output[at(0.6)..at(0.9)], key_hz(58.5));
        assert!(cents.abs() < 3.0, "{format:?}: {cents} cents");
    }
}

#[test]
fn vst3_declares_volume_and_tuning_alone_with_their_neutral_values() {
    for name in ["Sidelobe Vocoder", "Sidelobe Pitch"] {
        assert_eq!(Vst3::new(name).note_expressions(), [(0, 0.25), (2, 0.5)]);
    }
    assert_eq!(Vst3::new("Sidelobe Layers").note_expressions(), []);
}
