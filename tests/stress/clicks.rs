//! A jump of any parameter must make no click, and a switch or a choice no burst either.

use sidelobe_controls::Product;
use sidelobe_hosts::bare::{Event, Format, Instance, Param, every_bundle, running};
use sidelobe_signals::*;

const STEP_S: f32 = 0.6;
/// A click under this level, 46 dB below the tone, is not heard beside it.
const INAUDIBLE_DB: f32 = -60.0;
/// A cross-fade between two sounds that are in phase may swell this much.
const SWELL_DB: f32 = 3.0;
/// A parameter with more steps is a number, and only its ends are visited.
const MOST_CHOICES: u32 = 12;

/// The choices that give a parameter an effect, and a tone that it acts on.
fn scene(name: &str, param: &str) -> (Vec<(String, &'static str)>, f32) {
    let (stem, number) = param
        .rsplit_once(' ')
        .and_then(|(stem, number)| Some((stem, number.parse::<i32>().ok()?)))
        .unwrap_or((param, 0));
    let choose = |choices: &[(&str, &'static str)]| {
        choices.iter().map(|&(name, text)| (name.to_owned(), text)).collect()
    };
    match (Product::named(name).unwrap().effect, stem) {
        ("vocoder", "Follow Shift" | "Reference" | "Snap" | "Key" | "Scale" | "Voice Range") => {
            (choose(&[("Carrier", "Follow Voice"), ("Snap", "On"), ("Waveform", "Organ")]), 110.0)
        }
        ("vocoder", "Pulse Width") => (choose(&[("Waveform", "Pulse")]), 110.0),
        ("vocoder", "Low Edge" | "High Edge" | "Bandwidth" | "Band Count") => {
            (choose(&[("Classic Bands", "On")]), 110.0)
        }
        ("vocoder", "Chord" | "Chord Root" | "Follow Keys") => (choose(&[("Carrier", "Held Chord")]), 660.0),
        ("pitch", "Harmony Mode") => (choose(&[("Harmony 1", "On")]), 110.0),
        ("pitch", "Correct To") => (Vec::new(), 112.0),
        ("pitch", "Note A" | "Key" | "Scale" | "Voice Range") => (choose(&[("Correct To", "Scale")]), 112.0),
        ("pitch", "Interval" | "Level" | "Pan") => (vec![(format!("Harmony {number}"), "On")], 110.0),
        ("pitch", "Style") => (choose(&[("Correct To", "Scale")]), 112.0),
        ("pitch", "Drift" | "Tolerance") => (choose(&[("Correct To", "Scale"), ("Style", "Natural")]), 112.0),
        ("pitch", "Retune" | "Amount" | "Reference") => (choose(&[("Correct To", "Scale")]), 112.0),
        ("splitter", "Gain" | "Pan" | "Delay" | "Width" | "Mute" | "Solo" | "Invert Polarity") => {
            (choose(&[("Layout", "Third Octave")]), 10f32.powf(1.5 + 0.1 * number as f32))
        }
        ("splitter", "Layout" | "Slope") => (choose(&[("Mute 3", "On")]), 110.0),
        ("splitter", "Edge" | "Edge Slope" | "Custom Bands") => {
            (choose(&[("Layout", "Custom"), ("Mute 3", "On")]), 110.0)
        }
        _ => (Vec::new(), 110.0),
    }
}

/// The positions that it jumps to in turn, from its default and back to that.
fn jumps(param: &Param) -> Vec<f64> {
    let positions: Vec<_> = match param.steps {
        steps @ 1..=MOST_CHOICES => (0..=steps).map(|step| f64::from(step) / f64::from(steps)).collect(),
        _ => vec![0.0, 1.0],
    };
    positions.into_iter().filter(|at| (at - param.default).abs() > 1e-6).chain([param.default]).collect()
}

/// How far the worst jump passes what is allowed, in decibels.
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
    if ["Method", "Keep Formants"].contains(&&*param.name) {
        events.push((0, Event::Set(instance.param("Pitch").number, 0.6)));
    }
    if param.name == "Faders" {
        events.push((0, Event::Set(instance.param("Gain 3").number, 0.5)));
    }
    let jumps = jumps(param);
    let seconds = (jumps.len() + 1) as f32 * STEP_S + 0.1;
    events.extend(
        (1..).zip(&jumps).map(|(step, &to)| (at(STEP_S * step as f32) + 17, Event::Set(param.number, to))),
    );
    instance.reset();
    let mut output = instance.play(&faded(sine(hertz, seconds)), &faded(sine(170.0, seconds)), 512, &events);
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
        let click_db = peak_db(jump, next - 0.2) - (steady_db + 6.0).max(INAUDIBLE_DB + loudness_db);
        let [before, during, after] = [jump - 0.2..jump, jump..next - 0.2, next - 0.2..next]
            .map(|it| peak(&output[at(it.start)..at(it.end)]));
        let burst_db = db(during / before.max(after)) - SWELL_DB;
        if param.steps > 0 { click_db.max(burst_db) } else { click_db }
    };
    (1..=jumps.len()).map(excess).fold(f32::MIN, f32::max)
}

/// All of the splitters' 28 bands run the same code, and trying every control of each would take too long.
fn is_left_out(name: &str, param: &str) -> bool {
    let Some((stem, number)) = param.rsplit_once(' ') else { return false };
    match (name, stem) {
        (_, "Mute" | "Solo" | "Invert Polarity" | "Route") => number != "6",
        (_, "Edge Slope") => number != "2",
        (_, "Note") => number != "A",
        ("Sidelobe Splitter", "Delay" | "Width")
        | ("Sidelobe Splitter Live", "Delay" | "Width" | "Gain" | "Pan") => {
            !["1", "6", "15", "28"].contains(&number)
        }
        _ => false,
    }
}

#[test]
#[cfg_attr(windows, ignore = "too slow under Wine; the renders show that the sound is the same")]
fn no_jump_clicks() {
    let mut failures = Vec::new();
    for (name, format) in every_bundle() {
        let mut instance = running(name, format);
        // The formats differ in how they ramp a number, and in Bypass.
        let is_tried = |param: &&Param| param.steps == 0 || param.name == "Bypass" || format == Format::Clap;
        for param in instance.params().iter().filter(is_tried).filter(|it| !is_left_out(name, &it.name)) {
            let excess = excess_db(&mut *instance, name, param, |_| ());
            failures.extend(
                (excess > 0.0).then(|| format!("{name}, {format:?}, {}: {excess:.1} dB over", param.name)),
            );
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
fn a_smooth_swell_counts_as_a_burst() {
    let name = "Sidelobe Layers";
    let mut instance = running(name, Format::Clap);
    let param = instance.param("Bypass");
    let swell = |output: &mut [f32]| {
        let extra = faded(output[at(STEP_S + 0.2)..at(STEP_S + 0.3)].to_vec());
        output[at(STEP_S + 0.2)..].iter_mut().zip(extra).for_each(|(sample, extra)| *sample += extra);
    };
    assert!(excess_db(&mut *instance, name, &param, swell) > 2.0);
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
