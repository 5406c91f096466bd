//! The gate that learns the room.

use dsp_core::Mode;
use dsp_core::vocoder::Carrier;
use sidelobe_signals::*;

use super::{MODES, vocode};

/// -50 dB.
const ROOM_RMS: f32 = 0.003_16;

fn in_room(mode: Mode, voice: &[f32], room: &[f32], learns: bool) -> Vec<f32> {
    vocode(mode, &added(voice, room), &[], |p| {
        p.carrier = Carrier::Chord;
        p.learn_room = learns;
    })
}

fn hiss_of_room(seconds: f32) -> Vec<f32> {
    with_rms(noise(3, at(seconds)), ROOM_RMS)
}

fn buzz(mains_hz: f32, seconds: f32) -> Vec<f32> {
    with_rms(
        harmonics(RATE, mains_hz, at(seconds), |number| f64::from(number < 40) / number as f64),
        ROOM_RMS,
    )
}

fn pause(seconds: f32) -> Vec<f32> {
    vec![0.0; at(seconds)]
}

#[test]
fn pauses_are_silent_in_hiss_and_hum_and_the_words_are_not() {
    let voice = [pause(0.5), syllables(), pause(1.0)].concat();
    for (mode, room) in MODES
        .into_iter()
        .flat_map(|mode| [hiss_of_room(2.5), buzz(50.0, 2.5), buzz(60.0, 2.5)].map(|room| (mode, room)))
    {
        let output = in_room(mode, &voice, &room, true);
        let pauses = [&output[..at(0.45)], &output[at(1.7)..at(2.45)]].concat();
        assert!(level_db(&pauses) < -75.0, "{mode:?}: {} dB", level_db(&pauses));
        assert!((level_db(&output) - level_db(&voice)).abs() < 2.0, "{mode:?}");
    }
    assert!(level_db(&in_room(Mode::Studio, &pause(0.5), &hiss_of_room(0.5), false)) > -55.0);
}

#[test]
fn a_held_vowel_is_not_learned() {
    let voice = [pause(0.5), scaled(&vowel(AH, 7.0), 0.2)].concat();
    let output = in_room(Mode::Studio, &voice, &hiss_of_room(7.5), true);
    assert!((level_db(&output[at(6.8)..]) - level_db(&voice[at(6.8)..])).abs() < 2.0);
}

#[test]
fn a_first_consonant_passes_even_if_it_is_quieter_than_the_hum() {
    let voice = [pause(0.6), with_rms(hiss(0.1), 0.7 * ROOM_RMS), pause(0.1)].concat();
    for mode in MODES {
        let output = in_room(mode, &voice, &buzz(50.0, 0.8), true);
        let onset = at(0.615)..at(0.645);
        assert!((level_db(&output[onset.clone()]) - level_db(&voice[onset])).abs() < 3.0, "{mode:?}");
    }
}

#[test]
fn the_room_is_taken_out_of_the_envelope() {
    let voice = [pause(0.6), vowel(AH, 0.5)].concat();
    for mode in MODES {
        let [with, without] = [true, false].map(|learns| {
            Spectrum::of(&in_room(mode, &voice, &hiss_of_room(1.1), learns)[at(0.7)..])
                .band_db(6000.0..14_000.0)
        });
        assert!(with < without - 10.0, "{mode:?}: {with} and {without} dB");
    }
}

#[test]
fn a_room_is_learned_after_a_muted_start_after_speech_and_when_it_gets_louder() {
    let late_level = |voice: Vec<f32>, room: Vec<f32>| {
        let output = in_room(Mode::Studio, &[voice, pause(8.0)].concat()[..room.len()], &room, true);
        level_db(&output[output.len() - at(0.5)..])
    };
    assert!(late_level(Vec::new(), [pause(0.5), hiss_of_room(1.5)].concat()) < -75.0);
    assert!(late_level(vowel(AH, 0.5), hiss_of_room(1.5)) < -75.0);
    assert!(late_level(Vec::new(), [scaled(&hiss_of_room(0.5), 0.1), hiss_of_room(6.0)].concat()) < -75.0);
}
