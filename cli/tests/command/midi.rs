use sidelobe_signals::*;

use crate::Folder;

/// At 100 ticks a beat, and so 200 a second. Each plays for half a second.
const A3: &[u8] = b"\0\x90\x39\x7f\x64\x39\0";
const E4_ON_CHANNEL_2: &[u8] = b"\0\xff\x03\x05Lead\x1b\0\x91\x40\x7f\x64\x40\0";
const C4_ON_CHANNEL_10: &[u8] = b"\0\xff\x03\x05Drums\0\x99\x3c\x7f\x64\x3c\0";
const VOCODE: &str = "vocode voice.wav out.wav --midi song.mid --detune 0 --synth-release 5";

fn song(format: u8, tracks: &[&[u8]]) -> Vec<u8> {
    let chunk =
        |events: &&[u8]| [b"MTrk\0\0\0", &[events.len() as u8 + 4][..], events, b"\0\xff\x2f\0"].concat();
    let header = [b"MThd\0\0\0\x06\0", &[format, 0, tracks.len() as u8, 0, 100][..]].concat();
    header.into_iter().chain(tracks.iter().flat_map(chunk)).collect()
}

fn folder_with(song: &[u8]) -> Folder {
    let folder = Folder::with(&[("voice.wav", &vowel(AH, 0.5))]);
    std::fs::write(folder.path("song.mid"), song).unwrap();
    folder
}

/// Which of A3, C4 and E4 sound late in the output, and the warnings.
fn keys_heard(song: &[u8], flags: &str) -> (Vec<u8>, String) {
    let folder = folder_with(song);
    let (succeeded, warnings) = folder.run(format!("{VOCODE} {flags}").trim());
    assert!(succeeded, "{warnings}");
    let spectrum = Spectrum::of(&read_wav(&folder.path("out.wav")).1[0][at(0.2)..at(0.45)]);
    let sounds =
        |&key: &u8| spectrum.band_db(key_hz(f32::from(key) - 0.5)..key_hz(f32::from(key) + 0.5)) > -50.0;
    ([57, 60, 64].into_iter().filter(sounds).collect(), warnings)
}

#[test]
fn files_that_bend_the_standard_are_played() {
    let plain = song(0, &[A3]);
    for file in [
        [&plain[..], b"\0"].concat(),
        [&plain[..14], b"XFIH\0\0\0\x01!", &plain[14..]].concat(),
        [b"RIFF\0\0\0\0RMIDdata\0\0\0\0", &plain[..]].concat(),
        song(0, &[b"\0\x90\x10\0\0\xff\x01\x01A\0\x39\x7f"]),
        song(0, &[b"\0\x90\x10\0\0\xf0\x02\x01\xf7\0\x39\x7f"]),
        song(2, &[A3, E4_ON_CHANNEL_2]),
    ] {
        assert_eq!(keys_heard(&file, ""), (vec![57], String::new()));
    }
    assert_eq!(keys_heard(&song(0, &[A3, E4_ON_CHANNEL_2]), "").0, [57, 64]);
}

#[test]
fn a_repeated_key_outlasts_the_first_note_off() {
    assert_eq!(keys_heard(&song(0, &[b"\0\x90\x39\x7f\x0a\x39\x7f\x0a\x39\0\x50\x39\0"]), "").0, [57]);
}

#[test]
fn drums_are_left_out_unless_they_are_alone_or_chosen_or_mpe() {
    let band = song(1, &[A3, E4_ON_CHANNEL_2, C4_ON_CHANNEL_10]);
    let (keys, warnings) = keys_heard(&band, "");
    assert!(keys == [57, 64] && warnings.contains("drums"), "{keys:?} {warnings}");
    for (flags, keys) in [
        ("--midi-track 3", &[60][..]),
        ("--midi-track 1,2", &[57, 64]),
        ("--midi-channel 2,10", &[60, 64]),
        ("--mpe", &[57, 60, 64]),
    ] {
        assert_eq!(keys_heard(&band, flags), (keys.to_vec(), String::new()), "{flags}");
    }
    let zone = b"\0\xb0\x65\0\0\x64\x06\0\x06\x0f";
    assert_eq!(keys_heard(&song(1, &[zone, E4_ON_CHANNEL_2, C4_ON_CHANNEL_10]), "").0, [60, 64]);
}

#[test]
fn a_wrong_choice_lists_the_tracks() {
    let folder = folder_with(&song(1, &[b"", E4_ON_CHANNEL_2, C4_ON_CHANNEL_10]));
    let list = "\n  track 1: no notes\n  track 2 \"Lead\": 1 note(s) on channel 2\n  track 3 \"Drums\"";
    for (flags, cause) in [
        ("--midi-track 4", "has no track 4"),
        ("--midi-track 1", "has no notes in the chosen tracks"),
        ("--midi-channel 5", "has no notes on channel 5"),
    ] {
        folder.refuses(&format!("{VOCODE} {flags}"), &format!("{cause}{list}"));
    }
    folder.refuses("pitch voice.wav out.wav --correct midi --midi song.mid --midi-track 0", list);
    folder.refuses("vocode voice.wav voice.wav out.wav --midi-track 1", "--midi <FILE>");
}

#[test]
fn late_notes_are_warned_of_and_can_be_skipped_to() {
    // From 2 s to 3 s.
    let late = song(0, &[b"\x83\x10\x90\x39\x7f\x81\x48\x39\0"]);
    for (flags, keys, warning) in [
        ("", &[][..], "the first comes at 2.00 s"),
        ("--midi-start 2", &[57], ""),
        ("--midi-start 2.4", &[57], ""),
        ("--midi-start 4", &[], "all end before"),
    ] {
        let (heard, warnings) = keys_heard(&late, flags);
        assert!(
            heard == keys && warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{flags}"
        );
    }
    assert!(keys_heard(&song(0, &[A3]), "--midi-start -1").1.contains("comes at 1.00 s"));
    for command in ["pitch", "stretch --ratio 2"] {
        let (_, warnings) =
            folder_with(&late).run(&format!("{command} voice.wav out.wav --correct midi --midi song.mid"));
        assert!(warnings.contains("--midi-start"), "{command}");
    }
}
