//! Sung into, it plays the carrier's melody and not the singer's.

use dsp_core::Mode;
use dsp_core::vocoder::{Carrier, VocoderParams};
use sidelobe_signals::*;

use super::{METHODS, MODES, TRACKINGS, vocode};

/// A partial for every half of the singer's pitch, and more between.
fn carrier_under(hertz: f32, seconds: f32) -> Vec<f32> {
    saw(hertz / 4.0, seconds)
}

/// How far the singer's second to fourth harmonics stand over the points half-way to their neighbours.
fn imprint_db(output: &[f32], hertz: f32) -> f32 {
    let spectrum = Spectrum::of(output);
    let level = |number: f32| spectrum.band_db((number - 0.125) * hertz..(number + 0.125) * hertz);
    [2.0, 3.0, 4.0]
        .map(|number| level(number) - 0.5 * (level(number - 0.5) + level(number + 0.5)))
        .iter()
        .sum::<f32>()
        / 3.0
}

fn singer(hertz: f32, seconds: f32) -> Vec<f32> {
    with_rms(harmonics(RATE, hertz, at(seconds), |number| (number as f64).powf(-1.5)), 0.1)
}

fn every_envelope() -> impl Iterator<Item = (Mode, impl Fn(&mut VocoderParams))> {
    let choices = METHODS.into_iter().flat_map(|method| TRACKINGS.map(|tracking| (method, tracking)));
    choices.flat_map(|(method, tracking)| {
        MODES.map(|mode| (mode, move |p: &mut VocoderParams| (p.envelope, p.tracking) = (method, tracking)))
    })
}

#[test]
fn the_singers_harmonics_are_not_printed_on_the_carrier() {
    for (index, (mode, choose)) in every_envelope().enumerate() {
        for hertz in [196.0, 294.0, 440.0, 660.0, 1047.0] {
            let output = vocode(mode, &singer(hertz, 1.0), &carrier_under(hertz, 1.0), &choose);
            let imprint = imprint_db(&output[at(0.5)..], hertz);
            assert!(imprint.abs() < 2.0, "choice {index}, {mode:?}, {hertz} Hz: {imprint} dB");
        }
    }
}

#[test]
fn classic_bands_keep_them_which_shows_that_they_can_be_measured() {
    let output = vocode(Mode::Studio, &singer(440.0, 0.5), &carrier_under(440.0, 0.5), |p| {
        p.classic.on = true;
        p.classic.count = 40;
    });
    assert!(imprint_db(&output, 440.0) > 6.0);
}

#[test]
fn that_holds_for_the_first_50_ms_of_each_note_and_with_the_synth() {
    let notes = [440.0, 262.0, 587.0, 330.0];
    let voice = notes.map(|hertz| [vec![0.0; at(0.1)], singer(hertz, 0.3)].concat()).concat();
    for (index, (mode, choose)) in every_envelope().enumerate() {
        let output = vocode(mode, &voice, &[], |p| {
            choose(p);
            p.carrier = Carrier::Chord;
            p.chord = [31].into_iter().collect();
            p.synth.detune_cents = 0.0;
        });
        for (note, hertz) in output.chunks(at(0.4)).zip(notes) {
            let imprint = imprint_db(&note[at(0.1)..at(0.15)], hertz);
            assert!(imprint < 2.0, "choice {index}, {mode:?}, {hertz} Hz: {imprint} dB");
        }
    }
}

#[test]
fn a_high_note_straight_after_speech_is_no_exception() {
    let speech = sung(2.0, |time| 52.0 + 4.0 * (14.0 * time).sin());
    let voice = [speech, singer(440.0, 0.2)].concat();
    for mode in MODES {
        let output = vocode(mode, &voice, &saw(55.0, 2.2), |_| {});
        assert!(imprint_db(&output[at(2.02)..at(2.07)], 440.0) < 2.0, "{mode:?}");
    }
}

#[test]
fn a_carrier_far_under_the_singer_keeps_its_fundamental() {
    for mode in MODES {
        let output = vocode(mode, &singer(660.0, 0.5), &saw(165.0, 0.5), |_| {});
        let share = Spectrum::of(&output).band_db(150.0..180.0) - level_db(&output);
        assert!(share > -21.0, "{mode:?}: {share} dB");
    }
}
