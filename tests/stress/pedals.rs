//! Program changes and learned controllers, with no editor open.

use clap_sys::ext::note_ports::*;
use serde_json::{Value, json};
use sidelobe_controls::products::PRODUCTS;
use sidelobe_hosts::bare::clap::{Clap, call};
use sidelobe_hosts::bare::vst3::Vst3;
use sidelobe_hosts::bare::{Event, Format, Instance, NoteAction, running};
use sidelobe_signals::*;

const FORMATS: [Format; 2] = [Format::Clap, Format::Vst3];
const NAME: &str = "Sidelobe Pitch Live";
/// In the key of D, with the programs Fifth, Low and Stretched, and the controllers 11, 80 and 64.
const STATE: &str = include_str!("../fixtures/pitch-midi-3.json");

fn rigged(format: Format, state: &str) -> Box<dyn Instance> {
    let mut instance = running(NAME, format);
    assert!(instance.load(state.as_bytes()));
    instance
}

fn saved(instance: &mut Box<dyn Instance>) -> Value {
    serde_json::from_slice(&instance.save()).unwrap()
}

fn send(instance: &mut Box<dyn Instance>, message: [u8; 3]) -> Value {
    instance.play(&[0.0; 64], &[], 64, &[(9, Event::Midi(message))]);
    saved(instance)["params"].take()
}

fn is_at(sound: &[f32], hertz: f32) -> bool {
    Spectrum::of(sound).stray_db(|_| hertz) < -20.0
}

#[test]
fn a_program_change_is_heard_with_no_click_and_no_gap() {
    for format in FORMATS {
        let changes = [(0.5, 0), (1.0, 1), (1.3, 99)]
            .map(|(time_s, number)| (at(time_s) + 17, Event::Midi([0xc3, number, 0])));
        let input = faded(sine(220.0, 2.0));
        let output = rigged(format, STATE).play(&input, &[], 512, &changes);
        for (start_s, hertz) in [(0.2, 220.0), (0.7, 329.63), (1.5, 110.0)] {
            assert!(is_at(&output[at(start_s)..at(start_s + 0.3)], hertz), "{format:?} at {start_s} s");
        }
        let playing = at(0.2)..at(1.8);
        assert!(db(peak(&outside(&output, -1000.0..2700.0, 1000.0)[playing.clone()])) < -60.0, "{format:?}");
        assert!(
            output[playing].chunks(at(0.01)).all(|part| level_db(part) > level_db(&input) - 6.0),
            "{format:?}"
        );
    }
}

#[test]
fn a_programs_tuning_is_heard_at_once_and_then_stored_with_its_name() {
    for format in FORMATS {
        let mut instance = rigged(format, STATE);
        let output = instance.play(&sine(key_hz(67.0), 0.6), &[], 512, &[(0, Event::Midi([0xc0, 2, 0]))]);
        assert!(is_at(&output[at(0.3)..], key_hz(66.0)), "{format:?}");
        let mut fields = (0..6000).map(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            saved(&mut instance)["fields"].take()
        });
        let fields = fields.find(|fields| fields["scala"].is_string()).unwrap();
        assert!(fields["editor"].as_str().unwrap().contains("Stretched"));
    }
}

#[test]
fn the_lock_keeps_the_key_through_a_program_change() {
    for format in FORMATS {
        for (lock, key) in [("false", 4), ("true", 2)] {
            let params = send(&mut rigged(format, &STATE.replace("false", lock)), [0xc0, 0, 0]);
            assert_eq!((&params["key"], &params["pitch"]), (&json!({ "i32": key }), &json!({ "f32": 7.0 })));
        }
    }
}

#[test]
fn learned_controllers_keep_to_their_ranges_and_actions_and_are_saved() {
    for format in FORMATS {
        let mut instance = rigged(format, STATE);
        for (value, semitones) in [(127, 12.0), (64, 6.05), (0, 0.0)] {
            let pitch = send(&mut instance, [0xb5, 11, value])["pitch"]["f32"].as_f64().unwrap();
            assert!((pitch - semitones).abs() < 0.011, "{format:?}: {pitch}");
        }
        let mut switch = |number, id: &str, values: [u8; 5]| {
            values.map(|value| send(&mut instance, [0xb0, number, value])[id]["bool"] == true)
        };
        assert_eq!(switch(80, "bypass", [127, 0, 127, 127, 0]), [true, true, false, true, true]);
        assert_eq!(switch(64, "harmony_1", [127, 0, 70, 127, 3]), [true, false, true, true, false]);
        let stored: Value = serde_json::from_str(STATE).unwrap();
        let map =
            |state: &Value| serde_json::from_str::<Value>(state["fields"]["midi"].as_str().unwrap()).unwrap();
        assert_eq!(map(&saved(&mut instance)), map(&stored));
    }
}

#[test]
fn a_clap_host_hears_of_moved_controls_and_ended_notes() {
    let mut clap = rigged(Format::Clap, STATE);
    send(&mut clap, [0xb0, 80, 127]);
    let bypass = clap.param("Bypass").number;
    assert_eq!(clap.session().moved, [(bypass, 1.0)]);

    let mut clap = running("Sidelobe Vocoder", Format::Clap);
    let mut ended_after = |events: &[Event]| {
        clap.play(&[0.0; 64], &[], 64, &Vec::from_iter(events.iter().map(|&event| (3, event))));
        std::mem::take(&mut clap.session().ended)
    };
    let note = |id, action| Event::Note { id, key: 50 + id as i16, action };
    let on = NoteAction::On { velocity: 1.0 };
    assert_eq!(ended_after(&[note(1, on), note(2, on), note(3, on), note(3, NoteAction::Choke)]), [3]);
    assert_eq!(ended_after(&[note(1, NoteAction::Off), Event::Midi([0xb0, 64, 127])]), [1]);
    assert_eq!(ended_after(&[note(2, NoteAction::Off)]), [0; 0]);
    assert_eq!(ended_after(&[Event::Midi([0xb0, 64, 0])]), [2]);
}

#[test]
fn each_midi_input_offers_mpe_in_clap_and_programs_in_vst3() {
    for product in PRODUCTS {
        let programs = Vst3::new(product.name).programs();
        assert_eq!(
            programs.map(|(names, _)| names[127].clone()),
            product.buses.midi_input.then(|| "Program 128".into())
        );
        if product.buses.midi_input {
            let clap = Clap::new(product.name);
            // SAFETY: all zeros is a valid value.
            let mut port: clap_note_port_info = unsafe { std::mem::zeroed() };
            assert!(
                call!(clap, clap.extension::<clap_plugin_note_ports>(CLAP_EXT_NOTE_PORTS) => get(0, true, &mut port))
            );
            assert_ne!(port.supported_dialects & CLAP_NOTE_DIALECT_MIDI_MPE, 0);
        }
    }
}

#[test]
fn a_vst3_host_that_restores_every_parameter_changes_no_program() {
    let (_, program) = Vst3::new(NAME).programs().unwrap();
    let mut instance = rigged(Format::Vst3, STATE);
    let before = saved(&mut instance);
    let controllers = (0..120).map(|number| (0, Event::Midi([0xb0, number, 127])));
    instance.play(&[0.0; 64], &[], 64, &Vec::from_iter(controllers.chain([(0, Event::Point(program, 0.0))])));
    assert_eq!(saved(&mut instance), before);
    instance.play(&[0.0; 64], &[], 64, &[(0, Event::Point(program, 0.0))]);
    assert_eq!(saved(&mut instance)["params"]["pitch"]["f32"], 7.0);
}
