//! What the two formats' specifications ask for, and nice-plug alone does not give.

use sidelobe_hosts::bare::clap::{Clap, TAIL_CHANGES};
use sidelobe_hosts::bare::vst3::Vst3;
use sidelobe_hosts::bare::{Event, Format, Instance, Setup, every_bundle, open, running};
use sidelobe_hosts::bundle_names;
use sidelobe_signals::*;

/// The samples at which the ramps start and end. Neither is at the edge of a block.
const RAMP: [usize; 2] = [5003, 14_011];

/// Plays a straight ramp from the default to `end` as a host sends it: its corners, and a point wherever a block
/// ends between them.
fn ramped(name: &str, param: &str, end: f64, input: &[f32], block: usize) -> Vec<f32> {
    let mut instance = running(name, Format::Vst3);
    let param = instance.param(param);
    let frames = (RAMP[0]..=RAMP[1]).filter(|frame| RAMP.contains(frame) || (frame + 1) % block == 0);
    let point = |frame: usize| {
        let share = (frame - RAMP[0]) as f64 / (RAMP[1] - RAMP[0]) as f64;
        (frame, Event::Point(param.number, param.default + share * (end - param.default)))
    };
    instance.play(input, &saw(110.0, 0.5), block, &frames.map(point).collect::<Vec<_>>())
}

#[test]
fn a_vst3_ramp_sounds_the_same_at_any_block_size() {
    let mut ramps: Vec<_> = bundle_names().map(|name| (name, "Output")).collect();
    ramps.push(("Sidelobe Pitch Live", "Pitch"));
    for (name, param) in ramps {
        let [short, odd, long] = [32, 61, 4096].map(|block| ramped(name, param, 0.3, &vowel(AH, 0.5), block));
        for other in [odd, long] {
            assert!(error_db(&other, &short) < -100.0, "{name}, {param}: {} dB", error_db(&other, &short));
        }
    }
}

#[test]
fn a_vst3_ramp_is_followed_within_a_block_and_reaches_its_end() {
    // From 0 to -6 dB.
    let input = sine(1000.0, 0.5);
    let output = ramped("Sidelobe Pitch Live", "Output", 0.5, &input, 24_000);
    let gain_db = |middle: usize| db(rms(&output[middle - 48..middle + 48]) / rms(&input));
    let halfway_db = gain_db((RAMP[0] + RAMP[1]) / 2);
    // The gain's smoothing lags by 20 ms, or 0.6 dB.
    assert!((halfway_db + 2.4).abs() < 0.2, "{halfway_db} dB");
    assert!((gain_db(23_000) + 6.0).abs() < 0.01, "{} dB", gain_db(23_000));
}

#[test]
fn a_vst3_flush_sets_parameters_and_plays_nothing() {
    let input = vowel(AH, 0.2);
    let [plain, flushed] = [0, 512].map(|frames| {
        let mut instance = running("Sidelobe Pitch Live", Format::Vst3);
        let change = [(0, Event::Set(instance.param("Output").number, 0.5))];
        instance.play(&input, &[], 512, &[]);
        instance.process(frames, &mut Default::default(), &change);
        instance.process(frames, &mut [vec![vec![]], vec![vec![]]], &[]);
        instance.play(&input, &[], 512, &[])
    });
    assert!(flushed == plain);
    assert_eq!(db(rms(&flushed[at(0.1)..]) / rms(&input[at(0.1)..])).round(), -6.0);
}

#[test]
fn latency_and_tail_are_known_before_activation() {
    for (name, format) in every_bundle() {
        let [idle, active] = [open(name, format), running(name, format)];
        assert_eq!((idle.latency(), idle.tail()), (active.latency(), active.tail()), "{name}, {format:?}");
    }
    let vst3 = Vst3::new("Sidelobe Vocoder");
    assert!(vst3.set_up(Setup { rate: 96e3, ..Setup::USUAL }));
    assert_eq!(vst3.latency(), 2048);
}

#[test]
fn a_new_tail_is_announced_once_to_a_clap_host() {
    let clap: &mut dyn Instance = &mut Clap::new("Sidelobe Vocoder");
    clap.start(Setup::USUAL);
    let before = clap.tail();
    clap.play(&[0.0; 256], &[], 64, &[]);
    assert_eq!(TAIL_CHANGES.take(), 0);
    clap.play(&[0.0; 256], &[], 64, &[(0, Event::Set(clap.param("Release").number, 1.0))]);
    assert!(clap.tail() > before);
    assert_eq!(TAIL_CHANGES.take(), 1);
}

#[test]
fn a_vst3_sample_rate_is_either_refused_at_once_or_played() {
    for name in bundle_names() {
        let mut vst3 = Vst3::new(name);
        for rate in [0.0, 100.0, 1e7, f32::NAN] {
            assert!(!vst3.set_up(Setup { rate, ..Setup::USUAL }), "{name}, {rate} Hz");
        }
        // The extremes of Steinberg's validator.
        for rate in [1234.5677, 1_234_567.8] {
            vst3.start(Setup { rate, ..Setup::USUAL });
            <dyn Instance>::play(&mut vst3, &noise(1, 512), &[], 512, &[]);
        }
    }
}

#[test]
fn the_vst3_controller_keeps_what_it_is_told_while_audio_runs_and_the_sound_does_not_change() {
    let mut vst3 = Vst3::new("Sidelobe Pitch Live");
    vst3.start(Setup::USUAL);
    let output = <dyn Instance>::param(&vst3, "Output");
    let defaults = vst3.save();
    vst3.show(output.number, 0.25);
    <dyn Instance>::play(&mut vst3, &[0.0; 64], &[], 64, &[]);
    assert_eq!(vst3.position(output.number), 0.25);
    assert!(vst3.save() == defaults);

    // The last point of a block is read back, even where the processor has yet to reach it.
    <dyn Instance>::play(&mut vst3, &[0.0; 8], &[], 8, &[(7, Event::Point(output.number, 0.5))]);
    assert_eq!(vst3.position(output.number), 0.5);
    vst3.show(output.number, 0.25);
    assert!(vst3.load(&defaults));
    assert_eq!(vst3.position(output.number), output.default);
}
