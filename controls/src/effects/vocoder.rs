use dsp_core::synth::{SynthParams, Waveform};
use dsp_core::vocoder::{BAND_GAIN_HZ, Carrier, ClassicBands, EnvelopeMethod, Tracking, VocoderParams};
use dsp_core::{KeySet, Limits};

use super::{output, scale, voice_range};
use crate::control::Kind;
use crate::declare::{Declarations, Options, choice_of};
use crate::note_names::KEYS;
use crate::unit::Unit::*;

const SYNTH: &str = "--midi, --chord or --carrier follow";
const EXTERNAL: &str = "a carrier file or --carrier right-channel";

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
const TRACKINGS: Options<Tracking> =
    &[("smooth", "Smooth", Tracking::Smooth), ("tight", "Tight", Tracking::Tight)];
const WAVEFORMS: Options<Waveform> = &[
    ("saw", "Saw", Waveform::Saw),
    ("pulse", "Pulse", Waveform::Pulse),
    ("organ", "Organ", Waveform::Organ),
];

pub fn declare(controls: &mut Declarations<VocoderParams>) {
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
    instrument(controls);
    bands(controls);
    room_and_notes(controls);
    dynamics_and_keys(controls);
    controls.group("Voice");
    controls
        .switch("bleed_gate", "Bleed Gate", |s| &mut s.gates_bleed)
        .added(3, 0.0)
        .help("For a stage: mutes the vocoder between phrases, when the mic has only the band.");
}

fn carrier(controls: &mut Declarations<VocoderParams>) {
    let holds_chord = |s: &VocoderParams| s.carrier == Carrier::Chord;
    controls.group("Carrier");
    controls
        .choice("carrier", "Carrier", CARRIERS, |s| &mut s.carrier)
        .spelled("right", "right-channel")
        .routing(|index| CARRIERS[index as usize].2 == Carrier::RightChannel)
        .help("The sound that is made to talk. Held Chord, Noise and Follow Voice need no second input.");
    controls
        .switch("swap", "Swap", |s| &mut s.swap)
        .routing(|_| true)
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

fn voice(controls: &mut Declarations<VocoderParams>) {
    let orders = (VocoderParams::DETAIL.min as i32, VocoderParams::DETAIL.max as i32);
    controls.group("Voice");
    controls
        .choice("envelope", "Envelope", ENVELOPES, |s| &mut s.envelope)
        .help("LPC gives sharp formants, and Cepstral rounder ones.");
    controls
        .whole("detail", "Detail", orders, |s| &mut s.detail)
        .alias("order")
        .needs("--no-classic-bands", |s| !s.classic.on)
        .help("How finely the voice is traced, from blurred to lifelike.");
    controls
        .number("formant", "Formant", (VocoderParams::FORMANT_SEMITONES, Semitones), |s| {
            &mut s.formant_semitones
        })
        .alias("formant-shift")
        .help("Makes the speaker sound larger or smaller.");
    controls
        .number("depth", "Depth", (VocoderParams::DEPTH, Share), |s| &mut s.depth)
        .help("At 0 only the loudness follows the voice. Above 100% the vowels are exaggerated.");
    controls
        .number("attack", "Attack", (VocoderParams::ATTACK_MS, Milliseconds), |s| &mut s.attack_ms)
        .help("How long the sound takes to rise with the voice.");
    controls
        .number("release", "Release", (VocoderParams::RELEASE_MS, Milliseconds), |s| &mut s.release_ms)
        .help("How long the sound takes to fall after the voice.");
    controls
        .number("unvoiced", "Unvoiced", (Limits::UNIT, Share), |s| &mut s.unvoiced)
        .help("Makes s, t and f from noise, so that they stay clear on a dull carrier.");
    controls
        .number("gate", "Gate", (VocoderParams::GATE_DB, Decibels), |s| &mut s.gate_db)
        .decimals(0)
        .help("A voice under this level gives silence.");
    controls
        .switch("freeze", "Freeze", |s| &mut s.freeze)
        .through("--freeze[=SECONDS]")
        .help("Holds the present vowel. In a pause it waits for the next.");
}

fn synth(controls: &mut Declarations<VocoderParams>) {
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
        .help("Detunes copies of each note, for a wider sound.");
    controls
        .number("synth_attack", "Synth Attack", (SynthParams::ATTACK_MS, Milliseconds), |s| {
            &mut s.synth.attack_ms
        })
        .needs(SYNTH, uses_synth)
        .help("How long a note takes to start.");
    controls
        .number("synth_release", "Synth Release", (SynthParams::RELEASE_MS, Milliseconds), |s| {
            &mut s.synth.release_ms
        })
        .needs(SYNTH, uses_synth)
        .help("How long a note takes to die away.");
    controls
        .number("glide", "Glide", (SynthParams::GLIDE_MS, Milliseconds), |s| &mut s.synth.glide_ms)
        .needs(SYNTH, uses_synth)
        .help("How long the slide from one note to the next takes.");
    controls
        .number("velocity", "Velocity", (Limits::UNIT, Share), |s| &mut s.synth.velocity)
        .needs("--midi", is_played)
        .help("How much louder a key sounds when you strike it harder.");
    controls
        .number("bend_range", "Bend Range", (SynthParams::BEND_SEMITONES, Semitones), |s| {
            &mut s.synth.bend_semitones
        })
        .decimals(0)
        .step(1.0)
        .needs("--midi", is_played)
        .help("How far the pitch wheel bends.");
}

fn follow(controls: &mut Declarations<VocoderParams>) {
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
        .help("How far from the voice's pitch Follow Voice plays.");
    controls
        .switch("snap", "Snap", |s| &mut s.snap)
        .needs("--carrier follow", follows)
        .help("Keeps Follow Voice to the notes of the scale. In the command, --key and --scale turn it on.");
    scale::declare(controls, |s| &mut s.scale, snaps, snaps, snaps);
}

fn instrument(controls: &mut Declarations<VocoderParams>) {
    controls.group("Instrument");
    controls
        .number("enrich", "Enrich", (Limits::UNIT, Share), |s| &mut s.enrich)
        .added(2, 0.0)
        .needs(EXTERNAL, is_external)
        .help("Gives a dull instrument harmonics to speak with, as a driven amplifier does.");
    controls
        .number("sustain", "Sustain", (Limits::UNIT, Share), |s| &mut s.sustain)
        .added(2, 0.0)
        .needs(EXTERNAL, is_external)
        .help("Keeps the words going while the instrument's notes decay, and gates the hum between them.");
    controls
        .choice("tracking", "Tracking", TRACKINGS, |s| &mut s.tracking)
        .added(2, 0.0)
        .needs("--no-classic-bands", |s| !s.classic.on)
        .help("Tight gives the clearest words. Smooth keeps more of the carrier's own movement.");
}

fn bands(controls: &mut Declarations<VocoderParams>) {
    const CLASSIC: &str = "--classic-bands";
    let is_classic = |s: &VocoderParams| s.classic.on;
    let defaults = ClassicBands::default();
    let counts = (ClassicBands::COUNT.min as i32, ClassicBands::COUNT.max as i32);
    controls.group("Bands");
    controls
        .switch("classic_bands", "Classic Bands", |s| &mut s.classic.on)
        .added(2, 0.0)
        .help("Uses a few fixed bands, as an analogue vocoder does.");
    controls
        .whole("band_count", "Band Count", counts, |s| &mut s.classic.count)
        .added(2, defaults.count as f32)
        .needs(CLASSIC, is_classic)
        .help("How many classic bands there are. They are evenly spaced in pitch.");
    controls
        .number("band_low", "Low Edge", (ClassicBands::LOW_HZ, Hertz), |s| &mut s.classic.low_hz)
        .added(2, defaults.low_hz)
        .taper(0.4)
        .needs(CLASSIC, is_classic)
        .help("Where the lowest classic band starts.");
    controls
        .number("band_high", "High Edge", (ClassicBands::HIGH_HZ, Hertz), |s| &mut s.classic.high_hz)
        .added(2, defaults.high_hz)
        .taper(0.5)
        .needs(CLASSIC, is_classic)
        .help("Where the highest classic band ends. Unvoiced noise goes on above it.");
    controls
        .number("band_width", "Bandwidth", (ClassicBands::BANDWIDTH, Share), |s| &mut s.classic.bandwidth)
        .added(2, defaults.bandwidth)
        .needs(CLASSIC, is_classic)
        .help("At 100% the classic bands just meet. Narrower ones ring, and wider ones blur.");
    for (band, hertz) in BAND_GAIN_HZ.into_iter().enumerate() {
        let range = (VocoderParams::BAND_GAINS_DB, Decibels);
        controls
            .number(format!("band_gain_{}", band + 1), format!("Gain {hertz} Hz"), range, move |s| {
                &mut s.band_gains_db[band]
            })
            .added(2, 0.0)
            .no_flag()
            .help("Raises or lowers an octave of the output.");
    }
}

fn room_and_notes(controls: &mut Declarations<VocoderParams>) {
    controls.group("Voice");
    controls
        .switch("learn_room", "Learn Room", |s| &mut s.learn_room)
        .added(2, 0.0)
        .help("Learns steady hiss and hum in the pauses, and takes them out.");
    controls.group("Synth");
    controls
        .number("spread", "Spread", (Limits::UNIT, Share), |s| &mut s.synth.spread)
        .added(2, 0.0)
        .needs(SYNTH, uses_synth)
        .help("Moves the notes of a chord and the unison oscillators apart, from left to right.");
    controls
        .switch("mpe", "MPE", |s| &mut s.synth.mpe)
        .added(2, 0.0)
        .needs("--midi", is_played)
        .help("For an MPE controller: each note bends by itself.");
}

fn dynamics_and_keys(controls: &mut Declarations<VocoderParams>) {
    controls.group("Instrument");
    controls
        .number("carrier_dynamics", "Carrier Dynamics", (Limits::UNIT, Share), |s| &mut s.carrier_dynamics)
        .added(3, 0.0)
        .needs(EXTERNAL, is_external)
        .help("Lets the gusts, accents and fades of the sidechain through. At 0 only the voice sets the loudness.");
    controls.group("Voice");
    controls
        .switch("stereo_voice", "Stereo Voice", |s| &mut s.stereo_voice)
        .added(3, 0.0)
        .help("Keeps the voice's own left and right, so a panned drum stays there.");
    controls.group("Synth");
    controls
        .switch("legato", "Legato", |s| &mut s.synth.legato)
        .added(3, 0.0)
        .needs("--midi", is_played)
        .help("Plays one note at a time, the newest key that is down. Glide then acts only between keys that overlap.");
    controls.group("Carrier");
    controls
        .switch("follow_keys", "Follow Keys", |s| &mut s.follow_keys)
        .added(3, 0.0)
        .needs("--carrier chord", |s| s.carrier == Carrier::Chord)
        .help("Held Chord gives way to the keys that you play, and comes back when you stop.");
}

fn is_external(s: &VocoderParams) -> bool {
    matches!(s.carrier, Carrier::SidechainAndSynth | Carrier::RightChannel)
}

fn is_played(s: &VocoderParams) -> bool {
    s.carrier == Carrier::SidechainAndSynth || s.carrier == Carrier::Chord && s.follow_keys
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
