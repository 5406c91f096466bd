use sidelobe_hosts::Take;
use sidelobe_signals::*;

use crate::{command, main_output, plugin};

#[test]
fn the_plugin_and_the_command_give_the_same_samples() {
    let voice = [vec![0.0; at(1.0)], syllables()].concat();
    let inputs = vec![[1, 2].map(|seed| added(&voice, &with_rms(noise(seed, voice.len()), 0.01))).to_vec()];
    let hosted =
        main_output(&mut plugin("Sidelobe Denoise", &[("Reduction", "20")]), &Take::new(inputs.clone()));
    assert!(
        level_db(&hosted[1][at(0.5)..at(0.9)]) < -57.0
            && hosted == command("denoise --reduction 20", &inputs)
    );
}
