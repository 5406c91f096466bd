use sidelobe_hosts::Take;
use sidelobe_signals::*;

use crate::{command, main_output, plugin};

#[test]
fn the_plugin_and_both_spellings_of_the_command_give_the_same_samples() {
    let inputs = vec![vec![strummed(&PROGRESSION, 0.4, 0.01), faded(saw(110.0, 1.6))]];
    let settings = [("Pitch", "-2"), ("Octave Up", "-27")];
    let hosted = main_output(&mut plugin("Sidelobe Guitar Live", &settings), &Take::new(inputs.clone()));
    assert!(cents(Spectrum::of(&hosted[1]).strongest_hz(50.0..150.0), 98.0).abs() < 3.0);
    for line in [
        "guitar --semitones -2",
        "pitch -p -2 --mode guitar-live",
        "-q pitch --mode=guitar-live --semitones=-2",
    ] {
        assert!(hosted == command(&format!("{line} --octave-up -27"), &inputs), "{line}");
    }
}
