use dsp_core::shift::{CorrectTo, HarmonyMode, ShiftParams, Shifter, Transposition};
use dsp_core::{CustomScale, Mode, NoteEvent, Processor, ScaleKind};
use sidelobe_signals::*;

use crate::run_aligned;

const MODES: [Mode; 2] = [Mode::Studio, Mode::Live];

fn tune(mode: Mode, input: &[f32], midi: &[[u8; 3]], change: impl FnOnce(&mut Transposition)) -> Vec<f32> {
    let mut shifter = Shifter::new(RATE, 1, mode).unwrap();
    let mut params = ShiftParams::default();
    params.transposition.tuning.correct_to = CorrectTo::Scale;
    change(&mut params.transposition);
    shifter.set_params(&params);
    midi.iter().for_each(|&message| shifter.note(NoteEvent::from_midi(message).unwrap()));
    run_aligned(&mut shifter, &[input.to_vec()], &[]).remove(0)
}

#[test]
fn retune_speed_keeps_or_flattens_a_vibrato() {
    let voice = sung(2.6, |time| 59.6 + 0.5 * vibrato(time));
    for mode in MODES {
        let [fast, slow] = [0.0, 150.0].map(|retune_ms| {
            pitch_centre_and_depth(
                &tune(mode, &voice, &[], |t| t.tuning.retune_ms = retune_ms)[at(0.95)..at(2.45)],
                key_hz(60.0),
            )
        });
        assert!(
            fast.0.abs() < 3.0 && slow.0.abs() < 3.0 && fast.1 < 15.0 && slow.1 > 42.0,
            "{mode:?}: {fast:?} {slow:?}"
        );
    }
}

#[test]
fn the_target_depends_on_scale_reference_amount_shift_and_keys() {
    type Change = fn(&mut Transposition);
    let notes: Change = |t| t.tuning.correct_to = CorrectTo::Notes;
    let cases: [(&[[u8; 3]], Change, f32); 11] = [
        (&[], |t| t.tuning.scale.kind = ScaleKind::Major, 62.0),
        (&[], |t| (t.tuning.scale.root, t.tuning.scale.kind) = (9, ScaleKind::Major), 61.0),
        (&[], |t| t.tuning.scale.reference_hz = 432.0, 62.0 + cents(432.0, 440.0) / 100.0),
        (&[], |t| t.tuning.amount = 0.5, 61.15),
        (&[], |t| t.tuning.notes[1..3].fill(false), 60.0),
        (&[], |t| t.tuning.custom_scale = CustomScale::from_cents(&[171.4, 1200.0]).ok(), 61.714),
        (
            &[[0x90, 64, 99]],
            |t| {
                t.tuning.correct_to = CorrectTo::Notes;
                t.tuning.custom_scale = CustomScale::from_cents(&[386.3, 1200.0]).ok();
            },
            63.863,
        ),
        (&[], |t| (t.semitones, t.tuning.scale.kind) = (5.0, ScaleKind::Major), 67.0),
        (&[[0x90, 50, 99], [0x91, 65, 99]], notes, 65.0),
        (&[[0xb0, 64, 127], [0x90, 58, 99], [0x80, 58, 0]], notes, 58.0),
        (&[[0x90, 58, 99], [0x80, 58, 0]], notes, 61.3),
    ];
    for (mode, (midi, change, key)) in MODES.into_iter().flat_map(|mode| cases.map(|case| (mode, case))) {
        let (centre, _) = pitch_centre_and_depth(
            &tune(mode, &sung(1.0, |_| 61.3), midi, change)[at(0.6)..at(0.9)],
            key_hz(key),
        );
        assert!(centre.abs() < 2.0, "{mode:?}, key {key}: {centre} cents");
    }
}

#[test]
fn a_melody_is_corrected_note_by_note_without_clicks() {
    let keys = [60.0, 62.0, 61.0, 67.0];
    let voice = sung(2.0, |time| {
        keys[(time * 2.0) as usize] + if ((time * 2.0) as usize).is_multiple_of(2) { 0.3 } else { -0.3 }
    });
    for mode in MODES {
        let output = tune(mode, &voice, &[], |t| t.tuning.retune_ms = 10.0);
        for (note, key) in output.chunks(at(0.5)).zip(keys) {
            assert!(
                pitch_centre_and_depth(&note[at(0.15)..at(0.45)], key_hz(key)).0.abs() < 2.0,
                "{mode:?}, key {key}"
            );
        }
        assert!(db(peak_above(&output[at(0.1)..], 10_000.0)) < -70.0);
    }
}

#[test]
fn unvoiced_sound_is_left_alone() {
    let input = [faded(sung(0.5, |_| 57.4)), hiss(1.2)].concat();
    for mode in MODES {
        assert!(tune(mode, &hiss(1.0), &[], |_| {}) == hiss(1.0));
        assert!(
            error_db(&tune(mode, &input, &[], |_| {})[at(1.2)..], &input[at(1.2)..]) < -120.0,
            "{mode:?}"
        );
    }
}

#[test]
fn harmonies_follow_the_scale_or_the_chord() {
    let heard = |output: &[f32]| {
        let spectrum = Spectrum::of(&output[at(0.3)..at(0.9)]);
        (48..84)
            .filter(|&key| {
                spectrum.level_db(|hertz| cents(hertz, key_hz(f32::from(key))).abs() < 35.0) > -30.0
            })
            .collect::<Vec<u8>>()
    };
    for mode in MODES {
        for (key, wanted) in [(60.0, [60, 64, 67]), (62.0, [62, 65, 69]), (71.0, [71, 74, 77])] {
            let output = tune(mode, &sine(key_hz(key + 0.3), 1.0), &[], |t| {
                t.tuning.harmony_mode = HarmonyMode::Scale;
                t.tuning.scale.kind = ScaleKind::Major;
                t.harmonies[0].on = true;
                t.harmonies[1].on = true;
            });
            assert_eq!(heard(&output), wanted);
        }
        let chord = [[0x90, 55, 99], [0x90, 70, 99], [0x90, 75, 99]];
        let output = tune(mode, &sine(key_hz(63.4), 1.0), &chord, |t| {
            (t.semitones, t.tuning.harmony_mode) = (2.0, HarmonyMode::Chord)
        });
        assert_eq!(heard(&output), [55, 65, 70, 75]);
    }
}

#[test]
fn keys_are_played_with_their_repeats_bends_and_expressions() {
    let is_at = |output: &[f32], key: f32| {
        pitch_centre_and_depth(&output[at(0.5)..at(0.75)], key_hz(key)).0.abs() < 3.0
    };
    let voice = sung(0.8, |_| 61.3);
    let corrected = |midi: &[[u8; 3]], mpe: bool| {
        tune(Mode::Live, &voice, midi, |t| {
            t.tuning.correct_to = CorrectTo::Notes;
            t.tuning.mpe = mpe;
        })
    };
    assert!(is_at(&corrected(&[[0x90, 58, 99], [0x90, 58, 99], [0x80, 58, 0]], false), 58.0));
    let bent = [[0xe1, 0, 66], [0x91, 58, 99]];
    assert!(is_at(&corrected(&bent, true), 59.5) && is_at(&corrected(&bent, false), 58.0));

    let harmony_db = |gain: f32| {
        let mut params = ShiftParams::default();
        params.transposition.tuning.harmony_mode = HarmonyMode::Chord;
        let mut shifter = Shifter::new(RATE, 1, Mode::Live).unwrap();
        shifter.set_params(&params);
        let notes = dsp_core::NoteAddress { id: Some(7), ..Default::default() };
        shifter.note(NoteEvent::OnWithId { channel: 0, key: 69, velocity: 1.0, id: 7 });
        shifter.note(NoteEvent::Tuning { notes, semitones: -3.0 });
        shifter.note(NoteEvent::Volume { notes, gain });
        let output = run_aligned(&mut shifter, std::slice::from_ref(&voice), &[]).remove(0);
        Spectrum::of(&output[at(0.4)..at(0.75)]).band_db(key_hz(65.5)..key_hz(66.5))
    };
    assert!((harmony_db(1.0) - harmony_db(0.25) - 12.0).abs() < 0.5);
}
