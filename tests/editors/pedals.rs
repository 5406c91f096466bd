use egui::Role;
use sidelobe_pitch::PitchEffect;
use sidelobe_vocoder::VocoderEffect;

use crate::rig::Rig;

fn open_dialog<E: sidelobe_plugin::Effect>(rig: &mut Rig<E>) {
    rig.click(Role::Button, "Presets");
    rig.click(Role::Button, "Programs and pedals…");
}

fn send(rig: &mut Rig<PitchEffect>, message: [u8; 3]) {
    rig.engine.follow_controls();
    rig.engine.midi(message);
    rig.engine.shared().store_program();
    rig.ui.run_steps(20);
}

#[test]
fn a_pedal_is_learned_from_a_controls_menu_given_a_range_and_forgotten() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.node(Role::Slider, "Pitch").click_secondary();
    rig.ui.run_steps(20);
    rig.click(Role::Button, "MIDI learn");
    assert!(rig.says("Move the pedal"));
    send(&mut rig, [0xb0, 6, 90]);
    send(&mut rig, [0xb2, 11, 90]);
    assert!(rig.says("CC 11") && !rig.says("Move the pedal"));
    rig.enter(Role::SpinButton, "Pitch to", "12");
    rig.click(Role::Button, "Close");
    rig.click(Role::Button, "Next preset");
    send(&mut rig, [0xb0, 11, 127]);
    assert_eq!(rig.engine.settings().transposition.semitones, 12.0);

    open_dialog(&mut rig);
    rig.click(Role::Button, "Forget Pitch");
    send(&mut rig, [0xb0, 11, 0]);
    assert_eq!(rig.engine.settings().transposition.semitones, 12.0);
}

#[test]
fn programs_are_added_ordered_and_picked_and_leave_the_routing_alone() {
    let mut rig = Rig::<VocoderEffect>::new();
    let names: Vec<_> =
        sidelobe_controls::Library::in_folder(sidelobe_controls::EffectKind::Vocoder, None).factory;
    let [first, second] = [1, 2].map(|index| names[index].name.as_str());
    rig.automate("swap", 1.0);
    open_dialog(&mut rig);
    for name in [first, second] {
        rig.click(Role::Button, "Add a preset");
        rig.click(Role::Button, name);
    }
    rig.click(Role::Button, &format!("Up: {second}"));
    rig.close();
    for (number, name) in [(0, second), (1, first)] {
        rig.engine.follow_controls();
        rig.engine.midi([0xc0, number, 0]);
        rig.engine.shared().store_program();
        rig.open();
        // With no star, so each control is where the preset has it.
        assert_eq!(rig.node(Role::Button, "Presets").value().unwrap(), name);
        assert!(rig.engine.settings().swap);
    }
}

#[test]
fn the_lock_keeps_the_key_while_presets_are_browsed() {
    let mut rig = Rig::<PitchEffect>::new();
    for (id, position) in
        [("key", 0.5), ("scale", 0.5), ("reference", 0.3), (&sidelobe_controls::effects::note_id(3), 0.0)]
    {
        rig.automate(id, position);
    }
    let key = |rig: &Rig<PitchEffect>| {
        let tuning = rig.engine.settings().transposition.tuning;
        (tuning.scale, tuning.notes)
    };
    let chosen = key(&rig);
    for is_locked in [true, false] {
        rig.click(Role::Button, "Presets");
        rig.click(Role::CheckBox, "Lock key");
        rig.press(egui::Key::Escape);
        rig.click(Role::Button, "Next preset");
        assert_eq!(key(&rig) == chosen, is_locked);
        assert!(!rig.node(Role::Button, "Presets").value().unwrap().ends_with('*'));
    }
}
