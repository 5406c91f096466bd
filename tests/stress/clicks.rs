//! A jump of any continuous parameter, or of Bypass, must make no click.

use sidelobe_hosts::bare::{Event, Instance, Param, every_bundle, running};
use sidelobe_signals::*;

const STEP_S: f32 = 0.6;
/// A click under this level, 46 dB below the tone, is not heard beside it.
const INAUDIBLE_DB: f32 = -60.0;

/// The choices that give a parameter an effect, and a tone that it acts on.
fn scene(name: &str, param: &str) -> (Vec<(String, &'static str)>, f32) {
    let (stem, number) = param
        .rsplit_once(' ')
        .and_then(|(stem, number)| Some((stem, number.parse::<i32>().ok()?)))
        .unwrap_or((param, 0));
    let choose = |choices: &[(&str, &'static str)]| {
        choices.iter().map(|&(name, text)| (name.to_owned(), text)).collect()
    };
    match (name.split(' ').nth(1).unwrap(), stem) {
        ("Vocoder", "Follow Shift" | "Reference") => {
            (choose(&[("Carrier", "Follow Voice"), ("Snap", "On"), ("Waveform", "Organ")]), 110.0)
        }
        ("Vocoder", "Pulse Width") => (choose(&[("Waveform", "Pulse")]), 110.0),
        ("Vocoder", "Low Edge" | "High Edge" | "Bandwidth") => (choose(&[("Classic Bands", "On")]), 110.0),
        ("Pitch", "Interval" | "Level" | "Pan") => (vec![(format!("Harmony {number}"), "On")], 110.0),
        ("Pitch", "Retune" | "Amount" | "Reference") => (choose(&[("Correct To", "Scale")]), 112.0),
        ("Splitter", "Gain" | "Pan" | "Delay" | "Width") => {
            (choose(&[("Layout", "Third Octave")]), 10f32.powf(1.5 + 0.1 * number as f32))
        }
        ("Splitter", "Edge") => (choose(&[("Layout", "Custom"), ("Mute 3", "On")]), 110.0),
        _ => (Vec::new(), 110.0),
    }
}

/// How far the worst jump's click passes what is allowed, in decibels. `steps` come after the default.
fn excess_db(
    instance: &mut (dyn Instance + 'static),
    name: &str,
    param: &Param,
    spoil: impl Fn(&mut [f32]),
) -> f32 {
    let (choices, hertz) = scene(name, &param.name);
    let defaults = instance.save();
    let mut events: Vec<_> = choices.iter().map(|(name, text)| (0, instance.choose(name, text))).collect();
    events.extend([(0, Event::Midi([0x90, 45, 90])), (0, Event::Midi([0xe0, 0, 96]))]);
    // Enrich puts harmonics where clicks are looked for.
    events.extend(
        instance.params().iter().filter(|it| it.name == "Enrich").map(|it| (0, Event::Set(it.number, 0.0))),
    );
    let jumps = [0.0, 1.0, param.default];
    events.extend(
        (1..).zip(jumps).map(|(step, to)| (at(STEP_S * step as f32) + 17, Event::Set(param.number, to))),
    );
    instance.reset();
    let mut output = instance.play(
        &faded(sine(hertz, 4.0 * STEP_S + 0.1)),
        &faded(sine(170.0, 4.0 * STEP_S + 0.1)),
        512,
        &events,
    );
    instance.load(&defaults);
    spoil(&mut output);

    let stray = outside(&output, hertz - 2000.0..hertz + 2000.0, 1000.0);
    let peak_db = |from: f32, to: f32| db(peak(&stray[at(from)..at(to)]));
    let excess = |step: usize| {
        let jump = STEP_S * step as f32;
        let next = STEP_S * (step + 1) as f32;
        // The sound's own treble before and after is no click, and a loud sound hides a louder one.
        let steady_db = peak_db(jump - 0.2, jump).max(peak_db(next - 0.2, next));
        let loudness_db = (db(peak(&output[at(jump)..at(next)])) - db(peak(&sine(hertz, 0.1)))).max(0.0);
        peak_db(jump, next - 0.2) - (steady_db + 6.0).max(INAUDIBLE_DB + loudness_db)
    };
    (1..=jumps.len()).map(excess).fold(f32::MIN, f32::max)
}

/// All of the splitters' 28 bands run the same code, and trying every control of each would take too long.
fn is_left_out(name: &str, param: &str) -> bool {
    let Some((stem, number)) = param.rsplit_once(' ') else { return false };
    let is_sampled =
        matches!((name, stem), (_, "Delay" | "Width") | ("Sidelobe Splitter Live", "Gain" | "Pan"));
    name.contains("Splitter") && is_sampled && !["1", "6", "15", "28"].contains(&number)
}

#[test]
#[cfg_attr(windows, ignore = "too slow under Wine; the renders show that the sound is the same")]
fn no_jump_clicks() {
    let mut failures = Vec::new();
    for (name, format) in every_bundle() {
        let mut instance = running(name, format);
        let is_continuous = |param: &&Param| param.steps == 0 || param.name == "Bypass";
        for param in instance.params().iter().filter(is_continuous).filter(|it| !is_left_out(name, &it.name))
        {
            let excess = excess_db(&mut *instance, name, param, |_| ());
            failures.extend(
                (excess > 0.0).then(|| format!("{name}, {format:?}, {}: {excess:.1} dB over", param.name)),
            );
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_step_of_one_decibel_counts_as_a_click() {
    for (name, format) in every_bundle().step_by(2) {
        let mut instance = running(name, format);
        let param = instance.param("Bypass");
        let step = |output: &mut [f32]| {
            let from = at(2.0 * STEP_S + 0.2);
            let crest = (from..from + 500).max_by(|&a, &b| output[a].total_cmp(&output[b])).unwrap();
            output[crest..].iter_mut().for_each(|sample| *sample *= 0.89);
        };
        assert!(excess_db(&mut *instance, name, &param, step) > 0.0, "{name}");
    }
}
