//! Enrich, Sustain and Tracking, on carriers that are dull, decay and stop.

use dsp_core::Mode;
use dsp_core::vocoder::{Tracking, VocoderParams};
use sidelobe_signals::*;

use super::{MODES, dull, settled, vocode};

pub fn plain(params: &mut VocoderParams) {
    params.enrich = 0.0;
    params.sustain = 0.0;
    params.tracking = Tracking::Smooth;
}

/// A string whose upper partials die first. The fundamental falls `db_a_second`.
pub fn pluck(hertz: f32, seconds: f32, db_a_second: f32) -> Vec<f32> {
    let partial = |number: usize| -> Vec<f32> {
        let number = number as f32;
        let level =
            |n: usize| 10f32.powf(-db_a_second * number.sqrt() * n as f32 / RATE / 20.0) / number.powi(2);
        sine(number * hertz, seconds).iter().enumerate().map(|(n, x)| x * level(n)).collect()
    };
    faded((2..12).map(partial).fold(partial(1), |sum, partial| added(&sum, &partial)))
}

pub fn riff() -> Vec<f32> {
    [110.0, 196.0, 82.4, 246.9, 146.8].map(|hertz| pluck(hertz, 0.2, 60.0)).concat()
}

#[test]
fn enrich_gives_a_dull_carrier_the_upper_formants_on_its_own_pitch() {
    let voice = vowel(EE, 0.8);
    for mode in MODES {
        let [without, with] =
            [0.0, 0.5].map(|enrich| vocode(mode, &voice, &dull(0.8), |p| p.enrich = enrich));
        let formant = |samples: &[f32]| Spectrum::of(settled(samples)).band_db(2000.0..3300.0);
        assert!(formant(&without) < formant(&voice) - 20.0, "{mode:?}");
        assert!((formant(&with) - formant(&voice)).abs() < 3.0, "{mode:?}");
        let stray = Spectrum::of(settled(&with)).stray_db(|hertz| (hertz / 110.0).round() * 110.0);
        assert!(stray < -14.0, "{mode:?}: {stray} dB");
    }
}

#[test]
fn enrich_does_not_alias() {
    let output = vocode(Mode::Studio, &noise(1, at(0.8)), &sine(1318.5, 0.8), |p| {
        p.enrich = 1.0;
        p.depth = 0.0;
        p.unvoiced = 0.0;
        p.freeze = true;
    });
    let spectrum = Spectrum::of(settled(&output));
    let aliases =
        spectrum.level_db(|hertz| hertz < 10e3 && (hertz - (hertz / 1318.5).round() * 1318.5).abs() > 250.0);
    let harmonics = spectrum.band_db(2000.0..10e3);
    assert!(harmonics > -50.0 && aliases < harmonics - 35.0, "{aliases} and {harmonics} dB");
}

#[test]
fn a_bright_carrier_is_left_alone() {
    for (mode, carrier) in
        MODES.into_iter().flat_map(|mode| [(mode, saw(110.0, 0.5)), (mode, noise(1, at(0.5)))])
    {
        let [without, with] =
            [0.0, 1.0].map(|enrich| vocode(mode, &vowel(AH, 0.5), &carrier, |p| p.enrich = enrich));
        assert!(without == with, "{mode:?}");
    }
}

#[test]
fn sustain_keeps_the_words_going_through_a_decay() {
    let voice = vowel(AH, 0.4);
    for mode in MODES {
        let fall = |sustain: f32| {
            let output =
                vocode(mode, &voice, &scaled(&pluck(110.0, 0.4, 120.0), 4.0), |p| p.sustain = sustain);
            level_db(&output[at(0.05)..at(0.08)]) - level_db(&output[at(0.3)..at(0.33)])
        };
        assert!(fall(0.0) > 10.0 && fall(1.0).abs() < 5.0, "{mode:?}: {} and {} dB", fall(0.0), fall(1.0));
    }
}

#[test]
fn hum_between_notes_is_not_lifted_however_long_the_rest() {
    let hum =
        with_rms(harmonics(RATE, 50.0, at(3.0), |number| f64::from(number < 8) / number as f64), 0.0015);
    let notes = [pluck(110.0, 0.4, 20.0), vec![0.0; at(2.2)], pluck(147.0, 0.4, 20.0)].concat();
    for mode in MODES {
        let output = vocode(mode, &vowel(AH, 3.0), &added(&notes, &hum), |_| {});
        assert!(level_db(&output[at(0.7)..at(2.55)]) < -50.0, "{mode:?}");
        assert!(level_db(&output[at(2.62)..at(2.7)]) > -24.0, "{mode:?}");
    }
}

#[test]
fn a_riff_holds_the_voices_third_formant_and_does_not_blast() {
    let voice = vowel(AH, 1.0);
    let formant_db = |samples: &[f32], start: usize| {
        Spectrum::of(&samples[start..start + at(0.05)]).band_db(2300.0..2900.0)
    };
    for mode in MODES {
        let [before, after] =
            [plain, |_: &mut VocoderParams| {}].map(|change| vocode(mode, &voice, &riff(), change));
        let [error_before, error] = [&before, &after].map(|output| {
            let starts = (at(0.1)..at(0.95)).step_by(at(0.05));
            rms(&starts
                .map(|start| formant_db(output, start) - formant_db(&voice, start))
                .collect::<Vec<_>>())
        });
        assert!(error < 4.0 && error_before > 15.0, "{mode:?}: {error_before} and {error} dB");
        let overshoot = db(peak(&after) / peak(&voice));
        assert!(overshoot < 8.0, "{mode:?}: {overshoot} dB");
    }
}

#[test]
fn the_live_bank_answers_a_note_within_10_ms() {
    let carrier = [vec![0.0; at(0.2)], saw(110.0, 0.2)].concat();
    let output = vocode(Mode::Live, &vowel(AH, 0.4), &carrier, |_| {});
    assert_eq!(peak(&output[..at(0.2)]), 0.0);
    let shortfall = level_db(&output[at(0.3)..]) - level_db(&output[at(0.205)..at(0.215)]);
    assert!(shortfall < 6.0, "{shortfall} dB");
}
