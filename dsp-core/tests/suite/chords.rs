use dsp_core::analysis::{ChordFinder, ChordSpan};
use sidelobe_signals::*;

fn spans(rate: f32, sound: &[f32], block: usize) -> Vec<ChordSpan> {
    let mut finder = ChordFinder::new(rate).unwrap();
    sound.chunks(block).for_each(|block| finder.process(block));
    finder.finish()
}

/// Those that last longer than an attack.
fn names(rate: f32, sound: &[f32]) -> String {
    let spans = spans(rate, sound, 4096).into_iter().filter(|span| span.end_s - span.start_s > 0.45);
    Vec::from_iter(spans.map(|span| span.chord.map_or("N".into(), |chord| chord.to_string()))).join(" ")
}

const NAMES: &str = "C:maj A:min F:maj G:maj";

#[test]
fn each_kind_is_named() {
    let chords: [&[f32]; 9] = [
        &[42.0, 49.0, 54.0, 58.0, 61.0],
        &[47.0, 54.0, 59.0, 62.0, 66.0],
        &[43.0, 53.0, 59.0, 62.0, 65.0],
        &[48.0, 55.0, 59.0, 64.0, 71.0],
        &[42.0, 52.0, 57.0, 61.0, 64.0],
        &[50.0, 57.0, 62.0, 67.0],
        &[45.0, 52.0, 59.0, 64.0, 71.0],
        &[49.0, 55.0, 61.0, 64.0],
        &[40.0, 47.0, 52.0],
    ];
    let wanted = "F#:maj B:min G:7 C:maj7 F#:min7 D:sus4 A:sus2 C#:dim E:5";
    assert_eq!(names(RATE, &strummed(&chords, 1.0, 0.01)), wanted);
}

#[test]
fn the_spans_cover_the_sound_and_change_with_it_in_blocks_of_any_size() {
    let sound = [strummed(&PROGRESSION, 1.0, 0.0), vec![0.0; at(1.0)]].concat();
    let found = spans(RATE, &sound, 4096);
    assert_eq!(
        (found.len(), found[0].start_s, found[4].end_s, found[4].chord),
        (5, 0.0, 5.0, None),
        "{found:?}"
    );
    for (second, pair) in (1..).zip(found.windows(2)) {
        assert!(
            pair[0].end_s == pair[1].start_s && (pair[0].end_s - f64::from(second)).abs() < 0.13,
            "{pair:?}"
        );
    }
    assert!(found == spans(RATE, &sound, 7) && spans(RATE, &[], 1).is_empty());
}

#[test]
fn detuning_picking_drums_level_and_rate_change_nothing() {
    let plain = strummed(&PROGRESSION, 1.0, 0.01);
    for cents in [-30.0, 30.0] {
        assert_eq!(names(RATE * (cents / 1200f32).exp2(), &plain), NAMES, "{cents}");
    }
    assert_eq!(names(RATE, &strummed(&PROGRESSION, 1.5, 0.2)), NAMES);
    assert_eq!(names(RATE, &added(&plain, &with_rms(drums().repeat(2), rms(&plain)))), NAMES);
    assert_eq!(names(RATE, &scaled(&plain, 0.02)), NAMES);
    assert_eq!(names(RATE / 6.0, &Vec::from_iter(plain.iter().copied().step_by(6))), NAMES);
    assert_eq!(names(4.0 * RATE, &Vec::from_iter(plain.iter().flat_map(|&x| [x; 4]))), NAMES);
}

#[test]
fn silence_noise_drums_and_one_note_have_no_chord() {
    for sound in [vec![0.0; at(2.0)], vec![f32::NAN; at(2.0)], noise(1, at(2.0)), drums(), saw(110.0, 2.0)] {
        assert_eq!(names(RATE, &sound), "N");
    }
}
