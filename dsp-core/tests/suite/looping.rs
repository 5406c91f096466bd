use dsp_core::Mode;
use dsp_core::shift::{Method, close_loop};
use sidelobe_signals::*;

use crate::stretch::stretch;

/// One turn of the result.
fn looped(method: Method, turn: &[f32], ratio: f32, semitones: f32) -> Vec<f32> {
    let len = (turn.len() as f32 * ratio).round() as usize;
    let turns = stretch(Mode::Studio, method, &turn.repeat(5), ratio, semitones);
    close_loop(RATE, &[turns[..4 * len].to_vec()], len).unwrap().remove(0)
}

#[test]
fn a_steady_loop_becomes_its_own_nearest_harmonics() {
    let turn = added(&sine(220.0, 0.5), &sine(334.0, 0.5));
    let output = looped(Method::Locked, &turn, 1.25, 3.0);
    let spectrum = Spectrum::of(&output.repeat(4));
    let nearest = |hertz: f32| (hertz * 0.25f32.exp2() * 0.625).round() / 0.625;
    let stray = spectrum.stray_db(|hertz| nearest(if hertz < 330.0 { 220.0 } else { 334.0 }));
    assert!(output.len() == 30_000 && stray < -40.0, "{stray} dB");
    assert!((level_db(&output) - level_db(&turn)).abs() < 0.1);
}

#[test]
fn no_method_clicks_or_dips_anywhere_in_the_turn() {
    let turn = sine(220.0, 0.5);
    for method in [Method::Locked, Method::Plain, Method::Sola, Method::Voice] {
        let output = looped(method, &turn, 1.3125, 0.0).repeat(3);
        let levels: Vec<f32> =
            output.chunks_exact(436).map(|cycles| level_db(cycles) - level_db(&output)).collect();
        let click = db(peak_above(&output, 2500.0));
        assert!(click < -60.0 && peak(&levels) < 0.5, "{method:?}: {click} dB, {} dB", peak(&levels));
    }
}

#[test]
fn the_first_attack_is_whole_and_a_note_under_the_drums_goes_on() {
    let times = [0.0, 0.25, 0.625];
    let drums = clicks(&times, 1.0);
    let output = looped(Method::Locked, &added(&drums, &sine(111.0, 1.0)), 1.25, 0.0);
    let twice = output.repeat(3);
    let high = outside(&twice, 0.0..1000.0, 300.0);
    let first = level_db(&high[output.len()..][..at(0.003)]);
    assert!((first - level_db(&drums[..at(0.003)])).abs() < 1.0, "{first} dB");
    assert!(level_db(&high[output.len() - at(0.03)..][..at(0.028)]) < first - 40.0);
    let low = outside(&twice, 200.0..30_000.0, 40.0);
    for cycles in low[output.len() / 2..][..output.len()].chunks_exact(865) {
        assert!((level_db(cycles) - level_db(&sine(111.0, 1.0))).abs() < 1.0);
    }
}

#[test]
fn noise_keeps_its_level_and_odd_loops_are_closed_or_refused() {
    let turns = noise(1, at(4.0));
    let turn = close_loop(RATE, std::slice::from_ref(&turns), at(1.0)).unwrap().remove(0);
    assert!(turn.chunks_exact(at(0.1)).all(|part| (level_db(part) - level_db(&turns)).abs() < 0.5));
    for (rate, len) in [0, 1, 47, 48, 49, 100, 1001].into_iter().flat_map(|len| [(1e3, len), (RATE, len)]) {
        for sound in [noise(2, usize::div_ceil(7 * len, 2)), clicks(&[0.0, 0.03, 0.05], 0.1)] {
            let turn = close_loop(rate, &[sound], len).unwrap().remove(0);
            assert!(turn.len() == len && peak(&turn) < 10.0, "{len}");
        }
    }
    assert!(close_loop(RATE, &[turns], at(1.2)).is_err());
}
