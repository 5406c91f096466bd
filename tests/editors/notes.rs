//! Tune's note editor, on a song that plays.

use dsp_core::Transport;
use egui::{Key, Modifiers, Role, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use sidelobe_controls::products::TUNE;
use sidelobe_pitch::TuneEffect;
use sidelobe_signals::*;

type Rig = crate::rig::Rig<TuneEffect>;

const MELODY: [f32; 4] = [57.3, 59.8, 64.25, 61.7];
const NAMES: [&str; 4] = ["A3", "C4", "E4", "D4"];
const FILE: &str = "Import, export or clear the notes";

/// Plays from a time, and stops. The output is lined up with the input.
fn play_at(rig: &mut Rig, time_s: f32, sound: &[f32]) -> Vec<f32> {
    rig.engine.reset();
    rig.transport = Some(Transport::new(RATE, true, at(time_s) as i64));
    let output = rig.play(&[sound, &[0.0; TUNE.latency]].concat(), &[]).split_off(TUNE.latency);
    rig.transport.as_mut().unwrap().is_playing = false;
    rig.play(&[0.0; 64], &[]);
    rig.ui.run_steps(2);
    output
}

fn capture_at(rig: &mut Rig, time_s: f32, sound: &[f32]) {
    rig.click(Role::Button, "Capture");
    play_at(rig, time_s, sound);
}

fn captured() -> Rig {
    let mut rig = Rig::of(&TUNE);
    capture_at(&mut rig, 0.0, &detached(&MELODY));
    rig.node(Role::List, "Piano roll").focus();
    rig.ui.run_steps(2);
    rig
}

fn labels(rig: &Rig) -> Vec<String> {
    rig.ui.query_all_by_role(Role::ListItem).map(|node| node.accesskit_node().label().unwrap()).collect()
}

fn names(rig: &Rig) -> Vec<String> {
    labels(rig).iter().map(|label| label.split(' ').next().unwrap().into()).collect()
}

fn place(rig: &Rig, index: usize) -> egui::Rect {
    rig.ui.query_all_by_role(Role::ListItem).nth(index).unwrap().rect()
}

fn is_capturing(rig: &Rig) -> bool {
    rig.node(Role::Button, "Capture").accesskit_node().toggled() == Some(egui::accesskit::Toggled::True)
}

fn stored(rig: &Rig) -> Option<String> {
    rig.engine.params().serialize_fields().remove("take")
}

fn with(rig: &mut Rig, modifiers: Modifiers, key: Key) {
    rig.ui.key_press_modifiers(modifiers, key);
    rig.ui.run_steps(3);
}

#[track_caller]
fn assert_heard(rig: &mut Rig, keys: [f32; 4]) {
    let output = play_at(rig, 0.0, &detached(&MELODY));
    let cents: Vec<f32> = (0..).zip(keys).map(|(index, key)| detached_cents(&output, index, key)).collect();
    assert!(cents.iter().all(|cents| cents.abs() < 6.0), "{cents:?}");
}

#[test]
fn a_note_is_captured_dragged_heard_and_undone_in_one_step() {
    let mut rig = Rig::of(&TUNE);
    assert!(rig.says("press Capture and play the song") && stored(&rig).is_none());
    capture_at(&mut rig, 0.0, &detached(&MELODY));
    assert!(names(&rig) == NAMES && !is_capturing(&rig), "{:?}", labels(&rig));
    rig.take_gestures();

    let (from, semitone) = (place(&rig, 1).center(), (place(&rig, 0).top() - place(&rig, 1).top()) / 3.0);
    rig.button(from, true);
    for semitones in [0.9, 3.0, 2.2] {
        rig.ui.hover_at(from - vec2(0.0, semitones * semitone));
        rig.ui.step();
    }
    rig.button(from - vec2(0.0, 2.2 * semitone), false);
    assert_eq!(rig.take_gestures().len(), 1, "the host hears of it once");
    assert_heard(&mut rig, [57.0, 62.0, 64.0, 62.0]);

    rig.click(Role::Button, "Undo");
    assert_eq!(names(&rig), NAMES);
    rig.click(Role::Button, "Undo");
    assert!(stored(&rig).is_none());
    (0..2).for_each(|_| rig.click(Role::Button, "Redo"));
    let state = stored(&rig);
    for button in ["Next preset", "Compare: side B", "Previous preset"] {
        rig.click(Role::Button, button);
    }
    assert!(names(&rig)[1] == "D4" && stored(&rig) == state);
}

#[test]
fn a_band_selects_many_and_they_move_by_steps_of_the_scale() {
    let mut rig = captured();
    rig.enter(Role::ComboBox, "Scale", "major");
    let band = place(&rig, 1).union(place(&rig, 2)).expand2(vec2(-4.0, 8.0));
    rig.button(band.min, true);
    rig.ui.hover_at(band.max);
    rig.ui.step();
    rig.button(band.max, false);
    rig.press(Key::ArrowUp);
    assert_eq!(names(&rig), ["A3", "D4", "F4", "D4"]);
}

#[test]
fn all_of_it_works_from_the_keyboard() {
    let mut rig = captured();
    [Key::Home, Key::L, Key::ArrowRight, Key::ArrowDown, Key::End].into_iter().for_each(|key| rig.press(key));
    (0..4).for_each(|_| with(&mut rig, Modifiers::SHIFT, Key::ArrowUp));
    assert_heard(&mut rig, [57.3, 59.0, 64.0, 62.2]);
    [Key::C, Key::ArrowLeft, Key::S, Key::ArrowRight, Key::ArrowUp]
        .into_iter()
        .for_each(|key| rig.press(key));
    assert_eq!(names(&rig), ["A3", "B3", "E4", "F4", "D4"]);
    with(&mut rig, Modifiers::SHIFT, Key::ArrowLeft);
    rig.press(Key::J);
    with(&mut rig, Modifiers::COMMAND, Key::A);
    rig.press(Key::Delete);
    assert_heard(&mut rig, [57.0, 60.0, 64.0, 62.0]);

    let before = place(&rig, 0);
    [Key::Plus, Key::PageUp].into_iter().for_each(|key| rig.press(key));
    rig.press(Key::Home);
    assert!(place(&rig, 0).width() > 1.3 * before.width() && place(&rig, 0).height() > before.height());
}

#[test]
fn a_selections_values_can_be_typed() {
    let mut rig = captured();
    let plain = play_at(&mut rig, 0.0, &detached(&MELODY));
    rig.press(Key::Home);
    for (field, text) in [("Gain", "-6,0 dB"), ("Gain", "nan"), ("Amount", "50"), ("Vibrato", "0%")] {
        rig.enter(Role::SpinButton, &format!("{field} of the selection"), text);
    }
    let output = play_at(&mut rig, 0.0, &detached(&MELODY));
    let (centre, depth) = pitch_centre_and_depth(&output[at(0.2)..at(0.37)], 220.0);
    assert!((centre - 15.0).abs() < 5.0 && depth < 8.0, "{centre}, {depth}");
    let gain_db =
        |from_s: f32| level_db(&output[at(from_s)..][..at(0.3)]) - level_db(&plain[at(from_s)..][..at(0.3)]);
    assert!((gain_db(0.05) + 6.0).abs() < 0.5 && gain_db(0.55).abs() < 0.2);
}

#[test]
fn an_edit_is_heard_while_the_note_plays_and_does_not_click() {
    let (mut rig, sound) = (Rig::of(&TUNE), faded(sung(2.0, |time| 57.2 + 0.2 * vibrato(time))));
    capture_at(&mut rig, 0.0, &sound);
    rig.node(Role::List, "Piano roll").focus();
    rig.press(Key::Home);
    rig.transport = Some(Transport::new(RATE, true, 0));
    let before = rig.play(&sound[..at(1.0)], &[]);
    rig.press(Key::ArrowUp);
    let after = rig.play(&sound[at(1.0)..], &[]);
    assert!(pitch_centre_and_depth(&after[at(0.15)..at(0.513)], key_hz(58.0)).0.abs() < 5.0);
    let whole = faded([before, after].concat());
    assert!(peak_above(&whole, 8000.0) < 3e-3 * peak(&whole));
}

#[test]
fn capturing_again_replaces_that_part_alone_also_with_the_window_closed() {
    let mut rig = captured();
    with(&mut rig, Modifiers::COMMAND, Key::A);
    rig.press(Key::ArrowUp);
    rig.click(Role::Button, "Capture");
    rig.close();
    // With the latency, it reaches into the third note, which stays whole.
    play_at(&mut rig, 0.47, &[vec![0.0; at(0.03)], detached(&[55.0])].concat());
    rig.open();
    assert_eq!(names(&rig), ["A#3", "G3", "F4", "D#4"]);
    rig.click(Role::Button, "Undo");
    assert_eq!(names(&rig), ["A#3", "C#4", "F4", "D#4"]);
}

#[test]
fn notes_appear_as_a_loop_plays_and_one_turn_ends_the_capture() {
    let (mut rig, sound) = (Rig::of(&TUNE), detached(&MELODY));
    rig.click(Role::Button, "Capture");
    for (start_s, end_s, is_still_on) in [(0.5, 2.0, true), (0.0, 0.4, true), (0.4, 0.8, false)] {
        rig.transport = Some(Transport::new(RATE, true, at(start_s) as i64));
        rig.play(&sound[at(start_s)..at(end_s)], &[]);
        assert!(names(&rig).len() >= 2 && is_capturing(&rig) == is_still_on, "{end_s}: {:?}", labels(&rig));
    }
    assert_eq!(names(&rig), NAMES);
}

#[test]
fn a_note_that_was_sung_again_is_marked_and_its_edit_is_not_applied() {
    let mut rig = captured();
    with(&mut rig, Modifiers::COMMAND, Key::A);
    rig.press(Key::ArrowUp);
    let output = play_at(&mut rig, 0.0, &detached(&[57.3, 60.1, 64.25, 61.7]));
    let marks: Vec<bool> = labels(&rig).iter().map(|label| label.contains("changed")).collect();
    assert_eq!(marks, [false, true, false, false]);
    for (index, key) in (0..).zip([58.0, 60.0, 65.0, 63.0]) {
        assert!(detached_cents(&output, index, key).abs() < 12.0, "{index}");
    }
    assert_heard(&mut rig, [58.0, 61.0, 65.0, 63.0]);
    assert!(!rig.says("changed"));
}

#[test]
fn capture_says_why_it_cannot_work() {
    let mut rig = Rig::of(&TUNE);
    rig.click(Role::Button, "Capture");
    rig.play(&detached(&[57.0]), &[]);
    assert!(rig.says("this host does not say where it is in the song") && !is_capturing(&rig));

    // Three hours, in steps of 50 ms.
    let parts = serde_json::json!({ "parts": [[100.0, 0.05, "A".repeat(3 * 3600 * 20 * 8 / 3)]] });
    rig.engine.params().deserialize_fields(&[("take".into(), parts.to_string())].into());
    capture_at(&mut rig, 0.0, &detached(&MELODY));
    assert!(rig.says("at most three hours") && names(&rig).len() < 2);
}

#[test]
fn the_notes_go_out_as_a_table_and_as_midi_and_come_back() {
    let (mut rig, folder) = (captured(), tempfile::tempdir().unwrap());
    [Key::End, Key::ArrowDown].into_iter().for_each(|key| rig.press(key));
    let choose = |rig: &mut Rig, item: &str, name: &str| {
        rig.click(Role::Button, FILE);
        rig.click(Role::Button, item);
        rig.type_path(&folder.path().join(name));
    };
    let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
    std::fs::write(folder.path().join("a.csv"), "mine").unwrap();
    choose(&mut rig, "Export CSV", "a");
    assert!(rig.says("That file exists") && read("a.csv") == b"mine");
    rig.click(Role::Button, "Save");
    choose(&mut rig, "Export MIDI", "a.mid");
    let keys: Vec<u8> = read("a.mid").windows(2).filter(|pair| pair[0] == 0x90).map(|pair| pair[1]).collect();
    assert_eq!(keys, [57, 60, 64, 61]);

    let mut other = Rig::of(&TUNE);
    std::fs::write(folder.path().join("b.csv"), "onset_s,offset_s,midi\n1,2,60\n3,4,high\n").unwrap();
    choose(&mut other, "Import CSV", "b.csv");
    assert!(other.says("line 3: midi is 'high'") && stored(&other).is_none());
    other.type_path(&folder.path().join("a.csv"));
    assert_heard(&mut other, [57.0, 60.0, 64.0, 61.0]);
    other.click(Role::Button, FILE);
    other.click(Role::Button, "Clear all notes");
    assert!(stored(&other).is_none());
}

#[test]
fn five_thousand_edited_notes_in_ten_minutes_take_under_a_megabyte_and_few_shapes() {
    let note = |index: u32| {
        let (onset_s, key) = (0.12 * f64::from(index), 50.0 + f64::from(index) / 333.0);
        serde_json::json!([onset_s, onset_s + 0.115, key, key / 3.0, key / 2.0, -key])
    };
    let notes: Vec<_> = (0..5000).map(note).collect();
    let take = serde_json::json!({ "notes": notes, "parts": [[0.0, 0.005, "wF3AXcBd".repeat(40_000)]] });
    let mut rig = Rig::of(&TUNE);
    rig.engine.params().deserialize_fields(&[("take".into(), take.to_string())].into());
    rig.node(Role::List, "Piano roll").focus();
    with(&mut rig, Modifiers::COMMAND, Key::A);
    [Key::Z, Key::ArrowUp].into_iter().for_each(|key| rig.press(key));
    assert!(rig.says("5000 notes selected") && stored(&rig).unwrap().len() < 1_000_000);
    assert!(rig.ui.output().shapes.len() < 1000);
}
