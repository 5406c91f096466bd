use sidelobe_signals::*;

use crate::Folder;

fn folder() -> Folder {
    let hiss = with_rms(noise(1, at(2.5)), 0.01);
    let noisy = added(&[vec![0.0; at(1.5)], syllables()].concat(), &hiss);
    Folder::with(&[
        ("in.wav", &noisy),
        ("hum.wav", &added(&noisy, &saw(60.0, 2.5))),
        ("room.wav", &hiss),
        ("silent.wav", &[0.0; 48_000]),
    ])
}

#[test]
fn it_says_what_it_found() {
    let folder = folder();
    assert_eq!(folder.run("denoise in.wav out.wav"), (true, "in.wav has noise at -40 dBFS\n".into()));
    assert!(level_db(&read_wav(&folder.path("out.wav")).1[0][at(0.6)..at(1.4)]) < -53.0);
    assert!(folder.run("denoise hum.wav out.wav").1.contains("and hum at 60.0 Hz"));
    assert!(folder.run("denoise silent.wav out.wav").1.contains("no steady noise"));
}

#[test]
fn a_learned_noise_is_taken_out_from_the_start() {
    let folder = folder();
    for flags in ["--learn 0.2:1.4", "--profile room.wav"] {
        let output = folder.render(&format!("-q denoise in.wav out.wav --reduction 12 {flags}")).remove(0);
        assert!((level_db(&output[..at(0.2)]) + 52.0).abs() < 1.0, "{flags}");
    }
}

#[test]
fn what_cannot_be_learned_is_refused() {
    let folder = folder();
    for (flags, cause) in [
        ("--learn 1", "as in 0:1.5"),
        ("--learn 1:1.1", "at least 0.2 s"),
        ("--learn 9:10", "ends at 2.50 s"),
        ("--profile silent.wav", "is silent"),
        ("--profile none.wav", "none.wav"),
        ("--profile room.wav --learn 0:1", "cannot be used with"),
    ] {
        folder.refuses(&format!("denoise in.wav out.wav {flags}"), cause);
    }
    folder.refuses("denoise in.wav room.wav --profile room.wav", "also an input");
}
