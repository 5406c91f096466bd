//! The pitch editor's keyboard of notes, and its Scala tuning.

use dsp_core::{CustomScale, ScaleKind};
use egui::{Key, Modifiers, Role};
use sidelobe_pitch::PitchEffect;

use crate::rig::Rig;

fn custom_scale(rig: &Rig<PitchEffect>) -> Option<CustomScale> {
    rig.engine.settings().transposition.tuning.custom_scale
}

fn type_path(rig: &mut Rig<PitchEffect>, path: &std::path::Path) {
    rig.node(Role::TextInput, "Path").focus();
    rig.ui.run_steps(2);
    rig.ui.key_press_modifiers(Modifiers::COMMAND, Key::A);
    rig.write(path.to_str().unwrap());
    rig.press(Key::Enter);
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
    type_path(&mut rig, folder.path());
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
