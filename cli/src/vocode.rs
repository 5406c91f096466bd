//! `sidelobe vocode`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::Args;
use dsp_core::synth::SynthParams;
use dsp_core::vocoder::{Carrier, Vocoder, VocoderParams};
use dsp_core::{KeySet, Processor};
use sidelobe_controls::{EffectKind, Product, Settings, note_names};
use sidelobe_offline::{Cue, Input, Processors, render};

use crate::audio::{Feed, Looped, Reader, Spec, resampled};
use crate::controls::ControlFlags;
use crate::flags::{FileFlags, FreezeFlags, imply_major, number, product_of};
use crate::listen::find_key;
use crate::midi::{MidiFlags, warn_if_late};
use crate::pipes::is_dash;

/// Make an instrument talk
///
/// The result is as long as the voice. A shorter carrier file loops, and one at another sample rate is
/// resampled.
#[derive(Args)]
#[command(
    allow_negative_numbers = true,
    override_usage = "sidelobe vocode [OPTIONS] VOICE CARRIER OUT\n       \
        sidelobe vocode [OPTIONS] VOICE OUT <--midi FILE | --chord NOTES | --carrier SOURCE | --preset NAME>",
    after_help = "Examples:\n  \
        sidelobe vocode voice.wav strings.flac out.wav\n  \
        sidelobe vocode voice.wav out.wav --chord C3,G3,E4 --formant -3\n  \
        sidelobe vocode voice.wav out.wav --preset robot\n  \
        sidelobe vocode voice.wav out.wav --midi song.mid --waveform pulse --legato --glide 60"
)]
pub struct Vocode {
    /// The voice, the carrier if it is a file, and the file to write
    #[arg(required = true, value_name = "FILES")]
    files: Vec<PathBuf>,
    #[arg(long, default_value = "studio", value_parser = product_of(EffectKind::Vocoder))]
    mode: &'static Product,
    #[command(flatten)]
    controls: ControlFlags<VocoderParams>,
    #[command(flatten)]
    midi: MidiFlags,
    /// Hold these notes on the built-in synth, as in C3,G3,E4. It implies --carrier chord
    #[arg(long, value_name = "NOTES", value_parser = note_names::chord, help_heading = "Carrier")]
    chord: Option<KeySet>,
    #[command(flatten)]
    freeze: FreezeFlags,
    #[command(flatten)]
    file: FileFlags,
    /// 1 to 8 [default: the voice's or the carrier's, whichever has more, and at least 2 for a wide synth]
    #[arg(long, value_name = "COUNT", value_parser = |text: &str| number(text, 1usize, 8))]
    channels: Option<usize>,
}

impl Vocode {
    pub fn run(&self) -> Result<()> {
        let mut params = self.params()?;
        let (voice_path, carrier_path, out_path) = self.paths(&params)?;
        ensure!(!(is_dash(voice_path) && carrier_path.is_some_and(is_dash)), "only one input can be -");
        let wants_key = self.controls.wants_key();
        let voice = if wants_key { Reader::open_for_two_passes } else { Reader::open }(voice_path)?;
        if wants_key {
            let keeps_kind = self.controls.keeps_scale(&params.scale);
            find_key(&voice, &mut params.scale, keeps_kind, params.follow_semitones)?;
        }
        let mut spec = voice.spec();
        if params.carrier == Carrier::RightChannel {
            let name = voice.name();
            let channels = spec.channels;
            ensure!(
                channels == 2,
                "--carrier right-channel needs a stereo file, and {name} has {channels} channel(s)"
            );
        }
        let carrier = carrier_path.map(Reader::open_for_two_passes).transpose()?;
        spec.channels = spec.channels.max(carrier.as_ref().map_or(1, |carrier| carrier.spec().channels));
        if self.has_wide_synth(&params) {
            spec.channels = spec.channels.max(2);
        }
        let written = Spec { channels: self.channels.unwrap_or(spec.channels), ..spec };
        ensure!(
            written.channels > 1 || params.carrier != Carrier::RightChannel,
            "--carrier right-channel needs at least two --channels"
        );
        self.controls.warn_of_unused(self.mode, &params, |id| self.lacks(id, &params, written.channels));
        let mut carrier =
            carrier.map(|reader| resampled(Looped::new(reader), spec.sample_rate)).transpose()?;

        let mut vocoder = Vocoder::new(spec.sample_rate as f32, written.channels, self.mode.mode())?;
        vocoder.set_params(&params);
        let score = self.midi.read(spec.sample_rate, params.synth.mpe)?;
        let mut cues: Vec<_> = score.iter().map(|&(frame, note)| (frame, Cue::Note(note))).collect();
        if let Some(frame) = self.freeze.frame(spec.sample_rate) {
            params.freeze = true;
            cues.push((frame, Cue::Params(params)));
            cues.sort_by_key(|&(frame, _)| frame);
        }

        let inputs = [Some(voice_path), carrier_path, self.midi.path.as_deref(), self.controls.preset_file()];
        let metadata = self.file.metadata_of(&voice);
        let mut output = self.file.create(out_path, written, metadata, inputs.into_iter().flatten())?;
        let (mut voice, carrier) =
            (Feed::new(voice.with_progress()), carrier.as_mut().map(|it| it as &mut dyn Input));
        let frames = render(
            &mut Processors::one(vocoder),
            &mut voice,
            carrier,
            cues,
            std::slice::from_mut(&mut output),
        )?;
        warn_if_late(&score, frames, spec.sample_rate);
        output.finish()
    }

    /// The voice, the carrier file and the output, checked against the carrier's source.
    fn paths(&self, params: &VocoderParams) -> Result<(&Path, Option<&Path>, &Path)> {
        let VocoderParams { carrier: source, swap, follow_keys, .. } = *params;
        let Self { midi: MidiFlags { path: midi, .. }, chord, .. } = self;
        ensure!(
            midi.is_none() || source == Carrier::SidechainAndSynth || source == Carrier::Chord && follow_keys,
            "--midi goes only with --carrier sidechain, or with a held chord and --follow-keys"
        );
        ensure!(chord.is_none() || source == Carrier::Chord, "--chord goes only with --carrier chord");
        let for_follow = ["key", "scale", "follow_shift"].iter().any(|id| self.controls.has_flag(id));
        ensure!(
            !for_follow || source == Carrier::Follow,
            "--key, --scale and --follow-shift go only with --carrier follow"
        );
        match &self.files[..] {
            [voice, carrier, out] if source == Carrier::SidechainAndSynth => Ok((voice, Some(carrier), out)),
            [_, carrier, _] => {
                bail!(
                    "{} would go unused: --chord, --carrier or the preset replaces the carrier file",
                    carrier.display()
                )
            }
            [_, _] if source == Carrier::SidechainAndSynth && midi.is_none() => {
                bail!("no carrier: give VOICE CARRIER OUT, or VOICE OUT with --midi, --chord or --carrier")
            }
            [_, _] if swap && source != Carrier::RightChannel => {
                bail!("--swap needs a carrier file or --carrier right-channel")
            }
            [voice, out] => Ok((voice, None, out)),
            files => bail!("expected VOICE CARRIER OUT or VOICE OUT, and got {} file(s)", files.len()),
        }
    }

    fn params(&self) -> Result<VocoderParams> {
        let has_flag = |id: &str| self.controls.has_flag(id);
        self.controls.settings(self.mode, |params| {
            if let Some(chord) = self.chord {
                params.chord = chord;
                if !has_flag("carrier") {
                    params.carrier = Carrier::Chord;
                }
            }
            params.snap |= (has_flag("key") || has_flag("scale")) && !has_flag("snap");
            imply_major(&mut params.scale, has_flag);
            params.freeze &= !self.freeze.no_freeze;
            Ok(())
        })
    }

    /// Whether the synth is heard, with Spread or with more than its usual Detune.
    fn has_wide_synth(&self, VocoderParams { carrier, synth, .. }: &VocoderParams) -> bool {
        let is_heard = matches!(carrier, Carrier::Chord | Carrier::Follow) || self.midi.path.is_some();
        is_heard && (synth.spread > 0.0 || synth.detune_cents > SynthParams::default().detune_cents)
    }

    /// A plugin may be sent notes at any time, and the command has none without `--midi`.
    fn lacks(&self, id: &str, params: &VocoderParams, channels: usize) -> Option<&'static str> {
        match id {
            "spread" if channels == 1 && self.has_wide_synth(params) => return Some("--channels 2"),
            "stereo_voice" if channels == 1 => return Some("a voice in stereo"),
            "follow_keys" if self.midi.path.is_none() => return Some("--midi"),
            _ => {}
        }
        let is_synths = VocoderParams::table().controls().iter().any(|it| it.id == id && it.group == "Synth");
        (is_synths && params.carrier == Carrier::SidechainAndSynth && self.midi.path.is_none())
            .then_some("--midi")
    }
}
