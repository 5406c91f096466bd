//! The controls that every effect ends with.

use dsp_core::{Limits, OutputParams};

use crate::control::Control;
use crate::declare::Declarations;
use crate::unit::Unit::*;

pub fn declare<S: Copy + 'static>(controls: &mut Declarations<S>, output: fn(&mut S) -> &mut OutputParams) {
    let active = move |s: &S| !output(&mut { *s }).bypass;
    controls.group("Output");
    controls
        .number("mix", "Mix", (Limits::UNIT, Share), move |s| &mut output(s).mix)
        .needs("--no-bypass", active)
        .help("The effect's share against the dry sound, which has the same latency.");
    controls
        .number("output", "Output", (OutputParams::GAIN_DB, Decibels), move |s| &mut output(s).gain_db)
        .alias("gain")
        .needs("--no-bypass", active)
        .help("The level after the mix.");
    controls
        .switch(Control::BYPASS, "Bypass", move |s| &mut output(s).bypass)
        .help("Passes the input unchanged, with the same latency.");
}
