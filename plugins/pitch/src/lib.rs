//! The parameters of both pitch plugins. Their IDs and ranges are stored in users' projects.

mod tuning;

use dsp_core::shift::{Harmony, ShiftParams, Shifter, Transposition};
use dsp_core::{Error, Limits, Mode, OutputParams};
use nice_plug::prelude::*;
use sidelobe_plugin::params::{linear, pan, percent};
use sidelobe_plugin::{Effect, layout};

#[derive(Params)]
pub struct PitchEffect {
    #[nested(group = "Lead")]
    lead: Lead,
    #[nested(group = "Tuning")]
    tuning: tuning::TuningGroup,
    #[nested(array, group = "Harmony")]
    harmonies: [HarmonyGroup; 4],
}

#[derive(Params)]
struct Lead {
    #[id = "pitch"]
    pitch: FloatParam,
    #[id = "keep_formants"]
    keep_formants: BoolParam,
    #[id = "formant"]
    formant: FloatParam,
    #[id = "sharpness"]
    sharpness: FloatParam,
}

#[derive(Params)]
struct HarmonyGroup {
    #[id = "harmony"]
    on: BoolParam,
    #[id = "interval"]
    interval: FloatParam,
    #[id = "level"]
    level: FloatParam,
    #[id = "pan"]
    pan: FloatParam,
}

/// Semitones, whose two decimals are cents. The steps let a drag land exactly on zero.
fn semitones(name: &str, default: f32) -> FloatParam {
    linear(name, default, Transposition::SEMITONES, " st", 2).with_step_size(0.01)
}

/// Takes the rounding of a step of 0.01 out of whole semitones.
fn in_cents(param: &FloatParam) -> f32 {
    (100.0 * param.value()).round() / 100.0
}

impl HarmonyGroup {
    fn new(number: usize, defaults: &Harmony) -> Self {
        Self {
            on: BoolParam::new(format!("Harmony {number}"), defaults.on),
            interval: semitones(&format!("Interval {number}"), defaults.semitones),
            level: linear(&format!("Level {number}"), defaults.level_db, Harmony::LEVEL_DB, " dB", 1),
            pan: pan(&format!("Pan {number}")),
        }
    }
}

impl Effect for PitchEffect {
    type Processor = Shifter;

    const DESCRIPTION: &'static str =
        "Shifts and corrects pitch, moves formants, and adds up to four harmony voices.";
    const LAYOUTS: &'static [AudioIOLayout] =
        &[layout("Stereo", 2, 2, &[]), layout("Mono", 1, 1, &[]), layout("Mono to stereo", 1, 2, &[])];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::PitchShifter, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::PitchShift];

    fn new(_: Mode) -> Self {
        let defaults = Transposition::default();
        Self {
            lead: Lead {
                pitch: semitones("Pitch", defaults.semitones),
                keep_formants: BoolParam::new("Keep Formants", defaults.keep_formants),
                formant: linear(
                    "Formant",
                    defaults.formant_semitones,
                    Transposition::FORMANT_SEMITONES,
                    " st",
                    2,
                )
                .with_step_size(0.01),
                sharpness: percent("Attack Sharpness", defaults.sharpness, Limits::UNIT),
            },
            tuning: tuning::TuningGroup::new(&defaults.tuning),
            harmonies: std::array::from_fn(|index| HarmonyGroup::new(index + 1, &defaults.harmonies[index])),
        }
    }

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Shifter, Error> {
        Shifter::new(sample_rate, channels, mode)
    }

    fn settings(&self, _: Mode, output: OutputParams) -> ShiftParams {
        let mut settings = ShiftParams::default();
        let voices = &mut settings.transposition;
        voices.semitones = in_cents(&self.lead.pitch);
        voices.keep_formants = self.lead.keep_formants.value();
        voices.formant_semitones = in_cents(&self.lead.formant);
        voices.sharpness = self.lead.sharpness.value();
        self.tuning.apply(&mut voices.tuning);
        for (harmony, group) in voices.harmonies.iter_mut().zip(&self.harmonies) {
            (harmony.on, harmony.semitones) = (group.on.value(), in_cents(&group.interval));
            (harmony.level_db, harmony.pan) = (group.level.value(), group.pan.value());
        }
        settings.output = output;
        settings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_defaults_are_the_engines() {
        assert_eq!(
            PitchEffect::new(Mode::Studio).settings(Mode::Studio, OutputParams::default()),
            ShiftParams::default()
        );
    }
}
