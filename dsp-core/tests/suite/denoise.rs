use std::f64::consts::TAU;

use dsp_core::denoise::{DenoiseParams, Denoiser};
use dsp_core::{Error, Mode, OutputParams, Processor};
use sidelobe_signals::*;

use crate::contract::{Subject, contract_tests};
use crate::{allocations, run, run_aligned};

impl Subject for Denoiser {
    fn build(rate: f32, channels: usize, _: Mode) -> Result<Self, Error> {
        Self::new(rate, channels)
    }

    fn typical(_: Mode) -> DenoiseParams {
        DenoiseParams::default()
    }

    fn neutral(mode: Mode) -> DenoiseParams {
        Self::typical(mode)
    }

    /// It never learns, as a profile outlasts a reset.
    fn random(_: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> DenoiseParams {
        params(|p| {
            (p.reduction_db, p.sensitivity) = (value(0.0, 40.0), value(0.0, 1.0));
            (p.removes_hum, p.plays_removed) = (value(0.0, 1.0) > 0.2, value(0.0, 1.0) > 0.8);
            (p.output.mix, p.output.bypass) = (value(0.0, 1.0), value(0.0, 1.0) > 0.9);
        })
    }

    fn output(params: &mut DenoiseParams) -> &mut OutputParams {
        &mut params.output
    }

    fn latency_limit(_: Mode) -> usize {
        2048
    }
}

contract_tests!(contract, Denoiser, Mode::Studio);

fn params(change: impl FnOnce(&mut DenoiseParams)) -> DenoiseParams {
    let mut params = DenoiseParams::default();
    params.reduction_db = 20.0;
    change(&mut params);
    params
}

fn denoiser(change: impl FnOnce(&mut DenoiseParams)) -> Denoiser {
    let mut denoiser = Denoiser::new(RATE, 1).unwrap();
    denoiser.set_params(&params(change));
    denoiser
}

fn cleaned(input: &[f32], change: impl FnOnce(&mut DenoiseParams)) -> Vec<f32> {
    run_aligned(&mut denoiser(change), &[input.to_vec()], &[]).remove(0)
}

fn white(level: f32, seconds: f32) -> Vec<f32> {
    with_rms(noise(1, at(seconds)), level)
}

/// It drifts up by 0.02 Hz a second.
fn hum(hertz: f64, seconds: f32) -> Vec<f32> {
    let turns = (0..at(seconds)).map(|n| n as f64 / f64::from(RATE)).map(|time| (hertz + 0.01 * time) * time);
    with_rms(
        turns
            .map(|turns| {
                (1..20)
                    .map(|h| (TAU * f64::from(h) * turns + f64::from(h * h)).sin() / f64::from(h))
                    .sum::<f64>() as f32
            })
            .collect(),
        0.01,
    )
}

#[test]
fn hiss_goes_by_the_reduction_at_any_level_and_a_voice_stays() {
    let voice = [vec![0.0; at(1.0)], detached(&[57.0, 60.0, 64.0, 62.0])].concat();
    for (gain, reduction_db) in [(1.0, 20.0), (0.01, 20.0), (1.0, 6.0)] {
        let input = scaled(&added(&voice, &white(0.01, 3.0)), gain);
        let output = scaled(&cleaned(&input, |p| p.reduction_db = reduction_db), 1.0 / gain);
        let (left_db, error) =
            (level_db(&output[at(0.5)..at(0.9)]) + 40.0, error_db(&output[at(1.0)..], &voice[at(1.0)..]));
        assert!(
            (left_db + reduction_db).abs() < 2.5 && error < -24.0,
            "{gain}, {reduction_db}: {left_db}, {error}"
        );
    }
}

#[test]
fn it_finds_hiss_with_no_pause_and_follows_it_up_and_down() {
    let hiss = [white(0.002, 2.0), white(0.01, 6.0), white(0.002, 2.0)].concat();
    let input = added(&sung(10.0, |time| 55.0 + 0.4 * vibrato(time)), &hiss);
    let output = cleaned(&input, |_| ());
    for time_s in [1.5, 7.5, 9.5] {
        let [before, after] =
            [&input, &output].map(|it| Spectrum::of(&it[at(time_s)..at(time_s + 0.4)]).band_db(6e3..2e4));
        assert!(
            after < before - 14.0 && (level_db(&output[at(time_s)..]) + 20.0).abs() < 0.3,
            "{time_s}: {before}, {after}"
        );
    }
}

#[test]
fn held_notes_and_clean_takes_are_left_alone() {
    let pad = [48.0, 55.0, 60.1, 64.0, 66.9]
        .iter()
        .fold(vec![0.0; at(6.0)], |sum, &key| added(&sum, &saw(key_hz(key), 6.0)));
    let organ_on_f4 = saw(349.3, 6.0);
    let takes = [pad, organ_on_f4, sine(49.0, 6.0), strummed(&PROGRESSION, 1.5, 0.01), syllables(), drums()];
    for (index, take) in takes.into_iter().enumerate() {
        let error = error_db(&cleaned(&take, |_| ()), &take);
        assert!(error < -35.0, "take {index}: {error} dB");
    }
}

#[test]
fn a_soft_held_note_is_not_learned_as_noise_after_a_pause() {
    let note =
        (1..=4).fold(vec![0.0; at(6.0)], |sum, n| added(&sum, &scaled(&sine(146.8 * n as f32, 6.0), 0.015)));
    let take = [vec![0.0; at(1.0)], note].concat();
    let output = cleaned(&added(&take, &white(0.003, 7.0)), |_| ());
    let error = error_db(&output[at(5.0)..at(6.9)], &take[at(5.0)..at(6.9)]);
    assert!(error < -15.0, "{error} dB");
}

#[test]
fn a_floor_that_a_pause_has_shown_does_not_creep_up_under_dense_sound() {
    let keys = (0..60).map(|n| 40.0 + 0.61 * n as f32);
    let cluster = keys.fold(vec![0.0; at(12.0)], |sum, key| added(&sum, &sine(key_hz(key), 12.0)));
    let input = added(&[vec![0.0; at(1.0)], with_rms(cluster, 0.05)].concat(), &white(0.01, 13.0));
    let mut denoiser = denoiser(|_| ());
    let floors_db = [&input[..at(1.0)], &input[at(1.0)..]].map(|part| {
        run(&mut denoiser, &[part.to_vec()], &[]);
        10.0 * denoiser.noise_power(100.0, 600.0).log10()
    });
    assert!((floors_db[1] - floors_db[0]).abs() < 1.5, "{floors_db:?}");
}

#[test]
fn drifting_hum_is_subtracted_and_a_bass_note_beside_it_survives() {
    for (mains_hz, note_hz) in [(49.9, 98.0), (60.1, 61.7)] {
        let bass = [vec![0.0; at(1.5)], faded(with_rms(saw(note_hz, 2.5), 0.1))].concat();
        let input = added(&added(&bass, &hum(mains_hz, 4.0)), &white(1e-4, 4.0));
        let mut denoiser = denoiser(|p| p.reduction_db = 40.0);
        let output = run_aligned(&mut denoiser, std::slice::from_ref(&input), &[]).remove(0);
        let (pause_db, error) = (
            level_db(&output[at(1.0)..at(1.4)]),
            error_db(&output[at(1.5)..at(3.9)], &bass[at(1.5)..at(3.9)]),
        );
        assert!(pause_db < -70.0 && error < -28.0, "{mains_hz}: {pause_db}, {error}");
        assert!(denoiser.hum_hz().is_some_and(|hertz| (f64::from(hertz) - mains_hz - 0.08).abs() < 0.1));
        assert!(
            error_db(&cleaned(&input, |p| p.removes_hum = false)[at(1.5)..at(3.9)], &bass[at(1.5)..at(3.9)])
                > error + 4.0
        );
    }
}

#[test]
fn what_is_removed_and_what_is_left_sum_to_the_input() {
    let input =
        added(&added(&[vec![0.0; at(1.0)], syllables()].concat(), &white(0.003, 2.0)), &hum(50.0, 2.0));
    let [left, removed] =
        [false, true].map(|plays_removed| cleaned(&input, |p| p.plays_removed = plays_removed));
    assert!(error_db(&added(&left, &removed), &input) < -110.0 && level_db(&removed) > -45.0);
    assert!(error_db(&cleaned(&input, |p| p.reduction_db = 0.0), &input) < -110.0);
}

#[test]
fn a_learned_profile_works_from_the_first_sample_and_at_another_rate() {
    let whine = |rate: f32, len: usize| harmonics(rate, 1234.0, len, |number| 0.01 * f64::from(number == 1));
    let mut learner = denoiser(|p| p.learns = true);
    run(&mut learner, &[added(&whine(RATE, at(1.0)), &white(0.003, 1.0))], &[]);
    assert_eq!(allocations(|| learner.set_params(&params(|_| ()))), 0);
    assert!((db(learner.noise_power(2e3, 2.4e4).sqrt()) - db(0.003 * (11f32 / 12.0).sqrt())).abs() < 0.5);
    for rate in [RATE, 44_100.0, 96_000.0] {
        let mut denoiser = Denoiser::new(rate, 1).unwrap();
        denoiser.set_params(&params(|_| ()));
        assert_eq!(allocations(|| denoiser.set_profile(learner.profile())), 0);
        let input = added(&whine(rate, at(0.5)), &white(0.003 * (rate / RATE).sqrt(), 0.5));
        let output = run_aligned(&mut denoiser, std::slice::from_ref(&input), &[]).remove(0);
        assert!(level_db(&output[at(0.02)..at(0.2)]) < level_db(&input) - 14.0, "{rate}");
    }
}
