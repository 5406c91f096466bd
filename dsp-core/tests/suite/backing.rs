//! Harmonies that follow a backing, each voice's own output, and the gate against the band's bleed.

use dsp_core::shift::{CorrectTo, Method, ShiftParams, Shifter, Transposition};
use dsp_core::vocoder::{Carrier, Vocoder, VocoderParams};
use dsp_core::{Buffers, Mode, NoteEvent, Processor, ScaleKind};
use sidelobe_signals::*;

use crate::{allocations, run_aligned, run_with_aux};

const ENGINES: [(Mode, Method); 4] = [
    (Mode::Studio, Method::Locked),
    (Mode::Studio, Method::Voice),
    (Mode::Live, Method::Locked),
    (Mode::VoiceLive, Method::Voice),
];

/// A third above and a fourth below.
fn following(method: Method) -> ShiftParams {
    let mut params = ShiftParams::default();
    let Transposition { tuning, harmonies, keep_formants, .. } = &mut params.transposition;
    (params.method, tuning.follows_backing, *keep_formants) = (method, true, true);
    (harmonies[0].on, harmonies[1].on, harmonies[1].semitones) = (true, true, -5.0);
    params
}

/// The lead and two harmonies. A chord of `keys` is stabbed at the start of each second.
fn voices(mode: Mode, params: &ShiftParams, lead: &[f32], backing: &[f32], keys: &[&[f32]]) -> Vec<Vec<f32>> {
    let mut shifter = Shifter::new(RATE, 1, mode).unwrap().with_aux_outputs();
    shifter.set_params(params);
    let latency = shifter.latency();
    let mut outputs = vec![[lead, &vec![0.0; latency]].concat(); 4];
    let mut slices: Vec<&mut [f32]> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
    let ((main, aux), sidechain) = (slices.split_at_mut(1), [backing]);
    let mut buffers = Buffers::new(main).with_sidechain(&sidechain).with_aux_outputs(aux);
    let play = || {
        for tenth in 0..=buffers.len() / 4800 {
            for key in keys.get(tenth / 10).into_iter().copied().flatten().map(|&key| key as u8) {
                let on = NoteEvent::On { channel: 0, key, velocity: 0.8 };
                shifter.note(if tenth % 10 == 0 { on } else { NoteEvent::Off { channel: 0, key } });
            }
            shifter.process(buffers.slice(4800 * tenth..4800 * (tenth + 1)));
        }
    };
    assert_eq!(allocations(play), 0);
    outputs[1..].iter().map(|voice| voice[latency..].to_vec()).collect()
}

fn keys_at(voices: &[Vec<f32>], time_s: f32) -> Vec<i32> {
    voices.iter().map(|voice| sung_key(&voice[at(time_s)..at(time_s + 0.1)])).collect()
}

#[test]
fn the_harmonies_sing_the_other_notes_of_each_chord_from_audio_or_from_stabs() {
    let lead = sung(4.6, legato(&[60.0, 60.0, 60.0, 62.0], 1.0));
    let wanted = [[60, 64, 55], [60, 64, 57], [60, 65, 57], [62, 67, 59]];
    let guitar = strummed(&PROGRESSION, 1.0, 0.01);
    for (mode, method) in ENGINES {
        for (backing, keys) in [(&guitar[..], &[][..]), (&[], &PROGRESSION[..])] {
            let voices = voices(mode, &following(method), &lead, backing, keys);
            for time_s in [0.3, 0.85, 1.3, 1.85, 2.3, 2.85, 3.3, 3.85, 4.4] {
                assert_eq!(
                    keys_at(&voices, time_s),
                    wanted[3.min(time_s as usize)],
                    "{mode:?} {method:?} {time_s}"
                );
            }
        }
    }
}

#[test]
fn they_go_along_with_passing_notes_in_the_scale_of_the_chords() {
    // D and then A: the step up from F# is G, and that from A is B, which is not in the key that is set.
    let mut params = following(Method::Voice);
    (params.transposition.tuning.scale.root, params.transposition.tuning.scale.kind) = (5, ScaleKind::Major);
    let lead = sung(1.6, legato(&[62.0, 62.0, 64.0, 66.0], 0.4));
    let voices = voices(Mode::Studio, &params, &lead, &[], &[&[38.0, 57.0, 62.0, 66.0]]);
    assert_eq!(
        [0.6, 1.0, 1.4].map(|time_s| keys_at(&voices, time_s)),
        [[62, 66, 57], [64, 67, 59], [66, 69, 62]]
    );
}

#[test]
fn before_the_first_chord_the_key_applies_and_an_octave_stays_an_octave() {
    let mut params = following(Method::Voice);
    (params.transposition.tuning.scale.kind, params.transposition.harmonies[1].semitones) =
        (ScaleKind::Major, -12.0);
    let voices = voices(Mode::Studio, &params, &sung(2.0, |_| 62.0), &drums(), &[&[], &[50.0, 54.0, 57.0]]);
    assert_eq!([0.5, 1.5].map(|time_s| keys_at(&voices, time_s)), [[62, 65, 50], [62, 66, 50]]);
}

#[test]
fn the_backing_can_give_the_key_and_the_tuning() {
    // E major, 30 cents flat, where a singer's sharp G is a G sharp.
    let guitar = strummed(&[&[39.7, 46.7, 51.7, 55.7, 58.7]], 1.0, 0.01).repeat(2);
    for (key_from_backing, wanted) in [(false, 55.0), (true, 55.7)] {
        let mut params = following(Method::Voice);
        let tuning = &mut params.transposition.tuning;
        (tuning.correct_to, tuning.key_from_backing) = (CorrectTo::Scale, key_from_backing);
        let lead = &voices(Mode::Studio, &params, &sung(2.0, |_| 55.2), &guitar, &[])[0];
        let (cents, _) = pitch_centre_and_depth(&lead[at(0.8)..at(1.8)], key_hz(wanted));
        assert!(cents.abs() < 5.0, "{key_from_backing}: {cents}");
    }
}

#[test]
fn the_voices_sum_to_the_main_output_which_is_the_same_without_them() {
    let input = [syllables(), scaled(&syllables(), 0.5)];
    for (mode, method) in ENGINES {
        let settings = |frame: usize| {
            let mut params = following(method);
            let output = &mut params.output;
            (output.mix, output.gain_db, output.bypass) = (0.7, -2.0, frame > at(0.8));
            (params.transposition.lead_db, params.transposition.harmonies[1].pan) = (-3.0, 1.0);
            params
        };
        let shifter = || Shifter::new(RATE, 2, mode).unwrap();
        let outputs = run_with_aux(&mut shifter().with_aux_outputs(), &input, 5, settings);
        assert!(outputs[0] == run_with_aux(&mut shifter(), &input, 0, settings)[0], "{mode:?} {method:?}");
        for channel in 0..2 {
            let sum =
                outputs[2..].iter().fold(outputs[1][channel].clone(), |sum, bus| added(&sum, &bus[channel]));
            assert!(error_db(&sum, &outputs[0][channel]) < -120.0);
        }
        let sounds = outputs[1..].iter().flatten().map(|channel| rms(channel) > 1e-3);
        assert!(sounds.eq([1, 1, 1, 1, 0, 1, 0, 0, 0, 0].map(|it| it == 1)));
    }
}

#[test]
fn the_lead_can_be_turned_off_and_a_harmony_has_formants_of_its_own() {
    for (mode, method) in ENGINES {
        let mut params = following(method);
        let settings = &mut params.transposition;
        (settings.lead_db, settings.harmonies[0].semitones, settings.harmonies[1].semitones) =
            (-60.0, -12.0, -12.0);
        settings.harmonies[1].formant_semitones = 4.0;
        let voices = voices(mode, &params, &vowel_at(RATE, AH, 110.0, 1.0), &[], &[]);
        let [plain, raised] =
            [1, 2].map(|it| Spectrum::of(&voices[it][at(0.3)..at(0.9)]).strongest_hz(500.0..1000.0));
        assert!(
            peak(&voices[0]) < 1e-6 && (200.0..600.0).contains(&cents(raised, plain)),
            "{mode:?}: {plain}, {raised}"
        );
    }
}

/// Two phrases of two seconds, each with a rest of two, over a guitar and drums 15 dB down: the microphone and the band.
/// Only a sidechain tells a strum's attack from a soft syllable, so without one the guitar is compressed.
fn stage(gain: f32, has_sidechain: bool) -> (Vec<f32>, Vec<f32>) {
    let phrase = [detached(&[57.0, 60.0, 64.0, 62.0]), vec![0.0; at(2.0)]].concat();
    let mut guitar = strummed(&PROGRESSION, 1.0, 0.01).repeat(2);
    if !has_sidechain {
        guitar.iter_mut().enumerate().for_each(|(n, x)| *x *= (1.5 * (n as f32 / RATE).fract()).exp());
    }
    let band = added(&guitar, &with_rms(drums().repeat(4), 0.5 * rms(&guitar)));
    (scaled(&added(&phrase.repeat(2), &with_rms(band.clone(), 0.018)), gain), band)
}

#[track_caller]
fn assert_gated(render: impl Fn(bool, &[f32], &[f32]) -> Vec<f32>) {
    for (gain, has_sidechain) in [(1.0, false), (1.0, true), (0.03, false)] {
        let (microphone, band) = stage(gain, has_sidechain);
        let [open, gated] =
            [false, true].map(|gates| render(gates, &microphone, if has_sidechain { &band } else { &[] }));
        let change_db = |from_s: f32, to_s: f32| {
            level_db(&gated[at(from_s)..at(to_s)]) - level_db(&open[at(from_s)..at(to_s)])
        };
        let (rests, phrase) = ([change_db(2.2, 3.9), change_db(6.2, 8.0)], change_db(4.0, 6.0));
        assert!(
            rests[0].max(rests[1]) < -15.0 && phrase > -0.4,
            "{gain}, {has_sidechain}: {rests:?}, {phrase}"
        );
    }
}

#[test]
fn the_gate_mutes_the_harmonies_between_phrases_and_not_the_lead() {
    for (mode, method) in ENGINES {
        assert_gated(|gates, microphone, band| {
            let mut params = following(method);
            params.transposition.gates_bleed = gates;
            let mut voices = voices(mode, &params, microphone, band, &[]);
            assert!(
                (level_db(&voices[0][at(2.2)..at(3.9)]) - level_db(&microphone[at(2.2)..at(3.9)])).abs()
                    < 1.0
            );
            voices.remove(1)
        });
    }
}

#[test]
fn the_gate_mutes_the_vocoder_between_phrases() {
    for mode in [Mode::Studio, Mode::Live] {
        assert_gated(|gates, microphone, band| {
            let (mut vocoder, mut params) = (Vocoder::new(RATE, 1, mode).unwrap(), VocoderParams::new(mode));
            params.carrier = if band.is_empty() { Carrier::Chord } else { Carrier::SidechainAndSynth };
            (params.gates_bleed, params.gate_db) = (gates, -90.0);
            vocoder.set_params(&params);
            run_aligned(&mut vocoder, &[microphone.to_vec()], &[band.to_vec()]).remove(0)
        });
    }
}
