//! The pitch tracker's range, which the pitch plugins, Follow Voice and `analyze f0` share.

use dsp_core::analysis::VoiceRange;

use crate::Settings;
use crate::declare::{Declarations, Options};

pub const VOICE_RANGES: Options<VoiceRange> = &[
    ("auto", "Auto", VoiceRange::Auto),
    ("bass", "Bass", VoiceRange::Bass),
    ("baritone", "Baritone", VoiceRange::Baritone),
    ("tenor", "Tenor", VoiceRange::Tenor),
    ("alto", "Alto", VoiceRange::Alto),
    ("soprano", "Soprano", VoiceRange::Soprano),
    ("instrument", "Instrument", VoiceRange::Instrument),
];

/// `is_tracked` says whether the pitch is tracked at all, and `flags` how the command asks for that.
pub fn declare<S: Settings>(
    controls: &mut Declarations<S>,
    field: fn(&mut S) -> &mut VoiceRange,
    flags: &'static str,
    is_tracked: impl Fn(&S) -> bool + Send + Sync + 'static,
) {
    controls
        .choice("voice_range", "Voice Range", VOICE_RANGES, field)
        .added(2, 0.0)
        .needs(flags, is_tracked)
        .help(
            "The pitches to listen for. Choose a voice type if the octave jumps, or Instrument for wide leaps and fading notes.",
        );
}
