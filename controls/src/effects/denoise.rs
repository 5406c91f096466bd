use dsp_core::Limits;
use dsp_core::denoise::DenoiseParams;

use super::output;
use crate::declare::Declarations;
use crate::unit::Unit::*;

pub fn declare(controls: &mut Declarations<DenoiseParams>) {
    controls.group("Noise");
    controls
        .number("reduction", "Reduction", (DenoiseParams::REDUCTION_DB, Decibels), |s| &mut s.reduction_db)
        .help("The most by which noise and hum are lowered.");
    controls
        .number("sensitivity", "Sensitivity", (Limits::UNIT, Share), |s| &mut s.sensitivity)
        .help("Raise it if noise is left, and lower it if quiet sounds go too.");
    controls
        .switch("hum", "Hum", |s| &mut s.removes_hum)
        .help("Finds mains hum at 50 or 60 Hz, and subtracts it with its harmonics.");
    controls
        .switch("removed", "Hear Removed", |s| &mut s.plays_removed)
        .help("Plays only what is taken out. It should have no music in it.");
    controls
        .switch("learn", "Learn", |s| &mut s.learns)
        .through("--learn")
        .help("Switch it on while the noise plays alone, and then off. That noise is what is taken out from then on.");
    output::declare(controls, |s| &mut s.output);
}
