//! The vocoder's band gains and gate, as they are handled in the picture.

use egui::{Role, vec2};
use egui_kittest::kittest::Queryable;
use sidelobe_signals::syllables;
use sidelobe_vocoder::VocoderEffect;

use crate::rig::Rig;

#[test]
fn a_band_gain_is_dragged_alone_and_a_stroke_draws_several() {
    let mut rig = Rig::<VocoderEffect>::new();
    rig.drag("Gain 200 Hz", vec2(0.0, -40.0));
    let dragged = rig.engine.settings().band_gains_db;
    assert!(dragged[1] > 2.0 && dragged.iter().filter(|&&gain| gain != 0.0).count() == 1, "{dragged:?}");

    let [from, to] = ["Gain 800 Hz", "Gain 3200 Hz"]
        .map(|name| rig.node(Role::Slider, name).rect().center() + vec2(0.0, 60.0));
    rig.button(from, true);
    for step in 1..=12 {
        rig.ui.hover_at(from.lerp(to, step as f32 / 12.0));
        rig.ui.step();
    }
    rig.button(to, false);
    rig.ui.run_steps(20);
    let drawn = rig.engine.settings().band_gains_db;
    assert!(
        drawn[3..6].iter().all(|&gain| gain < -3.0) && drawn[..3] == dragged[..3] && drawn[6..] == [0.0; 2],
        "{drawn:?}"
    );
}

#[test]
fn the_gate_is_dragged_on_the_voices_meter() {
    let mut rig = Rig::<VocoderEffect>::new();
    rig.drag("Gate", vec2(0.0, -50.0));
    assert!((-55.0..-40.0).contains(&rig.engine.settings().gate_db));
}

#[test]
fn it_says_when_held_chord_ignores_the_keys() {
    let mut rig = Rig::<VocoderEffect>::new();
    let ignores_keys = |rig: &mut Rig<_>| {
        rig.play(&syllables(), &[]);
        rig.says("Held Chord ignores the keys")
    };
    assert!(!ignores_keys(&mut rig));
    rig.enter(Role::ComboBox, "Carrier", "Held Chord");
    assert!(ignores_keys(&mut rig));
    rig.click(Role::Switch, "Follow Keys");
    assert!(rig.engine.settings().follow_keys && !ignores_keys(&mut rig));
}

#[test]
fn no_message_covers_a_control() {
    let mut rig = Rig::<VocoderEffect>::new();
    std::fs::write(rig.presets.path().join("Broken.toml"), "broken").unwrap();
    rig.click(Role::Button, "Previous preset");
    rig.play(&syllables().repeat(5), &[]);
    for words in ["No carrier", "Broken.toml"] {
        let message = rig.ui.get_by_label_contains(words).rect().shrink(0.5);
        assert!(
            rig.ui.get_all_by_role(Role::Slider).all(|control| !control.rect().intersects(message)),
            "{words}"
        );
    }
}
