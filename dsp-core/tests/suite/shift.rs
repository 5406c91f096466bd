use dsp_core::shift::{CorrectTo, HarmonyMode, ShiftParams, Shifter, Style, Transposition};
use dsp_core::{Error, Mode, OutputParams, Processor, ScaleKind};
use sidelobe_signals::*;

use crate::contract::{Subject, contract_tests};
use crate::{run_aligned, with_buffers};

const MODES: [Mode; 2] = [Mode::Studio, Mode::Live];

pub fn random_transposition(value: &mut dyn FnMut(f32, f32) -> f32) -> Transposition {
    let mut t = Transposition::default();
    t.semitones = if value(0.0, 1.0) < 0.2 { 0.0 } else { value(-24.0, 24.0) };
    t.formant_semitones = if value(0.0, 1.0) < 0.5 { 0.0 } else { value(-12.0, 12.0) };
    t.keep_formants = value(0.0, 1.0) > 0.5;
    t.sharpness = value(0.0, 1.0);
    let mut pick = |count: usize| value(0.0, count as f32) as usize % count;
    t.tuning.correct_to = [CorrectTo::Scale, CorrectTo::Nothing, CorrectTo::Notes][pick(3)];
    t.tuning.harmony_mode = [HarmonyMode::Chord, HarmonyMode::Fixed, HarmonyMode::Scale][pick(3)];
    t.tuning.scale.root = pick(256) as u8;
    t.tuning.scale.kind = [ScaleKind::Blues, ScaleKind::Major][pick(2)];
    t.tuning.retune_ms = value(0.0, 99.0);
    t.tuning.amount = value(0.0, 1.0);
    t.tuning.scale.reference_hz = value(415.0, 466.0);
    t.tuning.style = if value(0.0, 1.0) < 0.5 { Style::Glide } else { Style::Natural };
    (t.tuning.drift, t.tuning.tolerance_cents) = (value(0.0, 1.0), value(0.0, 50.0));
    t.tuning.vibrato = if value(0.0, 1.0) < 0.7 { 1.0 } else { value(0.0, 2.0) };
    for harmony in &mut t.harmonies {
        harmony.on = value(0.0, 1.0) > 0.7;
        harmony.semitones = value(-24.0, 24.0);
        harmony.level_db = value(-48.0, 6.0);
        harmony.pan = value(-1.0, 1.0);
        harmony.formant_semitones = value(-12.0, 12.0).max(0.0);
    }
    t.lead_db = value(-60.0, 200.0).min(0.0);
    (t.tuning.follows_backing, t.tuning.key_from_backing) = (value(0.0, 1.0) > 0.4, value(0.0, 1.0) > 0.5);
    t.gates_bleed = value(0.0, 1.0) > 0.6;
    t
}

impl Subject for Shifter {
    fn build(rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        Self::new(rate, channels, mode)
    }

    fn typical(_: Mode) -> ShiftParams {
        params(|t| t.semitones = 3.0)
    }

    fn neutral(_: Mode) -> ShiftParams {
        // Not a wire, yet in step with the input.
        params(|t| t.formant_semitones = 0.5)
    }

    fn random(_: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> ShiftParams {
        let mut p = params(|t| *t = random_transposition(value));
        p.output.mix = value(0.0, 1.0);
        p.output.gain_db = value(-6.0, 6.0);
        p.output.bypass = value(0.0, 1.0) > 0.9;
        p.freeze = value(0.0, 1.0) > 0.7;
        p
    }

    fn output(params: &mut ShiftParams) -> &mut OutputParams {
        &mut params.output
    }

    fn latency_limit(mode: Mode) -> usize {
        if mode == Mode::Live { 1024 } else { 4800 }
    }
}

contract_tests!(studio, Shifter, Mode::Studio);
contract_tests!(live, Shifter, Mode::Live);

fn params(change: impl FnOnce(&mut Transposition)) -> ShiftParams {
    let mut params = ShiftParams::default();
    change(&mut params.transposition);
    params
}

fn shift(mode: Mode, input: &[Vec<f32>], change: impl FnOnce(&mut Transposition)) -> Vec<Vec<f32>> {
    let mut shifter = Shifter::new(RATE, input.len(), mode).unwrap();
    shifter.set_params(&params(change));
    run_aligned(&mut shifter, input, &[])
}

/// With new settings, a function of the time, every 64 samples.
fn automate(mode: Mode, input: Vec<f32>, change: impl Fn(f32, &mut Transposition)) -> Vec<f32> {
    let mut shifter = Shifter::new(RATE, 1, mode).unwrap();
    let output = with_buffers(&[input], &[], |mut buffers| {
        for start in (0..buffers.len()).step_by(64) {
            shifter.set_params(&params(|t| change(start as f32 / RATE, t)));
            shifter.process(buffers.slice(start..start + 64));
        }
    });
    output[0][shifter.latency()..].to_vec()
}

fn middle(samples: &[f32]) -> &[f32] {
    &samples[samples.len() / 4..samples.len() * 3 / 4]
}

fn ratio(semitones: f32) -> f32 {
    (semitones / 12.0).exp2()
}

#[test]
fn at_no_shift_it_is_a_wire_and_becomes_one_again() {
    let input = added(&added(&noise(1, at(2.0)), &saw(110.0, 2.0)), &clicks(&[0.0, 0.7, 1.2], 2.0));
    for mode in MODES {
        assert!(
            error_db(&shift(mode, std::slice::from_ref(&input), |t| t.keep_formants = true)[0], &input)
                < -120.0
        );
        let returned =
            automate(mode, input.clone(), |time, t| t.semitones = if time < 0.5 { 3.3 } else { 0.0 });
        assert!(error_db(&returned[at(1.0)..at(1.8)], &input[at(1.0)..at(1.8)]) < -120.0, "{mode:?}");
    }
}

#[test]
fn tones_are_in_tune_pure_and_as_loud() {
    for (mode, semitones) in
        MODES.into_iter().flat_map(|mode| [-24.0, -7.3, 0.05, 5.0, 24.0].map(|shift| (mode, shift)))
    {
        for hertz in [55.0, 73.0, 147.0, 1234.0, 2460.0, 4567.0] {
            let input = faded(sine(hertz, 2.0));
            let wanted = hertz * ratio(semitones);
            let output = shift(mode, std::slice::from_ref(&input), |t| t.semitones = semitones).remove(0);
            let spectrum = Spectrum::of(middle(&output));
            let detune = cents(spectrum.strongest_hz(5.0..24e3), wanted);
            let stray = spectrum.stray_db(|_| wanted);
            let level = level_db(middle(&output)) - level_db(middle(&input));
            let most_stray = if mode == Mode::Live && hertz < 100.0 { -40.0 } else { -55.0 };
            assert!(
                detune.abs() < 1.0 && stray < most_stray && level.abs() < 0.3,
                "{mode:?}, {hertz} Hz by {semitones}: {detune} cents, {stray} dB stray, {level} dB"
            );
        }
    }
}

#[test]
fn both_modes_tell_the_notes_of_a_low_chord_apart() {
    let notes = [65.4, 98.0, 130.8, 164.8];
    let chord = notes.map(|hertz| sine(hertz, 3.0)).into_iter().reduce(|a, b| added(&a, &b)).unwrap();
    let nearest = |f: f32| {
        notes
            .map(|hertz| hertz * ratio(7.0))
            .into_iter()
            .min_by(|a, b| (a - f).abs().total_cmp(&(b - f).abs()))
    };
    for (mode, most_stray) in [(Mode::Studio, -35.0), (Mode::Live, -25.0)] {
        let output = shift(mode, &[faded(chord.clone())], |t| t.semitones = 7.0).remove(0);
        let stray = Spectrum::of(middle(&output)).stray_db(|f| nearest(f).unwrap());
        assert!(stray < most_stray, "{mode:?}: {stray} dB");
    }
}

#[test]
fn the_studio_mode_tells_apart_close_notes_that_die_too_fast_to_be_steady() {
    // 40 Hz apart, which the short window cannot resolve.
    let notes = [600.0, 640.0, 680.0];
    let chord = notes.map(|hertz| sine(hertz, 3.0)).into_iter().reduce(|a, b| added(&a, &b)).unwrap();
    let swell = |n: usize| (std::f32::consts::PI * n as f32 / at(0.15) as f32).sin().powi(2);
    let played = |notes: Vec<f32>| notes.iter().enumerate().map(|(n, x)| x * swell(n)).collect::<Vec<_>>();
    let output = shift(Mode::Studio, &[played(chord)], |t| t.semitones = 7.0).remove(0);
    let spectrum = Spectrum::of(middle(&output));
    let is_near = |f: f32| notes.iter().any(|hertz| (hertz * ratio(7.0) - f).abs() < 10.0);
    let stray = spectrum.level_db(|f| !is_near(f)) - spectrum.level_db(is_near);
    assert!(stray < -9.0, "{stray} dB");
}

#[test]
fn what_would_pass_half_the_rate_is_removed() {
    for mode in MODES {
        let output = shift(mode, &[faded(sine(17_000.0, 1.0))], |t| t.semitones = 7.0).remove(0);
        assert!(level_db(middle(&output)) < -100.0);
    }
}

#[test]
fn noise_keeps_its_loudness() {
    let input = resonate(RATE, noise(1, at(3.0)), (1500.0, 2500.0));
    for (mode, semitones) in
        MODES.into_iter().flat_map(|mode| [-24.0, -5.0, 1.0, 12.0].map(|shift| (mode, shift)))
    {
        let output = shift(mode, std::slice::from_ref(&input), |t| t.semitones = semitones).remove(0);
        assert!((level_db(&output) - level_db(&input)).abs() < 0.7, "{mode:?} by {semitones}");
    }
}

#[test]
fn attacks_are_sharp_and_on_time_from_the_first_sample() {
    let times = [0.0, 0.31, 0.53, 0.86];
    let input = added(&clicks(&times, 1.2), &faded(sine(140.0, 1.2)));
    for (mode, semitones) in MODES.into_iter().flat_map(|mode| [-12.0, -3.0, 7.0].map(|shift| (mode, shift)))
    {
        let found = click_times(&shift(mode, std::slice::from_ref(&input), |t| t.semitones = semitones)[0]);
        assert!(
            found.len() == 4 && found.iter().zip(times).all(|(a, b)| (a - b).abs() < 0.001),
            "{mode:?} {semitones}: {found:?}"
        );
    }
    let pre_echo = |sharpness: f32| {
        let output = shift(Mode::Studio, std::slice::from_ref(&input), |t| {
            t.semitones = 5.0;
            t.sharpness = sharpness;
        });
        db(peak_above(&output[0][at(0.4)..at(0.528 + 0.02)], 2000.0))
    };
    assert!(pre_echo(0.5) < pre_echo(0.0) - 15.0, "{} {}", pre_echo(0.5), pre_echo(0.0));
}

#[test]
fn a_harmony_keeps_its_attacks_too() {
    let times = [0.2, 0.51, 0.83];
    let output = shift(Mode::Studio, &[clicks(&times, 1.2), clicks(&times, 1.2)], |t| {
        t.semitones = -3.0;
        let harmony = &mut t.harmonies[0];
        harmony.on = true;
        harmony.semitones = 8.0;
        harmony.level_db = 0.0;
        harmony.pan = 1.0;
    });
    for voice in [output[0].clone(), added(&output[1], &scaled(&output[0], -1.0))] {
        let found = click_times(&voice);
        assert!(found.len() == 3 && found.iter().zip(times).all(|(a, b)| (a - b).abs() < 0.001), "{found:?}");
    }
}

#[test]
fn channels_keep_their_relation_in_anti_phase_too() {
    let left = added(&syllables(), &clicks(&[0.3], 1.0));
    for (mode, gain) in MODES.into_iter().flat_map(|mode| [-1.0, 0.0, 0.5].map(|gain| (mode, gain))) {
        let output = shift(mode, &[left.clone(), scaled(&left, gain)], |t| t.semitones = 4.0);
        assert!(peak(&added(&output[1], &scaled(&output[0], -gain))) < 1e-6);
        assert!((level_db(&output[0]) - level_db(&left)).abs() < 0.7);
    }
}

#[test]
fn formants_move_with_the_pitch_or_stay_or_move_alone() {
    let voice = [with_rms(resonate(RATE, harmonics(RATE, 100.0, at(1.0), |_| 1.0), (1500.0, 200.0)), 0.1)];
    for mode in MODES {
        for (semitones, keep, formant, wanted) in [
            (5.0, false, 0.0, 5.0),
            (5.0, true, 0.0, 0.0),
            (-7.0, true, 0.0, 0.0),
            (0.0, false, -12.0, -12.0),
            (-5.0, true, 7.0, 7.0),
        ] {
            let output = shift(mode, &voice, |t| {
                t.semitones = semitones;
                t.keep_formants = keep;
                t.formant_semitones = formant;
            });
            let spectrum = Spectrum::of(middle(&output[0]));
            let pitch = 100.0 * ratio(semitones);
            let moved = cents(spectrum.strongest_hz(200.0..8000.0), 1500.0) / 100.0;
            assert!((moved - wanted).abs() < 1.3, "{mode:?}: {moved} for {wanted}");
            assert!(spectrum.stray_db(|f| (f / pitch).round() * pitch) < -25.0);
            assert!(
                (level_db(&output[0]) - level_db(&voice[0])).abs() < 3.0,
                "{mode:?}: {}",
                level_db(&output[0])
            );
        }
    }
}

#[test]
fn keeping_formants_leaves_a_lone_sine_audible() {
    for (mode, semitones) in MODES.into_iter().flat_map(|mode| [-12.0, 7.0].map(|shift| (mode, shift))) {
        let output = shift(mode, &[sine(440.0, 1.0)], |t| {
            t.semitones = semitones;
            t.keep_formants = true;
        });
        assert!(
            (level_db(middle(&output[0])) - level_db(&sine(440.0, 1.0))).abs() < 3.0,
            "{mode:?} by {semitones}"
        );
    }
}

#[test]
fn harmonies_have_their_interval_level_and_pan() {
    for mode in MODES {
        let output = shift(mode, &[sine(400.0, 1.0), sine(400.0, 1.0)], |t| {
            t.semitones = 2.0;
            for (harmony, (level_db, pan)) in
                t.harmonies.iter_mut().zip([(0.0, -1.0), (-6.0, 1.0), (-12.0, 0.0), (3.0, 0.0)])
            {
                harmony.on = true;
                harmony.level_db = level_db;
                harmony.pan = pan;
            }
        });
        for (semitones, wanted) in [
            (2.0, [0.0, 0.0]),
            (6.0, [3.0, -60.0]),
            (9.0, [-60.0, -3.0]),
            (-10.0, [-12.0; 2]),
            (14.0, [3.0; 2]),
        ] {
            let hertz = 400.0 * ratio(semitones);
            let level = |channel: &Vec<f32>| {
                Spectrum::of(middle(channel)).band_db(hertz - 10.0..hertz + 10.0)
                    - level_db(&sine(400.0, 1.0))
            };
            assert!(
                output
                    .iter()
                    .zip(wanted)
                    .all(|(channel, wanted)| (level(channel).max(-60.0) - wanted).abs() < 0.2),
                "{semitones}"
            );
        }
    }
}

#[test]
fn sweeps_and_jumps_neither_click_nor_drop_out() {
    fn flips(time: f32) -> bool {
        (time / 0.47) as i32 % 2 == 1
    }
    let moves: [fn(f32, &mut Transposition); 7] = [
        |time, t| t.semitones = 12.0 * (3.0 * time).sin(),
        |time, t| t.semitones = (4.0 * time - 4.0).min(0.0) + (4.0 * time - 6.0).max(0.0),
        |time, t| t.semitones = if flips(time) { 12.0 } else { 0.0 },
        |time, t| t.semitones = if flips(time) { -12.0 } else { 7.0 },
        |time, t| t.formant_semitones = if flips(time) { 12.0 } else { 0.0 },
        |time, t| {
            t.semitones = 7.0;
            t.keep_formants = flips(time);
        },
        |time, t| t.harmonies[1].on = flips(time),
    ];
    for (mode, (index, change)) in
        MODES.into_iter().flat_map(|mode| moves.iter().enumerate().map(move |change| (mode, change)))
    {
        let output = automate(mode, faded(sine(220.0, 3.0)), change);
        let click = db(peak_above(&output[at(0.1)..], 2500.0));
        let dip = output[at(0.1)..].chunks_exact(at(0.02)).map(level_db).fold(0.0, f32::min)
            - level_db(&sine(220.0, 1.0));
        assert!(click < -60.0 && dip > -3.0, "{mode:?}, move {index}: click {click} dB, dip {dip} dB");
    }
}
