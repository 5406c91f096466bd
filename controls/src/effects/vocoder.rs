use dsp_core::synth::{SynthParams, Waveform};
use dsp_core::vocoder::{Carrier, EnvelopeMethod, VocoderParams};
use dsp_core::{KeySet, Limits};

use super::{output, scale, voice_range};
use crate::control::Kind;
use crate::declare::{Declarations, Options, choice_of};
use crate::note_names::KEYS;
use crate::unit::Unit::*;

type Controls = Declarations<VocoderParams>;

const CARRIERS: Options<Carrier> = &[
    ("sidechain", "Sidechain + Synth", Carrier::SidechainAndSynth),
    ("chord", "Held Chord", Carrier::Chord),
    ("right", "Right Channel", Carrier::RightChannel),
    ("noise", "Noise", Carrier::Noise),
    ("follow", "Follow Voice", Carrier::Follow),
];
/// In semitones above the root. The voicings are open, as close thirds are muddy in the bass.
const CHORDS: Options<&[u8]> = &[
    ("note", "Single Note", &[0]),
    ("octaves", "Octaves", &[0, 12]),
    ("fifth", "Fifth", &[0, 7, 12]),
    ("major", "Major", &[0, 7, 12, 16]),
    ("minor", "Minor", &[0, 7, 12, 15]),
    ("sus2", "Sus2", &[0, 7, 12, 14]),
    ("sus4", "Sus4", &[0, 7, 12, 17]),
    ("dominant7", "Dominant 7", &[0, 7, 10, 16]),
    ("major7", "Major 7", &[0, 7, 11, 16]),
    ("minor7", "Minor 7", &[0, 7, 10, 15]),
    ("minor9", "Minor 9", &[0, 7, 10, 15, 26]),
    ("diminished", "Diminished", &[0, 6, 12, 15]),
];
const ENVELOPES: Options<EnvelopeMethod> =
    &[("lpc", "LPC", EnvelopeMethod::Lpc), ("cepstral", "Cepstral", EnvelopeMethod::Cepstral)];
const WAVEFORMS: Options<Waveform> = &[
    ("saw", "Saw", Waveform::Saw),
    ("pulse", "Pulse", Waveform::Pulse),
    ("organ", "Organ", Waveform::Organ),
];

pub fn declare(controls: &mut Controls) {
    carrier(controls);
    voice(controls);
    synth(controls);
    follow(controls);
    output::declare(controls, |s| &mut s.output);
    controls.group("Follow Voice");
    voice_range::declare(
        controls,
        |s| &mut s.voice_range,
        "--carrier follow",
        |s| s.carrier == Carrier::Follow,
    );
}

fn carrier(controls: &mut Controls) {
    let holds_chord = |s: &VocoderParams| s.carrier == Carrier::Chord;
    controls.group("Carrier");
    controls
        .choice("carrier", "Carrier", CARRIERS, |s| &mut s.carrier)
        .spelled("right", "right-channel")
        .help("The sound that is made to talk. Held Chord, Noise and Follow Voice need no second input.");
    controls
        .switch("swap", "Swap", |s| &mut s.swap)
        .help("Exchanges the voice and the carrier: the main input and the sidechain, or left and right.");
    controls
        .computed(
            "chord_root",
            "Chord Root",
            Kind::Whole { min: 24, max: 72, naming: Some(KEYS) },
            |s| root(s.chord).into(),
            |s, key| s.chord = chord_on(key as u8, steps(s.chord)),
        )
        .through("--chord")
        .needs("--carrier chord", holds_chord)
        .help("The lowest note of Held Chord. C4 is middle C.");
    controls
        .computed(
            "chord",
            "Chord",
            choice_of(CHORDS),
            |s| CHORDS.iter().position(|it| steps(s.chord).eq(it.2.iter().copied())).unwrap_or(0) as f32,
            |s, index| {
                if let Some((_, _, steps)) = CHORDS.get(index as usize) {
                    s.chord = chord_on(root(s.chord), steps.iter().copied());
                }
            },
        )
        .through("--chord")
        .needs("--carrier chord", holds_chord)
        .help("The chord that Held Chord plays.");
    controls
        .number("flatten", "Flatten", (Limits::UNIT, Share), |s| &mut s.flatten)
        .help("Takes out the carrier's own colour, so that the words are clear.");
}

fn voice(controls: &mut Controls) {
    let orders = (VocoderParams::DETAIL.min as i32, VocoderParams::DETAIL.max as i32);
    controls.group("Voice");
    controls
        .choice("envelope", "Envelope", ENVELOPES, |s| &mut s.envelope)
        .help("LPC gives sharp formants, and Cepstral rounder ones.");
    controls
        .whole("detail", "Detail", orders, |s| &mut s.detail)
        .alias("order")
        .help("The order of the voice's envelope, from blurred to lifelike.");
    controls
        .number("formant", "Formant", (VocoderParams::FORMANT_SEMITONES, Semitones), |s| {
            &mut s.formant_semitones
        })
        .alias("formant-shift")
        .help("Moves the formants, which makes the speaker larger or smaller.");
    controls
        .number("depth", "Depth", (VocoderParams::DEPTH, Share), |s| &mut s.depth)
        .help("At 0 only the loudness follows the voice. Above 100% the vowels are exaggerated.");
    controls
        .number("attack", "Attack", (VocoderParams::ATTACK_MS, Milliseconds), |s| &mut s.attack_ms)
        .help("How slowly the sound follows the voice up.");
    controls
        .number("release", "Release", (VocoderParams::RELEASE_MS, Milliseconds), |s| &mut s.release_ms)
        .help("How slowly the sound follows the voice down.");
    controls
        .number("unvoiced", "Unvoiced", (Limits::UNIT, Share), |s| &mut s.unvoiced)
        .help("Makes s, t and f from noise, so that they stay clear on a dull carrier.");
    controls
        .number("gate", "Gate", (VocoderParams::GATE_DB, Decibels), |s| &mut s.gate_db)
        .decimals(0)
        .help("A voice under this RMS level gives silence. The gate closes 6 dB lower, after 60 ms.");
    controls
        .switch("freeze", "Freeze", |s| &mut s.freeze)
        .through("--freeze[=SECONDS]")
        .help("Holds the present vowel. In a pause it waits for the next.");
}

fn synth(controls: &mut Controls) {
    const SYNTH: &str = "--midi, --chord or --carrier follow";
    let is_played = |s: &VocoderParams| s.carrier == Carrier::SidechainAndSynth;
    controls.group("Synth");
    controls
        .choice("waveform", "Waveform", WAVEFORMS, |s| &mut s.synth.waveform)
        .needs(SYNTH, uses_synth)
        .help("The built-in synth's sound.");
    controls
        .number("pulse_width", "Pulse Width", (SynthParams::PULSE_WIDTH, Share), |s| &mut s.synth.pulse_width)
        .needs("the synth, with --waveform pulse", |s| uses_synth(s) && s.synth.waveform == Waveform::Pulse)
        .help("A narrower pulse is thinner and brighter.");
    controls
        .number("detune", "Detune", (SynthParams::DETUNE_CENTS, Cents), |s| &mut s.synth.detune_cents)
        .needs(SYNTH, uses_synth)
        .help("Spreads each note's unison oscillators, for a wider sound. At 0 they are off.");
    controls
        .number("synth_attack", "Synth Attack", (SynthParams::ATTACK_MS, Milliseconds), |s| {
            &mut s.synth.attack_ms
        })
        .needs(SYNTH, uses_synth)
        .help("How slowly a note starts.");
    controls
        .number("synth_release", "Synth Release", (SynthParams::RELEASE_MS, Milliseconds), |s| {
            &mut s.synth.release_ms
        })
        .needs(SYNTH, uses_synth)
        .help("How slowly a note dies away.");
    controls
        .number("glide", "Glide", (SynthParams::GLIDE_MS, Milliseconds), |s| &mut s.synth.glide_ms)
        .needs(SYNTH, uses_synth)
        .help("The slide from one note to the next.");
    controls
        .number("velocity", "Velocity", (Limits::UNIT, Share), |s| &mut s.synth.velocity)
        .needs("--midi", is_played)
        .help("How much harder playing is louder.");
    controls
        .number("bend_range", "Bend Range", (SynthParams::BEND_SEMITONES, Semitones), |s| {
            &mut s.synth.bend_semitones
        })
        .decimals(0)
        .step(1.0)
        .needs("--midi", is_played)
        .help("How far the pitch wheel bends.");
}

fn follow(controls: &mut Controls) {
    let follows = |s: &VocoderParams| s.carrier == Carrier::Follow;
    let snaps: scale::Needs<VocoderParams> =
        ("--carrier follow and --snap", |s| s.carrier == Carrier::Follow && s.snap);
    controls.group("Follow Voice");
    controls
        .number("follow_shift", "Follow Shift", (VocoderParams::FOLLOW_SEMITONES, Semitones), |s| {
            &mut s.follow_semitones
        })
        .decimals(0)
        .step(1.0)
        .needs("--carrier follow", follows)
        .help(
            "Follow Voice plays the synth this far from the voice's pitch, and holds it through consonants.",
        );
    controls
        .switch("snap", "Snap", |s| &mut s.snap)
        .needs("--carrier follow", follows)
        .help("Keeps Follow Voice to the notes of the scale. In the command, --key and --scale turn it on.");
    scale::declare(controls, |s| &mut s.scale, snaps, snaps, snaps);
}

fn uses_synth(s: &VocoderParams) -> bool {
    !matches!(s.carrier, Carrier::Noise | Carrier::RightChannel)
}

fn root(chord: KeySet) -> u8 {
    chord.iter().next().unwrap_or(0)
}

fn steps(chord: KeySet) -> impl Iterator<Item = u8> {
    let root = root(chord);
    chord.iter().map(move |key| key - root)
}

fn chord_on(root: u8, steps: impl Iterator<Item = u8>) -> KeySet {
    steps.map(|step| root.saturating_add(step)).collect()
}
