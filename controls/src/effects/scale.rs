//! The controls of a musical key, which the pitch plugins and the vocoder share.

use dsp_core::{Scale, ScaleKind};

use crate::Settings;
use crate::declare::{Declarations, Options};
use crate::note_names::PITCH_CLASSES;
use crate::unit::Unit::*;

const SCALES: Options<ScaleKind> = &[
    ("chromatic", "Chromatic", ScaleKind::Chromatic),
    ("major", "Major", ScaleKind::Major),
    ("minor", "Minor", ScaleKind::Minor),
    ("harmonic_minor", "Harmonic Minor", ScaleKind::HarmonicMinor),
    ("melodic_minor", "Melodic Minor", ScaleKind::MelodicMinor),
    ("dorian", "Dorian", ScaleKind::Dorian),
    ("phrygian", "Phrygian", ScaleKind::Phrygian),
    ("lydian", "Lydian", ScaleKind::Lydian),
    ("mixolydian", "Mixolydian", ScaleKind::Mixolydian),
    ("major_pentatonic", "Major Pentatonic", ScaleKind::MajorPentatonic),
    ("minor_pentatonic", "Minor Pentatonic", ScaleKind::MinorPentatonic),
    ("blues", "Blues", ScaleKind::Blues),
];

/// The flags that a control needs, and whether they are in force.
pub type Needs<S> = (&'static str, fn(&S) -> bool);

pub fn declare<S: Settings>(
    controls: &mut Declarations<S>,
    scale: fn(&mut S) -> &mut Scale,
    key_needs: Needs<S>,
    kind_needs: Needs<S>,
    reference_needs: Needs<S>,
) {
    controls
        .whole("key", "Key", (0, 11), move |s| &mut scale(s).root)
        .named(PITCH_CLASSES)
        .needs(key_needs.0, key_needs.1)
        .help("The scale's first note. In the command, auto finds it.");
    controls
        .choice("scale", "Scale", SCALES, move |s| &mut scale(s).kind)
        .needs(kind_needs.0, kind_needs.1)
        .help("Which notes count as in tune. In the command, --key alone means major.");
    controls
        .number("reference", "Reference", (Scale::REFERENCE_HZ, Hertz), move |s| &mut scale(s).reference_hz)
        .taper(1.0)
        .decimals(1)
        .needs(reference_needs.0, reference_needs.1)
        .help("The pitch of A4.");
}
