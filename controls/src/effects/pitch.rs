use dsp_core::Limits;
use dsp_core::shift::{CorrectTo, Harmony, HarmonyMode, Method, ShiftParams, Style, Transposition, Tuning};

use super::{output, scale, voice_range};
use crate::declare::{Declarations, Options};
use crate::note_names::NAMES;
use crate::unit::Unit::*;

const TARGETS: Options<CorrectTo> = &[
    ("off", "Off", CorrectTo::Nothing),
    ("scale", "Scale", CorrectTo::Scale),
    ("notes", "MIDI Notes", CorrectTo::Notes),
];
const HARMONY_MODES: Options<HarmonyMode> = &[
    ("fixed", "Fixed", HarmonyMode::Fixed),
    ("scale", "Follow Scale", HarmonyMode::Scale),
    ("chord", "MIDI Chord", HarmonyMode::Chord),
];

const METHODS: Options<Method> =
    &[("spectral", "Spectral", Method::Locked), ("voice", "Voice", Method::Voice)];

const STYLES: Options<Style> = &[("glide", "Glide", Style::Glide), ("natural", "Natural", Style::Natural)];

const NEEDED_BY_SCALE: &str = "--correct scale or --harmony-mode scale";

pub fn declare(controls: &mut Declarations<ShiftParams>) {
    lead(controls);
    tuning(controls);
    (0..Transposition::default().harmonies.len()).for_each(|voice| harmony(controls, voice));
    output::declare(controls, |s| &mut s.output);
    notes(controls);
    engine(controls);
    controls.group("Lead");
    controls
        .switch("freeze", "Freeze", |s| &mut s.freeze)
        .added(3, 0.0)
        .through("--freeze[=SECONDS]")
        .help("Holds the present sound, which Pitch and the harmonies still play. In a pause it waits for the next.");
    style(controls);
    controls
        .switch("send_midi", "Send MIDI", |s| &mut s.sends_notes)
        .added(3, 0.0)
        .routing(|_| true)
        .help("In Tune and Voice Live: sends the lead's notes to the plugin's MIDI output.");
    backing(controls);
    voices(controls);
}

/// The ID of the switch of a note, given in semitones above C.
pub fn note_id(note: usize) -> String {
    format!("note_{}", NAMES[note].to_lowercase().replace('#', "_sharp"))
}

fn lead(controls: &mut Declarations<ShiftParams>) {
    controls.group("Lead");
    controls
        .number("pitch", "Pitch", (Transposition::SEMITONES, Semitones), |s| &mut s.transposition.semitones)
        .whole_cents()
        .flag("semitones")
        .help("Shifts the pitch. 0.01 is one cent.");
    controls
        .switch("keep_formants", "Keep Formants", |s| &mut s.transposition.keep_formants)
        .flag("preserve-formants")
        .alias("keep-formants")
        .help("Keeps a shifted voice sounding like the same person.");
    controls
        .number("formant", "Formant", (Transposition::FORMANT_SEMITONES, Semitones), |s| {
            &mut s.transposition.formant_semitones
        })
        .whole_cents()
        .alias("formant-shift")
        .help("Makes the singer or the instrument sound larger or smaller.");
    controls
        .number("sharpness", "Attack Sharpness", (Limits::UNIT, Share), |s| &mut s.transposition.sharpness)
        .needs("the spectral method", |s| s.method != Method::Voice)
        .help("Keeps attacks crisp. Raise it for drums, and lower it for pads.");
}

fn tuning(controls: &mut Declarations<ShiftParams>) {
    controls.group("Tuning");
    controls
        .choice("correct", "Correct To", TARGETS, |s| &mut s.transposition.tuning.correct_to)
        .spelled("notes", "midi")
        .help("Tunes to the nearest note of the scale, or to the nearest key that you hold.");
    scale::declare(
        controls,
        |s| &mut s.transposition.tuning.scale,
        (NEEDED_BY_SCALE, |s| uses_scale(s) || uses_scala(s)),
        ("--correct scale or --harmony-mode scale, and no --scala", |s| uses_scale(s) && !uses_scala(s)),
        ("--correct or --harmony-mode", |s| s.transposition.follows_pitch()),
    );
    controls
        .number("retune", "Retune", (Tuning::RETUNE_MS, Milliseconds), |s| {
            &mut s.transposition.tuning.retune_ms
        })
        .needs("--correct, and --style glide", |s| corrects(s) && !is_natural(s))
        .help("How long the tuning takes. At 0 it snaps; from about 100 ms a vibrato is kept.");
    controls
        .number("amount", "Amount", (Limits::UNIT, Share), |s| &mut s.transposition.tuning.amount)
        .needs("--correct", corrects)
        .help("How far a note is moved towards being in tune.");
    controls
        .choice("harmony_mode", "Harmony Mode", HARMONY_MODES, |s| &mut s.transposition.tuning.harmony_mode)
        .needs("--harmony, and no --backing", |s| {
            let Transposition { tuning, harmonies, .. } = &s.transposition;
            !tuning.follows_backing
                && (tuning.harmony_mode != HarmonyMode::Scale || harmonies.iter().any(|harmony| harmony.on))
        })
        .help(
            "Fixed keeps each interval. Follow Scale bends it to fit the key. MIDI Chord sings the four lowest keys that you hold.",
        );
}

fn harmony(controls: &mut Declarations<ShiftParams>, voice: usize) {
    let number = voice + 1;
    let is_on = move |s: &ShiftParams| s.transposition.harmonies[voice].on;
    let sounds = move |s: &ShiftParams| is_on(s) || sings_chord(s);
    controls.group(format!("Harmony {number}"));
    controls
        .switch(format!("harmony_{number}"), format!("Harmony {number}"), move |s| {
            &mut s.transposition.harmonies[voice].on
        })
        .needs("--harmony-mode fixed or scale", |s| !sings_chord(s))
        .help("Adds a voice.");
    controls
        .number(
            format!("interval_{number}"),
            format!("Interval {number}"),
            (Transposition::SEMITONES, Semitones),
            move |s| &mut s.transposition.harmonies[voice].semitones,
        )
        .whole_cents()
        .through("--harmony")
        .needs("its voice on, and --harmony-mode fixed or scale", move |s| is_on(s) && !sings_chord(s))
        .help("How far the voice is from the lead. The whole shift stops at two octaves.");
    controls
        .number(
            format!("level_{number}"),
            format!("Level {number}"),
            (Harmony::LEVEL_DB, Decibels),
            move |s| &mut s.transposition.harmonies[voice].level_db,
        )
        .through("--harmony")
        .needs("its voice on", sounds)
        .help("The voice's level, compared with the singer.");
    controls
        .number(format!("pan_{number}"), format!("Pan {number}"), (Limits::PAN, Pan), move |s| {
            &mut s.transposition.harmonies[voice].pan
        })
        .through("--harmony")
        .needs("its voice on", sounds)
        .help("Moves the voice left or right.");
}

fn notes(controls: &mut Declarations<ShiftParams>) {
    controls.group("Notes");
    controls.scala(|s| &mut s.transposition.tuning.custom_scale);
    for (note, name) in NAMES.iter().enumerate() {
        controls
            .switch(note_id(note), format!("Note {name}"), move |s| &mut s.transposition.tuning.notes[note])
            .added(2, 1.0)
            .needs(NEEDED_BY_SCALE, uses_scale)
            .help("Off takes this note out of the scale, in every octave.");
    }
}

fn engine(controls: &mut Declarations<ShiftParams>) {
    controls.group("Engine");
    voice_range::declare(
        controls,
        |s| &mut s.transposition.tuning.range,
        "--correct, --harmony-mode, --method voice or --mode voice-live",
        |s| s.transposition.follows_pitch() || s.method == Method::Voice,
    );
    controls
        .choice("method", "Method", METHODS, |s| &mut s.method)
        .added(2, 0.0)
        .through("--method")
        .help("Spectral suits any sound. Voice sounds more natural on one dry voice.");
    controls
        .number("humanize", "Humanize", (Limits::UNIT, Share), |s| &mut s.transposition.humanize)
        .added(2, 0.0)
        .needs("a harmony voice", |s| sings_chord(s) || s.transposition.harmonies.iter().any(|it| it.on))
        .help("Varies the pitch and timing of the harmonies, as between real singers.");
    controls.group("Tuning");
    controls
        .switch("mpe", "MPE", |s| &mut s.transposition.tuning.mpe)
        .added(2, 0.0)
        .needs("--midi", |s| sings_chord(s) || s.transposition.tuning.correct_to == CorrectTo::Notes)
        .help("For an MPE controller: each note bends by itself.");
}

fn style(controls: &mut Declarations<ShiftParams>) {
    const NEEDS: &str = "--correct, and --style natural";
    controls.group("Tuning");
    controls
        .choice("style", "Style", STYLES, |s| &mut s.transposition.tuning.style)
        .added(3, 0.0)
        .needs("--correct or --harmony-mode scale", |s| corrects(s) || uses_scale(s))
        .help("Glide pulls every moment to its note. Natural moves each note whole, and keeps its scoop and vibrato.");
    controls
        .number("drift", "Drift", (Limits::UNIT, Share), |s| &mut s.transposition.tuning.drift)
        .added(3, 0.5)
        .needs(NEEDS, |s| corrects(s) && is_natural(s))
        .help("How much of a note's slow drift is taken out.");
    controls
        .number("tolerance", "Tolerance", (Tuning::TOLERANCE_CENTS, Cents), |s| {
            &mut s.transposition.tuning.tolerance_cents
        })
        .added(3, 3.0)
        .needs(NEEDS, |s| corrects(s) && is_natural(s))
        .help("A note that is this near to being in tune is left alone.");
    controls
        .number("vibrato", "Vibrato", (Tuning::VIBRATO, Share), |s| &mut s.transposition.tuning.vibrato)
        .added(3, 1.0)
        .help("Scales the depth of the singer's vibrato.");
}

fn backing(controls: &mut Declarations<ShiftParams>) {
    controls.group("Backing");
    controls
        .switch("follow_backing", "Follow Backing", |s| &mut s.transposition.tuning.follows_backing)
        .added(3, 0.0)
        .help("The harmonies sing the chords that come in on the sidechain, or that you play on a MIDI keyboard.");
    controls
        .switch("key_from_backing", "Key from Backing", |s| &mut s.transposition.tuning.key_from_backing)
        .added(3, 0.0)
        .needs("--backing and --correct scale", |s| {
            s.transposition.tuning.follows_backing && s.transposition.tuning.correct_to == CorrectTo::Scale
        })
        .help("Tunes the lead to the key of those chords, and to the backing's own tuning.");
    controls
        .switch("bleed_gate", "Bleed Gate", |s| &mut s.transposition.gates_bleed)
        .added(3, 0.0)
        .help("Mutes the harmonies and a shifted lead between phrases, when the mic has only the band.");
}

fn voices(controls: &mut Declarations<ShiftParams>) {
    controls.group("Lead");
    controls
        .number("lead_level", "Lead Level", (Transposition::LEAD_DB, Decibels), |s| {
            &mut s.transposition.lead_db
        })
        .added(3, 0.0)
        .help("The lead's level. At -60 dB it is off, and the harmonies sing alone.");
    for (voice, number) in (0..Transposition::default().harmonies.len()).zip(1..) {
        controls.group(format!("Harmony {number}"));
        controls
            .number(
                format!("formant_{number}"),
                format!("Formant {number}"),
                (Transposition::FORMANT_SEMITONES, Semitones),
                move |s| &mut s.transposition.harmonies[voice].formant_semitones,
            )
            .whole_cents()
            .added(3, 0.0)
            .through("--harmony")
            .needs("its voice on", move |s| s.transposition.harmonies[voice].on || sings_chord(s))
            .help("Makes the voice sound like a larger or a smaller singer than the lead.");
    }
}

fn is_natural(s: &ShiftParams) -> bool {
    s.transposition.tuning.style == Style::Natural
}

fn corrects(s: &ShiftParams) -> bool {
    s.transposition.tuning.correct_to != CorrectTo::Nothing
}

fn uses_scale(s: &ShiftParams) -> bool {
    let tuning = &s.transposition.tuning;
    tuning.correct_to == CorrectTo::Scale || tuning.harmony_mode_in_force() == HarmonyMode::Scale
}

/// Held keys are tuned to it too.
fn uses_scala(s: &ShiftParams) -> bool {
    s.transposition.follows_pitch() && s.transposition.tuning.custom_scale.is_some()
}

fn sings_chord(s: &ShiftParams) -> bool {
    s.transposition.tuning.harmony_mode_in_force() == HarmonyMode::Chord
}
