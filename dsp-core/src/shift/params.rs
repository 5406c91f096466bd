use super::{CorrectTo, HarmonyMode, Method, Tuning};
use crate::{Limits, OutputParams};

/// How the pitch and the formants are moved.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Transposition {
    /// The shift in pitch.
    pub semitones: f32,
    /// Holds the formants in place while the pitch moves, so that a voice stays the same person's.
    pub keep_formants: bool,
    /// Moves the formants, from wherever `keep_formants` leaves them.
    pub formant_semitones: f32,
    /// How readily a rise in level is kept whole as an attack, from 0 (never) to 1.
    pub sharpness: f32,
    /// Further voices, with the same attack settings. All are off by default, and set to a
    /// third, a fifth, and the octaves below and above.
    pub harmonies: [Harmony; 4],
    /// Pitch correction, and harmonies that follow a scale or a chord. Off by default.
    pub tuning: Tuning,
    /// Gives each harmony small, seeded differences of timing and pitch, from 0 (none, the default) to 1: 9 to
    /// 22 ms, and about 7 cents.
    pub humanize: f32,
    /// The lead's level. At the least of [`LEAD_DB`](Self::LEAD_DB) it is off.
    pub lead_db: f32,
    /// Mutes the harmonies, and a lead that is shifted, while the input holds only what bleeds in from a band. Only a
    /// [`Shifter`](super::Shifter) has this gate.
    pub gates_bleed: bool,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl Transposition {
    pub const SEMITONES: Limits = Limits::new(-24.0, 24.0);
    pub const FORMANT_SEMITONES: Limits = Limits::new(-12.0, 12.0);
    pub const LEAD_DB: Limits = Limits::new(-60.0, 6.0);

    /// Whether the voices' shifts depend on the pitch that is sung.
    pub fn follows_pitch(&self) -> bool {
        let Tuning { correct_to, vibrato, known, .. } = &self.tuning;
        *correct_to != CorrectTo::Nothing
            || self.tuning.harmony_mode_in_force() != HarmonyMode::Fixed
            || self.gates_bleed
            || *vibrato != 1.0
            || known.is_some()
    }
}

impl Default for Transposition {
    fn default() -> Self {
        let harmonies = [4.0, 7.0, -12.0, 12.0].map(|semitones| Harmony {
            on: false,
            semitones,
            level_db: -6.0,
            pan: 0.0,
            formant_semitones: 0.0,
        });
        Self {
            semitones: 0.0,
            keep_formants: false,
            formant_semitones: 0.0,
            sharpness: 0.5,
            harmonies,
            tuning: Tuning::default(),
            humanize: 0.0,
            lead_db: 0.0,
            gates_bleed: false,
        }
    }
}

/// A further voice, made from the same analysis as the lead.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Harmony {
    /// Whether it sounds. A voice that is off costs nothing.
    pub on: bool,
    /// The interval from the lead. Together they go no further than [`Transposition::SEMITONES`].
    pub semitones: f32,
    /// Its level against the input's.
    pub level_db: f32,
    /// From -1, left, to 1, right, at constant power. Only stereo is panned.
    pub pan: f32,
    /// Added to the lead's. Together they go no further than [`Transposition::FORMANT_SEMITONES`].
    pub formant_semitones: f32,
}

#[allow(missing_docs, reason = "each is the range of the field of the same name")]
impl Harmony {
    pub const LEVEL_DB: Limits = Limits::new(-48.0, 6.0);
}

/// The pitch shifter's controls.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct ShiftParams {
    /// The voices.
    pub transposition: Transposition,
    /// Bypass, mix and level.
    pub output: OutputParams,
    /// [`Method::Locked`], the default, or [`Method::Voice`]. A [`Shifter`](super::Shifter) has no others, and takes
    /// [`Method::Plain`] and [`Method::Sola`] for `Locked`. [`Mode::VoiceLive`](crate::Mode::VoiceLive) ignores it.
    pub method: Method,
    /// Holds the present sound in place of the input, or in a pause the next one. A reset forgets it.
    pub freeze: bool,
    /// Sends the lead's notes as [`Event::Note`](crate::Event::Note), one at a time. Bypass ends the last.
    pub sends_notes: bool,
}
