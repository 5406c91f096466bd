use sidelobe_controls::melody_file;
use sidelobe_signals::*;

use crate::Folder;

fn folder() -> Folder {
    Folder::with(&[("in.wav", &sung(3.0, |_| 60.0)), ("guitar.wav", &strummed(&PROGRESSION, 1.0, 0.01))])
}

fn keys(sound: &[f32]) -> [i32; 3] {
    [0.7, 1.7, 2.7].map(|time_s| sung_key(&sound[at(time_s)..at(time_s + 0.1)]))
}

#[test]
fn chords_are_listed_and_drawn() {
    let folder = folder();
    let text =
        String::from_utf8(folder.output("analyze chords guitar.wav --plot chords.svg").stdout).unwrap();
    let names: Vec<_> = text.lines().filter_map(|line| line.rsplit(',').next()).collect();
    assert!(
        text.starts_with("start_s,end_s,chord\n0.000,") && names[1..] == ["C:maj", "A:min", "F:maj", "G:maj"],
        "{text}"
    );
    assert!(std::fs::read_to_string(folder.path("chords.svg")).unwrap().contains("Am"));
}

#[test]
fn the_voices_follow_a_backing_at_any_rate_and_sum_to_the_output() {
    let folder = folder();
    let guitar: Vec<f32> = strummed(&PROGRESSION, 1.0, 0.01).into_iter().step_by(2).collect();
    write_wav(&folder.path("side.wav"), 24_000, &[vec![0.0; guitar.len()], guitar]);
    for job in ["pitch", "tune --scale chromatic"] {
        let line =
            format!("{job} in.wav out.wav --harmony 4 --harmony -5,-6,0,2 --backing side.wav --voices-to v");
        let mix = folder.render(&line).remove(0);
        let voices = ["lead", "harmony-1", "harmony-2"]
            .map(|name| read_wav(&folder.path(&format!("v/{name}.wav"))).1.remove(0));
        assert_eq!(
            voices.each_ref().map(|voice| keys(voice)),
            [[60; 3], [64, 64, 65], [55, 57, 57]],
            "{job}"
        );
        assert!(error_db(&added(&added(&voices[0], &voices[1]), &voices[2]), &mix) < -120.0);
        assert_eq!(folder.path("v").read_dir().unwrap().count(), 3);
    }
}

#[test]
fn a_midi_file_is_a_backing_too() {
    let folder = folder();
    let notes = [(0.0, 53.0), (0.1, 56.0), (0.2, 60.0)]
        .map(|(onset_s, key)| dsp_core::analysis::Note::new(onset_s, onset_s + 0.1, key));
    std::fs::write(folder.path("keys.mid"), melody_file(&notes, None)).unwrap();
    for backing in ["--backing keys.mid", "--follow-backing --midi keys.mid"] {
        let output = folder.render(&format!("pitch in.wav out.wav --harmony -5 --lead-level -60 {backing}"));
        assert_eq!(keys(&output[0]), [56; 3]);
    }
    folder.refuses("pitch in.wav out.wav --harmony 4 --backing keys.mid --midi keys.mid", "one MIDI file");
}

#[test]
fn what_cannot_work_is_refused_or_warned_of() {
    let folder = folder();
    folder.refuses("pitch in.wav out.wav --harmony 4 --backing none.wav", "none.wav");
    folder.refuses("pitch in.wav guitar.wav --harmony 4 --backing guitar.wav", "also an input");
    folder.refuses("stretch in.wav out.wav --ratio 2 --harmony 4 --backing guitar.wav", "change of time");
    folder.refuses("pitch in.wav lead.wav --harmony 4 --voices-to .", "another output");
    assert!(folder.run("pitch in.wav out.wav --preset follow-the-band").1.contains("no --backing"));
    assert!(folder.run("pitch in.wav out.wav --backing guitar.wav").1.contains("--harmony"));
}
