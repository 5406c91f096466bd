use dsp_core::analysis::{Downmix, F0, F0Tracker, VoiceRange};
use dsp_core::shift::{CorrectTo, ShiftParams, Shifter};
use dsp_core::vocoder::{Carrier, Vocoder, VocoderParams};
use dsp_core::{Mode, Processor};
use sidelobe_signals::*;

use crate::{allocations, run_aligned};

fn track_at(rate: f32, samples: &[f32], block: usize) -> Vec<F0> {
    let mut tracker = F0Tracker::new(rate, F0Tracker::FULL_LOOKAHEAD_S).unwrap();
    let mut track = Vec::with_capacity(2000);
    assert_eq!(
        allocations(|| samples
            .chunks(block)
            .for_each(|part| tracker.process(part, |estimate| track.push(estimate)))),
        0
    );
    assert!(track.iter().all(|estimate| (0.0..=1.0).contains(&estimate.confidence)));
    track
}

/// In cents and in order, after the first 0.1 s. An unvoiced frame counts as far off.
fn errors(track: &[F0], hertz_at: impl Fn(f32) -> f32) -> Vec<f32> {
    let error = |estimate: &F0| cents(estimate.hertz.unwrap_or(1.0), hertz_at(estimate.time_s as f32)).abs();
    let mut errors: Vec<_> = track[20..].iter().map(error).collect();
    errors.sort_by(f32::total_cmp);
    errors
}

#[test]
fn follows_40_to_2000_hz_in_any_timbre_at_any_rate() {
    let timbres: [fn(usize) -> f64; 5] = [
        |n| f64::from(n == 1),
        |n| 1.0 / n as f64,
        |n| (n % 2) as f64 / n as f64,
        |_| 1.0,
        |n| f64::from(n > 2) / n as f64,
    ];
    for (rate, hertz) in
        [(RATE, 40.0), (RATE, 50.0), (8e3, 97.0), (44_100.0, 233.0), (192e3, 777.0), (RATE, 2000.0)]
    {
        // Without its first two harmonics, the highest note has none in the band that is searched.
        for (index, timbre) in timbres.iter().enumerate().filter(|(index, _)| hertz < 1000.0 || *index < 4) {
            let tone = with_rms(harmonics(rate, hertz, (0.4 * rate) as usize, timbre), 0.1);
            let worst = errors(&track_at(rate, &tone, 1000), |_| hertz).pop().unwrap();
            assert!(worst < 3.0, "{hertz} Hz at {rate}, timbre {index}: {worst} cents");
        }
    }
}

#[test]
fn follows_a_vibrato_closely_and_through_noise() {
    for key in [43.0, 52.0, 67.0] {
        let key_at = |time: f32| key + 0.4 * vibrato(time) + time;
        let voice = sung(2.0, key_at);
        let clean = errors(&track_at(RATE, &voice, 512), |time| key_hz(key_at(time)));
        let noisy = errors(&track_at(RATE, &added(&voice, &with_rms(noise(1, at(2.0)), 0.1)), 512), |time| {
            key_hz(key_at(time))
        });
        assert!(
            clean[clean.len() / 2] < 2.5 && noisy[noisy.len() - 1] < 50.0,
            "{key}: {}",
            clean[clean.len() / 2]
        );
    }
}

#[test]
fn a_real_octave_leap_is_followed_and_a_weak_subharmonic_is_not() {
    let track = track_at(RATE, &sung(1.0, |time| if time < 0.5 { 48.0 } else { 60.0 }), 512);
    assert!(
        errors(&track[..92], |_| key_hz(48.0)).pop().unwrap() < 20.0
            && errors(&track[96..], |_| key_hz(60.0)).pop().unwrap() < 20.0
    );

    let rough = added(
        &saw(200.0, 1.0),
        &[vec![0.0; at(0.5)], scaled(&faded(saw(100.0, 0.05)), 0.3), vec![0.0; at(0.45)]].concat(),
    );
    assert!(errors(&track_at(RATE, &rough, 512), |_| 200.0).pop().unwrap() < 50.0);
}

#[test]
fn silence_noise_and_bad_samples_are_unvoiced() {
    for samples in
        [vec![0.0; at(0.5)], vec![f32::NAN; at(0.5)], vec![0.3; at(0.5)], noise(1, at(2.0)), hiss(1.0)]
    {
        assert!(track_at(RATE, &samples, 512)[20..].iter().all(|estimate| estimate.hertz.is_none()));
    }
}

#[test]
fn the_block_size_and_a_reset_leave_no_trace() {
    let wanted = track_at(RATE, &syllables(), at(1.0));
    assert!(wanted == track_at(RATE, &syllables(), 13));
    let mut tracker = F0Tracker::new(RATE, 1.0).unwrap();
    let mut again = Vec::new();
    tracker.process(&scaled(&saw(300.0, 0.3), 50.0), |_| {});
    tracker.reset();
    tracker.process(&syllables(), |estimate| again.push(estimate));
    assert!(wanted == again);
}

#[test]
fn a_range_keeps_the_pitch_inside_it_and_changes_while_running() {
    let mut tracker = F0Tracker::with_lookahead(RATE, 0.09).unwrap();
    let latency = tracker.latency();
    let tone = saw(110.0, 0.4);
    for (range, found) in [(VoiceRange::Bass, true), (VoiceRange::Soprano, false), (VoiceRange::Auto, true)] {
        let mut last = None;
        let allocated = allocations(|| {
            tracker.set_range(range);
            tracker.process(&tone, |estimate| last = estimate.hertz);
        });
        assert_eq!((allocated, tracker.latency()), (0, latency));
        assert!(last.is_none_or(|hertz| range.hertz().contains(&hertz)), "{range:?}: {last:?}");
        assert_eq!(last.is_some_and(|hertz| cents(hertz, 110.0).abs() < 2.0), found, "{range:?}: {last:?}");
    }
}

fn downmixed(channels: &[&[f32]], block: usize) -> Vec<f32> {
    let mut downmix = Downmix::new(RATE, channels.len()).unwrap();
    let mut mono = vec![0.0; channels[0].len()];
    let allocated = allocations(|| {
        for (index, part) in mono.chunks_mut(block).enumerate() {
            downmix.process(channels.iter().map(|channel| &channel[index * block..]), part);
        }
    });
    assert_eq!(allocated, 0);
    mono
}

#[test]
fn the_downmix_is_the_mean_unless_the_channels_cancel() {
    let tone = saw(220.0, 0.4);
    let inverted = scaled(&tone, -1.0);
    assert!(downmixed(&[&tone, &tone], 64) == tone);
    assert!(downmixed(&[&tone, &inverted], 64)[at(0.01)..] == tone[at(0.01)..]);

    // Unrelated channels, once the correlation has something to go by.
    let [left, right] = [1, 2].map(|seed| [tone.clone(), noise(seed, at(1.0))].concat());
    assert!(downmixed(&[&left, &right], 64) == scaled(&added(&left, &right), 0.5));

    let steady = [&tone[..], &tone, &tone].concat();
    let flipping = [&tone[..], &inverted, &tone].concat();
    let mono = downmixed(&[&steady, &flipping], 13);
    assert!(mono == downmixed(&[&steady, &flipping], 4096));
    assert!(mono[at(0.5)..at(0.8)] == steady[at(0.5)..at(0.8)] && mono[at(0.9)..] == steady[at(0.9)..]);
}

/// With none, the live plugins', the studio's and the command's.
const LOOKAHEADS_S: [f32; 4] = [0.0, 0.015, 0.087, 0.5];

/// Each estimate up to the end of `samples`.
fn track_with(lookahead_s: f32, range: VoiceRange, samples: &[f32]) -> Vec<F0> {
    let mut tracker = F0Tracker::with_lookahead(RATE, lookahead_s).unwrap();
    tracker.set_range(range);
    let padded = [samples, &vec![0.0; tracker.latency() - 1]].concat();
    let mut track = Vec::with_capacity(2000);
    assert_eq!(allocations(|| tracker.process(&padded, |estimate| track.push(estimate))), 0);
    assert_eq!(track.len(), samples.len().div_ceil(at(0.005)));
    track
}

#[test]
fn a_note_in_a_noisy_room_begins_and_ends_on_time() {
    let note = [vec![0.0; at(0.4)], with_rms(sung(0.4, |_| 57.0), 0.1), vec![0.0; at(0.4)]].concat();
    let samples = added(&note, &with_rms(noise(1, note.len()), 0.003));
    for lookahead_s in LOOKAHEADS_S {
        let track = track_with(lookahead_s, VoiceRange::Auto, &samples);
        let voiced: Vec<_> = track.iter().filter(|estimate| estimate.hertz.is_some()).collect();
        let span = voiced[0].time_s..voiced[voiced.len() - 1].time_s;
        assert!(
            (span.start - 0.405).abs() < 0.02 && (span.end - 0.8).abs() < 0.02,
            "{lookahead_s}: {span:?}"
        );
        assert_eq!(voiced.len() - 1, ((span.end - span.start) / 0.005).round() as usize);
    }
}

#[test]
fn a_legato_leap_to_the_octave_is_followed_at_any_lookahead() {
    let samples = [saw(150.0, 0.4), saw(300.0, 0.2)].concat();
    for lookahead_s in LOOKAHEADS_S {
        let track = track_with(lookahead_s, VoiceRange::Auto, &samples);
        let is_followed =
            |estimate: &F0| estimate.hertz.is_some_and(|hertz| cents(hertz, 300.0).abs() < 10.0);
        assert!(track[85..115].iter().all(is_followed), "{lookahead_s}");
    }
}

#[test]
fn the_age_says_when_a_glide_had_the_pitch() {
    let key_at = |time: f32| 55.0 + 20.0 * time;
    let track = track_with(0.0, VoiceRange::Auto, &sung(0.5, key_at));
    let error = |it: &F0| cents(it.hertz.unwrap(), key_hz(key_at(it.time_s as f32 - it.age_s))).abs();
    // With no age, it would be over 12 cents.
    let mean_error = track[20..90].iter().map(error).sum::<f32>() / 70.0;
    assert!(mean_error < 5.0, "{mean_error} cents");
}

#[test]
fn hum_after_a_voice_is_unvoiced_unless_it_is_an_instrument() {
    let hum = added(&with_rms(saw(100.0, 0.5), 0.002), &with_rms(noise(1, at(0.5)), 0.0015));
    let samples = [with_rms(saw(220.0, 0.4), 0.2), hum].concat();
    let voiced =
        |range| track_with(0.087, range, &samples)[100..170].iter().filter(|it| it.hertz.is_some()).count();
    assert_eq!((voiced(VoiceRange::Auto), voiced(VoiceRange::Instrument)), (0, 70));
}

#[test]
fn mains_hum_alone_is_no_note_at_any_level() {
    for (hertz, level) in [(50.0, 3e-3), (60.0, 3e-3), (50.0, 3e-5), (60.0, 3e-4)] {
        let hum = harmonics(RATE, hertz, at(4.0), |number| (number as f64).powf(-1.5));
        let input = added(&with_rms(hum, level), &with_rms(noise(1, at(4.0)), 0.03 * level));
        let track = track_at(RATE, &input, 512);
        let voiced = track.iter().filter(|estimate| estimate.hertz.is_some()).count();
        assert!(20 * voiced < track.len(), "{hertz} Hz at {level}: {voiced} of {}", track.len());
    }
}

#[test]
fn any_rate_level_and_lookahead_give_finite_estimates() {
    for rate in [1e3, 1234.5, 8e3, 17_900.0, 22_050.0, 96e3] {
        for lookahead_s in [f32::NAN, 0.029, 0.03, f32::INFINITY] {
            let mut tracker = F0Tracker::with_lookahead(rate, lookahead_s).unwrap();
            let len = (0.11 * rate) as usize;
            for (gain, hertz) in [(1e30, 37.0), (1e-12, 90.0), (1.0, 38.0), (0.0, 90.0), (1e-3, 200.0)] {
                let tone = scaled(&harmonics(rate, hertz, len, |n| f64::from(n < 3)), gain);
                tracker.process(&tone, |estimate| {
                    assert!((0.0..=1.0).contains(&estimate.confidence), "{rate}: {estimate:?}");
                    assert!(estimate.hertz.is_none_or(|hertz| (40.0..=2000.0).contains(&hertz)));
                });
            }
        }
    }
}

/// The strongest frequency near 220 Hz that comes of a sharp A whose channels cancel.
fn pitch_from_opposite_channels(processor: &mut impl Processor) -> f32 {
    let voice = saw(224.5, 0.7);
    let output = run_aligned(processor, &[voice.clone(), scaled(&voice, -1.0)], &[]);
    Spectrum::of(&output[0][at(0.2)..at(0.65)]).strongest_hz(180.0..260.0)
}

#[test]
fn correction_hears_channels_that_cancel() {
    for mode in [Mode::Studio, Mode::Live, Mode::VoiceLive] {
        let mut shifter = Shifter::new(RATE, 2, mode).unwrap();
        let mut params = ShiftParams::default();
        params.transposition.tuning.correct_to = CorrectTo::Scale;
        params.transposition.tuning.retune_ms = 0.0;
        params.transposition.tuning.range = VoiceRange::Alto;
        shifter.set_params(&params);
        let hertz = pitch_from_opposite_channels(&mut shifter);
        assert!((hertz - 220.0).abs() < 0.5, "{mode:?}: {hertz}");
    }
}

#[test]
fn follow_voice_hears_channels_that_cancel() {
    let mut vocoder = Vocoder::new(RATE, 2, Mode::Live).unwrap();
    let mut params = VocoderParams::new(Mode::Live);
    params.carrier = Carrier::Follow;
    params.snap = true;
    params.synth.detune_cents = 0.0;
    vocoder.set_params(&params);
    let hertz = pitch_from_opposite_channels(&mut vocoder);
    assert!((hertz - 220.0).abs() < 0.5, "{hertz}");
}

#[test]
fn a_high_range_finds_a_new_note_sooner() {
    let frames_late = |range| -> usize {
        let late = |hertz: f32| {
            let track = track_with(0.0, range, &[saw(440.0, 0.2), saw(hertz, 0.1)].concat());
            track[40..].iter().filter(|it| it.hertz.is_none_or(|got| cents(got, hertz).abs() > 50.0)).count()
        };
        [392.0, 494.0, 554.0, 587.0, 659.0, 880.0].map(late).iter().sum()
    };
    assert!(frames_late(VoiceRange::Soprano) < frames_late(VoiceRange::Auto));
}
