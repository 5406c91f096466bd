//! The controls that every effect ends with.

use dsp_core::{Limits, OutputParams};

use crate::Settings;
use crate::control::Control;
use crate::declare::Declarations;
use crate::unit::Unit::*;

pub fn declare<S: Settings>(controls: &mut Declarations<S>, output: fn(&mut S) -> &mut OutputParams) {
    let active = move |s: &S| !output(&mut { *s }).bypass;
    controls.group("Output");
    controls
        .number("mix", "Mix", (Limits::UNIT, Share), move |s| &mut output(s).mix)
        .needs("--no-bypass", active)
        .help("Blends the effect with the dry sound.");
    controls
        .number("output", "Output", (OutputParams::GAIN_DB, Decibels), move |s| &mut output(s).gain_db)
        .alias("gain")
        .needs("--no-bypass", active)
        .help("Sets the final level.");
    controls
        .switch(Control::BYPASS, "Bypass", move |s| &mut output(s).bypass)
        .help("Passes the input unchanged, with the same latency.");
}
