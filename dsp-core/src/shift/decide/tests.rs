//! Tables of pitches in and targets out.

use super::*;
use crate::ScaleKind;
use crate::shift::{CorrectTo, HarmonyMode};

/// 5 ms at 48 kHz.
const STEP: i64 = 240;
/// Each pitch of a table lasts a quarter of a second.
const STEPS: i64 = 50;

fn decider(change: impl FnOnce(&mut Transposition)) -> Decider {
    let mut settings = Transposition::default();
    settings.tuning.scale.kind = ScaleKind::Major;
    settings.tuning.retune_ms = 0.0;
    change(&mut settings);
    let mut decider = Decider::new(2, 64, 1);
    decider.set(&settings);
    decider
}

fn hear(decider: &mut Decider, position: i64, key: Option<f32>) -> Pitches {
    let hertz = key.map(|key| 440.0 * ((key - 69.0) / 12.0).exp2());
    decider.hear(&Sung { position, step_s: 0.005, hertz, source: Source::Frame { reach: 0 } })
}

/// Each row is a key that is sung, and the shift of each voice that is on at its end, in cents.
#[track_caller]
fn check(mut decider: Decider, table: &[(Option<f32>, &[i32])]) {
    decider.stamp(0);
    for (row, &(key, wanted)) in (0..).zip(table) {
        let end = (row + 1) * STEPS;
        (row * STEPS..end).for_each(|step| _ = hear(&mut decider, step * STEP, key));
        let targets = decider.targets.at(end * STEP).iter().filter(|it| it.is_on());
        assert_eq!(
            targets.map(|it| (1200.0 * it.octaves).round() as i32).collect::<Vec<_>>(),
            wanted,
            "{key:?}"
        );
    }
}

#[test]
fn correction_goes_to_the_nearest_note_of_the_scale_and_lets_go_of_unvoiced_sound() {
    let corrected =
        |amount| decider(|it| (it.tuning.correct_to, it.tuning.amount) = (CorrectTo::Scale, amount));
    check(corrected(1.0), &[(Some(60.3), &[-30]), (Some(65.8), &[-80]), (None, &[0]), (Some(68.6), &[40])]);
    check(corrected(0.5), &[(Some(60.3), &[-15])]);
}

#[test]
fn a_third_is_major_or_minor_as_the_scale_needs() {
    let thirds = decider(|it| (it.tuning.harmony_mode, it.harmonies[0].on) = (HarmonyMode::Scale, true));
    check(thirds, &[(Some(60.0), &[0, 400]), (Some(62.0), &[0, 300]), (Some(65.0), &[0, 400])]);
}

#[test]
fn held_keys_are_sung_whatever_the_lead_sings() {
    let mut chord = decider(|it| it.tuning.harmony_mode = HarmonyMode::Chord);
    [64, 67].into_iter().for_each(|key| chord.note(NoteEvent::On { channel: 0, key, velocity: 1.0 }));
    check(chord, &[(Some(60.0), &[0, 400, 700]), (Some(57.0), &[0, 700, 1000])]);
}

#[test]
fn settings_wait_for_the_input_that_they_came_with() {
    for correct_to in [CorrectTo::Nothing, CorrectTo::Scale] {
        let mut decider = decider(|it| it.tuning.correct_to = correct_to);
        decider.stamp(0);
        decider.set(&Transposition { semitones: 12.0, formant_semitones: -6.0, ..decider.settings });
        decider.stamp(4 * STEP);
        let leads: Vec<_> =
            (0..6).map(|step| hear(&mut decider, step * STEP, Some(69.0)).voices[0]).collect();
        assert_eq!(leads, [69.0, 69.0, 69.0, 69.0, 81.0, 81.0].map(Some));
        for (position, wanted) in [(4 * STEP - 1, (0.0, 0.0)), (4 * STEP, (1.0, -0.5))] {
            let lead = decider.targets.at(position)[0];
            assert_eq!((lead.octaves, lead.formant_octaves), wanted);
        }
    }
}

#[test]
fn changes_within_a_step_are_one_and_none_comes_early_for_want_of_room() {
    let mut decider = Decider::new(2, 4800, 32);
    for position in (0..4800).step_by(8) {
        decider.set(&Transposition { semitones: position as f32 / 400.0, ..Transposition::default() });
        decider.stamp(position);
    }
    for position in (8..4768).step_by(32) {
        let newest = (position + 24) as f32 / 400.0;
        assert_eq!(decider.targets.at(position)[0].octaves, newest / 12.0);
    }
}
