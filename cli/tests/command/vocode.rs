use sidelobe_signals::*;

use crate::Folder;

/// Format 1 at 100 ticks a beat. The tempo track doubles the speed at 0.5 s; the other plays A3 from tick
/// 50 to 200, with running status and a note-on of velocity 0 for its end.
pub const SONG: &[u8] = b"MThd\0\0\0\x06\0\x01\0\x02\0\x64\
    MTrk\0\0\0\x0b\x64\xff\x51\x03\x03\xd0\x90\0\xff\x2f\0\
    MTrk\0\0\0\x0c\x32\x90\x39\x7f\x81\x16\x39\0\0\xff\x2f\0";

fn off_pitch_db(samples: &[f32], hertz: f32) -> f32 {
    Spectrum::of(samples).stray_db(|frequency| (frequency / hertz).round() * hertz)
}

#[test]
fn a_short_carrier_at_another_rate_loops_in_tune() {
    let folder = Folder::with(&[("voice.wav", &vowel(AH, 1.0))]);
    let loop_of = |frames: usize| harmonics(44_100.0, 200.0, frames, |number| 0.05 / number as f64);
    write_wav(&folder.path("carrier.wav"), 44_100, &[loop_of(4410), loop_of(4410)]);
    let output = folder.render("vocode voice.wav carrier.wav out.wav");
    assert_eq!((output.len(), output[0].len()), (2, at(1.0)));
    assert!(off_pitch_db(&output[0][at(0.5)..], 200.0) < -30.0);
    assert_eq!(folder.render("vocode --channels 1 voice.wav carrier.wav out.wav").len(), 1);
}

#[test]
fn a_loop_is_exact_if_it_fits_and_does_not_click_if_not() {
    let folder = Folder::with(&[("in.wav", &vec![0.0; at(50.0)])]);
    // Swapped and dry, the output is the second file as the vocoder gets it.
    let looped = |samples: Vec<f32>| {
        write_wav(&folder.path("loop.wav"), RATE as u32, &[samples]);
        folder.render("vocode in.wav loop.wav out.wav --swap --mix 0").remove(0)
    };
    for seconds in [0.01, 0.25, 23.0] {
        assert!(error_db(&looped(sine(100.0, seconds)), &sine(100.0, 50.0)) < -100.0, "{seconds} s");
    }
    assert!(db(peak_above(&looped(sine(100.0, 0.2525))[..at(1.0)], 3000.0)) < -45.0);
}

#[test]
fn a_midi_file_plays_on_time_through_tempo_changes() {
    let folder = Folder::with(&[("voice.wav", &vowel(AH, 1.0))]);
    std::fs::write(folder.path("song.mid"), SONG).unwrap();
    let output =
        folder.render("vocode voice.wav --midi song.mid out.wav --detune 0 --synth-release 5").remove(0);
    assert_eq!(output.iter().position(|&x| x != 0.0), Some(at(0.25)));
    assert!(output.iter().rposition(|&x| x != 0.0).unwrap().abs_diff(at(0.755)) < 10);
    assert!(off_pitch_db(&output[at(0.3)..at(0.7)], 220.0) < -30.0);

    std::fs::write(folder.path("cut.mid"), &SONG[..SONG.len() - 6]).unwrap();
    folder.refuses("vocode voice.wav out.wav --midi cut.mid", "cut.mid: it is not a whole MIDI file");
}

#[test]
fn freeze_holds_the_sound_of_its_moment() {
    let folder = Folder::with(&[("voice.wav", &syllables())]);
    let output = folder.render("vocode voice.wav out.wav --carrier noise --freeze=0.55").remove(0);
    let held = Spectrum::of(&output[at(0.7)..]);
    assert!(held.band_db(150.0..450.0) > held.band_db(600.0..1400.0) + 6.0, "an ee, where the voice says ah");
}

#[test]
fn the_right_channel_is_a_carrier() {
    let folder = Folder::with(&[]);
    write_wav(&folder.path("both.wav"), RATE as u32, &[vowel(AH, 1.0), saw(220.0, 1.0)]);
    let output = folder.render("vocode both.wav out.wav --carrier right-channel");
    assert!(output[0] == output[1] && off_pitch_db(&output[0][at(0.5)..], 220.0) < -30.0);
}

#[test]
fn contradictions_and_bad_values_are_explained() {
    let folder = Folder::with(&[("voice.wav", &[0.1]), ("carrier.wav", &[0.1])]);
    for (words, cause) in [
        ("carrier.wav", "no carrier"),
        ("carrier.wav out.wav --chord C3", "would go unused"),
        ("out.wav --chord C3,X9", "'X9' is not a note"),
        ("out.wav --chord C3 --swap", "--swap needs"),
        ("out.wav --carrier right-channel", "needs a stereo file"),
        ("carrier.wav out.wav --formant -13", "from -12 to 12"),
        ("carrier.wav out.wav --depth NaN", "from 0 to 150"),
        ("carrier.wav out.wav --attack 1,5", "point for decimals"),
    ] {
        folder.refuses(&format!("vocode voice.wav {words}"), cause);
    }
}

#[test]
fn a_wide_synth_makes_stereo_of_a_mono_voice() {
    let folder = Folder::with(&[("voice.wav", &vowel(AH, 0.5)), ("carrier.wav", &saw(110.0, 0.5))]);
    std::fs::write(folder.path("song.mid"), SONG).unwrap();
    for words in
        ["--chord C3,G3,E4 --spread 80", "--preset minor-choir", "--preset ten-bands --midi song.mid"]
    {
        let output = folder.render(&format!("vocode voice.wav out.wav {words}"));
        assert!(output.len() == 2 && error_db(&output[0], &output[1]) > -15.0, "{words}");
    }
    for words in [
        "out.wav --chord C3",
        "out.wav --preset choir --channels 1",
        "carrier.wav out.wav --preset ten-bands",
    ] {
        assert_eq!(folder.render(&format!("vocode voice.wav {words}")).len(), 1, "{words}");
    }
}

#[test]
fn the_choir_sings_alone_and_follows_a_midi_file() {
    let folder = Folder::with(&[("voice.wav", &vowel(AH, 1.0))]);
    std::fs::write(folder.path("song.mid"), SONG).unwrap();
    let output = folder
        .render("vocode voice.wav out.wav --preset choir --midi song.mid --detune 0 --synth-release 5")
        .remove(0);
    assert!(level_db(&output[at(0.1)..at(0.25)]) > -26.0 && off_pitch_db(&output[..at(0.25)], 220.0) > -6.0);
    assert!(off_pitch_db(&output[at(0.35)..at(0.7)], 220.0) < -25.0);
    folder.refuses("vocode voice.wav out.wav --preset minor-choir --midi song.mid", "--follow-keys");
}
