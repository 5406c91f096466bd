//! The pitch-synchronous engine, at each of its latencies, and Humanize.

use dsp_core::shift::{CorrectTo, HarmonyMode, Method, ShiftParams, Shifter, Stretcher, Transposition};
use dsp_core::{Buffers, Error, Mode, NoteEvent, OutputParams, Processor, ScaleKind};
use sidelobe_signals::*;

use crate::contract::{Subject, contract_tests};
use crate::{allocations, run_aligned, with_buffers};

const MODES: [Mode; 3] = [Mode::Studio, Mode::Live, Mode::VoiceLive];

/// A shifter whose settings ask for the voice engine, and at random change the method.
struct VoiceShifter(Shifter);

impl Processor for VoiceShifter {
    type Params = ShiftParams;

    fn set_params(&mut self, params: &ShiftParams) {
        self.0.set_params(params);
    }

    fn note(&mut self, event: NoteEvent) {
        self.0.note(event);
    }

    fn process(&mut self, buffers: Buffers<'_, '_>) {
        self.0.process(buffers);
    }

    fn latency(&self) -> usize {
        self.0.latency()
    }

    fn tail(&self) -> Option<usize> {
        self.0.tail()
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}

impl Subject for VoiceShifter {
    fn build(rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        Shifter::new(rate, channels, mode).map(|shifter| Self(shifter.with_aux_outputs()))
    }

    fn typical(_: Mode) -> ShiftParams {
        params(|t| (t.semitones, t.keep_formants) = (3.0, true))
    }

    fn neutral(mode: Mode) -> ShiftParams {
        // The contract's noise has no pitch to shift. Voice Live delays all that it is asked to shift.
        if mode == Mode::VoiceLive { params(|_| ()) } else { Self::typical(mode) }
    }

    fn random(mode: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> ShiftParams {
        let mut params = Shifter::random(mode, value);
        params.transposition.humanize = value(-0.5, 1.0);
        params.method = if value(0.0, 1.0) < 0.15 { Method::Locked } else { Method::Voice };
        params
    }

    fn output(params: &mut ShiftParams) -> &mut OutputParams {
        &mut params.output
    }

    fn latency_limit(mode: Mode) -> usize {
        if mode == Mode::VoiceLive { 128 } else { Shifter::latency_limit(mode) }
    }
}

contract_tests!(studio, VoiceShifter, Mode::Studio);
contract_tests!(voice_live, VoiceShifter, Mode::VoiceLive);

fn params(change: impl FnOnce(&mut Transposition)) -> ShiftParams {
    let mut params = ShiftParams::default();
    params.method = Method::Voice;
    change(&mut params.transposition);
    params
}

fn render(mode: Mode, input: &[Vec<f32>], keys: &[u8], params: &ShiftParams) -> Vec<Vec<f32>> {
    let mut shifter = Shifter::new(RATE, input.len(), mode).unwrap();
    shifter.set_params(params);
    keys.iter().for_each(|&key| shifter.note(NoteEvent::On { channel: 0, key, velocity: 1.0 }));
    run_aligned(&mut shifter, input, &[])
}

fn shift(mode: Mode, input: &[f32], change: impl FnOnce(&mut Transposition)) -> Vec<f32> {
    render(mode, &[input.to_vec()], &[], &params(change)).remove(0)
}

/// With new settings, a function of the time, every 64 samples.
fn automate(mode: Mode, input: &[f32], settings: impl Fn(f32) -> ShiftParams) -> Vec<f32> {
    let mut shifter = Shifter::new(RATE, 1, mode).unwrap();
    let output = with_buffers(&[input.to_vec()], &[], |mut buffers| {
        for start in (0..buffers.len()).step_by(64) {
            shifter.set_params(&settings(start as f32 / RATE));
            shifter.process(buffers.slice(start..start + 64));
        }
    });
    output[0][shifter.latency()..].to_vec()
}

fn stretch(input: &[f32], time_ratio: f64) -> Vec<f32> {
    let mut stretcher = Stretcher::new(RATE, 1, Mode::Studio, Method::Voice).unwrap();
    stretcher.set_time_ratio(time_ratio);
    let mut padded = [input, &vec![0.0; stretcher.lookahead()]].concat();
    let mut output = Vec::with_capacity((padded.len() as f64 * time_ratio) as usize + 1);
    let all =
        || stretcher.process(&Buffers::new(&mut [&mut padded]), |_, part| output.extend_from_slice(part));
    assert_eq!(allocations(all), 0);
    output[..(input.len() as f64 * time_ratio) as usize].to_vec()
}

/// Without the first 0.3 s and the last 0.05 s.
fn settled(samples: &[f32]) -> &[f32] {
    &samples[at(0.3)..samples.len() - at(0.05)]
}

fn ratio(semitones: f32) -> f32 {
    (semitones / 12.0).exp2()
}

fn off_harmonics_db(samples: &[f32], hertz: f32) -> f32 {
    Spectrum::of(samples).stray_db(|it| (it / hertz).round().max(1.0) * hertz)
}

/// The highest autocorrelation of the waveform or of its power, at the lags of a voice. Noise has next to none.
fn buzz(samples: &[f32]) -> f32 {
    let mean_power = rms(samples).powi(2);
    let power: Vec<f32> = samples.iter().map(|x| x * x - mean_power).collect();
    let at_lag = |x: &[f32], lag: usize| x.iter().zip(&x[lag..]).map(|(a, b)| a * b).sum::<f32>();
    let highest =
        |x: &[f32]| (at(0.002)..at(0.013)).map(|lag| at_lag(x, lag)).fold(0.0, f32::max) / at_lag(x, 0);
    highest(samples).max(highest(&power))
}

#[test]
fn at_no_shift_it_is_a_wire_and_becomes_one_again() {
    for mode in MODES {
        let input = syllables();
        assert!(error_db(&shift(mode, &input, |_| ()), &input) < -100.0, "{mode:?}");

        let input = vowel_at(RATE, AH, 310.0, 1.2);
        let output = automate(mode, &input, |time| params(|t| t.semitones = 3.0 * f32::from(time < 0.2)));
        assert!(error_db(&output[at(1.0)..], &input[at(1.0)..output.len()]) < -80.0, "{mode:?}");
    }
}

#[test]
fn a_vowel_is_in_tune_pure_and_as_loud() {
    for mode in MODES {
        for (hertz, semitones, keep) in [
            (90.0, -5.0, true),
            (130.0, 12.0, true),
            (220.0, -12.0, true),
            (520.0, 7.0, true),
            (170.0, 4.0, false),
        ] {
            let input = vowel_at(RATE, AH, hertz, 0.7);
            let output = shift(mode, &input, |t| (t.semitones, t.keep_formants) = (semitones, keep));
            let stray = off_harmonics_db(settled(&output), hertz * ratio(semitones));
            let gain = level_db(settled(&output)) - level_db(settled(&input));
            assert!(stray < -45.0 && gain.abs() < 0.5, "{mode:?}, {hertz} Hz: {stray} dB stray, {gain} dB");
        }
    }
}

#[test]
fn formants_stay_or_move_with_the_pitch_or_move_alone() {
    let input = vowel_at(RATE, AH, 100.0, 0.5);
    for mode in MODES {
        for (semitones, keep, formants, moved) in
            [(-4.0, true, 0.0, 0.0), (-4.0, false, 0.0, -4.0), (0.0, true, 3.0, 3.0)]
        {
            let output = shift(mode, &input, |t| {
                (t.semitones, t.keep_formants, t.formant_semitones) = (semitones, keep, formants)
            });
            let wanted = 2600.0 * ratio(moved);
            let third_formant = Spectrum::of(settled(&output)).strongest_hz(0.88 * wanted..1.3 * wanted);
            assert!((third_formant - wanted).abs() < 80.0, "{mode:?}, {moved}: {third_formant} Hz");
        }
    }
}

#[test]
fn the_pulses_stay_sharp() {
    let input = vowel_at(RATE, AH, 110.0, 0.5);
    let crest = |samples: &[f32]| db(peak(settled(samples))) - level_db(settled(samples));
    for mode in MODES {
        let output = shift(mode, &input, |t| (t.semitones, t.keep_formants) = (-3.0, true));
        assert!(crest(&output) > crest(&input), "{mode:?}");
    }
}

#[test]
fn hard_correction_flattens_a_vibrato_and_keys_choose_the_note() {
    let input = sung(0.8, |time| 57.2 + 0.3 * vibrato(time));
    for (mode, most_depth) in MODES.into_iter().zip([2.0, 4.0, 6.0]) {
        for (correct_to, key) in [(CorrectTo::Scale, 57), (CorrectTo::Notes, 60)] {
            let params = params(|t| (t.tuning.correct_to, t.tuning.retune_ms) = (correct_to, 0.0));
            let output = render(mode, std::slice::from_ref(&input), &[key], &params).remove(0);
            let (centre, depth) = pitch_centre_and_depth(settled(&output), key_hz(key.into()));
            assert!(centre.abs() < 1.0 && depth < most_depth, "{mode:?}, {key}: {centre} and {depth} cents");
        }
    }
}

#[test]
fn a_slide_does_not_stop_at_the_note_on_its_way() {
    let input = sung(0.7, |time| 57.0 + 2.0 * ((time - 0.35) / 0.06).clamp(0.0, 1.0));
    let output =
        shift(Mode::Studio, &input, |t| (t.tuning.correct_to, t.tuning.retune_ms) = (CorrectTo::Scale, 0.0));
    let frames = settled(&output).windows(at(0.02)).step_by(at(0.002));
    let third_harmonics = frames.map(|frame| Spectrum::of(frame).strongest_hz(600.0..800.0));
    let passing = third_harmonics.filter(|&hertz| cents(hertz, 3.0 * key_hz(58.0)).abs() < 30.0).count();
    assert!(passing <= 3, "{passing} frames");
}

#[test]
fn a_flat_step_still_reaches_the_next_note() {
    let input = sung(0.9, |time| if time < 0.3 { 57.0 } else { 57.65 });
    for mode in MODES {
        let output =
            shift(mode, &input, |t| (t.tuning.correct_to, t.tuning.retune_ms) = (CorrectTo::Scale, 0.0));
        let hertz = Spectrum::of(&output[at(0.65)..at(0.85)]).strongest_hz(150.0..300.0);
        assert!(cents(hertz, key_hz(58.0)).abs() < 2.0, "{mode:?}: {hertz} Hz");
    }
}

#[test]
fn four_harmonies_follow_the_scale_or_the_chord() {
    let input = sung(0.6, |_| 57.0);
    for mode in MODES {
        for (harmony_mode, keys) in
            [(HarmonyMode::Scale, [60, 64, 53, 67]), (HarmonyMode::Chord, [52, 61, 63, 66])]
        {
            let params = params(|t| {
                t.tuning.harmony_mode = harmony_mode;
                t.tuning.scale.kind = ScaleKind::Major;
                for (harmony, semitones) in t.harmonies.iter_mut().zip([4.0, 7.0, -4.0, 10.0]) {
                    harmony.on = true;
                    harmony.semitones = semitones;
                }
            });
            let spectrum =
                Spectrum::of(settled(&render(mode, std::slice::from_ref(&input), &keys, &params)[0]));
            let level =
                |key: u8| spectrum.band_db(key_hz(f32::from(key) - 0.9)..key_hz(f32::from(key) + 0.9));
            for key in keys {
                assert!((level(key) - level(57) + 6.0).abs() < 1.0, "{mode:?}, {harmony_mode:?}, key {key}");
            }
        }
    }
}

#[test]
fn unvoiced_sound_passes_unchanged_or_without_buzz() {
    let input = noise(1, at(0.55));
    for mode in MODES {
        let kept = shift(mode, &input, |t| (t.semitones, t.keep_formants) = (7.0, true));
        let delay = lag(&kept, &input) as usize;
        assert!(error_db(&kept[delay..], &input[..input.len() - delay]) < -100.0, "{mode:?}");

        let moved = shift(mode, &input, |t| t.semitones = -7.0);
        assert!(buzz(settled(&moved)) < 0.1 && (level_db(&moved) - level_db(&input)).abs() < 1.0, "{mode:?}");
    }
    assert!(buzz(settled(&stretch(&input[..at(0.14)], 4.0))) < 0.1);
    assert!(buzz(settled(&vowel(AH, 0.55))) > 0.9);
}

#[test]
fn breathy_and_creaky_voices_do_not_crackle() {
    let formants =
        |source| with_rms(AH.into_iter().fold(source, |samples, it| resonate(RATE, samples, it)), 0.1);
    let breathy = added(&vowel_at(RATE, AH, 210.0, 0.8), &formants(noise(3, at(0.8))));
    let mut random = Random(4);
    let mut pulses = vec![0.0; at(0.8)];
    let mut next = 0;
    while let Some(pulse) = pulses.get_mut(next) {
        *pulse = random.between(0.4, 1.0);
        next += at(random.between(0.009, 0.02));
    }
    // Neither has anything above 6 kHz, where a bad join would show.
    for input in [breathy, formants(pulses)].map(|samples| outside(&faded(samples), 5000.0..RATE, 1000.0)) {
        for mode in MODES {
            for semitones in [-5.0, 5.0] {
                let output = shift(mode, &input, |t| (t.semitones, t.keep_formants) = (semitones, true));
                let crackle = db(peak_above(&output, 8000.0) / peak(&input));
                let gain = level_db(&output) - level_db(&input);
                assert!(
                    crackle < -55.0 && gain.abs() < 1.5,
                    "{mode:?}, {semitones}: {crackle} dB, {gain} dB"
                );
            }
        }
    }
}

#[test]
fn a_chord_is_shifted_at_its_level() {
    let keys = [48.0, 52.0, 55.0, 59.0];
    let chord = keys.map(|key| saw(key_hz(key), 0.9)).into_iter().reduce(|a, b| added(&a, &b)).unwrap();
    let input = outside(&chord, 1500.0..RATE, 500.0);
    for mode in MODES {
        let output = shift(mode, &input, |t| (t.semitones, t.keep_formants) = (6.0, true));
        assert!((level_db(settled(&output)) - level_db(settled(&input))).abs() < 1.0, "{mode:?}");
        let [before, after] = [&input, &output].map(|samples| Spectrum::of(settled(samples)));
        let level = |spectrum: &Spectrum, key: f32| spectrum.band_db(key_hz(key - 1.0)..key_hz(key + 1.0));
        assert!(
            keys.iter().all(|&key| (level(&after, key + 6.0) - level(&before, key)).abs() < 3.0),
            "{mode:?}"
        );
    }
}

#[test]
fn channels_keep_their_relation_in_anti_phase_too() {
    let left = sung(0.6, |time| 50.0 + vibrato(time));
    for mode in MODES {
        for gain in [0.3, -1.0] {
            let params = params(|t| (t.semitones, t.keep_formants) = (-5.0, true));
            let output = render(mode, &[left.clone(), scaled(&left, gain)], &[], &params);
            assert!(error_db(&output[1], &scaled(&output[0], gain)) < -90.0, "{mode:?}, {gain}");
            let (centre, _) = pitch_centre_and_depth(&settled(&output[0])[..at(0.235)], key_hz(45.0));
            assert!(centre.abs() < 20.0, "{mode:?}, {gain}: {centre} cents");
        }
    }
}

#[test]
fn voice_live_adds_little_to_its_latency() {
    let input = clicks(&[0.1], 0.2);
    let delay_ms =
        |change: fn(&mut Transposition)| lag(&shift(Mode::VoiceLive, &input, change), &input) as f32 / 48.0;
    assert_eq!(delay_ms(|_| ()), 0.0);
    assert!((0.0..2.5).contains(&delay_ms(|t| t.tuning.correct_to = CorrectTo::Scale)));
    assert!((0.0..3.5).contains(&delay_ms(|t| (t.semitones, t.keep_formants) = (5.0, true))));
}

#[test]
fn changing_the_method_or_the_shift_neither_clicks_nor_drops_out() {
    let input = faded(added(&sine(150.0, 1.5), &sine(300.0, 1.5)));
    for mode in MODES {
        let output = automate(mode, &input, |time| {
            let mut params = params(|t| t.semitones = [4.0, 0.0, -7.0, 2.0][(time / 0.13) as usize % 4]);
            params.method = if (0.2..0.7).contains(&time) { Method::Locked } else { Method::Voice };
            params
        });
        let click = db(peak_above(&output, 3000.0) / peak(&input));
        let quietest =
            settled(&output).chunks_exact(at(0.03)).map(level_db).fold(0.0, f32::min) - level_db(&input);
        assert!(click < -55.0 && quietest > -6.0, "{mode:?}: {click} dB, {quietest} dB");
    }
}

#[test]
fn a_new_method_takes_over() {
    let input = noise(2, at(0.6));
    let output = automate(Mode::Live, &input, |time| {
        let mut params = params(|t| (t.semitones, t.keep_formants) = (5.0, true));
        params.method = if time < 0.2 { Method::Locked } else { Method::Voice };
        params
    });
    // Only the voice engine leaves noise as it is.
    assert!(error_db(&output[at(0.1)..at(0.3)], &input[at(0.1)..at(0.3)]) > -3.0);
    assert!(error_db(&output[at(0.4)..], &input[at(0.4)..output.len()]) < -100.0);
}

#[test]
fn a_stretch_keeps_the_pitch_the_level_and_the_timing() {
    let input = [vec![0.0; at(0.1)], faded(vowel(EE, 0.8))].concat();
    for time_ratio in [0.1, 0.7, 2.5] {
        let output = stretch(&input, time_ratio);
        let onset_s = output.iter().position(|x| x.abs() > 0.02).unwrap() as f32 / RATE / time_ratio as f32;
        assert!((onset_s - 0.1).abs() * (time_ratio as f32) < 0.015, "{time_ratio}: {onset_s} s");
        let vowel = &output[output.len() / 3..output.len() * 9 / 10];
        assert!(
            off_harmonics_db(vowel, 130.0) < -40.0 && (level_db(vowel) + 20.0).abs() < 1.0,
            "{time_ratio}"
        );
    }
}

#[test]
fn humanize_gives_each_harmony_its_own_timing_and_pitch_and_spares_the_lead() {
    for method in [Method::Locked, Method::Voice] {
        // Two harmonies in unison with the lead, one on each side.
        let harmonies = |input: Vec<f32>, humanize: f32| {
            let mut params = params(|t| {
                t.humanize = humanize;
                for (harmony, pan) in t.harmonies.iter_mut().zip([-1.0, 1.0]) {
                    harmony.on = true;
                    harmony.semitones = 0.0;
                    harmony.pan = pan;
                }
            });
            params.method = method;
            let output = render(Mode::Live, &[input.clone(), input.clone()], &[], &params);
            [0, 1].map(|side| added(&output[side], &scaled(&input, -1.0)))
        };
        let click = clicks(&[0.1], 0.2);
        assert_eq!(harmonies(click.clone(), 0.0).map(|harmony| lag(&harmony, &click)), [0, 0]);
        let [left, right] = harmonies(click.clone(), 1.0).map(|harmony| lag(&harmony, &click) as f32 / 48.0);
        assert!((5.0..25.0).contains(&left) && (5.0..25.0).contains(&right) && (left - right).abs() > 3.0);

        let wander = |humanize| {
            harmonies(sine(440.0, 1.2), humanize).map(|it| pitch_centre_and_depth(settled(&it), 440.0).1)
        };
        assert!(wander(0.0).iter().all(|&cents| cents < 0.5), "{method:?}");
        assert!(wander(1.0).iter().all(|cents| (2.0..20.0).contains(cents)), "{method:?}: {:?}", wander(1.0));
    }
}
