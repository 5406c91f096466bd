//! Notes and keys, as they are found in a recording.

use dsp_core::ScaleKind;
use dsp_core::analysis::{Key, KeyFinder, Note, NoteFinder};
use sidelobe_signals::*;

fn notes(samples: &[f32], block: usize) -> Vec<Note> {
    let mut finder = NoteFinder::new(RATE).unwrap();
    finder.preview(samples);
    samples.chunks(block).for_each(|part| finder.process(part));
    finder.finish()
}

fn keys(samples: &[f32]) -> Vec<Key> {
    let mut finder = KeyFinder::new(RATE).unwrap();
    finder.process(samples);
    finder.keys()
}

#[test]
fn legato_steps_and_leaps_are_notes_at_any_level() {
    let melody = [57.2, 58.1, 60.0, 59.0, 66.7, 64.0, 62.3];
    for gain in [1.0, 1e-3] {
        let found = notes(&scaled(&sung(2.1, legato(&melody, 0.3)), gain), 999);
        assert_eq!(found.len(), melody.len(), "{found:?}");
        for (index, (note, key)) in found.iter().zip(melody).enumerate() {
            assert!(
                (note.onset_s - 0.3 * index as f64).abs() < 0.05 && (note.key - key).abs() < 0.03,
                "{note:?}"
            );
        }
    }
}

#[test]
fn a_vibrato_is_one_note_whose_centre_ignores_the_scoop() {
    for depth in [0.3, 0.6, 1.2] {
        let found =
            notes(&faded(sung(1.5, |time| 60.2 + depth * vibrato(time) - 2.0 * (-time / 0.04).exp())), 4096);
        let [note] = found[..] else { panic!("{depth}: {found:?}") };
        assert!((note.key - 60.2).abs() < 0.05 && note.drift_cents.abs() < 10.0, "{note:?}");
        assert!((note.vibrato_cents / depth - 100.0).abs() < 15.0, "{note:?}");
    }
}

#[test]
fn a_drift_is_measured() {
    let found = notes(&faded(sung(1.5, |time| 55.0 - 0.4 * time)), 4096);
    assert!(
        found.len() == 1 && (found[0].drift_cents + 60.0).abs() < 5.0 && found[0].vibrato_cents == 0.0,
        "{found:?}"
    );
}

#[test]
fn repeated_notes_are_split_by_a_dip() {
    let dips = |n: usize| 1.0 - 0.8 * (-(((n as f32 / RATE + 0.2) % 0.4 - 0.2) / 0.025).powi(2)).exp();
    let input: Vec<f32> = sung(1.6, |_| 57.0).iter().enumerate().map(|(n, x)| x * dips(n)).collect();
    let onsets: Vec<f64> = notes(&input, 4096).iter().map(|note| note.onset_s).collect();
    assert!(onsets.len() == 4 && (0..4).all(|n| (onsets[n] - 0.4 * n as f64).abs() < 0.05), "{onsets:?}");
}

#[test]
fn noise_silence_and_nothing_have_no_notes_and_no_key() {
    for input in [noise(1, at(2.0)), vec![0.0; at(1.0)], vec![f32::NAN; 999], Vec::new()] {
        assert!(notes(&input, 512).is_empty() && keys(&input).is_empty());
    }
    assert!(keys(&drums()).is_empty() && keys(&saw(220.0, 2.0)).is_empty());
    assert!(
        keys(&(48..60).flat_map(|key| faded(saw(key_hz(key as f32), 0.4))).collect::<Vec<_>>()).is_empty()
    );
}

#[test]
fn a_long_take_is_decoded_in_phrases_and_loses_no_note() {
    let phrase = sung(2.4, legato(&[55.0, 59.0, 62.0, 57.0], 0.6));
    for (pause_s, count) in [(0.8, 4), (0.0, 26)] {
        let input = [&phrase[..], &vec![0.0; at(pause_s)]].concat().repeat(count);
        let found = notes(&input, 100_000);
        assert!(
            found.len() == 4 * count && found.windows(2).all(|it| it[0].offset_s <= it[1].onset_s),
            "{}",
            found.len()
        );
    }
}

#[test]
fn a_minor_key_is_told_from_its_relative_major_in_any_tuning() {
    let major = [[48, 64, 67], [53, 65, 69], [55, 62, 71], [48, 64, 67]];
    let minor = [[45, 60, 64], [50, 65, 69], [52, 67, 71], [45, 60, 64]];
    for (shift, detune) in [(0, 0.0), (3, -0.32), (8, 0.2)] {
        let chord = |chord: [u8; 3]| {
            let tones = chord.map(|key| saw(key_hz(f32::from(key + shift) + detune), 0.8));
            faded(scaled(&added(&added(&tones[0], &tones[1]), &tones[2]), 0.3))
        };
        for (chords, root, kind) in [(major, 0, ScaleKind::Major), (minor, 9, ScaleKind::Minor)] {
            let found = keys(&chords.map(chord).concat());
            assert_eq!(
                (found[0].scale.root, found[0].scale.kind),
                ((root + shift) % 12, kind),
                "{:?}",
                &found[..3]
            );
            assert!(
                (cents(found[0].scale.reference_hz, 440.0) - 100.0 * detune).abs() < 4.0,
                "{:?}",
                found[0]
            );
            assert!((found.iter().map(|key| key.confidence).sum::<f32>() - 1.0).abs() < 1e-3);
        }
    }
}
