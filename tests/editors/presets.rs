use egui::{Key, Role};
use sidelobe_controls::{Kind, Preset, Settings, factory};
use sidelobe_pitch::PitchEffect;
use sidelobe_plugin::{Effect, SettingsOf};
use sidelobe_signals::*;

use crate::for_every_effect;
use crate::rig::Rig;

for_every_effect!(
    each_factory_preset_loads_and_is_audible,
    a_released_preset_means_what_the_released_state_does
);

fn preset_name<E: Effect>(rig: &Rig<E>) -> String {
    rig.node(Role::Button, "Presets").value().unwrap()
}

fn save_as(rig: &mut Rig<PitchEffect>, name: &str) {
    rig.click(Role::Button, "Save as a preset");
    rig.write(name);
    rig.press(Key::Enter);
}

fn each_factory_preset_loads_and_is_audible<E: Effect>() {
    let mut rig = Rig::<E>::new();
    let mut heard = Vec::new();
    let input = added(&added(&syllables(), &scaled(&noise(1, at(1.0)), 0.05)), &clicks(&[0.3, 0.6], 1.0));
    for listed in factory(SettingsOf::<E>::EFFECT).into_iter().filter(|it| !it.is_superseded) {
        assert_eq!(preset_name(&rig), listed.name);
        assert!(!heard.contains(
            &listed.preset.settings::<SettingsOf<E>>(SettingsOf::<E>::EFFECT.products().next().unwrap())
        ));
        heard.push(listed.preset.settings(SettingsOf::<E>::EFFECT.products().next().unwrap()));
        rig.engine.reset();
        let output = rig.play(&input, &saw(110.0, 1.0));
        assert!((-30.0..6.0).contains(&(level_db(&output) - level_db(&input))), "{}", listed.name);
        rig.click(Role::Button, "Next preset");
    }
    assert_eq!(preset_name(&rig), factory(SettingsOf::<E>::EFFECT)[0].name);
    assert!(rig.take_gestures().iter().all(|gesture| gesture.2));
}

#[test]
fn a_saved_preset_is_a_file_that_the_command_can_read() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.click(Role::Switch, "Bypass");
    rig.enter(Role::Slider, "Pitch", "-3.07");
    rig.enter(Role::ComboBox, "Scale", "dorian");
    assert_eq!(preset_name(&rig), "Default *");
    save_as(&mut rig, "Mon chœur");
    assert_eq!(preset_name(&rig), "Mon chœur");

    let path = rig.presets.path().join("Mon chœur.toml");
    let mut saved = rig.engine.settings();
    saved.output.bypass = false;
    assert!(std::fs::read_to_string(&path).unwrap().contains("pitch = -3.07\n"));
    assert_eq!(
        saved,
        Preset::read(&path, SettingsOf::<PitchEffect>::EFFECT)
            .unwrap()
            .settings(&sidelobe_plugin::products::PITCH)
    );

    rig.click(Role::Button, "Next preset");
    assert_eq!(rig.shown("Pitch"), "0.00 st");
    rig.click(Role::Button, "Presets");
    rig.click(Role::Button, "Mon chœur");
    assert!(rig.shown("Pitch") == "-3.07 st" && rig.engine.settings().output.bypass);

    rig.click(Role::Button, "Presets");
    rig.click(Role::Button, "Delete Mon chœur…");
    assert!(path.exists());
    rig.click(Role::Button, "Delete");
    assert!(!path.exists());
}

#[test]
fn another_preset_is_replaced_only_on_purpose() {
    let mut rig = Rig::<PitchEffect>::new();
    let path = rig.presets.path().join("Mine.toml");
    std::fs::write(&path, "mine").unwrap();
    save_as(&mut rig, "a/b");
    assert!(rig.says("a name cannot hold"));
    rig.click(Role::Button, "Cancel");
    save_as(&mut rig, "mine");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "mine");
    rig.click(Role::Button, "Replace");
    assert!(std::fs::read_to_string(&path).unwrap().contains("[values]"));
}

#[test]
fn a_damaged_file_gives_a_message_and_changes_nothing() {
    let mut rig = Rig::<PitchEffect>::new();
    let text = "sidelobe_preset = 1\neffect = 'pitch'\n[values]\npitch = 3\nmix = 40";
    std::fs::write(rig.presets.path().join("Broken.toml"), text).unwrap();
    rig.click(Role::Button, "Previous preset");
    assert!(rig.says("Broken.toml: line 5: mix must be a number from 0 to 1"));
    assert!(rig.take_gestures().is_empty() && preset_name(&rig) == "Default");
    rig.click(Role::Button, "Previous preset");
    assert!(preset_name(&rig) == "Chipmunk" && !rig.says("Broken.toml"));
}

#[test]
fn both_sides_of_a_comparison_outlast_the_editor_and_the_instance() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.click(Role::Button, "Previous preset");
    rig.click(Role::Button, "Compare: side B");
    assert_eq!(rig.shown("Pitch"), "8.00 st");
    rig.enter(Role::Slider, "Pitch", "5");
    rig.open();
    rig.click(Role::Button, "Compare: side A");
    assert_eq!((&*rig.shown("Pitch"), &*preset_name(&rig)), ("8.00 st", "Chipmunk"));

    let mut restored = Rig::<PitchEffect>::new();
    restored.engine.params().deserialize_fields(&rig.engine.params().serialize_fields());
    restored.click(Role::Button, "Compare: side B");
    assert_eq!((&*restored.shown("Pitch"), &*preset_name(&restored)), ("5.00 st", "Chipmunk *"));

    rig.click(Role::Button, "Copy this side to the other");
    rig.click(Role::Button, "Compare: side B");
    assert_eq!(rig.shown("Pitch"), "8.00 st");
}

/// The preset fixtures hold the values of the state fixtures, which the stress tests load into the bundles.
fn a_released_preset_means_what_the_released_state_does<E: Effect>() {
    SettingsOf::<E>::EFFECT.formats().for_each(compare_fixtures::<E>);
}

fn compare_fixtures<E: Effect>(format: u32) {
    let mut rig = Rig::<E>::new();
    let effect = SettingsOf::<E>::EFFECT;
    let fixture = |extension: &str| {
        format!("{}/fixtures/{}-{format}.{extension}", env!("CARGO_MANIFEST_DIR"), effect.id())
    };
    std::fs::copy(fixture("toml"), rig.presets.path().join("Released.toml")).unwrap();
    rig.click(Role::Button, "Previous preset");
    assert_eq!(preset_name(&rig), "Released");

    let state: serde_json::Value = serde_json::from_slice(&std::fs::read(fixture("json")).unwrap()).unwrap();
    for (id, param, _) in rig.engine.params().param_map() {
        let kind = &effect.controls().iter().find(|control| control.id == id).unwrap().kind;
        let Some(stored) = state["params"][&id].as_object().filter(|_| id != "bypass") else { continue };
        let wanted = match (stored.values().next().unwrap(), kind) {
            (choice, Kind::Choice(choices)) => choices.ids.iter().position(|id| choice == id).unwrap() as f64,
            (value, _) => value.as_f64().or(value.as_bool().map(f64::from)).unwrap(),
        };
        // SAFETY: the engine keeps its parameters alive.
        #[allow(unsafe_code, reason = "this test is the host")]
        let loaded = f64::from(unsafe { param.unmodulated_plain_value() });
        assert!((loaded - wanted).abs() <= 1e-4 * wanted.abs().max(1.0), "{id}: {loaded}");
    }
}
