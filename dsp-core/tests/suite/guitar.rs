use dsp_core::guitar::{Guitar, GuitarParams};
use dsp_core::{Error, Mode, NoteEvent, OutputParams, Processor};
use sidelobe_signals::*;

use crate::contract::{Subject, contract_tests};
use crate::{run, run_aligned, with_buffers};

impl Subject for Guitar {
    fn build(rate: f32, channels: usize, _: Mode) -> Result<Self, Error> {
        Self::new(rate, channels)
    }

    fn typical(_: Mode) -> GuitarParams {
        params(|p| p.semitones = -2.0)
    }

    fn neutral(_: Mode) -> GuitarParams {
        params(|p| p.dry_db = 0.0)
    }

    fn random(_: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> GuitarParams {
        params(|p| {
            p.semitones = if value(0.0, 1.0) < 0.2 { 0.0 } else { value(-24.0, 24.0) };
            (p.pedal, p.bend_range_semitones, p.glide_ms) =
                (value(0.0, 1.0), value(0.0, 24.0), value(0.0, 200.0));
            (p.momentary, p.engaged) = (value(0.0, 1.0) > 0.7, value(0.0, 1.0) > 0.5);
            (p.detune_cents, p.attack_ms, p.tone_hz) =
                (value(-50.0, 50.0), value(-99.0, 99.0), value(200.0, 2e4));
            [p.shifted_db, p.dry_db, p.octaves_db[0], p.octaves_db[1]] =
                [-20.0, -99.0, -99.0, -99.0].map(|low| value(low, 6.0));
            (p.output.mix, p.output.bypass) = (value(0.0, 1.0), value(0.0, 1.0) > 0.9);
        })
    }

    fn output(params: &mut GuitarParams) -> &mut OutputParams {
        &mut params.output
    }

    fn latency_limit(_: Mode) -> usize {
        128
    }
}

contract_tests!(contract, Guitar, Mode::Live);

fn params(change: impl FnOnce(&mut GuitarParams)) -> GuitarParams {
    let mut params = GuitarParams::default();
    change(&mut params);
    params
}

fn pedal(change: impl FnOnce(&mut GuitarParams)) -> Guitar {
    let mut guitar = Guitar::new(RATE, 1).unwrap();
    guitar.set_params(&params(change));
    guitar
}

fn shifted(input: &[f32], semitones: f32) -> Vec<f32> {
    run_aligned(&mut pedal(|p| p.semitones = semitones), &[input.to_vec()], &[]).remove(0)
}

/// The level within 3% of a key.
fn key_db(sound: &[f32], key: f32) -> f32 {
    Spectrum::of(sound).band_db(0.97 * key_hz(key)..1.03 * key_hz(key))
}

const SHIFTS: [f32; 5] = [-2.0, -5.0, -12.0, 2.0, 12.0];

#[test]
fn a_chord_and_a_low_b_ring_at_their_new_pitches_and_their_old_level() {
    for keys in [&[40.0, 47.0, 56.0, 67.0][..], &[23.0]] {
        let partials = |semitones: f32| {
            keys.iter().fold(vec![0.0; at(1.2)], |sum, key| added(&sum, &sine(key_hz(key + semitones), 1.2)))
        };
        for semitones in SHIFTS {
            let output = &shifted(&partials(0.0), semitones)[at(0.3)..at(1.1)];
            let spectrum = Spectrum::of(output);
            let on_pitch = keys
                .iter()
                .map(|key| key_hz(key + semitones))
                .map(|hertz| 10f32.powf(spectrum.band_db(hertz - 5.0..hertz + 5.0) / 10.0));
            let share = on_pitch.sum::<f32>() / 10f32.powf(spectrum.band_db(0.0..2e4) / 10.0);
            let change_db = level_db(output) - level_db(&partials(0.0));
            assert!(
                share > 0.997 && change_db.abs() < 0.5,
                "{keys:?} by {semitones}: {share}, {change_db} dB"
            );
        }
    }
}

#[test]
fn quick_muted_picks_come_once_each_and_early() {
    let pick: Vec<f32> = saw(82.4, 0.08)
        .iter()
        .zip(noise(1, at(0.08)))
        .enumerate()
        .map(|(n, (string, scrape))| {
            string * (-(n as f32) / at(0.03) as f32).exp()
                + 3.0 * scrape * (-(n as f32) / at(0.001) as f32).exp()
        })
        .collect();
    let input = [vec![0.0; at(0.08)], pick.repeat(12)].concat();
    for semitones in SHIFTS {
        let output = shifted(&input, semitones);
        let treble = outside(&output, 0.0..3000.0 * (semitones / 12.0).exp2(), 500.0);
        for period in treble[at(0.075)..].chunks_exact(at(0.08)) {
            let envelope: Vec<f32> = period.chunks(at(0.001)).map(rms).collect();
            let loudest = (0..envelope.len()).max_by(|&a, &b| envelope[a].total_cmp(&envelope[b])).unwrap();
            let late_ms = loudest as f32 - 5.0;
            let is_once = envelope
                .iter()
                .enumerate()
                .all(|(ms, &it)| ms.abs_diff(loudest) < 4 || it < 0.5 * envelope[loudest]);
            assert!(
                is_once && late_ms < if semitones < 0.0 { 2.5 } else { 10.0 },
                "{semitones}: {envelope:?}"
            );
        }
    }
}

#[test]
fn a_new_note_leaves_a_ringing_one_alone() {
    let later = [vec![0.0; at(0.6)], scaled(&saw(587.3, 0.6), 2.0)].concat();
    for semitones in SHIFTS {
        let output = shifted(&added(&sine(146.8, 1.2), &later), semitones);
        let low =
            added(&output, &scaled(&outside(&output, 0.0..250.0 * (semitones / 12.0).exp2(), 50.0), -1.0));
        let cycles = at(2.0 / (146.8 * (semitones / 12.0).exp2()));
        let levels: Vec<f32> = low[at(0.4)..at(0.9)].chunks_exact(cycles).map(level_db).collect();
        assert!(levels.iter().all(|level| (level - levels[0]).abs() < 2.0), "{semitones}: {levels:?}");
    }
}

#[test]
fn at_no_shift_it_is_a_wire_also_after_one() {
    let (input, mut guitar) = ([strummed(&PROGRESSION[..1], 0.5, 0.01)], pedal(|p| p.semitones = 7.0));
    assert!(shifted(&input[0], 0.0) == input[0]);
    run(&mut guitar, &input, &[]);
    guitar.set_params(&GuitarParams::default());
    assert!(run_aligned(&mut guitar, &input, &[])[0][at(0.2)..] == input[0][at(0.2)..]);
}

#[test]
fn the_wheel_sweeps_without_a_click_and_the_momentary_switch_glides() {
    let mut guitar = pedal(|p| p.bend_range_semitones = 24.0);
    let output = with_buffers(&[faded(sine(220.0, 2.0))], &[], |mut buffers| {
        for step in 0..100 {
            guitar.note(NoteEvent::PitchBend { channel: 0, amount: (0.1 * step as f32).sin() });
            guitar.process(buffers.slice(960 * step..960 * (step + 1)));
        }
    });
    assert!(
        db(peak_above(&output[0], 3000.0)) < -60.0
            && (level_db(&output[0]) - level_db(&sine(220.0, 2.0))).abs() < 1.0
    );

    let mut guitar = pedal(|p| (p.semitones, p.pedal, p.momentary, p.glide_ms) = (24.0, 0.5, true, 400.0));
    let shifts = [false, true, true, true, false].map(|down| {
        guitar.note(NoteEvent::Sustain { channel: 0, down });
        run(&mut guitar, &[sine(220.0, 0.2)], &[]);
        guitar.semitones().round()
    });
    assert_eq!(shifts, [0.0, 6.0, 12.0, 12.0, 6.0]);
}

#[test]
fn a_controller_sets_the_wheels_range_on_its_channel() {
    let mut guitar = pedal(|_| {});
    for (controller, value) in [(101, 0), (100, 0), (6, 12)] {
        guitar.note(NoteEvent::Parameter { channel: 3, controller, value });
    }
    let shifts = [3, 0].map(|channel| {
        guitar.note(NoteEvent::PitchBend { channel, amount: -1.0 });
        run(&mut guitar, &[sine(220.0, 0.2)], &[]);
        guitar.semitones()
    });
    assert_eq!(shifts, [-12.0, -2.0]);
}

#[test]
fn each_voice_has_its_level_and_the_octaves_swell_and_are_dulled() {
    let input = [[vec![0.0; at(0.1)], sine(440.0, 1.0)].concat()];
    let render = |change: fn(&mut GuitarParams)| {
        let mut guitar = pedal(|p| {
            (p.semitones, p.dry_db, p.octaves_db) = (-5.0, -3.0, [-6.0, -9.0]);
            change(p);
        });
        run_aligned(&mut guitar, &input, &[]).remove(0)
    };
    let changes = |sound: &[f32], span: std::ops::Range<usize>| {
        [64.0, 69.0, 52.0, 76.0]
            .map(|key| (key_db(&sound[span.clone()], key) - key_db(&input[0][span.clone()], 69.0)).round())
    };
    assert_eq!(changes(&render(|_| ()), at(0.5)..at(1.0)), [0.0, -3.0, -6.0, -9.0]);
    assert_eq!(changes(&render(|p| p.attack_ms = 1000.0), at(0.4)..at(0.8)), [0.0, -3.0, -12.0, -15.0]);
    assert_eq!(changes(&render(|p| p.tone_hz = 659.0), at(0.5)..at(1.0)), [0.0, -3.0, -7.0, -15.0]);
    let detuned = Spectrum::of(&render(|p| p.detune_cents = 50.0)[at(0.2)..]);
    assert!((detuned.band_db(316.0..324.0) - detuned.band_db(326.0..334.0)).abs() < 1.0);
}
