//! The parameters of both vocoder plugins. Their IDs, and those of their choices, are stored in users'
//! projects. Automation stores a position in a range, so ranges and lists of choices are fixed too.

mod carrier;
mod follow;
mod synth;
mod voice;

use dsp_core::vocoder::{Vocoder, VocoderParams};
use dsp_core::{Error, Mode, OutputParams};
use nice_plug::prelude::*;
use sidelobe_plugin::{Effect, layout};

const MONO: &[NonZeroU32] = &[new_nonzero_u32(1)];
const STEREO: &[NonZeroU32] = &[new_nonzero_u32(2)];

#[derive(Params)]
pub struct VocoderEffect {
    #[nested(group = "Carrier")]
    carrier: carrier::CarrierGroup,
    #[nested(group = "Voice")]
    voice: voice::VoiceGroup,
    #[nested(group = "Synth")]
    synth: synth::SynthGroup,
    #[nested(group = "Follow Voice")]
    follow: follow::FollowGroup,
}

impl Effect for VocoderEffect {
    type Processor = Vocoder;

    const DESCRIPTION: &'static str =
        "Makes an instrument talk. Feed it a voice, then play notes or feed the sidechain.";
    const LAYOUTS: &'static [AudioIOLayout] = &[
        layout("Stereo", 2, 2, STEREO),
        layout("Mono", 1, 1, MONO),
        layout("Mono voice, stereo carrier", 1, 2, STEREO),
        layout("Stereo voice, mono carrier", 2, 2, MONO),
        layout("Mono to stereo", 1, 2, MONO),
    ];
    const MIDI_INPUT: MidiConfig = MidiConfig::MidiCCs;
    const CLAP_FEATURES: &'static [ClapFeature] =
        &[ClapFeature::AudioEffect, ClapFeature::Filter, ClapFeature::Stereo, ClapFeature::Mono];
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Filter];

    fn new(mode: Mode) -> Self {
        let defaults = VocoderParams::new(mode);
        Self {
            carrier: carrier::CarrierGroup::new(&defaults),
            voice: voice::VoiceGroup::new(&defaults),
            synth: synth::SynthGroup::new(&defaults.synth),
            follow: follow::FollowGroup::new(&defaults),
        }
    }

    fn build(sample_rate: f32, channels: usize, mode: Mode) -> Result<Vocoder, Error> {
        Vocoder::new(sample_rate, channels, mode)
    }

    fn settings(&self, mode: Mode, output: OutputParams) -> VocoderParams {
        let mut settings = VocoderParams::new(mode);
        self.carrier.apply(&mut settings);
        self.voice.apply(&mut settings);
        self.synth.apply(&mut settings.synth);
        self.follow.apply(&mut settings);
        settings.output = output;
        settings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_defaults_are_the_engines() {
        for mode in [Mode::Studio, Mode::Live] {
            assert_eq!(
                VocoderEffect::new(mode).settings(mode, OutputParams::default()),
                VocoderParams::new(mode)
            );
        }
    }
}
