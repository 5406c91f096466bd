//! Undo and redo, and what browsing presets leaves alone.

use dsp_core::splitter::Route;
use dsp_core::vocoder::Carrier;
use egui::{Key, Modifiers, Role, vec2};
use sidelobe_pitch::PitchEffect;
use sidelobe_plugin::Effect;
use sidelobe_splitter::SplitterEffect;
use sidelobe_vocoder::VocoderEffect;

use crate::for_every_effect;
use crate::rig::Rig;

for_every_effect!(gestures_and_presets_are_undone_and_redone_in_turn);

fn gestures_and_presets_are_undone_and_redone_in_turn<E: Effect>() {
    let mut rig = Rig::<E>::new();
    let state = |rig: &Rig<E>| (rig.texts(), rig.node(Role::Button, "Presets").value());
    let actions: [fn(&mut Rig<E>); 5] = [
        |rig| rig.drag("Mix", vec2(0.0, 60.0)),
        |rig| rig.drag("Mix", vec2(0.0, 30.0)),
        |rig| rig.click(Role::Button, "Previous preset"),
        |rig| rig.enter(Role::Slider, "Output", "-7"),
        |rig| rig.click(Role::Button, "Next preset"),
    ];
    let mut states = vec![state(&rig)];
    for action in actions {
        action(&mut rig);
        states.push(state(&rig));
    }
    rig.open();
    for wanted in states.iter().rev().skip(1) {
        rig.click(Role::Button, "Undo");
        assert_eq!(state(&rig), *wanted);
    }
    for wanted in &states[1..] {
        rig.click(Role::Button, "Redo");
        assert_eq!(state(&rig), *wanted);
    }
    assert!(rig.take_gestures().iter().all(|gesture| gesture.2));
}

#[test]
fn the_keys_undo_and_redo_and_a_new_edit_ends_the_redo() {
    let mut rig = Rig::<PitchEffect>::new();
    let press = |rig: &mut Rig<_>, modifiers, key| {
        rig.ui.key_press_modifiers(modifiers, key);
        rig.ui.run_steps(3);
        rig.shown("Pitch")
    };
    rig.enter(Role::Slider, "Pitch", "3");
    rig.enter(Role::Slider, "Pitch", "5");
    assert_eq!(press(&mut rig, Modifiers::COMMAND, Key::Z), "3.00 st");
    assert_eq!(press(&mut rig, Modifiers::COMMAND | Modifiers::SHIFT, Key::Z), "5.00 st");
    assert_eq!(press(&mut rig, Modifiers::COMMAND, Key::Z), "3.00 st");
    assert_eq!(press(&mut rig, Modifiers::COMMAND, Key::Y), "5.00 st");
    press(&mut rig, Modifiers::COMMAND, Key::Z);
    rig.enter(Role::Slider, "Pitch", "7");
    assert_eq!(press(&mut rig, Modifiers::COMMAND, Key::Y), "7.00 st");
}

#[test]
fn the_hosts_automation_is_not_undone() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.enter(Role::Slider, "Pitch", "3");
    rig.enter(Role::Slider, "Mix", "20");
    rig.automate("mix", 0.7);
    rig.automate("output", 0.5);
    rig.click(Role::Button, "Undo");
    assert_eq!(["Pitch", "Mix", "Output"].map(|name| rig.shown(name)), ["0.00 st", "70%", "-6.0 dB"]);
}

#[test]
fn a_change_of_sides_is_undone_with_its_settings() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.click(Role::Button, "Compare: side B");
    rig.enter(Role::Slider, "Pitch", "5");
    rig.click(Role::Button, "Compare: side A");
    rig.click(Role::Button, "Undo");
    assert_eq!(rig.shown("Pitch"), "5.00 st");
    rig.click(Role::Button, "Compare: side A");
    assert_eq!(rig.shown("Pitch"), "0.00 st");
}

#[test]
fn browsing_presets_leaves_the_routing_alone() {
    let mut rig = Rig::<VocoderEffect>::new();
    rig.click(Role::Switch, "Swap");
    rig.enter(Role::ComboBox, "Carrier", "Right Channel");
    let carriers = [(); 4].map(|()| {
        rig.click(Role::Button, "Next preset");
        assert!(
            rig.engine.settings().swap && !rig.node(Role::Button, "Presets").value().unwrap().ends_with('*')
        );
        rig.engine.settings().carrier
    });
    assert_eq!(carriers, [Carrier::Chord, Carrier::Chord, Carrier::RightChannel, Carrier::RightChannel]);

    let mut rig = Rig::<SplitterEffect>::new();
    rig.enter(Role::ComboBox, "Route 2", "Aux 7");
    rig.click(Role::Button, "Next preset");
    assert_eq!(rig.engine.settings().bands[1].route, Route::Output(6));
}
