use dsp_core::Limits;
use dsp_core::vocoder::{Carrier, VocoderParams};
use nice_plug::prelude::*;
use sidelobe_plugin::params::percent;

/// C3, in a range from C1 to C5.
const DEFAULT_ROOT: i32 = 48;
const ROOTS: IntRange = IntRange::Linear { min: 24, max: 72 };

#[derive(Enum, PartialEq)]
enum Source {
    #[id = "sidechain"]
    #[name = "Sidechain + Synth"]
    Sidechain,
    #[id = "chord"]
    #[name = "Held Chord"]
    Chord,
    #[id = "right"]
    #[name = "Right Channel"]
    Right,
    #[id = "noise"]
    Noise,
    #[id = "follow"]
    #[name = "Follow Voice"]
    Follow,
}

#[derive(Enum, PartialEq)]
enum Chord {
    #[id = "note"]
    #[name = "Single Note"]
    Note,
    #[id = "octaves"]
    Octaves,
    #[id = "fifth"]
    Fifth,
    #[id = "major"]
    Major,
    #[id = "minor"]
    Minor,
    #[id = "sus2"]
    Sus2,
    #[id = "sus4"]
    Sus4,
    #[id = "dominant7"]
    #[name = "Dominant 7"]
    Dominant7,
    #[id = "major7"]
    #[name = "Major 7"]
    Major7,
    #[id = "minor7"]
    #[name = "Minor 7"]
    Minor7,
    #[id = "minor9"]
    #[name = "Minor 9"]
    Minor9,
    #[id = "diminished"]
    Diminished,
}

impl Chord {
    /// Open voicings, as close thirds are muddy in the bass.
    fn semitones(self) -> &'static [u8] {
        match self {
            Self::Note => &[0],
            Self::Octaves => &[0, 12],
            Self::Fifth => &[0, 7, 12],
            Self::Major => &[0, 7, 12, 16],
            Self::Minor => &[0, 7, 12, 15],
            Self::Sus2 => &[0, 7, 12, 14],
            Self::Sus4 => &[0, 7, 12, 17],
            Self::Dominant7 => &[0, 7, 10, 16],
            Self::Major7 => &[0, 7, 11, 16],
            Self::Minor7 => &[0, 7, 10, 15],
            Self::Minor9 => &[0, 7, 10, 15, 26],
            Self::Diminished => &[0, 6, 12, 15],
        }
    }
}

#[derive(Params)]
pub struct CarrierGroup {
    #[id = "carrier"]
    source: EnumParam<Source>,
    #[id = "swap"]
    swap: BoolParam,
    #[id = "chord_root"]
    root: IntParam,
    #[id = "chord"]
    chord: EnumParam<Chord>,
    #[id = "flatten"]
    flatten: FloatParam,
}

impl CarrierGroup {
    pub fn new(defaults: &VocoderParams) -> Self {
        Self {
            source: EnumParam::new("Carrier", Source::Sidechain),
            swap: BoolParam::new("Swap", defaults.swap),
            root: IntParam::new("Chord Root", DEFAULT_ROOT, ROOTS)
                .with_value_to_string(formatters::v2s_i32_key_formatter())
                .with_string_to_value(formatters::s2v_i32_key_formatter()),
            chord: EnumParam::new("Chord", Chord::Major),
            flatten: percent("Flatten", defaults.flatten, Limits::UNIT),
        }
    }

    pub fn apply(&self, settings: &mut VocoderParams) {
        settings.carrier = match self.source.value() {
            Source::Sidechain => Carrier::SidechainAndSynth,
            Source::Chord => Carrier::Chord,
            Source::Right => Carrier::RightChannel,
            Source::Noise => Carrier::Noise,
            Source::Follow => Carrier::Follow,
        };
        settings.swap = self.swap.value();
        let root = self.root.value() as u8;
        settings.chord =
            self.chord.value().semitones().iter().map(|step| root.saturating_add(*step)).collect();
        settings.flatten = self.flatten.value();
    }
}
