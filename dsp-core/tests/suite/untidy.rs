//! The shifter on sound as it comes: quiet, panned, percussive, off centre, and full of treble.

use dsp_core::analysis::VoiceRange;
use dsp_core::shift::{CorrectTo, HarmonyMode, Method, ShiftParams, Shifter, Transposition};
use dsp_core::{Mode, Processor};
use sidelobe_signals::*;

use crate::run_aligned;
use crate::stretch::stretch;

type Engine = (Mode, Method);

const SPECTRAL: [Engine; 2] = [(Mode::Studio, Method::Locked), (Mode::Live, Method::Locked)];
const VOICE: [Engine; 3] =
    [(Mode::Studio, Method::Voice), (Mode::Live, Method::Voice), (Mode::VoiceLive, Method::Voice)];

fn engines() -> impl Iterator<Item = Engine> {
    SPECTRAL.into_iter().chain(VOICE)
}

fn render(
    (mode, method): Engine,
    input: &[Vec<f32>],
    change: impl FnOnce(&mut Transposition),
) -> Vec<Vec<f32>> {
    let mut params = ShiftParams::default();
    params.method = method;
    change(&mut params.transposition);
    let mut shifter = Shifter::new(RATE, input.len(), mode).unwrap();
    shifter.set_params(&params);
    run_aligned(&mut shifter, input, &[])
}

fn shift(engine: Engine, input: &[f32], change: impl FnOnce(&mut Transposition)) -> Vec<f32> {
    render(engine, &[input.to_vec()], change).remove(0)
}

fn ratio(semitones: f32) -> f32 {
    (semitones / 12.0).exp2()
}

/// Bursts of 4 ms, at uneven times, and those times.
fn bursts() -> (Vec<f32>, Vec<f32>) {
    let times: Vec<f32> = (1..20).map(|n| 0.1537 * n as f32).collect();
    let mut input = vec![0.0; at(3.2)];
    for (seed, time) in (1..).zip(&times) {
        input[at(*time)..][..at(0.004)].copy_from_slice(&noise(seed, at(0.004)));
    }
    (input, times)
}

#[test]
fn a_take_is_shifted_alike_from_full_scale_to_60_db_under_it() {
    // It dies away by 30 dB, in breath.
    let note = added(&vowel_at(RATE, AH, 200.0, 1.5), &with_rms(noise(1, at(1.5)), 0.02));
    let fading: Vec<f32> = (0..).zip(note).map(|(n, x)| x * 10f32.powf(-(n as f32) / RATE)).collect();
    for (engine, top) in VOICE.into_iter().flat_map(|engine| [1.0, 0.01, 0.001].map(|top| (engine, top))) {
        let input = with_peak(fading.clone(), top);
        let output = shift(engine, &input, |t| (t.semitones, t.keep_formants) = (5.0, true));
        for part in output[at(0.2)..at(1.4)].chunks(at(0.2)) {
            let detune = cents(Spectrum::of(part).strongest_hz(500.0..650.0), 400.0 * ratio(5.0));
            assert!(detune.abs() < 10.0, "{engine:?} with a peak of {top}: {detune} cents");
        }
    }
}

#[test]
fn a_stiff_string_that_is_in_tune_is_left_there() {
    let (hertz, stiffness) = (146.83, 1.5e-4);
    let partial = |number: f32| {
        let hertz = hertz * number * ((1.0 + stiffness * number * number) / (1.0 + stiffness)).sqrt();
        scaled(&sine(hertz, 1.5), number.powf(-0.7))
    };
    let string = (2..20).fold(partial(1.0), |sum, number| added(&sum, &partial(number as f32)));
    for engine in engines() {
        let output = shift(engine, &with_rms(string.clone(), 0.1), |t| {
            (t.tuning.correct_to, t.tuning.range) = (CorrectTo::Scale, VoiceRange::Instrument);
        });
        let detune = cents(Spectrum::of(&output[at(0.4)..at(1.4)]).strongest_hz(100.0..200.0), hertz);
        assert!(detune.abs() < 3.0, "{engine:?}: {detune} cents");
    }
}

#[test]
fn what_is_shifted_past_nyquist_does_not_fold_back() {
    for (hertz, semitones) in [(13e3, 12.0), (17e3, 7.0), (7e3, 24.0), (22e3, 3.0)] {
        let input = faded(sine(hertz, 0.6));
        let outputs = engines().map(|engine| shift(engine, &input, |t| t.semitones = semitones));
        for (index, output) in
            outputs.chain([stretch(Mode::Studio, Method::Sola, &input, 1.0, semitones)]).enumerate()
        {
            let alias = level_db(&output[at(0.2)..at(0.4)]) - level_db(&input);
            assert!(alias < -40.0, "engine {index}, {hertz} Hz: {alias} dB");
        }
    }
}

#[test]
fn speeding_up_drops_no_consonant() {
    let (input, times) = bursts();
    for (method, time_ratio) in [(Method::Voice, 0.5), (Method::Voice, 0.33), (Method::Sola, 0.5)] {
        let output = stretch(Mode::Studio, method, &input, time_ratio, 0.0);
        for time in &times {
            let [got, sent] = [(&output, time * time_ratio), (&input, *time)]
                .map(|(samples, time)| level_db(&samples[at(time - 0.02)..][..at(0.04)]));
            assert!((got - sent).abs() < 4.0, "{method:?} at {time_ratio}, {time} s: {} dB", got - sent);
        }
    }
}

#[test]
fn voice_live_delays_every_consonant_alike() {
    let (input, times) = bursts();
    for formant in [-4.0, 4.0] {
        let output = shift(VOICE[2], &input, |t| t.formant_semitones = formant);
        let delay = |time: &f32| output[at(time - 0.005)..].iter().position(|x| x.abs() > 0.05).unwrap();
        let delays: Vec<usize> = times.iter().map(delay).collect();
        let spread = delays.iter().max().unwrap() - delays.iter().min().unwrap();
        assert!(spread < at(0.001), "{formant}: {delays:?}");
    }
}

#[test]
fn an_offset_stays_silent_in_a_stretch() {
    let voice = [faded(vowel_at(RATE, AH, 190.0, 0.5)), vec![0.0; at(1.0)]].concat();
    let input: Vec<f32> = voice.iter().map(|x| x + 0.02).collect();
    for method in [Method::Locked, Method::Voice, Method::Sola] {
        let output = stretch(Mode::Studio, method, &input, 1.3, 4.0);
        let level = Spectrum::of(&output[at(1.1)..at(1.7)]).band_db(20.0..20e3)
            - Spectrum::of(&voice[..at(0.5)]).band_db(20.0..20e3);
        // Overlap-add leaves a ripple at the hop rate.
        assert!(level < if method == Method::Locked { -55.0 } else { -80.0 }, "{method:?}: {level} dB");
    }
}

#[test]
fn harmonies_raise_consonants_as_much_as_vowels() {
    for engine in engines() {
        let [vowel, consonant] = [vowel_at(RATE, AH, 190.0, 1.0), hiss(1.0)].map(|input| {
            let output = shift(engine, &input, |t| {
                (t.tuning.harmony_mode, t.keep_formants) = (HarmonyMode::Fixed, true);
                for (harmony, semitones) in t.harmonies.iter_mut().zip([4.0, 7.0, -9.0, -5.0]) {
                    (harmony.on, harmony.semitones, harmony.level_db) = (true, semitones, 0.0);
                }
            });
            level_db(&output[at(0.3)..at(0.9)]) - level_db(&input)
        });
        assert!(vowel > 5.0 && (vowel - consonant).abs() < 2.0, "{engine:?}: {vowel} and {consonant} dB");
    }
}

#[test]
fn a_plucked_bass_does_not_swell() {
    let pluck = |hertz: f32| {
        let tone = harmonics(RATE, hertz, at(0.3), |number| (number as f64).powi(-3));
        faded((0..).zip(tone).map(|(n, x)| x * (-4.0 * n as f32 / RATE).exp()).collect())
    };
    let input = with_peak([55.0, 73.4, 65.4, 49.0, 82.4].map(pluck).concat(), 0.25);
    for (engine, semitones) in VOICE.into_iter().flat_map(|engine| [12.0, 19.0, 24.0].map(|up| (engine, up)))
    {
        let swell =
            db(peak(&shift(engine, &input, |t| (t.semitones, t.keep_formants) = (semitones, true))) / 0.25);
        assert!(swell < 4.0, "{engine:?} at {semitones}: {swell} dB");
    }
}

#[test]
fn a_singer_on_one_side_does_not_roughen_the_other() {
    let input =
        [sung(2.0, |time| 57.0 + vibrato(time) + 2.0 * time), added(&sine(697.0, 2.0), &sine(1209.0, 2.0))];
    for engine in SPECTRAL {
        let right = render(engine, &input, |t| t.semitones = 5.0).remove(1);
        let nearest = |hertz: f32| ratio(5.0) * if hertz < 1300.0 { 697.0 } else { 1209.0 };
        let roughness = Spectrum::of(&right[at(0.5)..at(1.8)]).stray_db(nearest);
        assert!(roughness < -40.0, "{engine:?}: {roughness} dB");
    }
}

#[test]
fn the_image_returns_when_the_sides_hold_the_same_again() {
    let voice = sung(2.0, |time| 57.0 + vibrato(time));
    let right = [&faded(sine(697.0, 1.0))[..], &scaled(&voice[at(1.0)..], 0.5)].concat();
    for engine in SPECTRAL {
        let output = render(engine, &[voice.clone(), right.clone()], |t| t.semitones = -5.0);
        let same = at(1.3)..at(1.9);
        let error = error_db(&output[1][same.clone()], &scaled(&output[0][same], 0.5));
        assert!(error < -40.0, "{engine:?}: {error} dB");
    }
}
