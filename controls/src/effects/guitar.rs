use dsp_core::Limits;
use dsp_core::guitar::GuitarParams;

use super::output;
use crate::declare::Declarations;
use crate::unit::Unit::*;

const OFF_DB: f32 = GuitarParams::LEVEL_DB.min;

pub fn declare(controls: &mut Declarations<GuitarParams>) {
    shift(controls);
    voices(controls);
    output::declare(controls, |s| &mut s.output);
}

fn shift(controls: &mut Declarations<GuitarParams>) {
    controls.group("Shift");
    controls
        .number("pitch", "Pitch", (GuitarParams::SEMITONES, Semitones), |s| &mut s.semitones)
        .whole_cents()
        .flag("semitones")
        .help("Shifts the pitch. 0.01 is one cent.");
    controls
        .number("pedal", "Pedal", (Limits::UNIT, Share), |s| &mut s.pedal)
        .help("Sweeps from no shift to the whole of Pitch. Assign an expression pedal to it.");
    controls
        .number("bend_range", "Bend Range", (GuitarParams::BEND_RANGE_SEMITONES, Semitones), |s| {
            &mut s.bend_range_semitones
        })
        .whole_cents()
        .help("How far a MIDI pitch wheel shifts the sound, on top of Pitch.");
    controls
        .switch("momentary", "Momentary", |s| &mut s.momentary)
        .help("Shifts only while Engage is on, or a MIDI sustain pedal is down.");
    controls
        .switch("engage", "Engage", |s| &mut s.engaged)
        .needs("--momentary", |s| s.momentary)
        .help("The momentary switch. Assign a footswitch to it.");
    controls
        .number("glide", "Glide", (GuitarParams::GLIDE_MS, Milliseconds), |s| &mut s.glide_ms)
        .needs("--momentary", |s| s.momentary)
        .help("How long the momentary shift takes to come and to go.");
    controls
        .number("detune", "Detune", (GuitarParams::DETUNE_CENTS, Cents), |s| &mut s.detune_cents)
        .needs("--shifted above -60", |s| s.shifted_db > OFF_DB)
        .help("Adds a second shifted voice this much lower, for a chorus.");
}

fn voices(controls: &mut Declarations<GuitarParams>) {
    const LEVEL: (Limits, crate::Unit) = (GuitarParams::LEVEL_DB, Decibels);
    const NEEDS_OCTAVE: &str = "--octave-down or --octave-up";
    let has_octave = |s: &GuitarParams| s.octaves_db.iter().any(|&level_db| level_db > OFF_DB);
    controls.group("Voices");
    controls
        .number("dry", "Dry", LEVEL, |s| &mut s.dry_db)
        .help("The level of the guitar as it is played. At -60 dB it is off.");
    controls
        .number("shifted", "Shifted", LEVEL, |s| &mut s.shifted_db)
        .help("The level of the shifted sound.");
    controls
        .number("octave_down", "Octave Down", LEVEL, |s| &mut s.octaves_db[0])
        .help("The level of the octave below the shifted sound.");
    controls
        .number("octave_up", "Octave Up", LEVEL, |s| &mut s.octaves_db[1])
        .help("The level of the octave above the shifted sound.");
    controls
        .number("attack", "Attack", (GuitarParams::ATTACK_MS, Milliseconds), |s| &mut s.attack_ms)
        .needs(NEEDS_OCTAVE, has_octave)
        .help("Has the two octaves swell after each pick.");
    controls
        .number("tone", "Tone", (GuitarParams::TONE_HZ, Hertz), |s| &mut s.tone_hz)
        .needs(NEEDS_OCTAVE, has_octave)
        .help("Takes the treble off the two octaves.");
}
