use sidelobe_signals::*;

use crate::Folder;

const MINE: &str =
    "sidelobe_preset = 1\neffect = \"pitch\"\n\n[values]\n\tpitch = -5 # lower\nkeep_formants = true\n";

#[test]
fn a_preset_is_its_flags_and_flags_override_it() {
    let folder = Folder::with(&[("in.wav", &syllables())]);
    for (preset, flags) in [
        (
            "vocode in.wav out.wav --preset robot --formant 2",
            "vocode in.wav out.wav --chord A2 --waveform pulse --pulse-width 10 --detune 0 --formant 2 --tracking smooth",
        ),
        (
            "pitch in.wav out.wav --preset Hard_Tune --key E",
            "pitch in.wav out.wav --correct scale --key E --retune 0 --preserve-formants",
        ),
        (
            "pitch in.wav out.wav --preset doubler",
            "pitch in.wav out.wav --harmony -0.09,-7,-90 --harmony 0.11,-7,90 --gain -3",
        ),
        (
            "stretch in.wav out.wav --ratio 2 --preset chipmunk --semitones 1",
            "stretch in.wav out.wav --ratio 2 --semitones 1",
        ),
        (
            "layers in.wav layers --mix-to out.wav --preset punch",
            "layers in.wav layers --mix-to out.wav --gains 0,6,0 --gain -3",
        ),
    ] {
        assert!(folder.render(preset) == folder.render(flags), "{preset}");
    }
}

#[test]
fn a_splitter_preset_gives_its_bands_at_their_gains() {
    let folder = Folder::with(&[("in.wav", &added(&sine(100.0, 1.0), &sine(1000.0, 1.0)))]);
    assert!(folder.run("split in.wav bands --preset telephone").0);
    assert!(folder.path("bands/band-02-300-3400Hz.wav").exists());
    let middle = at(0.2)..at(0.8);
    assert!(
        error_db(&folder.render("join bands out.wav")[0][middle.clone()], &sine(1000.0, 1.0)[middle]) < -80.0
    );
}

#[test]
fn a_file_is_read_as_editors_save_it() {
    let folder = Folder::with(&[("in.wav", &syllables())]);
    let wanted = folder.render("pitch in.wav out.wav --semitones -5 --preserve-formants");
    let windows = format!("\u{feff}{}", MINE.replace('\n', "\r\n"));
    for bytes in [
        MINE.into(),
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        std::fs::write(folder.path("mine.toml"), bytes).unwrap();
        assert!(folder.render("pitch in.wav out.wav --preset mine.toml") == wanted);
    }
    std::fs::write(folder.path("bad.toml"), MINE.replace("-5", "-50")).unwrap();
    folder.refuses(
        "pitch in.wav out.wav --preset bad.toml",
        "bad.toml: line 5: pitch must be a number from -24 to 24",
    );
    folder.refuses("vocode in.wav out.wav --preset mine.toml", "it is for 'pitch'");
    folder.refuses("pitch in.wav out.wav --preset nothing", "`sidelobe presets pitch` lists them");
}

#[cfg(target_os = "linux")]
#[test]
fn the_users_presets_are_found_by_name() {
    let folder = Folder::with(&[("in.wav", &syllables())]);
    std::fs::create_dir_all(folder.path("sidelobe/presets/pitch")).unwrap();
    std::fs::write(folder.path("sidelobe/presets/pitch/Grave.toml"), MINE).unwrap();
    assert!(
        folder.render("pitch in.wav out.wav --preset grave")
            == folder.render("pitch in.wav out.wav --semitones -5 --preserve-formants")
    );
    let listing = String::from_utf8(folder.output("presets pitch").stdout).unwrap();
    assert!(listing.contains("Hard Tune") && listing.contains("Grave") && !listing.contains("Robot"));
}
