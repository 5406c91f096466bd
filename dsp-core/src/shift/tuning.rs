use super::KnownNote;
use crate::analysis::VoiceRange;
use crate::scale::ScaleNotes;
use crate::{CustomScale, Limits, Scale};

/// What the lead voice is pulled towards, after its shift. Unvoiced sound is left alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CorrectTo {
    /// It is not corrected.
    Nothing,
    /// The nearest note of [`Tuning::scale`].
    Scale,
    /// The nearest key that is held, if any is.
    Notes,
}

/// How the correction moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// It pulls the pitch of each moment to its note, over [`Tuning::retune_ms`].
    Glide,
    /// It moves each note's centre, and leaves scoops, slides and vibrato as they were sung.
    Natural,
}

/// How the harmony voices find their pitches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HarmonyMode {
    /// Each keeps its interval.
    Fixed,
    /// Each interval is taken as degrees of [`Tuning::scale`], so a third is major or minor as the key needs.
    Scale,
    /// They sing the four lowest keys that are held, whatever their switches and intervals say.
    Chord,
}

/// Everything that depends on the pitch of the input, which must be one voice or instrument.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// What the lead is corrected to.
    pub correct_to: CorrectTo,
    /// The key, and the reference pitch for held keys too.
    pub scale: Scale,
    /// From C to B: which of the scale's notes are on. With the chromatic scale, these are the scale.
    pub notes: [bool; 12],
    /// Takes the place of the scale's kind, from its root in the octave of middle C. A held key then stands for
    /// the nearest note of this, and each note goes by the switch in [`notes`](Self::notes) that is nearest.
    pub custom_scale: Option<CustomScale>,
    /// The correction's time constant. At 0 the pitch snaps; from about 100 a vibrato is kept whole.
    pub retune_ms: f32,
    /// The share of the error that is corrected, from 0 to 1.
    pub amount: f32,
    /// How the harmonies find their pitches.
    pub harmony_mode: HarmonyMode,
    /// The pitches that the tracker searches.
    pub range: VoiceRange,
    /// Takes all MIDI channels as one MPE zone, unless a message sets up others.
    pub mpe: bool,
    /// How the correction moves.
    pub style: Style,
    /// In the natural style: the share of a note's slow drift that is taken out, from 0 to 1.
    pub drift: f32,
    /// In the natural style: a note that is off by no more than this is left alone.
    pub tolerance_cents: f32,
    /// The factor for a vibrato's depth.
    pub vibrato: f32,
    /// The note that is being sung, if the whole take is known. It is then corrected as a whole, whatever the style.
    pub known: Option<KnownNote>,
    /// Has the harmonies sing the chords of the sidechain or of held keys, whatever the harmony mode. Until there is one
    /// they follow the scale. Only a [`Shifter`](super::Shifter) hears chords.
    pub follows_backing: bool,
    /// With that, the key that the chords imply and their tuning take the place of the scale for correction too.
    pub key_from_backing: bool,
}

impl Tuning {
    /// The range of [`retune_ms`](Self::retune_ms).
    pub const RETUNE_MS: Limits = Limits::new(0.0, 500.0);
    /// The range of [`tolerance_cents`](Self::tolerance_cents).
    pub const TOLERANCE_CENTS: Limits = Limits::new(0.0, 50.0);
    /// The range of [`vibrato`](Self::vibrato).
    pub const VIBRATO: Limits = Limits::new(0.0, 2.0);

    /// Whether the centre of each note must be found while it is sung.
    pub(crate) fn needs_centre(&self) -> bool {
        self.known.map_or(self.style == Style::Natural || self.vibrato != 1.0, |known| known.is_provisional)
    }

    /// The harmony mode that applies until the backing has played a chord.
    pub fn harmony_mode_in_force(&self) -> HarmonyMode {
        if self.follows_backing { HarmonyMode::Scale } else { self.harmony_mode }
    }

    pub(crate) fn scale_notes(&self) -> ScaleNotes {
        ScaleNotes::new(&self.scale, self.custom_scale).with_switches(self.notes)
    }
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            correct_to: CorrectTo::Nothing,
            scale: Scale::default(),
            notes: [true; 12],
            custom_scale: None,
            retune_ms: 60.0,
            amount: 1.0,
            harmony_mode: HarmonyMode::Fixed,
            range: VoiceRange::Auto,
            mpe: false,
            style: Style::Glide,
            drift: 0.5,
            tolerance_cents: 3.0,
            vibrato: 1.0,
            known: None,
            follows_backing: false,
            key_from_backing: false,
        }
    }
}
