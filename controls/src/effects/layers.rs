use dsp_core::Limits;
use dsp_core::layers::{LayerParams, LayersParams, Material};

use super::output;
use crate::declare::{Declarations, Options};
use crate::unit::Unit::*;

pub const LAYER_NAMES: [&str; 3] = ["Sines", "Transients", "Noise"];

const MATERIALS: Options<Material> = &[("solo", "Solo", Material::Solo), ("mix", "Mix", Material::Mix)];

pub fn declare(controls: &mut Declarations<LayersParams>) {
    (0..LAYER_NAMES.len()).for_each(|index| layer(controls, index));
    controls.group("Separation");
    controls
        .number("strictness", "Strictness", (Limits::UNIT, Share), |s| &mut s.strictness)
        .help("Raise it to count only the clearest tones as sines.");
    controls
        .number("sensitivity", "Sensitivity", (Limits::UNIT, Share), |s| &mut s.sensitivity)
        .help("Raise it to count smaller attacks as transients.");
    output::declare(controls, |s| &mut s.output);
    controls.group("Separation");
    controls
        .choice("material", "Material", MATERIALS, |s| &mut s.material)
        .added(3, 0.0)
        .help("Solo suits one voice or instrument. Mix puts a band's notes in the sines, and its drums in the other two.");
}

fn layer(controls: &mut Declarations<LayersParams>, index: usize) {
    const AUDIBLE: &str = "its layer unmuted, and no other soloed";
    let name = LAYER_NAMES[index];
    let id = name.to_lowercase();
    let audible = move |s: &LayersParams| {
        !s.layers[index].mute && (s.layers[index].solo || !s.layers.iter().any(|layer| layer.solo))
    };
    controls.group(name);
    controls
        .number(format!("{id}_gain"), format!("{name} Gain"), (LayerParams::GAIN_DB, Decibels), move |s| {
            &mut s.layers[index].gain_db
        })
        .through("--gains")
        .needs(AUDIBLE, audible)
        .help("The layer's level.");
    controls
        .number(format!("{id}_tilt"), format!("{name} Tilt"), (LayerParams::TILT_DB, Decibels), move |s| {
            &mut s.layers[index].tilt_db
        })
        .through("--tilts")
        .needs(AUDIBLE, audible)
        .help("Makes the layer's treble louder or softer than its bass, turning about 1 kHz.");
    controls
        .switch(format!("{id}_mute"), format!("{name} Mute"), move |s| &mut s.layers[index].mute)
        .help("Silences the layer, even if it is soloed.");
    controls
        .switch(format!("{id}_solo"), format!("{name} Solo"), move |s| &mut s.layers[index].solo)
        .help("Silences the other layers.");
}
