use sidelobe_controls::{EffectKind, Kind};
use sidelobe_signals::*;

use crate::Folder;

#[test]
fn set_spells_a_control_as_a_preset_does_and_overrides_flags() {
    let folder = Folder::with(&[("in.wav", &syllables())]);
    for (set, flags) in [
        (
            "pitch in.wav out.wav --set pitch=-3 --set mix=0.5 --mix 20 --set keep_formants=true",
            "pitch in.wav out.wav --semitones -3 --mix 50 --preserve-formants",
        ),
        (
            "pitch in.wav out.wav --set correct=\"scale\" --set scale=harmonic_minor --set key=Bb",
            "pitch in.wav out.wav --correct scale --scale harmonic-minor --key A#",
        ),
        ("pitch in.wav out.wav --set level_1=-3 --harmony 7", "pitch in.wav out.wav --harmony 7,-3"),
        (
            "vocode in.wav out.wav --set carrier=chord --set chord=fifth --set chord_root=45",
            "vocode in.wav out.wav --chord A2,E3,A3",
        ),
        (
            "layers in.wav layers --mix-to out.wav --set noise_gain=-12",
            "layers in.wav layers --mix-to out.wav --gains 0,0,-12",
        ),
    ] {
        assert!(folder.render(set) == folder.render(flags), "{set}");
    }
    for (set, cause) in [
        ("pitch", "expected ID=VALUE"),
        ("pich=1", "no control 'pich'; `sidelobe controls pitch`"),
        ("mix=50", "mix must be a number from 0 to 1"),
        ("pitch=1,5", "pitch must be a number"),
        ("scale=mojor", "one of \"chromatic\""),
    ] {
        folder.refuses(&format!("pitch in.wav out.wav --set {set}"), cause);
    }
}

#[test]
fn every_control_is_listed_and_set_and_every_switch_can_be_turned_off() {
    let folder = Folder::with(&[("in.wav", &sine(220.0, 0.05))]);
    for (&effect, job) in EffectKind::ALL.iter().zip([
        "vocode in.wav in.wav out.wav",
        "pitch in.wav out.wav",
        "split in.wav bands",
        "layers in.wav layers",
        "guitar in.wav out.wav",
        "denoise in.wav out.wav",
    ]) {
        let listing = String::from_utf8(folder.output(&format!("controls {}", effect.id())).stdout).unwrap();
        let mut line = job.to_owned();
        for control in effect.controls() {
            assert!(listing.lines().any(|line| line.starts_with(&format!("{} = ", control.id))));
            line += &match &control.kind {
                Kind::Switch => format!(" --no-{} --set {}=false", control.id.replace('_', "-"), control.id),
                Kind::Choice(choices) => format!(" --set {}={}", control.id, choices.ids[0]),
                _ => format!(" --set {}={}", control.id, control.range().0),
            };
        }
        let (succeeded, message) = folder.run(&line);
        assert!(succeeded, "{job}: {message}");
    }
}

#[test]
fn a_no_flag_turns_off_what_a_preset_turned_on() {
    let folder = Folder::with(&[("in.wav", &syllables())]);
    for (negated, plain) in [
        ("--preset deeper-voice --no-preserve-formants", "--semitones -4 --formant -2"),
        ("--preset doubler --no-harmony-1", "--harmony 0.11,-7,90 --gain -3"),
        ("--preset keyboard-choir --no-harmony", "--semitones 0 --gain -3"),
        ("--semitones 2 --no-bypass --bypass", "--semitones 0"),
        ("--semitones 2 --bypass --no-bypass", "--semitones 2"),
    ] {
        let [negated_output, plain_output] =
            [negated, plain].map(|flags| folder.render(&format!("pitch in.wav out.wav {flags}")));
        assert!(error_db(&negated_output[0], &plain_output[0]) < -80.0, "{negated}");
    }
}

#[test]
fn a_flag_with_no_effect_is_named_with_what_it_needs() {
    let folder = Folder::with(&[("in.wav", &sine(220.0, 0.05))]);
    for (line, warning) in [
        (
            "pitch in.wav out.wav --semitones 1 --reference 432",
            "--reference has no effect: it needs --correct",
        ),
        ("pitch in.wav out.wav --set retune=5", "--set retune has no effect: it needs --correct"),
        ("stretch in.wav out.wav --ratio 2 --preserve-formants", "--preserve-formants has no effect"),
        ("vocode in.wav out.wav --chord C3 --pulse-width 20", "--waveform pulse"),
        ("vocode in.wav in.wav out.wav --glide 20", "--glide has no effect: it needs --midi"),
        ("layers in.wav layers --mix 50", "--mix has no effect: it needs --mix-to"),
        ("split in.wav bands --set gain_11=3", "--set gain_11 has no effect"),
    ] {
        let (succeeded, message) = folder.run(line);
        assert!(
            succeeded && message.starts_with("warning: ") && message.contains(warning),
            "{line}: {message}"
        );
    }
}

#[test]
fn split_mixes_its_bands_again() {
    let low = sine(100.0, 1.0);
    let folder = Folder::with(&[("in.wav", &added(&low, &sine(1000.0, 1.0)))]);
    let mix = folder.render("split in.wav bands --edges 400 --set mute_2=true --gain -6 --mix-to out.wav");
    let middle = at(0.2)..at(0.8);
    assert!(error_db(&mix[0][middle.clone()], &scaled(&low, 0.501_187)[middle.clone()]) < -80.0);
    assert!(error_db(&folder.render("join bands out.wav")[0][middle.clone()], &mix[0][middle]) < -100.0);
    folder.refuses("split in.wav more --edges 10,400 --mix-to out.wav", "at most 9 --edges, from 20 Hz");
    assert!(folder.run("layers in.wav layers").0);
    folder.refuses("layers in.wav layers --mix-to ./layers/noise.wav", "one of the layers' files");
}
