//! What each effect's picture shows, and does.

use dsp_core::NoteEvent;
use dsp_core::splitter::{Layout, Route};
use egui::{Role, vec2};
use sidelobe_controls::Settings;
use sidelobe_layers::LayersEffect;
use sidelobe_pitch::PitchEffect;
use sidelobe_plugin::{Effect, Engine, SettingsOf};
use sidelobe_signals::*;
use sidelobe_splitter::SplitterEffect;
use sidelobe_vocoder::VocoderEffect;

use crate::for_every_effect;
use crate::fragile::{self, Fragile};
use crate::rig::Rig;

for_every_effect!(watching_changes_no_sample, it_draws_wild_audio_at_any_rate);

fn watching_changes_no_sample<E: Effect>() {
    for product in SettingsOf::<E>::EFFECT.products() {
        let [mut open, mut closed] = [Rig::<E>::of(product), Rig::<E>::of(product)];
        closed.close();
        closed.engine = Engine::new(product);
        closed.engine.start(RATE, 1).unwrap();
        let output = open.play(&syllables(), &saw(110.0, 1.0));
        assert!(rms(&output) > 0.01 && output == closed.play(&syllables(), &saw(110.0, 1.0)));
    }
}

fn it_draws_wild_audio_at_any_rate<E: Effect>() {
    let mut rig = Rig::<E>::new();
    for rate in [1e3, 8e3, 384e3] {
        let latency = rig.engine.start(rate, 1).unwrap();
        for gain in [f32::NAN, 1e30, 1e-40, 1.0] {
            let wild = scaled(&noise(1, 4000), gain);
            rig.play(&wild, &wild);
        }
        assert!(rig.says(&format!("{latency} samples")));
    }
}

#[test]
fn a_failure_is_shown_until_the_effect_is_tried_again() {
    let mut rig = Rig::<Fragile>::of(&fragile::PRODUCT);
    let input = sine(220.0, 0.5);
    let heard_hz =
        |rig: &mut Rig<_>| Spectrum::of(&rig.play(&input, &[])[at(0.1)..]).strongest_hz(100.0..900.0);
    rig.automate("pitch", 0.75);
    rig.engine.note(NoteEvent::On { channel: 0, key: 1, velocity: 1.0 });
    assert!(cents(heard_hz(&mut rig), 220.0).abs() < 5.0 && rig.says("you hear the dry sound"));
    rig.open();
    rig.click(Role::Button, "Try again");
    assert!(cents(heard_hz(&mut rig), 440.0).abs() < 5.0 && !rig.says("dry sound"));
}

#[test]
fn the_vocoder_says_what_is_missing() {
    let mut rig = Rig::<VocoderEffect>::new();
    let silence = vec![0.0; at(6.5)];
    rig.ui.run_steps(15);
    assert!(rig.says("No audio from the host"));
    rig.play(&silence[..at(1.0)], &[]);
    assert!(rig.says("No voice and no carrier"));
    rig.play(&syllables(), &[]);
    assert!(rig.says("No carrier. ") && rig.says("sidechain"));
    rig.play(&syllables(), &saw(110.0, 1.0));
    assert!(!rig.says("No "));
    rig.play(&silence[..at(2.0)], &saw(110.0, 2.0));
    assert!(!rig.says("No "), "a pause is no fault");
    rig.play(&silence, &saw(110.0, 6.5));
    assert!(rig.says("No voice. "));
    rig.play(&with_rms(saw(130.0, 1.0), 5e-4), &saw(110.0, 1.0));
    assert!(rig.says("under the gate"));
}

#[test]
fn the_keyboard_shows_and_plays_notes_and_leaves_none_hanging() {
    let mut rig = Rig::<VocoderEffect>::new();
    let voice = vowel(AH, 0.8);
    rig.engine.note(NoteEvent::On { channel: 0, key: 61, velocity: 1.0 });
    rig.play(&voice, &[]);
    assert_eq!(rig.node(Role::Group, "Keyboard").value().unwrap(), "C#4");
    rig.engine.reset();

    // The middle of 43 white keys from C1.
    rig.button(rig.node(Role::Group, "Keyboard").rect().center_bottom() - vec2(0.0, 5.0), true);
    let played = Spectrum::of(&rig.play(&voice, &[])[at(0.3)..]);
    assert!(cents(played.strongest_hz(200.0..400.0), key_hz(60.0)).abs() < 15.0);
    rig.close();
    assert_eq!(peak(&rig.play(&voice, &[])[at(0.6)..]), 0.0);
}

#[test]
fn the_tuner_reads_the_input_and_the_corrected_output() {
    let mut rig = Rig::<PitchEffect>::new();
    rig.enter(Role::Slider, "Pitch", "3");
    rig.enter(Role::ComboBox, "Correct To", "scale");
    let output = rig.play(&sung(1.5, |_| 57.3), &[]);
    assert!(rig.says("Input pitch: A3 +30 ct") && rig.says("Output pitch: C4 +0 ct"));
    assert!(cents(Spectrum::of(&output[at(1.0)..]).strongest_hz(200.0..300.0), key_hz(60.0)).abs() < 3.0);
}

#[test]
fn gains_edges_and_outputs_are_set_in_the_splitters_picture() {
    let mut rig = Rig::<SplitterEffect>::new();
    let height = rig.node(Role::Slider, "Gain 5").rect().height();
    let octave = rig.node(Role::Slider, "Gain 5").rect().width();
    rig.drag("Gain 5", vec2(0.0, height * 24.0 / 78.0));
    assert!(rig.says("Pan 5") && !rig.says("Pan 1"));
    rig.drag("Edge 4", vec2(-0.5 * octave, 0.0));
    rig.click(Role::ComboBox, "Route 7");
    rig.click(Role::Button, "Aux 2");
    rig.click(Role::ComboBox, "Slope");
    rig.click(Role::Button, "Brick Wall");

    let settings = rig.engine.settings();
    assert_eq!(
        (settings.bands[4].gain_db.round(), settings.layout, settings.bands[6].route),
        (-24.0, Layout::Custom, Route::Output(1))
    );
    assert!((settings.edges_hz[3] - 251.0).abs() < 2.0);
    let tone = sine(300.0, 1.0);
    assert!((level_db(&rig.play(&tone, &[])[at(0.5)..]) - level_db(&tone) + 24.0).abs() < 0.5);
}

#[test]
fn the_drawn_responses_are_the_splitters_own() {
    let mut rig = Rig::<SplitterEffect>::new();
    rig.enter(Role::Slider, "Gain 2", "-2");
    rig.click(Role::Switch, "Solo 2");
    let mut drawn = dsp_core::display::Responses::new(RATE).unwrap();
    drawn.update(&rig.engine.settings());
    for hertz in [36.0, 45.0, 63.0, 94.0] {
        let tone = sine(hertz, 1.5);
        let wanted = db(drawn.band(1, hertz) * drawn.curve(hertz));
        let heard = level_db(&rig.play(&tone, &[])[at(0.5)..]) - level_db(&tone);
        assert!((heard - wanted).abs() < 1.0, "{hertz} Hz: {heard} dB, drawn as {wanted}");
    }
}

#[test]
fn a_layers_fader_takes_that_layer_down() {
    let mut rig = Rig::<LayersEffect>::new();
    let hiss = noise(1, at(1.0));
    rig.drag("Noise Gain", vec2(0.0, 400.0));
    assert_eq!(rig.shown("Noise Gain"), "-48.0 dB");
    assert!(level_db(&rig.play(&hiss, &[])[at(0.5)..]) < level_db(&hiss) - 12.0);
}

#[test]
fn the_guitars_tuning_follows_its_buttons() {
    let mut rig = Rig::<sidelobe_guitar::GuitarEffect>::new();
    assert!(rig.says("Tuning: E A D G B E"));
    (0..2).for_each(|_| rig.click(Role::Button, "A semitone down"));
    rig.play(&saw(110.0, 0.3), &[]);
    assert!(rig.says("Tuning: D G C F A D"));
}

#[test]
fn noise_is_learned_stored_and_forgotten() {
    let mut rig = Rig::<sidelobe_denoise::DenoiseEffect>::new();
    let (hiss, is_stored) = (scaled(&noise(1, at(0.6)), 0.1), |rig: &Rig<_>| {
        rig.engine.params().serialize_fields().contains_key("profile")
    });
    assert!(rig.says("No noise has been found"));
    rig.play(&hiss, &[]);
    assert!(rig.says("Following the noise") && !is_stored(&rig));
    for learn in [1.0, 0.0] {
        rig.automate("learn", learn);
        rig.play(&hiss, &[]);
    }
    assert!(rig.says("that it has learned") && is_stored(&rig));
    rig.click(Role::Button, "Forget the learned noise");
    rig.play(&hiss, &[]);
    assert!(rig.says("Following the noise") && !is_stored(&rig));
}
