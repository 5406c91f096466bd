//! An hour of audio through each bundle: `cargo xtask test --long`.

use sidelobe_controls::products::{Product, VOCODER, VOICE_LIVE};
use sidelobe_hosts::bare::{Event, every_bundle, running};
use sidelobe_signals::*;

const LOOP_S: f32 = 2.0;
const LOOPS: usize = 1800;

/// Without the pages of files, which the system drops when it likes.
fn resident_kilobytes() -> i64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
#[ignore = "takes minutes"]
fn an_hour_leaves_no_drift_and_no_growth() {
    // A tone, and after it a click, whose place shows the latency.
    let tone = faded(harmonics(RATE, 220.0, at(1.2), |number| 0.1 / (number * number) as f64));
    let input = added(&[tone, vec![0.0; at(0.8)]].concat(), &clicks(&[1.5], LOOP_S));
    for (name, format) in every_bundle() {
        let mut instance = running(name, format);
        let changed = instance
            .params()
            .into_iter()
            .filter(|param| ["Pitch", "Gain 4", "Noise Gain", "Detune"].contains(&&*param.name));
        let mut events: Vec<_> = changed
            .map(|param| (0, Event::Set(param.number, if param.name == "Detune" { 0.0 } else { 0.6 })))
            .collect();
        // The vocoders' synth holds this note for the whole hour.
        events.push((0, Event::Midi([0x90, 57, 100])));
        let latency = instance.latency();
        // While it moves formants, Voice Live splices a click in at a random delay. So it keeps them to be measured.
        let keeps =
            instance.params().into_iter().find(|it| name == VOICE_LIVE.name && it.name == "Keep Formants");
        let keep = |value| Vec::from_iter(keeps.as_ref().map(|param| (0, Event::Set(param.number, value))));
        let mut measure = |loops: usize| {
            (1..loops).for_each(|_| drop(instance.play(&input, &[], 500, &std::mem::take(&mut events))));
            let output = instance.play(&input, &[], 500, &keep(1.0));
            events = keep(0.0);
            let steady = &output[at(0.3)..at(1.1)];
            let click = click_times(&output[at(1.4)..])[0];
            (Spectrum::of(steady).strongest_hz(100.0..400.0), level_db(steady), click, resident_kilobytes())
        };
        let (first, last) = (measure(10), measure(LOOPS - 10));
        let pitch = cents(last.0, first.0);
        let level = last.1 - first.1;
        let timing_ms = 1e3 * (last.2 - first.2);
        let growth = last.3 - first.3;
        println!("{name}, {format:?}: {pitch:+.3} cents, {level:+.3} dB, {timing_ms:+.3} ms, {growth:+} kB");
        assert!(pitch.abs() < 0.1 && level.abs() < 0.1 && growth < 512 && instance.latency() == latency);
        // A vocoder's frames and its carrier's phase fall differently on each click.
        assert!(
            timing_ms.abs() < if Product::named(name).unwrap().effect == VOCODER.effect { 3.0 } else { 0.3 }
        );
    }
}
