use dsp_core::analysis::{Downmix, F0, F0Tracker, VoiceRange};
use sidelobe_signals::*;

use crate::allocations;

fn track_at(rate: f32, samples: &[f32], block: usize) -> Vec<F0> {
    let (mut tracker, mut track) =
        (F0Tracker::new(rate, F0Tracker::FULL_LOOKAHEAD_S).unwrap(), Vec::with_capacity(2000));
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
    let (mut tracker, mut again) = (F0Tracker::new(RATE, 1.0).unwrap(), Vec::new());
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
