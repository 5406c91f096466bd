use sidelobe_signals::*;

use crate::Folder;

/// In A minor. Each lasts half a second, and the fourth is nearer to a note outside the key.
const MELODY: [f32; 8] = [57.2, 59.8, 64.25, 62.6, 59.2, 55.15, 64.8, 56.8];

fn note_of(sound: &[f32], index: usize) -> &[f32] {
    &sound[at(0.5 * index as f32)..][..at(0.42)]
}

fn table(folder: &Folder, line: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(folder.output(line).stdout).unwrap();
    text.lines().map(|line| line.split(',').map(Into::into).collect()).collect()
}

/// Saves the notes of `in.wav` with these cells filled in, each a note's index, a column and a text.
fn edit(folder: &Folder, cells: &[(usize, &str, &str)]) -> Vec<Vec<String>> {
    let mut rows = table(folder, "analyze notes in.wav");
    for &(note, column, text) in cells {
        let column = rows[0].iter().position(|name| name == column).unwrap();
        rows[note + 1][column] = text.into();
    }
    std::fs::write(folder.path("notes.csv"), rows.iter().map(|row| row.join(",") + "\n").collect::<String>())
        .unwrap();
    rows
}

const BY_TABLE: &str = "tune in.wav out.wav --notes-from notes.csv --amount 0";

#[test]
fn with_no_flags_it_finds_the_key_says_so_and_tunes_each_note() {
    let folder = Folder::with(&[("in.wav", &detached(&MELODY))]);
    let (succeeded, message) = folder.run("tune in.wav out.wav");
    assert!(succeeded && message.contains("in.wav is in A minor"), "{message}");
    let output = read_wav(&folder.path("out.wav")).1.remove(0);
    for (index, key) in [57.0, 60.0, 64.0, 62.0, 59.0, 55.0, 65.0, 57.0].into_iter().enumerate() {
        assert!(
            detached_cents(&output, index, key).abs() < 6.0,
            "{key}: {}",
            detached_cents(&output, index, key)
        );
    }
    assert_eq!(table(&folder, "analyze key in.wav")[1][..2], ["A", "minor"]);
    let shifted =
        folder.render("pitch in.wav out.wav -p 2 --correct scale --key auto --retune 0 -q").remove(0);
    assert!(detached_cents(&shifted, 7, 59.0).abs() < 6.0);
}

#[test]
fn sound_with_no_key_is_said_to_have_none() {
    let folder = Folder::with(&[("in.wav", &noise(1, at(1.0)))]);
    assert_eq!(table(&folder, "analyze key in.wav"), [["key", "scale", "confidence", "reference_hz"]]);
    for line in ["tune in.wav out.wav", "vocode in.wav out.wav --carrier follow --key auto"] {
        let (succeeded, message) = folder.run(line);
        assert!(succeeded && message.contains("no key to find"), "{message}");
    }
}

#[test]
fn the_notes_of_a_take_serve_as_a_midi_melody_for_another() {
    let flat = MELODY.map(|_| [faded(sung(0.42, |_| 60.0)), vec![0.0; at(0.08)]].concat()).concat();
    let folder = Folder::with(&[("in.wav", &detached(&MELODY)), ("flat.wav", &flat)]);
    assert_eq!(table(&folder, "analyze notes in.wav --midi-to a.mid --plot a.svg").len(), 1 + MELODY.len());
    assert!(std::fs::read_to_string(folder.path("a.svg")).unwrap().contains("C4"));
    let output = folder.render("tune flat.wav out.wav --midi a.mid").remove(0);
    for (index, key) in MELODY.into_iter().enumerate() {
        assert!(
            pitch_centre_and_depth(&note_of(&output, index)[at(0.1)..at(0.35)], key_hz(key.round())).0.abs()
                < 5.0
        );
    }
    folder.refuses("analyze notes in.wav --midi-to flat.wav", "end the name in .mid");
}

#[test]
fn edited_notes_change_and_the_others_come_out_untouched() {
    let input = detached(&MELODY);
    let folder = Folder::with(&[("in.wav", &input)]);
    edit(&folder, &[(1, "target", "Eb4"), (3, "target", "61.5"), (3, "gain", "-6"), (5, "formant", "3")]);
    let output = folder.render(BY_TABLE).remove(0);
    assert!(detached_cents(&output, 1, 63.0).abs() < 6.0 && detached_cents(&output, 3, 61.5).abs() < 6.0);
    assert!((level_db(note_of(&output, 3)) - level_db(note_of(&input, 3)) + 6.0).abs() < 0.7);
    assert!(
        detached_cents(&output, 5, MELODY[5]).abs() < 6.0
            && error_db(note_of(&output, 5), note_of(&input, 5)) > -10.0
    );
    for index in [0, 2, 4, 6, 7] {
        let error = error_db(note_of(&output, index), note_of(&input, index));
        assert!(error < -60.0, "note {index}: {error} dB");
    }
}

#[test]
fn a_notes_drift_vibrato_and_start_can_be_changed() {
    let note = faded(sung(1.5, |time| 57.3 - 0.4 * time + 0.4 * vibrato(time)));
    let folder = Folder::with(&[("in.wav", &[vec![0.0; at(0.5)], note].concat())]);
    edit(&folder, &[(0, "drift", "100"), (0, "vibrato", "0%")]);
    let (centre, depth) = pitch_centre_and_depth(&folder.render(BY_TABLE)[0][at(0.8)..at(1.85)], 220.0);
    assert!(centre.abs() < 5.0 && depth < 7.0, "{centre}, {depth}");

    edit(&folder, &[(0, "start", "0.35")]);
    let output = folder.render(BY_TABLE).remove(0);
    let start = output.iter().position(|x| x.abs() > 0.05).unwrap();
    assert!(output.len() == at(2.0) && start.abs_diff(at(0.35)) < at(0.02), "{start}");
}

#[test]
fn the_table_may_be_saved_by_any_spreadsheet() {
    let folder = Folder::with(&[("in.wav", &detached(&MELODY)[..at(1.5)])]);
    let rows = edit(&folder, &[(1, "target", "61.5")]);
    let wanted = folder.render(BY_TABLE);
    let turned = |row: &Vec<String>| row.iter().rev().map(|cell| cell.replace('.', ",")).collect::<Vec<_>>();
    let german: String = rows.iter().map(|row| turned(row).join(";") + "\r\n;;;\r\n\r\n").collect();
    let quoted: String = rows.iter().map(|row| format!("\"{}\"\n", turned(row).join("\",\""))).collect();
    for text in [format!("\u{feff}{german}"), quoted] {
        std::fs::write(folder.path("notes.csv"), text).unwrap();
        assert!(folder.render(BY_TABLE) == wanted);
    }
}

#[test]
fn a_bad_row_is_named_by_its_line() {
    let folder = Folder::with(&[("in.wav", &detached(&MELODY)[..at(1.5)])]);
    for (column, text, cause) in [
        ("target", "H4", "line 3: target: 'H4' is not a note"),
        ("target", "61,5", "line 3: it has 14 cells"),
        ("target", "C8", "line 3: the target is 48 semitones"),
        ("gain", "99", "line 3: gain is '99'"),
        ("midi", "", "line 3: midi is empty"),
        ("onset_s", "0.2", "line 3: the note begins before that of line 2 ends"),
        ("start", "0", "line 3: there is no room"),
    ] {
        edit(&folder, &[(1, column, text)]);
        folder.refuses(BY_TABLE, cause);
    }
}

#[test]
fn mappings_and_reference_pitches_are_obeyed() {
    let folder = Folder::with(&[("in.wav", &saw(288.0, 0.6))]);
    let ascl = "Five\n5\n240.0\n480.0\n720.0\n960.0\n1200.0\n! @ABL REFERENCE_PITCH 3 0 285.0\n";
    std::fs::write(folder.path("a.ascl"), ascl).unwrap();
    std::fs::write(folder.path("a.kbm"), "! D is 290 Hz\n0\n0\n127\n60\n62\n290.0\n0\n").unwrap();
    for (flags, hertz) in [("--scala a.ascl", 285.0), ("--kbm a.kbm", 290.0)] {
        let output = folder.render(&format!("tune in.wav out.wav {flags}")).remove(0);
        assert!(
            cents(Spectrum::of(&output[at(0.2)..at(0.5)]).strongest_hz(200.0..400.0), hertz).abs() < 2.0,
            "{flags}"
        );
    }
    folder.refuses("tune in.wav out.wav --scala a.kbm", "it is a keyboard mapping");
}
