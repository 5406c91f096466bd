//! What users' projects hold: states, and the IDs and meanings of parameters. The fixtures are never
//! rewritten; a new format gets new files beside them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap_sys::ext::remote_controls::{
    CLAP_EXT_REMOTE_CONTROLS, clap_plugin_remote_controls, clap_remote_controls_page,
};
use serde_json::{Value, json};
use sidelobe_controls::{EffectKind, FORMAT, Kind, Product};
use sidelobe_hosts::bare::clap::{Clap, call};
use sidelobe_hosts::bare::{Event, Format, Instance, Setup, every_bundle, open, running};
use sidelobe_hosts::bundle_names;
use sidelobe_signals::*;

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "fixtures", name].iter().collect()
}

fn saved(instance: &mut dyn Instance) -> Value {
    serde_json::from_slice(&instance.save()).unwrap()
}

fn effect_of(plugin: &str) -> EffectKind {
    EffectKind::of(Product::named(plugin).unwrap()).unwrap()
}

fn state_of_format(plugin: &str, state_format: u32) -> Vec<u8> {
    std::fs::read(fixture(&format!("{}-{state_format}.json", effect_of(plugin).id()))).unwrap()
}

fn released_state(plugin: &str) -> Vec<u8> {
    state_of_format(plugin, FORMAT)
}

/// The fixtures have every parameter off its default.
#[test]
fn released_states_load_with_every_value() {
    for (name, format) in every_bundle() {
        for state in effect_of(name).formats().map(|state_format| state_of_format(name, state_format)) {
            let mut instance = open(name, format);
            assert!(instance.load(&state));
            let stored: Value = serde_json::from_slice(&state).unwrap();
            let loaded = saved(&mut *instance);
            for (id, value) in stored["params"].as_object().unwrap() {
                let is_lacked = !Product::named(name).unwrap().has(id);
                assert!(is_lacked || loaded["params"][id] == *value, "{name}: {id}");
            }
        }
    }
}

#[test]
fn a_state_gives_the_controls_that_it_predates_the_values_that_sound_as_before() {
    let every_state =
        every_bundle().flat_map(|bundle| effect_of(bundle.0).formats().map(move |it| (bundle, it)));
    for ((name, format), state_format) in every_state {
        let mut instance = open(name, format);
        let state = state_of_format(name, state_format);
        assert!(instance.load(&released_state(name)) && instance.load(&state));
        let stored: Value = serde_json::from_slice(&state).unwrap();
        let loaded = saved(&mut *instance);
        for control in effect_of(name).controls() {
            let before = control.value_before(state_format);
            let is_stored = stored["params"].get(&control.id).is_some();
            assert_eq!(before.is_none(), is_stored, "{name}, format {state_format}: {}", control.id);
            let Some((before, value)) = before.zip(loaded["params"].get(&control.id)) else { continue };
            let wanted = match &control.kind {
                Kind::Number(_) => json!({ "f32": before.to_string().parse::<f64>().unwrap() }),
                Kind::Whole { .. } => json!({ "i32": before as i32 }),
                Kind::Switch => json!({ "bool": before > 0.5 }),
                Kind::Choice(choices) => json!({ "string": choices.ids[before as usize] }),
            };
            assert_eq!(*value, wanted, "{name}: {}", control.id);
        }
    }
}

#[test]
fn the_editors_released_fields_load_whole() {
    let state = std::fs::read(fixture("pitch-editor-1.json")).unwrap();
    let editor =
        |state: Value| serde_json::from_str::<Value>(state["fields"]["editor"].as_str().unwrap()).unwrap();
    for format in [Format::Clap, Format::Vst3] {
        let mut instance = open("Sidelobe Pitch", format);
        assert!(instance.load(&state));
        assert_eq!(editor(saved(&mut *instance)), editor(serde_json::from_slice(&state).unwrap()));
    }
}

fn vocoders() -> impl Iterator<Item = (&'static str, Format)> {
    every_bundle().filter(|(name, _)| effect_of(name) == EffectKind::Vocoder)
}

/// What a vocoder makes of a carrier with no voice: nothing, unless it has a frozen vowel.
fn without_a_voice(vocoder: &mut Box<dyn Instance>) -> Vec<f32> {
    vocoder.play(&vec![0.0; at(1.0)], &saw(110.0, 1.0), 512, &[]).split_off(at(0.5))
}

fn partials_db(sound: &[f32]) -> Vec<f32> {
    let spectrum = Spectrum::of(sound);
    (2..30).map(|number| spectrum.level_db(|hertz| (hertz / 110.0).round() as i32 == number)).collect()
}

#[test]
fn a_frozen_vowel_is_saved_marks_the_project_and_outlasts_a_reset() {
    for (name, format) in vocoders() {
        let mut first = running(name, format);
        let freeze = first.choose("Freeze", "On");
        first.play(&vowel(AH, 1.0), &saw(110.0, 1.0), 512, &[(at(0.5), freeze)]);
        let heard = partials_db(&without_a_voice(&mut first));
        let deadline = Instant::now() + Duration::from_secs(120);
        // On Windows and macOS a VST3 plugin waits for an event loop, which this host lacks.
        while (format == Format::Clap || cfg!(target_os = "linux")) && !first.take_change() {
            assert!(Instant::now() < deadline, "{name}, {format:?}: the project is not marked");
            std::thread::sleep(Duration::from_millis(5));
        }

        let state = first.save();
        let [mut inactive, mut playing] = [open(name, format), running(name, format)];
        assert!(inactive.load(&state) && playing.load(&state) && inactive.save() == state);
        inactive.start(Setup::USUAL);
        first.reset();
        for mut vocoder in [first, inactive, playing] {
            let again = partials_db(&without_a_voice(&mut vocoder));
            assert!(
                heard.iter().zip(&again).all(|(a, b)| (a - b).abs() < 0.5),
                "{name}: {heard:?}, {again:?}"
            );
            assert!(heard[4] > -60.0 && vocoder.save() == state);
            let Event::Set(number, _) = freeze else { unreachable!() };
            vocoder.play(&[0.0; 512], &[], 512, &[(0, Event::Set(number, 0.0))]);
            assert_eq!(saved(&mut *vocoder)["fields"]["vowel"], Value::Null);
        }
    }
}

#[test]
fn a_released_vowel_sounds_and_a_wild_one_does_not_blast() {
    let released: Value =
        serde_json::from_slice(&std::fs::read(fixture("vocoder-vowel-3.json")).unwrap()).unwrap();
    for (name, format) in vocoders() {
        let mut vocoder = running(name, format);
        assert!(vocoder.load(released.to_string().as_bytes()));
        assert!(level_db(&without_a_voice(&mut vocoder)) > -40.0, "{name}");
        for value in [1e38, -1.0, 0.0] {
            let mut state = released.clone();
            let bands = vec![value; 65];
            let wild = json!({ "left": bands, "right": bands, "loudness": [value, value], "key": value });
            state["fields"]["vowel"] = wild.to_string().into();
            assert!(vocoder.load(state.to_string().as_bytes()));
            assert!(peak(&without_a_voice(&mut vocoder)) < 10.0, "{name}: {value}");
        }
    }
}

/// Automation stores a parameter's number and a position, so the text at each position is its meaning.
#[test]
fn released_ids_keep_their_meanings() {
    let read = |format| std::fs::read_to_string(fixture(&format!("ids-{format}.txt"))).unwrap();
    let released: String = (1..=FORMAT).map(read).collect();
    let mut lines = BTreeSet::new();
    for name in bundle_names() {
        let clap = open(name, Format::Clap);
        let vst3 = open(name, Format::Vst3);
        lines.insert(format!("{name} | {} | {}", clap.id(), vst3.id()));
        for (param, twin) in clap.params().into_iter().zip(vst3.params()) {
            assert_eq!((param.number, param.steps, &param.name), (twin.number, twin.steps, &twin.name));
            let count = if param.steps == 0 { 4 } else { param.steps };
            let texts: Vec<_> =
                (0..=count).map(|step| clap.text(&param, f64::from(step) / f64::from(count))).collect();
            lines.insert(format!(
                "{name} | {} | {} | {} | {}",
                param.name,
                param.number,
                clap.text(&param, param.default),
                texts.join(", ")
            ));
        }
    }
    assert!(released.lines().count() > 250);
    released.lines().for_each(|line| assert!(lines.contains(line), "gone or changed: {line}"));
    lines.retain(|line| !released.lines().any(|known| known == line));
    assert!(lines.is_empty(), "ids-{FORMAT}.txt lacks these:\n{}", Vec::from_iter(lines).join("\n"));
}

#[test]
fn a_damaged_state_is_refused_and_changes_nothing() {
    for (name, format) in every_bundle() {
        let mut instance = running(name, format);
        let defaults = instance.save();
        instance.load(&released_state(name));
        let before = instance.save();
        for damaged in [&[][..], &defaults[..5], &defaults[..defaults.len() - 1], &[0xff; 99], b"[]", b"{}"] {
            assert!(!instance.load(damaged) && instance.save() == before, "{name}, {format:?}");
        }
    }
}

#[test]
fn a_later_or_wild_state_is_clamped_and_completed_with_defaults() {
    for (name, format) in every_bundle() {
        let mut instance = running(name, format);
        let defaults = saved(&mut *instance);
        assert_eq!(defaults["fields"]["format"], FORMAT.to_string());
        instance.load(&released_state(name));
        let params = json!({ "output": { "f32": 900.0 }, "bypass": { "f32": 1.0 }, "unknown": { "i32": 1 } });
        let later =
            json!({ "version": "9.0.0", "params": params, "fields": { "format": "99", "editor": "[7" } });
        assert!(instance.load(later.to_string().as_bytes()));
        let mut wanted = defaults.clone();
        wanted["params"]["output"]["f32"] = json!(24.0);
        assert_eq!(saved(&mut *instance), wanted);

        for value in [
            json!({ "i32": 99 }),
            json!({ "i32": -99 }),
            json!({ "f32": -1e30 }),
            json!({ "string": "unknown" }),
        ] {
            let mut wild = defaults.clone();
            wild["params"].as_object_mut().unwrap().values_mut().for_each(|stored| *stored = value.clone());
            assert!(instance.load(wild.to_string().as_bytes()));
            assert!(peak(&instance.play(&syllables(), &[], 512, &[])) < 10.0);
        }
    }
}

#[test]
fn every_parameter_is_in_a_group_and_on_a_remote_control_page() {
    for (name, format) in every_bundle() {
        let params = open(name, format).params();
        assert!(params.iter().all(|param| !param.group.is_empty()), "{name}, {format:?}");
        assert_eq!(params.iter().map(|param| &param.name).collect::<BTreeSet<_>>().len(), params.len());
    }
    for clap in bundle_names().map(Clap::new) {
        let remote: &clap_plugin_remote_controls = clap.extension(CLAP_EXT_REMOTE_CONTROLS);
        let page = |index| {
            // SAFETY: all zeros is a valid value.
            let mut page: clap_remote_controls_page = unsafe { std::mem::zeroed() };
            assert!(call!(clap, remote => get(index, &mut page)));
            page.param_ids
        };
        let pages: Vec<_> = (0..call!(clap, remote => count())).map(page).collect();
        let params = clap.params();
        assert!(pages[0].iter().all(|&number| params.iter().any(|param| param.number == number)));
        assert!(params.iter().all(|param| pages.as_flattened().contains(&param.number)));
    }
}

#[test]
fn a_stored_noise_profile_is_used_at_once_and_saved_again() {
    let hiss = with_rms(noise(1, at(0.2)), 0.01);
    for format in [Format::Clap, Format::Vst3] {
        let (mut first, mut second) =
            (running("Sidelobe Denoise", format), running("Sidelobe Denoise", format));
        assert!(
            first.load(&std::fs::read(fixture("denoise-profile-3.json")).unwrap())
                && second.load(&first.save())
        );
        let output = first.play(&hiss, &[], 512, &[]);
        assert!(level_db(&output) < -57.0 && output == second.play(&hiss, &[], 512, &[]), "{format:?}");
    }
}
