//! What every control does.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;

use dsp_core::shift::CorrectTo;
use egui::{Event, Key, Modifiers, MouseWheelSource, MouseWheelUnit, Rect, Role, TouchPhase, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use sidelobe_controls::{Kind, Settings};
use sidelobe_pitch::PitchEffect;
use sidelobe_plugin::editor::LEAST_SIZE;
use sidelobe_plugin::{Effect, Engine, SettingsOf};
use sidelobe_signals::sine;

use crate::for_every_effect;
use crate::rig::Rig;

for_every_effect!(every_parameter_has_a_whole_control, parameters_match_the_presets_and_the_engine);

fn every_parameter_has_a_whole_control<E: Effect>() {
    let mut rig = Rig::<E>::new();
    let mut seen = BTreeSet::new();
    let mut inspect = |rig: &mut Rig<E>| {
        for role in [Role::Slider, Role::Switch, Role::ComboBox] {
            for node in rig.ui.query_all_by_role(role) {
                let facts = node.accesskit_node();
                let window = Rect::from_min_size(Default::default(), LEAST_SIZE);
                let name = facts.label().unwrap();
                assert!(facts.description().is_some_and(|help| !help.is_empty()), "{name} has no tooltip");
                assert!(node.value().is_some() && window.contains_rect(node.rect()), "{name}");
                assert!(node.rect().size().min_elem() >= 11.0, "{name} is too small to hit");
                seen.insert(name);
            }
        }
    };
    inspect(&mut rig);
    let tabs: Vec<_> =
        rig.ui.query_all_by_role(Role::Tab).map(|tab| tab.accesskit_node().label().unwrap()).collect();
    for tab in tabs {
        rig.click(Role::Tab, &tab);
        inspect(&mut rig);
    }
    if rig.says("Layout") {
        rig.enter(Role::ComboBox, "Layout", "third");
        for band in 1..=28 {
            rig.click(Role::Slider, &format!("Gain {band}"));
            inspect(&mut rig);
        }
        rig.enter(Role::ComboBox, "Layout", "custom");
        rig.click(Role::Tab, "Slopes page");
        for band in 1..=10 {
            rig.click(Role::Slider, &format!("Gain {band}"));
            inspect(&mut rig);
        }
        // The open page goes away.
        rig.enter(Role::ComboBox, "Layout", "octave");
    }
    assert_eq!(seen.len(), rig.engine.params().param_map().len(), "{seen:?}");
    assert!(rig.says("Latency: "));
}

#[allow(unsafe_code, reason = "this test is the host")]
fn parameters_match_the_presets_and_the_engine<E: Effect>() {
    let table = SettingsOf::<E>::table();
    for product in SettingsOf::<E>::EFFECT.products() {
        let engine = Engine::<E>::new(product);
        assert!(engine.settings() == table.read(product, |_| None));
        let params = engine.params().param_map();
        let controls: Vec<_> = table.controls().iter().filter(|it| it.default(product).is_some()).collect();
        assert_eq!(params.len(), controls.len());
        for ((id, param, _), control) in params.into_iter().zip(controls) {
            // SAFETY: the engine keeps its parameters alive.
            let [min, max] = [0.0, 1.0].map(|end| unsafe { param.preview_plain(end) });
            assert!(
                id == control.id
                    && (min - control.range().0).abs().max((max - control.range().1).abs()) < 1e-3
            );
            if let (Kind::Choice(choices), nice_plug::prelude::ParamPtr::EnumParam(choice)) =
                (&control.kind, param)
            {
                // SAFETY: the engine keeps its parameters alive.
                let index_of = |id: &&str| unsafe {
                    (*choice).set_from_id(id).then(|| param.unmodulated_plain_value() as usize)
                };
                assert!(choices.ids.iter().map(index_of).eq((0..choices.ids.len()).map(Some)), "{id}");
            }
        }
    }
}

#[test]
fn a_drag_is_one_gesture_and_shift_makes_it_fine() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.drag("Pitch", vec2(0.0, -56.0));
    assert_eq!(rig.engine.settings().transposition.semitones, 12.0);
    assert_eq!(rig.take_gestures(), [("Pitch".into(), 4, true)]);

    rig.ui.event(Event::ModifiersChanged(Modifiers::SHIFT));
    rig.drag("Pitch", vec2(0.0, 56.0));
    assert_eq!(rig.shown("Pitch"), "10.78 st");
}

#[test]
fn a_drag_arrives_whole_if_one_picture_gets_all_of_it() {
    let mut rig = Rig::<PitchEffect>::new();
    let from = rig.node(Role::Slider, "Mix").rect().center();
    let to = from + vec2(0.0, 110.0);
    let [press, release] = [(from, true), (to, false)].map(|(pos, pressed)| Event::PointerButton {
        pos,
        button: egui::PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    });
    let away = Event::PointerMoved(to + vec2(0.0, 50.0));
    rig.ui.input_mut().events.extend([
        Event::PointerMoved(from),
        press,
        Event::PointerMoved(to),
        release,
        away,
    ]);
    rig.ui.run_steps(8);
    assert_eq!(rig.shown("Mix"), "50%");
    assert_eq!(rig.take_gestures(), [("Mix".into(), 1, true)]);
}

#[test]
fn a_double_click_resets() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.drag("Mix", vec2(0.0, 110.0));
    assert_eq!(rig.shown("Mix"), "50%");
    let knob = rig.node(Role::Slider, "Mix").rect().left_center() + vec2(19.0, 0.0);
    [true, false, true, false].into_iter().for_each(|pressed| rig.button(knob, pressed));
    rig.ui.run_steps(2);
    assert_eq!(rig.engine.settings().output.mix, 1.0);
    assert!(rig.take_gestures().iter().all(|gesture| gesture.2));
}

#[test]
fn the_wheel_the_keys_and_assistive_tools_take_tidy_steps() {
    let mut rig = Rig::<PitchEffect>::new();
    for (name, notches, modifiers, wanted) in [
        ("Pitch", 2.0, Modifiers::NONE, "2.00 st"),
        ("Pitch", -1.0, Modifiers::SHIFT, "1.99 st"),
        ("Output", -3.0, Modifiers::NONE, "-3.0 dB"),
        ("Retune", 1.0, Modifiers::NONE, "65.0 ms"),
    ] {
        rig.ui.hover_at(rig.node(Role::Slider, name).rect().left_center() + vec2(19.0, 0.0));
        rig.ui.run_steps(2);
        let unit = MouseWheelUnit::Line;
        let phase = TouchPhase::Move;
        let source = MouseWheelSource::Unknown;
        rig.ui.event(Event::MouseWheel { unit, delta: vec2(0.0, notches), modifiers, phase, source });
        rig.ui.run_steps(2);
        assert_eq!(rig.shown(name), wanted);
    }
    rig.node(Role::Slider, "Pitch").focus();
    rig.ui.run_steps(2);
    for (key, wanted) in [
        (Key::ArrowUp, "3.00 st"),
        (Key::End, "24.00 st"),
        (Key::ArrowLeft, "23.00 st"),
        (Key::Delete, "0.00 st"),
    ] {
        rig.press(key);
        assert_eq!(rig.shown("Pitch"), wanted);
    }
    rig.press(Key::Tab);
    assert!(rig.node(Role::Slider, "Formant").is_focused());
    rig.node(Role::Slider, "Pitch").set_value_accesskit(-7.0);
    rig.node(Role::Slider, "Pitch").increment_accesskit();
    rig.ui.run_steps(3);
    assert_eq!(rig.shown("Pitch"), "-6.00 st");
    assert!(rig.take_gestures().iter().all(|gesture| gesture.1 > 0 && gesture.2));
}

#[test]
fn a_typed_value_is_taken_or_explained() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.enter(Role::Slider, "Retune", "0,25 s");
    rig.enter(Role::ComboBox, "Correct To", "midi");
    rig.enter(Role::ComboBox, "Key", "f#");
    let tuning = rig.engine.settings().transposition.tuning;
    assert_eq!(
        (tuning.retune_ms.round(), tuning.correct_to, tuning.scale.root),
        (250.0, CorrectTo::Notes, 6)
    );

    // A right-click offers the present value, which typing replaces.
    rig.ui.hover_at(rig.node(Role::Slider, "Pitch").rect().center());
    rig.node(Role::Slider, "Pitch").click_secondary();
    rig.ui.run_steps(3);
    rig.write("-5");
    rig.press(Key::Enter);
    assert_eq!(rig.shown("Pitch"), "-5.00 st");
    rig.write("9");
    rig.press(Key::Escape);
    rig.enter(Role::Slider, "Pitch", "high");
    assert!(rig.says("Pitch runs from -24.00 st to 24.00 st, and cannot be 'high'"));
    assert_eq!(rig.shown("Pitch"), "-5.00 st");
}

#[test]
fn a_click_counts_however_long_the_pictures_take() {
    let mut rig = Rig::<PitchEffect>::new();
    let pos = rig.node(Role::Switch, "Bypass").rect().center();
    let (button, modifiers) = (egui::PointerButton::Primary, Modifiers::NONE);
    let click = [true, false].map(|pressed| Event::PointerButton { pos, button, pressed, modifiers });
    rig.ui.input_mut().events.extend([Event::PointerMoved(pos)].into_iter().chain(click));
    for picture in 1..=5 {
        rig.ui.input_mut().time = Some(10.0 * f64::from(picture));
        rig.ui.step();
    }
    assert!(rig.engine.settings().output.bypass);
}

#[test]
fn a_menu_and_a_switch_each_make_one_gesture() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.click(Role::ComboBox, "Correct To");
    rig.click(Role::Button, "MIDI Notes");
    rig.click(Role::Switch, "Bypass");
    assert_eq!(rig.take_gestures(), [("Correct To".into(), 1, true), ("Bypass".into(), 1, true)]);
    assert!(rig.engine.settings().output.bypass);
}

#[test]
fn hovering_shows_a_tooltip() {
    let mut rig = Rig::<PitchEffect>::new();
    assert!(!rig.says("It moves by semitones"));
    rig.node(Role::Slider, "Pitch").hover();
    rig.ui.run_steps(40);
    assert!(rig.says("It moves by semitones"));
}

#[test]
fn closing_in_the_middle_of_a_drag_ends_the_gesture() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.grab("Pitch", vec2(0.0, -56.0));
    assert!(!rig.host.gestures.lock().unwrap()[0].2);
    rig.close();
    assert!(rig.take_gestures()[0].2);
}

#[test]
fn an_edit_holds_while_the_host_sleeps_and_not_if_it_refuses() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.host.ignores_edits.store(true, Relaxed);
    rig.ui.run_steps(20);
    rig.drag("Pitch", vec2(0.0, -56.0));
    assert_eq!((&*rig.shown("Pitch"), rig.engine.settings().transposition.semitones), ("12.00 st", 12.0));

    rig.play(&sine(220.0, 0.2), &[]);
    rig.node(Role::Slider, "Pitch").focus();
    rig.play(&sine(220.0, 0.1), &[]);
    rig.ui.key_press(Key::Home);
    rig.play(&sine(220.0, 0.1), &[]);
    assert_eq!(rig.shown("Pitch"), "-24.00 st");
    rig.play(&sine(220.0, 0.5), &[]);
    assert_eq!((&*rig.shown("Pitch"), rig.engine.settings().transposition.semitones), ("12.00 st", 12.0));
}
