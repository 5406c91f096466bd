//! What the shifter reports of its pitches.

use dsp_core::shift::{CorrectTo, Method, ShiftParams, Shifter};
use dsp_core::{Buffers, Event, Events, Mode, Pitches, Processor};
use sidelobe_signals::*;

use crate::{allocations, run};

const ENGINES: [(Mode, Method); 5] = [
    (Mode::Studio, Method::Locked),
    (Mode::Studio, Method::Voice),
    (Mode::Live, Method::Locked),
    (Mode::Live, Method::Voice),
    (Mode::VoiceLive, Method::Voice),
];

fn shifter((mode, method): (Mode, Method), correct_to: CorrectTo) -> Shifter {
    let mut params = ShiftParams::default();
    params.method = method;
    params.transposition.semitones = 2.0;
    params.transposition.tuning.correct_to = correct_to;
    let mut shifter = Shifter::new(RATE, 1, mode).unwrap();
    shifter.set_params(&params);
    shifter
}

fn observe(mut shifter: Shifter, input: &[f32], block: usize) -> (Vec<f32>, Vec<(usize, Pitches)>) {
    let mut output = input.to_vec();
    let mut events = Events::new(block);
    let mut all = Vec::new();
    for (index, samples) in output.chunks_mut(block).enumerate() {
        assert_eq!(
            allocations(|| shifter.process(Buffers::new(&mut [samples]).with_events(Some(&mut events)))),
            0
        );
        for (frame, event) in events.drain() {
            let Event::Pitches(pitches) = event else { panic!("{event:?}") };
            all.push((index * block + frame, pitches));
        }
    }
    (output, all)
}

#[test]
fn the_reported_pitches_are_those_that_are_heard_and_when() {
    let input = sung(1.2, |time| if time < 0.6 { 57.3 } else { 61.8 });
    for engine in ENGINES {
        for (correct_to, wanted) in [(CorrectTo::Nothing, [59.3, 63.8]), (CorrectTo::Scale, [59.0, 64.0])] {
            let latency = shifter(engine, correct_to).latency();
            let (output, pitches) = observe(shifter(engine, correct_to), &input, 512);
            assert!(pitches.iter().enumerate().all(|(index, it)| it.0 == pitches[0].0 + index * at(0.005)));
            let reported = |time: f32| pitches[(at(time) + latency) / at(0.005)].1;
            for ((time, sung), wanted) in [(0.45, 57.3), (1.0, 61.8)].into_iter().zip(wanted) {
                let heard = Spectrum::of(&output[at(time - 0.08) + latency..at(time + 0.08) + latency]);
                let Pitches { input, voices, .. } = reported(time);
                let lead = voices[0].unwrap();
                assert!((input.unwrap() - sung).abs() < 0.05 && (lead - wanted).abs() < 0.05, "{engine:?}");
                assert!(
                    cents(heard.strongest_hz(200.0..400.0), key_hz(lead)).abs() < 5.0 && voices[1].is_none()
                );
            }
            assert!(
                reported(0.57).input.unwrap() < 58.0 && reported(0.65).input.unwrap() > 61.0,
                "{engine:?}"
            );
        }
    }
}

#[test]
fn reporting_changes_no_sample_and_does_not_depend_on_the_block() {
    let input = syllables();
    for engine in ENGINES {
        for correct_to in [CorrectTo::Nothing, CorrectTo::Scale] {
            let observed = observe(shifter(engine, correct_to), &input, 4000);
            assert!(observed == observe(shifter(engine, correct_to), &input, 37), "{engine:?}");
            assert!(
                observed.0 == run(&mut shifter(engine, correct_to), std::slice::from_ref(&input), &[])[0]
            );
        }
    }
}
