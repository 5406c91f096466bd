//! The pitch editor's keyboard of notes, and its Scala tuning.

use dsp_core::{CustomScale, ScaleKind};
use egui::{Key, Role};
use sidelobe_controls::Scala;
use sidelobe_pitch::PitchEffect;
use sidelobe_plugin::Stored;
use sidelobe_signals::*;

use crate::rig::Rig;

fn custom_scale(rig: &Rig<PitchEffect>) -> Option<CustomScale> {
    rig.engine.settings().transposition.tuning.custom_scale
}

#[test]
fn a_key_takes_a_note_out_of_the_scale_or_adds_one() {
    let mut rig = Rig::<PitchEffect>::new();
    let state = |rig: &Rig<PitchEffect>| {
        let tuning = rig.engine.settings().transposition.tuning;
        (tuning.scale.kind, (0..12).filter(|&note| !tuning.notes[note]).collect::<Vec<_>>())
    };
    rig.enter(Role::ComboBox, "Scale", "major");
    rig.click(Role::Switch, "Note B");
    assert_eq!(state(&rig), (ScaleKind::Major, vec![11]));
    rig.click(Role::Switch, "Note F#");
    assert_eq!(state(&rig), (ScaleKind::Chromatic, vec![1, 3, 8, 10, 11]));
    rig.click(Role::Button, "Switch every note of the scale on");
    assert_eq!(state(&rig), (ScaleKind::Chromatic, vec![]));
}

#[test]
fn a_scala_tuning_outlasts_its_file_in_the_state_the_comparison_and_a_preset() {
    let mut rig = Rig::<PitchEffect>::new();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("broken.scl"), "Broken\n1\nfifth\n").unwrap();
    std::fs::write(folder.path().join("Slendro.SCL"), "\n2\n231.0\n2/1\n").unwrap();
    let slendro = CustomScale::from_cents(&[231.0, 1200.0]).ok();

    rig.click(Role::Button, "Load a Scala tuning");
    rig.type_path(folder.path());
    rig.click(Role::Button, "broken.scl");
    assert!(rig.says("broken.scl: line 3: expected cents") && custom_scale(&rig).is_none());
    rig.click(Role::Button, "Slendro.SCL");
    drop(folder);
    assert_eq!(custom_scale(&rig), slendro);
    assert_eq!(rig.take_gestures(), [("Scale".into(), 1, true)], "the host learns of the change");

    rig.click(Role::Button, "Save as a preset");
    rig.write("Gamelan");
    rig.press(Key::Enter);
    rig.click(Role::Button, "Compare: side B");
    let mut restored = Rig::<PitchEffect>::new();
    restored.engine.params().deserialize_fields(&rig.engine.params().serialize_fields());
    restored.ui.run_steps(2);
    assert_eq!(restored.node(Role::Button, "Load a Scala tuning").value().unwrap(), "Slendro");
    restored.click(Role::Button, "Remove the Scala tuning");
    assert_eq!(custom_scale(&restored), None);
    restored.click(Role::Button, "Compare: side A");
    assert_eq!(custom_scale(&restored), slendro);

    rig.click(Role::Button, "Next preset");
    assert_eq!(custom_scale(&rig), None);
    rig.click(Role::Button, "Previous preset");
    assert_eq!(custom_scale(&rig), slendro);
}

#[test]
fn a_keyboard_mapping_is_kept_with_its_scale_in_the_state() {
    let mut rig = Rig::<PitchEffect>::new();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.kbm"), "2\n0\n127\n60\n60\n256.0\n12\n0\n7\n").unwrap();
    rig.click(Role::Button, "Load a Scala tuning");
    rig.type_path(&folder.path().join("a.kbm"));
    let notes = dsp_core::display::ScaleNotes::new(&Default::default(), custom_scale(&rig));
    let cents: Vec<_> = notes.between(59.0, 72.0).map(|key| (100.0 * key).round()).collect();
    assert_eq!(cents, [5962.0, 6662.0, 7162.0]);

    let stored = Scala::read_mapping(None, &folder.path().join("a.kbm")).unwrap();
    assert_eq!(Scala::from_json(3, stored.to_json()), Some(stored));
}

#[test]
fn find_key_listens_and_then_sets_the_key_and_the_scale() {
    let mut rig = Rig::<PitchEffect>::new();
    let scale = |rig: &Rig<PitchEffect>| rig.engine.settings().transposition.tuning.scale;
    let melody = sung(2.8, legato(&[50.0, 53.0, 57.0, 55.0, 58.0, 52.0, 50.0], 0.4));
    for (sound, wanted) in [(noise(1, at(1.0)), (0, ScaleKind::Chromatic)), (melody, (2, ScaleKind::Minor))] {
        rig.click(Role::Button, "Find Key");
        rig.play(&sound, &[]);
        assert_eq!(scale(&rig).kind, ScaleKind::Chromatic);
        rig.click(Role::Button, "Find Key");
        assert_eq!((scale(&rig).root, scale(&rig).kind), wanted);
    }
}

#[test]
fn the_backing_is_asked_for_and_its_chord_is_named() {
    let mut rig = crate::rig::Rig::<PitchEffect>::new();
    rig.automate("follow_backing", 1.0);
    rig.play(&sung(2.5, |_| 60.0), &[]);
    assert!(rig.says("No backing") && rig.says("Chord: No chord. Sidechain: -66 dB"));
    rig.play(&sung(1.0, |_| 60.0), &drums());
    assert!(rig.says("No chord yet"));
    rig.play(&sung(0.8, |_| 60.0), &strummed(&PROGRESSION[1..], 1.0, 0.01));
    assert!(rig.says("Chord: Am.") && !rig.says("Sidechain: -66 dB") && !rig.says("No "));
}
