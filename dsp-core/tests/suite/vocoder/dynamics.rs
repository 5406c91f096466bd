//! Carrier Dynamics and Stereo Voice.

use sidelobe_signals::*;

use super::{MODES, colour_difference_db, settled, vocode, vocoder};
use crate::run_aligned;

/// A sawtooth at -20 dB, plus what `level_db` gives for each time.
fn pad(seconds: f32, level_db: impl Fn(f32) -> f32) -> Vec<f32> {
    let steady = saw(200.0, 1.0).into_iter().cycle().take(at(seconds));
    steady.enumerate().map(|(n, x)| x * 10f32.powf(level_db(n as f32 / RATE) / 20.0)).collect()
}

fn level_at(samples: &[f32], seconds: f32) -> f32 {
    level_db(&samples[at(seconds - 0.1)..at(seconds + 0.1)])
}

#[test]
fn a_fade_comes_through_by_the_share_that_is_set() {
    let voice = vowel(AH, 3.5);
    let fade = pad(3.5, |time| -20.0 * (time - 1.0).clamp(0.0, 1.5));
    for (mode, gain) in MODES.into_iter().flat_map(|mode| [(mode, 1.0), (mode, 0.03)]) {
        for amount in [0.0, 0.5, 1.0].into_iter().filter(|&amount| gain == 1.0 || amount == 1.0) {
            let output = vocode(mode, &voice, &scaled(&fade, gain), |p| {
                p.carrier_dynamics = amount;
                // Its gate would shut.
                p.sustain = f32::from(amount == 1.0);
            });
            let start = level_at(&output, 0.8);
            assert!((start - level_db(&voice)).abs() < 2.0, "{mode:?}, {amount}: {start} dB");
            for (time, fall) in [(1.5, 10.0), (3.2, 30.0)] {
                let error = start - level_at(&output, time) - amount * fall;
                assert!(error.abs() < 1.0, "{mode:?}, {amount}, gain {gain}: {error} dB at {time} s");
            }
        }
    }
}

#[test]
fn a_gust_is_remembered_for_half_a_minute_and_hum_is_never_lifted() {
    let voice = vowel(AH, 1.0).repeat(42);
    for (lull_db, end_db) in [(-15.0, 0.0), (-36.0, -36.0)] {
        let carrier = pad(42.0, |time| if time < 1.0 { 0.0 } else { lull_db });
        let output = vocode(MODES[0], &voice, &carrier, |p| p.carrier_dynamics = 1.0);
        let [early, late] = [28.5, 41.5].map(|time| level_at(&output, time) - level_at(&output, 0.7));
        assert!((early - lull_db).abs() < 1.0 && (late - end_db).abs() < 1.0, "{early} and {late} dB");
    }
}

#[test]
fn each_side_of_a_stereo_voice_shapes_its_own_side() {
    let [ah, ee, silence] = [vowel(AH, 1.0), vowel(EE, 1.0), vec![0.0; at(1.0)]];
    for mode in MODES {
        let render = |voice: [&Vec<f32>; 2], stereo_voice: bool| {
            let mut vocoder = vocoder(mode, 2, |p| p.stereo_voice = stereo_voice);
            run_aligned(&mut vocoder, &voice.map(Vec::clone), &[saw(93.75, 1.0)])
        };
        let both = render([&ah, &ee], true);
        assert!(colour_difference_db(&both[0], &ah) < 4.0 && colour_difference_db(&both[1], &ee) < 4.0);
        for (side, voice) in [[&ah, &silence], [&silence, &ah]].into_iter().enumerate() {
            let output = render(voice, true);
            assert_eq!(peak(&output[1 - side]), 0.0);
            assert!((level_db(settled(&output[side])) - level_db(&ah)).abs() < 2.0);
        }
        let centred = syllables();
        assert!(render([&centred; 2], true) == render([&centred; 2], false));
    }
}
