//! The shifter's Freeze.

use dsp_core::shift::{HarmonyMode, Method, ShiftParams, Shifter};
use dsp_core::{Mode, Processor};
use sidelobe_signals::*;

use crate::run_with_aux;

const ENGINES: [(Mode, Method); 3] =
    [(Mode::Studio, Method::Locked), (Mode::Live, Method::Locked), (Mode::Studio, Method::Voice)];

/// Four seconds, of which the input fills the start. Freeze is on from 0.5 s, and `change` has the time.
fn frozen(
    (mode, method): (Mode, Method),
    input: &[Vec<f32>],
    change: impl Fn(f32, &mut ShiftParams),
) -> Vec<Vec<f32>> {
    let padded: Vec<_> =
        input.iter().map(|channel| [&channel[..], &vec![0.0; at(4.0) - channel.len()]].concat()).collect();
    let mut shifter = Shifter::new(RATE, input.len(), mode).unwrap();
    let settings = |frame: usize| {
        let mut params = ShiftParams::default();
        (params.method, params.freeze) = (method, frame >= at(0.5));
        change(frame as f32 / RATE, &mut params);
        params
    };
    run_with_aux(&mut shifter, &padded, 0, settings).remove(0)
}

#[test]
fn a_chord_holds_without_a_seam_and_ends_when_freeze_does() {
    let notes = [110.0, 138.6, 164.8, 220.0, 415.3];
    let chord = notes.iter().fold(vec![0.0; at(0.8)], |sum, &hertz| added(&sum, &sine(hertz, 0.8)));
    let chord = scaled(&faded(chord), 0.5);
    for engine in ENGINES {
        let output = frozen(engine, std::slice::from_ref(&chord), |time, params| params.freeze &= time < 3.5)
            .remove(0);
        let held = &output[at(2.0)..at(3.0)];
        let nearest = |hertz: f32| {
            notes.into_iter().min_by(|a, b| (a - hertz).abs().total_cmp(&(b - hertz).abs())).unwrap()
        };
        let (stray, change) = (Spectrum::of(held).stray_db(nearest), level_db(held) - level_db(&chord));
        let seam = level_db(&output[at(0.45)..at(0.6)]) - level_db(&chord[at(0.45)..at(0.6)]);
        assert!(
            stray < -30.0 && change.abs() < 1.0 && seam.abs() < 1.0,
            "{engine:?}: {stray}, {change}, {seam} dB"
        );
        assert!(db(peak_above(&output, 2000.0)) < -60.0 && peak(&output[at(3.8)..]) == 0.0, "{engine:?}");
    }
}

#[test]
fn noise_holds_with_its_image_and_never_repeats() {
    let input = noise(1, at(0.8));
    for engine in ENGINES {
        let output = frozen(engine, &[input.clone(), scaled(&input, 0.4)], |_, _| ());
        let held = &output[0][at(1.0)..at(3.8)];
        let (change, flatness) = (level_db(held) - level_db(&input), flatness_db(&held[..at(1.0)]));
        assert!(change.abs() < 1.5 && flatness > -1.5, "{engine:?}: {change} dB, flatness {flatness}");
        assert!(error_db(&output[1], &scaled(&output[0], 0.4)) < -60.0, "{engine:?}");
        // The best match for its start, anywhere later, is no match.
        let (start, rest) = held.split_at(at(0.2));
        let padded = [start, &vec![0.0; rest.len() - start.len()]].concat();
        let best = (lag(rest, &padded).max(0) as usize).min(rest.len() - start.len());
        assert!(error_db(&rest[best..][..start.len()], start) > 2.0, "{engine:?}");
    }
}

#[test]
fn pitch_and_harmonies_play_the_held_sound() {
    for engine in ENGINES {
        let output = frozen(engine, &[vowel_at(RATE, AH, 200.0, 0.8)], |time, params| {
            let t = &mut params.transposition;
            (t.semitones, t.tuning.harmony_mode) = (if time > 1.0 { 5.0 } else { 0.0 }, HarmonyMode::Fixed);
            (t.harmonies[0].on, t.harmonies[0].semitones) = (time > 2.5, 7.0);
        });
        let [lead, both] = [1.4, 2.9].map(|start| Spectrum::of(&output[0][at(start)..][..at(0.9)]));
        let detunes =
            [cents(lead.strongest_hz(150.0..450.0), 267.0), cents(both.strongest_hz(300.0..450.0), 400.0)];
        assert!(detunes.iter().all(|detune| detune.abs() < 3.0), "{engine:?}: {detunes:?}");
    }
}

#[test]
fn in_a_pause_it_waits_for_the_next_sound_and_has_no_end() {
    let output = frozen(ENGINES[0], &[[vec![0.0; at(1.0)], sine(330.0, 0.5)].concat()], |_, _| ()).remove(0);
    assert!((level_db(&output[at(3.0)..at(3.5)]) - level_db(&sine(330.0, 0.5))).abs() < 1.0);

    let mut shifter = Shifter::new(RATE, 1, Mode::Studio).unwrap();
    let mut params = ShiftParams::default();
    params.freeze = true;
    shifter.set_params(&params);
    assert_eq!(shifter.tail(), None);
}
