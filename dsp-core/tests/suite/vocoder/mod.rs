mod bands;
mod dynamics;
mod instruments;
mod keys;
mod level;
mod room;
mod singing;

use dsp_core::synth::Waveform;
use dsp_core::vocoder::{Carrier, EnvelopeMethod, Tracking, Vocoder, VocoderParams};
use dsp_core::{Error, Mode, NoteEvent, OutputParams, Processor};
use sidelobe_signals::*;

use crate::contract::{Subject, contract_tests};
use crate::{run, run_aligned, with_buffers};

const MODES: [Mode; 2] = [Mode::Studio, Mode::Live];
const TRACKINGS: [Tracking; 2] = [Tracking::Smooth, Tracking::Tight];
const METHODS: [EnvelopeMethod; 2] = [EnvelopeMethod::Lpc, EnvelopeMethod::Cepstral];

impl Subject for Vocoder {
    fn build(rate: f32, channels: usize, mode: Mode) -> Result<Self, Error> {
        Self::new(rate, channels, mode)
    }

    fn typical(mode: Mode) -> VocoderParams {
        VocoderParams::new(mode)
    }

    fn neutral(mode: Mode) -> VocoderParams {
        let mut params = VocoderParams::new(mode);
        params.depth = 0.0;
        params.unvoiced = 0.0;
        // The bank of the live engine delays each band by its own amount.
        if mode == Mode::Live {
            params.tracking = Tracking::Smooth;
        }
        params
    }

    fn random(mode: Mode, value: &mut dyn FnMut(f32, f32) -> f32) -> VocoderParams {
        let mut p = VocoderParams::new(mode);
        let mut pick = |count: usize| value(0.0, count as f32) as usize % count;
        p.carrier = [
            Carrier::SidechainAndSynth,
            Carrier::Chord,
            Carrier::RightChannel,
            Carrier::Noise,
            Carrier::Follow,
        ][pick(5)];
        p.snap = pick(2) == 1;
        p.synth.waveform = [Waveform::Saw, Waveform::Pulse, Waveform::Organ][pick(3)];
        p.envelope = METHODS[pick(2)];
        p.swap = pick(3) == 1;
        p.freeze = pick(5) == 1;
        p.output.bypass = pick(9) == 1;
        p.tracking = TRACKINGS[pick(2)];
        p.classic.on = pick(4) == 1;
        p.learn_room = pick(3) == 1;
        p.synth.mpe = pick(2) == 1;
        p.stereo_voice = pick(2) == 1;
        p.follow_keys = pick(2) == 1;
        p.synth.legato = pick(2) == 1;
        p.gates_bleed = pick(3) == 1;
        p.chord = [pick(128) as u8, pick(128) as u8].into_iter().collect();
        p.detail = value(4.0, 48.0) as u32;
        p.enrich = value(0.0, 1.0);
        p.sustain = value(0.0, 1.0);
        p.carrier_dynamics = value(0.0, 1.0);
        p.classic.count = value(4.0, 40.0) as u32;
        p.classic.low_hz = value(40.0, 1000.0);
        p.classic.high_hz = value(2000.0, 16_000.0);
        p.classic.bandwidth = value(0.2, 2.0);
        p.band_gains_db.fill_with(|| value(-18.0, 18.0));
        p.synth.spread = value(0.0, 1.0);
        p.flatten = value(0.0, 1.0);
        p.depth = value(0.0, 1.5);
        p.formant_semitones = value(-12.0, 12.0);
        p.gate_db = value(-96.0, -30.0);
        p.unvoiced = value(0.0, 1.0);
        p.follow_semitones = value(-24.0, 24.0);
        p.scale.reference_hz = value(415.0, 466.0);
        p.attack_ms = value(0.5, 50.0);
        p.release_ms = value(1.0, 200.0);
        p.synth.pulse_width = value(0.05, 0.5);
        p.synth.detune_cents = value(0.0, 50.0);
        p.synth.velocity = value(0.0, 1.0);
        p.synth.attack_ms = value(1.0, 50.0);
        p.synth.release_ms = value(5.0, 200.0);
        p.synth.glide_ms = value(0.0, 99.0);
        p.synth.bend_semitones = value(0.0, 24.0);
        p.output.mix = value(0.0, 1.0);
        p.output.gain_db = value(-6.0, 6.0);
        p
    }

    fn output(params: &mut VocoderParams) -> &mut OutputParams {
        &mut params.output
    }

    fn latency_limit(mode: Mode) -> usize {
        if mode == Mode::Live { 128 } else { 2048 }
    }
}

contract_tests!(studio, Vocoder, Mode::Studio);
contract_tests!(live, Vocoder, Mode::Live);

fn vocoder(mode: Mode, channels: usize, change: impl FnOnce(&mut VocoderParams)) -> Vocoder {
    let mut vocoder = Vocoder::new(RATE, channels, mode).unwrap();
    let mut params = VocoderParams::new(mode);
    change(&mut params);
    vocoder.set_params(&params);
    vocoder
}

fn vocode(mode: Mode, voice: &[f32], carrier: &[f32], change: impl FnOnce(&mut VocoderParams)) -> Vec<f32> {
    run_aligned(&mut vocoder(mode, 1, change), &[voice.to_vec()], &[carrier.to_vec()]).remove(0)
}

fn settled(samples: &[f32]) -> &[f32] {
    &samples[at(0.25)..samples.len() - at(0.05)]
}

fn dull(seconds: f32) -> Vec<f32> {
    harmonics(
        RATE,
        110.0,
        at(seconds),
        |number| if number < 6 { 0.1 / (number * number) as f64 } else { 0.0 },
    )
}

/// The greatest difference between two spectra in the bands of speech.
fn colour_difference_db(a: &[f32], b: &[f32]) -> f32 {
    let a = Spectrum::of(settled(a));
    let b = Spectrum::of(settled(b));
    let bands = [150.0..500.0, 500.0..950.0, 950.0..1700.0, 1700.0..3300.0];
    bands.map(|band| (a.band_db(band.clone()) - b.band_db(band)).abs()).into_iter().fold(0.0, f32::max)
}

#[test]
fn the_output_has_the_voices_colour_and_the_carriers_pitch() {
    for (mode, method) in MODES.into_iter().flat_map(|mode| METHODS.map(|method| (mode, method))) {
        for formants in [AH, EE] {
            let voice = vowel(formants, 1.0);
            let output = vocode(mode, &voice, &saw(93.75, 1.0), |p| p.envelope = method);
            let colour = colour_difference_db(&output, &voice);
            let stray = Spectrum::of(settled(&output)).stray_db(|hertz| (hertz / 93.75).round() * 93.75);
            assert!(
                colour < 4.0 && stray < if mode == Mode::Live { -16.0 } else { -20.0 },
                "{mode:?} {method:?}: colour {colour} dB, off pitch {stray} dB"
            );
        }
    }
}

#[test]
fn loudness_follows_the_voice_whatever_the_carrier() {
    let bright: Vec<f32> = noise(2, at(1.0) + 2).windows(3).map(|x| x[0] - 2.0 * x[1] + x[2]).collect();
    let mut carriers =
        vec![saw(41.0, 1.0), saw(110.0, 1.0), saw(880.0, 1.0), noise(1, at(1.0)), bright, dull(1.0)];
    carriers.extend([scaled(&saw(110.0, 1.0), 0.02), scaled(&saw(110.0, 1.0), 30.0)]);
    carriers.extend([50.0, 220.0, 1000.0, 5000.0, 15_000.0].map(|hertz| sine(hertz, 1.0)));
    let voices =
        [(syllables(), METHODS[0]), (scaled(&vowel(EE, 1.0), 0.1), METHODS[0]), (vowel(AH, 1.0), METHODS[1])];
    let mut misses = Vec::new();
    for (index, carrier) in carriers.iter().enumerate() {
        for (mode, flatten) in MODES.into_iter().flat_map(|mode| [(mode, 0.0), (mode, 0.5), (mode, 1.0)]) {
            for (voice, method, tracking) in
                voices.iter().flat_map(|(voice, method)| TRACKINGS.map(|it| (voice, *method, it)))
            {
                let output = vocode(mode, voice, carrier, |p| {
                    p.tracking = tracking;
                    p.flatten = flatten;
                    p.envelope = method;
                });
                let change = level_db(&output) - level_db(voice);
                let crest = db(peak(&output)) - level_db(voice);
                // The live bank's skirts cancel around a lone partial that lies outside the formants.
                let is_outside =
                    [8, 11].contains(&index) && (mode, tracking) == (Mode::Live, Tracking::Tight);
                let allowed = if is_outside { -15.0..3.0 } else { -3.0..3.0 };
                if !(allowed.contains(&change) && crest < 26.0) {
                    misses.push(format!(
                        "carrier {index}, {mode:?}, {tracking:?}, {method:?}, flatten {flatten}: {change} dB, crest {crest}"
                    ));
                }
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn a_flattened_sine_stays_a_sine() {
    for (mode, hertz) in
        MODES.into_iter().flat_map(|mode| [110.0, 440.0, 1500.0, 5000.0].map(|hertz| (mode, hertz)))
    {
        let output = vocode(mode, &vowel(AH, 1.0), &sine(hertz, 1.0), |p| {
            p.freeze = true;
            p.enrich = 0.0;
            p.tracking = Tracking::Smooth;
        });
        let stray = Spectrum::of(settled(&output)).stray_db(|_| hertz);
        assert!(stray < -35.0, "{mode:?} at {hertz} Hz: {stray} dB");
    }
}

#[test]
fn tight_tracking_keeps_a_sparse_carrier_in_tune() {
    for (mode, hertz) in MODES.into_iter().flat_map(|mode| [110.0, 440.0, 880.0].map(|hertz| (mode, hertz))) {
        for carrier in [sine(hertz, 0.8), saw(hertz, 0.8)] {
            let output = vocode(mode, &vowel(AH, 0.8), &carrier, |p| p.freeze = true);
            let stray = Spectrum::of(settled(&output)).stray_db(|f| (f / hertz).round() * hertz);
            assert!(stray < -25.0, "{mode:?} at {hertz} Hz: {stray} dB");
        }
    }
}

#[test]
fn a_nearly_silent_carrier_is_not_lifted() {
    for (mode, gain) in MODES.into_iter().flat_map(|mode| [1e-4, 1e-8, 1e-15, 0.0].map(|gain| (mode, gain))) {
        let output = vocode(mode, &syllables(), &scaled(&noise(1, at(1.0)), gain), |_| {});
        assert!(level_db(&output) < level_db(&syllables()) - 35.0, "{mode:?} at {gain}");
    }
}

#[test]
fn a_carrier_that_starts_suddenly_does_not_blast() {
    for (mode, before) in MODES.into_iter().flat_map(|mode| [0.0, 0.03].map(|gain| (mode, gain))) {
        for start in [0.4, 0.4013, 0.4031] {
            let carrier = [scaled(&dull(start), before), saw(220.0, 0.5)].concat();
            let output = vocode(mode, &vowel(AH, 0.9), &carrier, |_| {});
            let overshoot = db(peak(&output[at(0.39)..at(0.5)]) / peak(&output[at(0.6)..]));
            assert!(overshoot < 9.0, "{mode:?} after {before}: {overshoot} dB");
        }
    }
}

#[test]
fn a_silent_voice_or_a_closed_gate_gives_silence() {
    let carrier = saw(110.0, 1.0);
    let hum = scaled(&vowel(AH, 1.0), 0.03);
    for mode in MODES {
        assert_eq!(peak(&vocode(mode, &vec![0.0; at(1.0)], &carrier, |p| p.gate_db = -96.0)), 0.0);
        assert_eq!(
            peak(settled(&vocode(mode, &vec![0.05; at(1.0)], &carrier, |_| {}))),
            0.0,
            "an offset is no voice"
        );
        assert_eq!(peak(&vocode(mode, &hum, &carrier, |p| p.gate_db = -45.0)), 0.0);
        assert!(level_db(&vocode(mode, &hum, &carrier, |p| p.gate_db = -55.0)) > -54.0);
        let word_then_hum = [vowel(AH, 0.3), scaled(&hum, 0.3)].concat();
        assert_eq!(peak(&vocode(mode, &word_then_hum, &carrier, |p| p.gate_db = -45.0)[at(0.6)..]), 0.0);
    }
}

/// How far the live output's level around `hertz` lies behind the voice's, with the latency left in. The
/// voice is an "ah" with a tremolo, over `ee` times an "ee" with the opposite one.
fn envelope_delay_ms(tremolo_hz: f32, ee: f32, hertz: f64) -> f32 {
    let swell = |formants, depth: f32| -> Vec<f32> {
        vowel(formants, 4.0)
            .iter()
            .zip(sine(tremolo_hz, 4.0))
            .map(|(x, wave)| x * (1.0 + depth * wave))
            .collect()
    };
    let voice = added(&swell(AH, 4.5), &scaled(&swell(EE, -4.5), ee));
    let output =
        run(&mut vocoder(Mode::Live, 1, |_| {}), std::slice::from_ref(&voice), &[saw(220.0, 4.0)]).remove(0);
    let phase = |samples: Vec<f32>| {
        let band = (0..3).fold(samples, |samples, _| resonate(RATE, samples, (hertz, 0.3 * hertz)));
        let turn = |n: usize| std::f32::consts::TAU * (tremolo_hz * n as f32 / RATE).fract();
        let sum =
            |wave: fn(f32) -> f32| (at(1.0)..at(4.0)).map(|n| band[n].abs() * wave(turn(n))).sum::<f32>();
        (-sum(f32::cos)).atan2(sum(f32::sin))
    };
    1000.0 * (phase(output) - phase(voice)) / (std::f32::consts::TAU * tremolo_hz)
}

#[test]
fn the_live_envelope_is_at_most_12_ms_behind_the_voice() {
    for (tremolo_hz, ee, hertz) in
        [(2.0, 0.0, 700.0), (8.0, 0.0, 1200.0), (4.0, 1.0, 700.0), (4.0, 1.0, 1200.0)]
    {
        let delay = envelope_delay_ms(tremolo_hz, ee, hertz);
        println!("tremolo {tremolo_hz} Hz, ee {ee}, around {hertz} Hz: {delay:.1} ms");
        assert!((2.0..=12.0).contains(&delay), "{delay} ms");
    }
}

#[test]
fn flatten_takes_out_the_carriers_colour() {
    let voice = vowel(AH, 1.0);
    let white = noise(1, at(1.0));
    let dark = resonate(RATE, white.clone(), (400.0, 900.0));
    for mode in MODES {
        let difference = |flatten: f32| {
            let [a, b] = [&white, &dark].map(|carrier| {
                vocode(mode, &voice, carrier, |p| {
                    p.flatten = flatten;
                    p.enrich = 0.0;
                })
            });
            colour_difference_db(&a, &b)
        };
        let differences = [0.0, 0.5, 1.0].map(difference);
        assert!(
            differences[0] > 12.0 && differences[1] < differences[0] - 5.0 && differences[2] < 2.5,
            "{differences:?}"
        );
    }
}

#[test]
fn formant_shift_moves_the_formants() {
    let voice = with_rms(resonate(RATE, harmonics(RATE, 100.0, at(1.0), |_| 1.0), (1000.0, 80.0)), 0.1);
    for (mode, semitones) in
        MODES.into_iter().flat_map(|mode| [-12.0, 0.0, 5.0, 12.0].map(|shift| (mode, shift)))
    {
        let output = vocode(mode, &voice, &saw(50.0, 1.0), |p| p.formant_semitones = semitones);
        let moved = cents(Spectrum::of(settled(&output)).strongest_hz(100.0..8000.0), 1000.0) / 100.0;
        assert!((moved - semitones).abs() < 1.0, "{mode:?}: {moved} for {semitones}");
    }
}

#[test]
fn detail_and_depth_set_the_contrast_of_the_formants() {
    for mode in MODES {
        let contrast = |detail: u32, depth: f32, formant_hz: f32| {
            let voice = vowel_at(RATE, AH, 100.0, 1.0);
            let flat = harmonics(RATE, 100.0, at(1.0), |_| 0.001);
            let spectrum = Spectrum::of(settled(&vocode(mode, &voice, &flat, |p| {
                p.detail = detail;
                p.depth = depth;
            })));
            spectrum.band_db(formant_hz - 50.0..formant_hz + 50.0) - spectrum.band_db(2050.0..2150.0)
        };
        let by_depth = [0.0, 0.5, 1.0, 1.5].map(|depth| contrast(32, depth, 1200.0));
        assert!(
            by_depth[0].abs() < 1.0 && by_depth.windows(2).all(|pair| pair[1] > pair[0] + 5.0),
            "{by_depth:?}"
        );
        let by_detail = [4, 48].map(|detail| contrast(detail, 1.0, 2600.0));
        assert!(by_detail[1] > by_detail[0] + 6.0, "{by_detail:?}");
    }
}

#[test]
fn attack_and_release_are_time_constants() {
    let voice = [vowel(AH, 1.0), vec![0.0; at(0.5)]].concat();
    for mode in MODES {
        let output = vocode(mode, &voice, &saw(200.0, 1.5), |p| {
            p.attack_ms = 100.0;
            p.release_ms = 200.0;
        });
        let level = |seconds: f32| rms(&output[at(seconds - 0.01)..at(seconds + 0.01)]);
        assert!((level(0.1) / level(0.9) - 0.63).abs() < 0.08, "{mode:?}");
        assert!((level(1.2) / level(0.9) - 0.37).abs() < 0.08, "{mode:?}");
    }
}

#[test]
fn freeze_holds_the_first_vowel_until_it_is_let_go() {
    let voice = [vec![0.0; at(0.2)], vowel(AH, 0.3), vowel(EE, 0.5), vec![0.0; at(0.5)]].concat();
    for mode in MODES {
        let mut frozen = vocoder(mode, 1, |p| p.freeze = true);
        let output = run(&mut frozen, std::slice::from_ref(&voice), &[saw(110.0, 1.5)]).remove(0);
        assert!(colour_difference_db(&output[at(0.5)..], &vowel(AH, 1.0)) < 4.0);
        assert_eq!(frozen.tail(), None);
        frozen.set_params(&VocoderParams::new(mode));
        assert_eq!(peak(settled(&run(&mut frozen, &[vec![0.0; at(0.5)]], &[saw(110.0, 0.5)])[0])), 0.0);
    }
}

#[test]
fn the_unvoiced_path_keeps_an_s_on_a_dull_carrier_and_leaves_vowels_alone() {
    for mode in MODES {
        let render = |voice: &[f32], unvoiced: f32| {
            vocode(mode, voice, &dull(1.0), |p| {
                p.unvoiced = unvoiced;
                p.enrich = 0.0;
            })
        };
        let treble = |samples: &[f32]| Spectrum::of(settled(samples)).band_db(4000.0..10_000.0);
        let s = hiss(1.0);
        let ah = faded(vowel(AH, 1.0));
        assert!((treble(&render(&s, 1.0)) - treble(&s)).abs() < 1.5);
        assert!(treble(&render(&s, 0.0)) < treble(&s) - 20.0);
        assert!(error_db(settled(&render(&ah, 1.0)), settled(&render(&ah, 0.0))) < -60.0);
    }
}

#[test]
fn every_routing_gives_the_same_sound() {
    let voice = syllables();
    let carrier = saw(110.0, 1.0);
    for mode in MODES {
        let wanted = vocode(mode, &voice, &carrier, |_| {});
        assert!(vocode(mode, &carrier, &voice, |p| p.swap = true)[..at(0.9)] == wanted[..at(0.9)]);
        for (swap, input) in
            [(false, [voice.clone(), carrier.clone()]), (true, [carrier.clone(), voice.clone()])]
        {
            let mut split = vocoder(mode, 2, |p| {
                p.carrier = Carrier::RightChannel;
                p.swap = swap;
            });
            for channel in run_aligned(&mut split, &input, &[noise(1, at(1.0))]) {
                assert!(error_db(&channel, &wanted) < -80.0);
            }
        }
    }
}

#[test]
fn the_carriers_stereo_image_holds_for_any_stereo_voice() {
    let voice = syllables();
    let carrier = [saw(110.0, 1.0), scaled(&saw(110.0, 1.0), -0.5)];
    for (mode, right) in MODES.into_iter().flat_map(|mode| [0.0, 1.0, -1.0].map(|gain| (mode, gain))) {
        let input = [voice.clone(), scaled(&voice, right)];
        let output = run_aligned(&mut vocoder(mode, 2, |p| p.unvoiced = 0.0), &input, &carrier);
        assert!(error_db(&output[1], &scaled(&output[0], -0.5)) < -80.0);
        assert!((level_db(&output.concat()) - level_db(&input.concat())).abs() < 3.0);
    }
}

#[test]
fn the_chord_and_the_noise_need_no_input_but_the_voice() {
    for mode in MODES {
        let voice = vowel(AH, 1.0);
        let chord = vocode(mode, &voice, &[], |p| {
            p.carrier = Carrier::Chord;
            p.chord = [57].into_iter().collect();
            p.synth.detune_cents = 0.0;
        });
        let whisper = vocode(mode, &voice, &[], |p| p.carrier = Carrier::Noise);
        let stray = |samples: &[f32]| {
            Spectrum::of(settled(samples)).stray_db(|hertz| (hertz / 220.0).round() * 220.0)
        };
        assert!(stray(&chord) < -20.0 && stray(&whisper) > -1.0);
        assert!([chord, whisper].iter().all(|output| (level_db(output) - level_db(&voice)).abs() < 3.0));
    }
}

#[test]
fn a_note_starts_on_its_sample_and_its_velocity_and_release_are_heard() {
    for mode in MODES {
        let play = |velocity: f32| {
            let mut vocoder = vocoder(mode, 1, |p| {
                p.synth.velocity = 1.0;
                p.synth.release_ms = 600.0;
            });
            let output = with_buffers(&[vowel(AH, 1.5)], &[], |mut buffers| {
                vocoder.process(buffers.slice(0..5001));
                vocoder.note(NoteEvent::On { channel: 0, key: 45, velocity });
                vocoder.process(buffers.slice(5001..at(0.7)));
                vocoder.note(NoteEvent::Off { channel: 0, key: 45 });
                vocoder.process(buffers.slice(at(0.7)..at(1.5)));
            });
            output[0][vocoder.latency()..].to_vec()
        };
        let loud = play(1.0);
        let soft = play(0.25);
        assert_eq!(loud.iter().position(|&x| x != 0.0), Some(5001));
        assert!((level_db(&loud) - level_db(&soft) - 12.0).abs() < 0.5);
        let fall = level_db(&loud[at(0.4)..at(0.6)]) - level_db(&loud[at(0.88)..at(0.92)]);
        // A third of the release is 20 dB, and the live engine's view of the carrier lags a little.
        assert!((19.0..28.0).contains(&fall), "{fall} dB");
        assert_eq!(peak(&loud[at(1.31)..]), 0.0);
    }
}

#[test]
fn jumps_of_the_controls_do_not_click() {
    let jumps: [fn(&mut VocoderParams); 16] = [
        |p| p.gates_bleed = true,
        |p| p.flatten = 0.0,
        |p| p.depth = 0.0,
        |p| p.detail = 4,
        |p| p.envelope = EnvelopeMethod::Cepstral,
        |p| p.formant_semitones = 12.0,
        |p| p.gate_db = 0.0,
        |p| p.freeze = true,
        |p| p.tracking = Tracking::Smooth,
        |p| p.sustain = 0.0,
        |p| p.classic.on = true,
        |p| p.band_gains_db[1] = -18.0,
        |p| p.learn_room = true,
        |p| p.swap = true,
        |p| p.carrier = Carrier::RightChannel,
        |p| {
            p.attack_ms = 500.0;
            p.release_ms = 2000.0;
        },
    ];
    let voice = harmonics(RATE, 130.0, at(2.0), |number| if number < 5 { 0.05 } else { 0.0 });
    for (mode, (index, jump)) in
        MODES.into_iter().flat_map(|mode| jumps.iter().enumerate().map(move |jump| (mode, jump)))
    {
        let mut settings = [VocoderParams::new(mode); 2];
        // Enrich would put harmonics where clicks are looked for.
        settings.iter_mut().for_each(|params| params.enrich = 0.0);
        jump(&mut settings[1]);
        let mut vocoder = vocoder(mode, 1, |_| {});
        let output = with_buffers(std::slice::from_ref(&voice), &[dull(2.0)], |mut buffers| {
            for (start, params) in (0..at(2.0)).step_by(12_007).zip(settings.iter().cycle()) {
                vocoder.set_params(params);
                vocoder.process(buffers.slice(start..start + 12_007));
            }
        });
        let click = db(peak_above(&output[0][at(0.2)..], 3000.0));
        assert!(click < -55.0, "{mode:?}, jump {index}: {click} dB");
    }
}

#[test]
fn the_carrier_can_follow_the_voice_freely_or_on_a_scale() {
    let voice = [sung(0.6, |_| 56.3), hiss(0.1), sung(0.6, |_| 62.2)].concat();
    for (mode, (snap, shift, keys)) in MODES
        .into_iter()
        .flat_map(|mode| [(false, -12.0, [44.3, 50.2]), (true, 0.0, [57.0, 62.0])].map(|case| (mode, case)))
    {
        let output = vocode(mode, &voice, &[], |p| {
            p.carrier = Carrier::Follow;
            p.snap = snap;
            p.follow_semitones = shift;
            p.synth.detune_cents = 0.0;
            p.scale.kind = dsp_core::ScaleKind::Major;
        });
        for (start, key) in [0.1, 0.8].into_iter().zip(keys) {
            let pitch = key_hz(key);
            let stray = Spectrum::of(&output[at(start)..at(start + 0.45)])
                .stray_db(|hertz| (hertz / pitch).round() * pitch);
            assert!(stray < -20.0, "{mode:?}, key {key}: {stray} dB");
        }
    }
}
